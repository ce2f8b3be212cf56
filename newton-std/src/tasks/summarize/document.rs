//! A text to summarise.

use std::path::Path;

use unicode_segmentation::UnicodeSegmentation;

use super::block::Block;
use super::standing::Standing;
use super::summary::Sentence;
use super::{html, markdown, plain, sentences};
use crate::text::Source;
use crate::{Message, Result};

/// A named text: plain, Markdown, HTML, or one sentence a line.
#[derive(Clone, Debug)]
pub struct Document {
    name: String,
    text: String,
    /// The paragraphs and the title of a web page, whose `text` is its prose alone.
    page: Option<(Vec<Block>, String)>,
    by_line: bool,
    pub(super) warning: Option<Message>,
}

/// A sentence, with its words without any markup and its setting in the document.
pub(super) struct Found<'a> {
    pub(super) sentence: Sentence,
    pub(super) words: Vec<&'a str>,
    pub(super) standing: Standing,
    /// Whether it is a line that the user gave as a sentence.
    pub(super) is_line: bool,
    /// Whether it is the first of its paragraph.
    pub(super) opens_block: bool,
    /// How many headings stand before it, counting those with no prose between them as one.
    pub(super) section: usize,
    /// Whether it is in a list or a block quotation.
    pub(super) is_aside: bool,
    /// The share of the title that it repeats.
    pub(super) on_title: f64,
}

impl Document {
    /// A document that is read as Markdown if its name ends in `.md` or `.markdown` or its text has
    /// a `#` heading or a code fence, as HTML if its name ends in `.html` or `.htm` or it starts
    /// like a web page, and as plain text otherwise.
    pub fn new(name: impl Into<String>, text: impl Into<String>) -> Self {
        let (name, text) = (name.into(), text.into());
        let document = Self { name, text, page: None, by_line: false, warning: None };
        if !document.has_extension(&["html", "htm", "xhtml"]) && !html::is_likely(&document.text) {
            return document;
        }
        let (text, blocks, title) = html::prose(&document.text);
        Self { text, page: Some((blocks, title)), ..document }
    }

    /// Reads a file in any common encoding, or standard input for `-`. Every line then ends in `\n`.
    pub fn read(path: impl AsRef<Path>) -> Result<Self> {
        let source = Source::read(path.as_ref())?;
        Ok(Self { warning: source.warning(), ..Self::new(source.name(), source.text()) })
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

    /// The whole text or, of a web page, its prose without the tags.
    pub fn text(&self) -> &str {
        &self.text
    }

    fn has_extension(&self, extensions: &[&str]) -> bool {
        let extension = Path::new(&self.name).extension().unwrap_or_default();
        extensions.iter().any(|known| extension.eq_ignore_ascii_case(known))
    }

    pub(super) fn why_no_sentences(&self) -> Message {
        let name = &self.name;
        if self.page.is_some() {
            message!("{name} has no prose outside its headings, menus and scripts")
        } else if self.text.trim().is_empty() {
            message!("{name} is empty")
        } else if self.by_line {
            message!("{name} has no words")
        } else {
            message!(
                "{name} has no sentences outside headings, tables and code; " [lines]
                " takes each line as one"
            )
        }
    }

    /// The words of the title: a web page's own, or else the first line of words before `prose` begins.
    fn title(&self, prose: usize) -> Vec<&str> {
        let is_worded =
            |line: &&str| line.trim_start_matches(['#', ' ']).starts_with(char::is_alphanumeric);
        let title = match &self.page {
            Some((_, title)) => title,
            None => {
                let line = self.text[..prose].lines().find(is_worded).unwrap_or_default();
                line.split("[!").next().unwrap_or(line)
            }
        };
        title.unicode_words().collect()
    }

    /// The sentences that have a word, in order. `document` is its number among the documents.
    pub(super) fn sentences(&self, document: usize) -> Vec<Found<'_>> {
        let text = self.text.as_str();
        let blocks = match &self.page {
            _ if self.by_line => sentences::lines(text).map(Block::plain).collect(),
            Some((blocks, _)) => blocks.clone(),
            None if self.has_extension(&["md", "markdown"]) || markdown::is_likely(text) => {
                markdown::blocks(text)
            }
            None => plain::blocks(text),
        };
        let (mut found, mut section) = (Vec::new(), 0);
        for block in &blocks {
            section += usize::from(block.follows_heading);
            let (whole, first) = (|| Vec::from([block.range.clone()]), found.len());
            for range in if self.by_line { whole() } else { sentences::split(text, block) } {
                let own = &text[range.clone()];
                let words = own.unicode_word_indices().map(|(at, word)| (range.start + at, word));
                let (places, words): (Vec<_>, Vec<_>) =
                    words.filter(|&(at, _)| !block.is_markup(at)).unzip();
                if words.is_empty() {
                    continue;
                }
                let plain = block.render(text, range.clone());
                let linked = places.into_iter().filter(|&at| block.is_link(at)).count();
                let standing = if block.is_caption {
                    Standing::Clutter
                } else {
                    Standing::of(&plain, words.len(), linked, self.by_line)
                };
                let index = found.len();
                found.push(Found {
                    sentence: Sentence { document, index, range, text: own.to_owned(), plain },
                    words,
                    standing,
                    is_line: self.by_line,
                    opens_block: index == first,
                    section,
                    is_aside: block.is_aside,
                    on_title: 0.0,
                });
            }
        }
        let title = self.title(found.first().map_or(0, |first| first.sentence.range.start));
        found.iter_mut().for_each(|sentence| sentence.on_title = share_of(&title, &sentence.words));
        found
    }
}

/// The share of the letters of a `title` that are in words which also occur in `words`.
fn share_of(title: &[&str], words: &[&str]) -> f64 {
    const LONGEST_TITLE: usize = 20;
    let title = title.iter().take(LONGEST_TITLE);
    let shared =
        title.clone().filter(|own| words.iter().any(|word| word.eq_ignore_ascii_case(own)));
    shared.map(|word| word.len()).sum::<usize>() as f64
        / title.map(|word| word.len()).sum::<usize>().max(1) as f64
}
