//! Finds the stretches of prose in a document: paragraphs and list items. No sentence crosses one.

use std::ops::Range;

use pulldown_cmark::{Event, Options, Parser, Tag, TagEnd};

use super::sentences::{ends_sentence, lines};

/// A stretch of prose.
#[derive(Debug)]
pub(super) struct Block {
    pub(super) range: Range<usize>,
    /// Code spans, tags and the addresses of links, in order. They hold no words and end no sentence.
    pub(super) markup: Vec<Range<usize>>,
}

impl Block {
    pub(super) fn plain(range: Range<usize>) -> Self {
        Self { range, markup: Vec::new() }
    }

    pub(super) fn is_markup(&self, position: usize) -> bool {
        let next = self.markup.partition_point(|span| span.end <= position);
        self.markup.get(next).is_some_and(|span| span.start <= position)
    }
}

/// Whether a text has a Markdown heading or code fence.
pub(super) fn looks_like_markdown(text: &str) -> bool {
    text.lines().any(|line| {
        line.starts_with("```")
            || line.starts_with('#') && line.trim_start_matches('#').starts_with(' ')
    })
}

/// The prose of a Markdown text, without headings, code blocks, tables, HTML and front matter.
pub(super) fn markdown(text: &str) -> Vec<Block> {
    let options = Options::ENABLE_TABLES
        | Options::ENABLE_FOOTNOTES
        | Options::ENABLE_TASKLISTS
        | Options::ENABLE_GFM
        | Options::ENABLE_YAML_STYLE_METADATA_BLOCKS
        | Options::ENABLE_PLUSES_DELIMITED_METADATA_BLOCKS;
    let (mut blocks, mut open) = (Vec::new(), None);
    let mut events = Parser::new_ext(text, options).into_offset_iter();
    // Where the last inline text ended: from there to the end of a link is its address.
    let mut text_end = 0;
    while let Some((event, range)) = events.next() {
        let markup = match event {
            Event::Text(_) => {
                text_end = range.end;
                None
            }
            Event::Start(Tag::Emphasis | Tag::Strong | Tag::Link { .. })
            | Event::End(TagEnd::Emphasis | TagEnd::Strong)
            | Event::SoftBreak
            | Event::HardBreak => None,
            Event::End(TagEnd::Link) => Some(text_end.max(range.start)..range.end),
            Event::Code(_) | Event::InlineHtml(_) | Event::FootnoteReference(_) => {
                Some(range.clone())
            }
            Event::Start(Tag::Image { .. }) => {
                events.find(|(event, _)| *event == Event::End(TagEnd::Image));
                Some(range.clone())
            }
            other => {
                if let Event::Start(
                    tag @ (Tag::Heading { .. }
                    | Tag::CodeBlock(_)
                    | Tag::Table(_)
                    | Tag::MetadataBlock(_)),
                ) = other
                {
                    events.find(|(event, _)| *event == Event::End(tag.to_end()));
                }
                blocks.extend(open.take());
                continue;
            }
        };
        // The parser's range for an escaped character leaves out its backslash.
        let start = range.start - usize::from(text[..range.start].ends_with('\\'));
        let block: &mut Block = open.get_or_insert_with(|| Block::plain(start..range.end));
        block.range.end = block.range.end.max(range.end);
        if let Some(markup) = markup {
            text_end = markup.end;
            block.markup.push(markup);
        }
    }
    blocks.extend(open);
    blocks
}

/// The paragraphs and list items of plain text, without titles and ruled lines.
pub(super) fn plain(text: &str) -> Vec<Block> {
    let lines: Vec<_> = lines(text).collect();
    let line = |number: usize| lines.get(number).map_or("", |range| &text[range.clone()]);
    let (mut blocks, mut open) = (Vec::new(), None::<Block>);
    let mut in_list = false;
    for (number, range) in lines.iter().enumerate() {
        let (this, next) = (line(number), line(number + 1));
        // A wrapped line can begin with a dash or a number too, but not where an item could.
        let before = line(number.wrapping_sub(1));
        let item_fits = open.is_none() || in_list || before.ends_with(':') || ends_sentence(before);
        let marker = list_marker(this).filter(|_| item_fits || list_marker(next).is_some());
        if this.is_empty() || is_rule(this) || marker.is_some() {
            blocks.extend(open.take());
            in_list = marker.is_some();
            open = marker.map(|marker| Block::plain(range.start + marker..range.end));
        } else if let Some(block) = &mut open {
            block.range.end = range.end;
        } else if !is_title(this, next) {
            open = Some(Block::plain(range.clone()));
        }
    }
    blocks.extend(open);
    blocks
}

/// The length of a bullet, or of a number such as `2.` or `(2)`, at the start of a line.
fn list_marker(line: &str) -> Option<usize> {
    let (marker, _) = line.split_once([' ', '\t'])?;
    let number = marker.trim_start_matches('(').strip_suffix(['.', ')']);
    let numbered = number.is_some_and(|number| number.parse::<u8>().is_ok());
    (numbered || ["-", "*", "+", "•", "◦", "▪", "‣", "・"].contains(&marker))
        .then_some(marker.len())
}

fn is_rule(line: &str) -> bool {
    line.len() >= 3 && line.chars().all(|c| "-=_*~ ".contains(c))
}

/// Whether the first line of a paragraph is its title: underlined, or too short to have been
/// wrapped and with its longer words in capitals.
fn is_title(line: &str, next: &str) -> bool {
    let capital = |word: &str| word.starts_with(char::is_uppercase);
    let in_capitals = line.split(' ').all(|word| word.len() <= 3 || capital(word));
    let short = if next.is_empty() { line.len() <= 80 } else { 2 * line.len() < next.len() };
    let stands_apart =
        short && line.contains(char::is_uppercase) && (next.is_empty() || capital(next));
    !ends_sentence(line) && !line.ends_with(',') && (is_rule(next) || in_capitals && stands_apart)
}
