//! Finds the prose of plain text.

use super::block::Block;
use super::sentences::{ends_sentence, lines};

/// The paragraphs and list items of plain text, without titles and ruled lines.
pub(super) fn blocks(text: &str) -> Vec<Block> {
    let lines: Vec<_> = lines(text).collect();
    let line = |number: usize| lines.get(number).map_or("", |range| &text[range.clone()]);
    let (mut blocks, mut open) = (Vec::new(), None::<Block>);
    let (mut in_list, mut is_after_title) = (false, false);
    for (number, range) in lines.iter().enumerate() {
        let (this, next) = (line(number), line(number + 1));
        // A wrapped line can begin with a dash or a number too, but not where an item could.
        let before = line(number.wrapping_sub(1));
        let item_fits = open.is_none() || in_list || before.ends_with(':') || ends_sentence(before);
        let marker = list_marker(this).filter(|_| item_fits || list_marker(next).is_some());
        if this.is_empty() || is_rule(this) || marker.is_some() {
            blocks.extend(open.take());
            in_list = marker.is_some();
            open = marker.map(|marker| Block {
                is_aside: true,
                follows_heading: std::mem::take(&mut is_after_title),
                ..Block::plain(range.start + marker..range.end)
            });
        } else if let Some(block) = &mut open {
            block.range.end = range.end;
        } else if is_title(this, next) {
            is_after_title = true;
        } else {
            let follows_heading = std::mem::take(&mut is_after_title);
            open = Some(Block { follows_heading, ..Block::plain(range.clone()) });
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
