//! A text to summarise.

use std::ops::Range;
use std::path::Path;

use unicode_segmentation::UnicodeSegmentation;

use super::blocks::{self, Block};
use super::sentences;
use crate::Result;
use crate::text::Source;

/// A named text: plain, Markdown, or one sentence a line.
#[derive(Clone, Debug)]
pub struct Document {
    name: String,
    text: String,
    by_line: bool,
    pub(super) warning: Option<String>,
}

/// A sentence's place in its document, and its words without any markup.
pub(super) struct Found<'a> {
    pub(super) range: Range<usize>,
    pub(super) words: Vec<&'a str>,
}

impl Document {
    /// A document that is read as Markdown if its name ends in `.md` or `.markdown` or its text has
    /// a `#` heading or a code fence, and as plain text otherwise.
    pub fn new(name: impl Into<String>, text: impl Into<String>) -> Self {
        Self { name: name.into(), text: text.into(), by_line: false, warning: None }
    }

    /// Reads a file in any common encoding, or standard input for `-`. Every line then ends in `\n`.
    pub fn read(path: impl AsRef<Path>) -> Result<Self> {
        let source = Source::read(path.as_ref())?;
        let warning = source.warning().map(str::to_owned);
        Ok(Self { warning, ..Self::new(source.name(), source.text()) })
    }

    /// Takes each line as one sentence, whatever it holds.
    #[must_use]
    pub fn one_sentence_a_line(self) -> Self {
        Self { by_line: true, ..self }
    }

    /// The name that messages use.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The whole text.
    pub fn text(&self) -> &str {
        &self.text
    }

    fn is_markdown(&self) -> bool {
        let extension = Path::new(&self.name).extension().unwrap_or_default().to_ascii_lowercase();
        extension == "md" || extension == "markdown" || blocks::looks_like_markdown(&self.text)
    }

    pub(super) fn why_no_sentences(&self) -> String {
        let why = if self.text.trim().is_empty() {
            "is empty"
        } else if self.by_line {
            "has no words"
        } else {
            "has no sentences outside headings, tables and code; --lines takes each line as one"
        };
        format!("{} {why}", self.name)
    }

    /// The sentences that have a word, in order.
    pub(super) fn sentences(&self) -> Vec<Found<'_>> {
        let text = self.text.as_str();
        let blocks = if self.by_line {
            sentences::lines(text).map(Block::plain).collect()
        } else if self.is_markdown() {
            blocks::markdown(text)
        } else {
            blocks::plain(text)
        };
        let mut found = Vec::new();
        for block in &blocks {
            let whole = || Vec::from([block.range.clone()]);
            for range in if self.by_line { whole() } else { sentences::split(text, block) } {
                let words = text[range.clone()].unicode_word_indices();
                let words = words.filter(|(offset, _)| !block.is_markup(range.start + offset));
                let words: Vec<_> = words.map(|(_, word)| word).collect();
                if !words.is_empty() {
                    found.push(Found { range, words });
                }
            }
        }
        found
    }
}
