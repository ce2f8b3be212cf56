//! A stretch of prose: a paragraph or a list item. No sentence crosses one.

use std::ops::Range;

/// Kana and Han characters, which are written without spaces.
pub(super) fn is_unspaced(c: char) -> bool {
    matches!(c, '\u{3040}'..='\u{30ff}' | '\u{3400}'..='\u{9fff}')
}

/// All ranges are bytes of the document's text, and in order.
#[derive(Clone, Debug, Default)]
pub(super) struct Block {
    pub(super) range: Range<usize>,
    /// Code spans, tags and the addresses of links. They hold no words and end no sentence.
    pub(super) markup: Vec<Range<usize>>,
    pub(super) links: Vec<Range<usize>>,
    /// What a reader sees of each part of the block. Empty if that is the text itself.
    pub(super) rendered: Vec<(Range<usize>, String)>,
    /// Whether it is an item of a list or a quotation, rather than a paragraph of the running text.
    pub(super) is_aside: bool,
    /// Whether a heading stands between it and the block before.
    pub(super) follows_heading: bool,
    /// Whether it is set as a picture's caption.
    pub(super) is_caption: bool,
}

fn covers(spans: &[Range<usize>], position: usize) -> bool {
    let next = spans.partition_point(|span| span.end <= position);
    spans.get(next).is_some_and(|span| span.start <= position)
}

impl Block {
    pub(super) fn plain(range: Range<usize>) -> Self {
        Self { range, ..Self::default() }
    }

    pub(super) fn is_markup(&self, position: usize) -> bool {
        covers(&self.markup, position)
    }

    pub(super) fn is_link(&self, position: usize) -> bool {
        covers(&self.links, position)
    }

    /// The `range` of `text` as a reader sees it, on one line.
    pub(super) fn render(&self, text: &str, range: Range<usize>) -> String {
        if self.rendered.is_empty() {
            return unwrapped(&text[range]);
        }
        let first = self.rendered.partition_point(|(part, _)| part.end <= range.start);
        let parts = self.rendered[first..].iter().take_while(|(part, _)| part.start < range.end);
        let shown = parts.map(|(part, shown)| match text[part.clone()] == **shown {
            true => &text[part.start.max(range.start)..part.end.min(range.end)],
            false => shown,
        });
        unwrapped(&shown.collect::<String>())
    }
}

/// `text` with one space for each run of white space, and none where a line of Chinese or Japanese wraps.
fn unwrapped(text: &str) -> String {
    let is_wide =
        |c: char| is_unspaced(c) || matches!(c, '\u{3001}'..='\u{303f}' | '\u{ff01}'..='\u{ff5e}');
    let mut joined = String::with_capacity(text.len());
    for line in text.split(['\n', '\r']) {
        for (place, word) in line.split_whitespace().enumerate() {
            let is_wrap = place == 0 && joined.ends_with(is_wide) && word.starts_with(is_wide);
            if !joined.is_empty() && !is_wrap {
                joined.push(' ');
            }
            joined += word;
        }
    }
    joined
}
