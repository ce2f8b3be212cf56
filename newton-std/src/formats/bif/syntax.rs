//! The punctuation of BIF: blocks in braces, statements that end in `;`, and lists.
//!
//! Writers put nearly any character in a name, spaces and brackets too. So the text is not cut into
//! words, but at the marks that end each part.

use std::borrow::Cow;

use crate::text::{Source, quoted};
use crate::{Error, Message, Result, limits};

/// A file's text, with spaces in place of its comments.
pub(super) struct Text<'a> {
    source: &'a Source,
    text: Cow<'a, str>,
}

/// `KEYWORD head { statements }`. Each part is a slice of the [`Text`].
pub(super) struct Block<'a> {
    pub keyword: &'a str,
    pub head: &'a str,
    /// Without their `;`, and without any `property`.
    pub statements: Vec<&'a str>,
}

/// Whether the file opens with `network NAME {`.
pub(in crate::formats) fn is_declared(source: &Source) -> bool {
    let text = without_comments(source.opening());
    let head = after(text.trim_start(), "network").and_then(|rest| rest.split_once('{'));
    head.is_some_and(|(name, _)| !name.trim().contains('\n'))
}

impl<'a> Text<'a> {
    pub(super) fn new(source: &'a Source) -> Self {
        Self { source, text: without_comments(source.text()) }
    }

    /// `message` with the file's name and the line of `part`, a slice of this text.
    pub(super) fn note(&self, part: &str, message: impl Into<Message>) -> Message {
        let offset = part.as_ptr().addr() - self.text.as_ptr().addr();
        self.source.note(1 + self.text[..offset].matches('\n').count(), message)
    }

    pub(super) fn error(&self, part: &str, message: impl Into<Message>) -> Error {
        Error::input(self.note(part, message))
    }

    pub(super) fn expected(&self, what: impl std::fmt::Display, found: &str) -> Error {
        self.error(found, format!("expected {what}, found {}", quoted(found)))
    }

    pub(super) fn blocks(&self) -> Result<Vec<Block<'_>>> {
        const KEYWORDS: [&str; 3] = ["network", "variable", "probability"];
        let (mut rest, mut blocks) = (self.text.trim_start(), Vec::new());
        while !rest.is_empty() {
            let known = KEYWORDS.into_iter().find(|keyword| after(rest, keyword).is_some());
            let line = rest.lines().next().unwrap_or(rest);
            let length =
                known.ok_or_else(|| self.expected("network, variable or probability", line))?.len();
            let (keyword, tail) = rest.split_at(length);
            let cut_short =
                || self.error(keyword, "the file ends within this block; is it cut short?");
            let (head, mut body) = split_unquoted(tail, b'{').ok_or_else(cut_short)?;
            let mut statements = Vec::new();
            loop {
                body = body.trim_start();
                if let Some(later) = body.strip_prefix('}') {
                    rest = later.trim_start_matches(|c: char| c.is_whitespace() || c == ';');
                    break;
                }
                let (statement, later) = split_statement(body).ok_or_else(cut_short)?;
                if !statement.is_empty() && after(statement, "property").is_none() {
                    statements.push(statement.trim_end());
                }
                body = later;
            }
            blocks.push(Block { keyword, head: head.trim(), statements });
        }
        Ok(blocks)
    }
}

/// What follows `keyword`, if `text` starts with that word.
pub(super) fn after<'a>(text: &'a str, keyword: &str) -> Option<&'a str> {
    let (word, rest) = text.split_at_checked(keyword.len())?;
    let is_whole = !rest.starts_with(|c: char| c.is_alphanumeric() || c == '_');
    (word.eq_ignore_ascii_case(keyword) && is_whole).then(|| rest.trim_start())
}

/// A name without the spaces and quotes around it.
pub(super) fn name(text: &str) -> &str {
    let text = text.trim();
    text.strip_prefix('"').and_then(|text| text.strip_suffix('"')).unwrap_or(text)
}

