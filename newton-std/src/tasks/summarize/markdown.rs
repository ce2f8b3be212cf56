//! Finds the prose of a Markdown text.

use pulldown_cmark::{Event, Options, Parser, Tag, TagEnd};

use super::block::Block;

/// Whether a text has a Markdown heading or code fence.
pub(super) fn is_likely(text: &str) -> bool {
    text.lines().any(|line| {
        line.starts_with("```")
            || line.starts_with('#') && line.trim_start_matches('#').starts_with(' ')
    })
}

fn is_skipped(tag: &Tag) -> bool {
    matches!(tag, Tag::Heading { .. } | Tag::CodeBlock(_) | Tag::Table(_) | Tag::MetadataBlock(_))
}

fn is_aside(tag: TagEnd) -> bool {
    matches!(tag, TagEnd::Item | TagEnd::BlockQuote(_) | TagEnd::FootnoteDefinition)
}

/// The paragraphs and list items, without headings, code blocks, tables, HTML and front matter.
pub(super) fn blocks(text: &str) -> Vec<Block> {
    let options = Options::ENABLE_TABLES
        | Options::ENABLE_FOOTNOTES
        | Options::ENABLE_TASKLISTS
        | Options::ENABLE_GFM
        | Options::ENABLE_YAML_STYLE_METADATA_BLOCKS
        | Options::ENABLE_PLUSES_DELIMITED_METADATA_BLOCKS;
    let (mut blocks, mut open) = (Vec::new(), None);
    let mut events = Parser::new_ext(text, options).into_offset_iter();
    // Where the last inline text and the last picture ended. From the text to the end of a link is its address.
    let (mut text_end, mut picture_end) = (0, None);
    // How many list items, quotations and footnotes are open.
    let (mut depth, mut is_after_heading) = (0_usize, false);
    while let Some((event, range)) = events.next() {
        let (markup, shown) = match &event {
            Event::Text(shown) => {
                text_end = range.end;
                (None, Some(&**shown))
            }
            Event::Start(Tag::Emphasis | Tag::Strong | Tag::Link { .. })
            | Event::End(TagEnd::Emphasis | TagEnd::Strong) => (None, None),
            Event::SoftBreak | Event::HardBreak => (None, Some("\n")),
            Event::End(TagEnd::Link) => (Some(text_end.max(range.start)..range.end), None),
            Event::Code(code) => (Some(range.clone()), Some(&**code)),
            Event::InlineHtml(tag) => (Some(range.clone()), tag.starts_with("<br").then_some("\n")),
            Event::FootnoteReference(_) => (Some(range.clone()), None),
            Event::Start(Tag::Image { .. }) => {
                events.find(|(event, _)| *event == Event::End(TagEnd::Image));
                picture_end = Some(range.end);
                (Some(range.clone()), None)
            }
            other => {
                match other {
                    Event::Start(tag) if is_skipped(tag) => {
                        is_after_heading |= matches!(tag, Tag::Heading { .. });
                        events.find(|(event, _)| *event == Event::End(tag.to_end()));
                    }
                    Event::Start(tag) if is_aside(tag.to_end()) => depth += 1,
                    Event::End(end) if is_aside(*end) => depth -= 1,
                    _ => {}
                }
                blocks.extend(open.take());
                continue;
            }
        };
        // The parser's range for an escaped character leaves out its backslash.
        let start = range.start - usize::from(text[..range.start].ends_with('\\'));
        let block: &mut Block = open.get_or_insert_with(|| Block {
            is_aside: depth > 0,
            follows_heading: std::mem::take(&mut is_after_heading),
            ..Block::plain(start..range.end)
        });
        block.range.end = block.range.end.max(range.end);
        block.rendered.extend(shown.map(|shown| (range.clone(), shown.to_owned())));
        let is_after =
            |end: usize| text.get(end..range.start).is_some_and(|gap| gap.trim().is_empty());
        match event {
            Event::Start(Tag::Link { .. }) => block.links.push(range),
            // Markdown has no captions, so people set a line of italics below the picture.
            Event::Start(Tag::Emphasis) if picture_end.is_some_and(is_after) => {
                block.is_caption =
                    text[range.end..].lines().next().is_none_or(|rest| rest.trim().is_empty());
            }
            _ => {}
        }
        if let Some(markup) = markup {
            text_end = markup.end;
            block.markup.push(markup);
        }
    }
    blocks.extend(open);
    blocks
}