/// Cuts `list` into `names`, in the first way that makes `is_right` true: at commas; at those outside
/// brackets, as an interval like `(0, 5]` needs; at those before a space, as `over 1,000` needs; at
/// spaces; or not at all. Failing that, at commas.
pub(super) fn split_names<'a>(
    list: &'a str,
    names: &mut Vec<&'a str>,
    is_right: impl Fn(&[&str]) -> bool,
) {
    // Each is given a character, the one after it, and the depth of brackets.
    let ways: [fn(char, char, i32) -> bool; 6] = [
        |c, _, _| c == ',',
        |c, _, depth| c == ',' && depth == 0,
        |c, next, _| c == ',' && next.is_whitespace(),
        |c, _, _| c.is_whitespace() || c == ',',
        |_, _, _| false,
        |c, _, _| c == ',',
    ];
    for divides in ways {
        let (mut is_quoted, mut depth, mut later) = (false, 0_i32, list.chars().skip(1));
        let parts = list.split(|c| {
            is_quoted ^= c == '"';
            let step = i32::from(matches!(c, '(' | '[')) - i32::from(matches!(c, ')' | ']'));
            depth = depth.saturating_add(step);
            divides(c, later.next().unwrap_or(' '), depth) && !is_quoted
        });
        names.clear();
        names.extend(parts.filter(|part| !part.trim().is_empty()).map(name));
        if is_right(names) {
            return;
        }
    }
}

/// The words of a list of numbers.
pub(super) fn numbers(list: &str) -> impl Iterator<Item = &str> {
    list.split(|c: char| c == ',' || c.is_whitespace()).filter(|word| !word.is_empty())
}

/// The first statement of `body`, and what follows its `;`. A level may have a `;` in its name, as
/// pyAgrum's interval `[0;1[` does, so none ends a statement within a list of levels.
fn split_statement(body: &str) -> Option<(&str, &str)> {
    let is_row_end = |text: &str| {
        let probabilities = text.rsplit_once(')').map(|(_, list)| list);
        probabilities.is_some_and(|list| numbers(list).all(|word| word.parse::<f64>().is_ok()))
    };
    let is_whole = |statement: &str| match after(statement, "type") {
        Some(_) => !statement.contains('{') || statement.contains('}'),
        None => !statement.starts_with('(') || is_row_end(statement),
    };
    let first = split_unquoted(body, b';')?;
    let (mut split, is_row) = (first, body.starts_with('('));
    for _ in 0..limits::LEVELS {
        if is_whole(split.0) {
            return Some(split);
        }
        // A row that is malformed must not swallow the next.
        match split_unquoted(split.1, b';').filter(|(more, _)| !(is_row && more.contains('\n'))) {
            Some((_, rest)) => split = (&body[..body.len() - rest.len() - 1], rest),
            None => break,
        }
    }
    Some(if is_whole(split.0) { split } else { first })
}

/// The text before and after the first `mark` that is not in quotes. Quotes close on their line.
fn split_unquoted(text: &str, mark: u8) -> Option<(&str, &str)> {
    let mut at = 0;
    loop {
        at += text.as_bytes()[at..].iter().position(|&byte| byte == mark || byte == b'"')?;
        if text.as_bytes()[at] == mark {
            return Some((&text[..at], &text[at + 1..]));
        }
        at += quotation(&text.as_bytes()[at..]);
    }
}

/// The length of the quotation that opens `bytes`, or 1 if it does not close on its line.
fn quotation(bytes: &[u8]) -> usize {
    let end = bytes[1..].iter().position(|&byte| byte == b'"' || byte == b'\n');
    end.filter(|&end| bytes[end + 1] == b'"').map_or(1, |end| end + 2)
}

/// Blanks out `// …` and `/* … */`, and keeps the line ends. The slashes of an address like
/// `https://…` start no comment.
fn without_comments(text: &str) -> Cow<'_, str> {
    if !text.contains("//") && !text.contains("/*") {
        return text.into();
    }
    let (bytes, mut at) = (text.as_bytes(), 0);
    let (mut cleaned, mut copied) = (String::with_capacity(text.len()), 0);
    while at < bytes.len() {
        let end = match bytes[at..] {
            [b'/', b'/', ..] => text[at..].find('\n').map(|end| at + end),
            [b'/', b'*', ..] => text[at + 2..].find("*/").map(|end| at + end + 4),
            ref rest => {
                at += match rest {
                    [b'"', ..] => quotation(rest),
                    [b':', b'/', b'/', ..] => 3,
                    _ => 1,
                };
                continue;
            }
        };
        let end = end.unwrap_or(text.len());
        cleaned += &text[copied..at];
        cleaned.extend(text[at..end].chars().map(|c| if c == '\n' { c } else { ' ' }));
        (at, copied) = (end, end);
    }
    (cleaned + &text[copied..]).into()
}
