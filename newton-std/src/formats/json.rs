//! JSON files, with errors worded like those of the other formats.

use std::borrow::Cow;

use serde::de::DeserializeOwned;

use crate::Result;
use crate::text::{Source, Tokens};

pub(super) fn is_object(source: &Source) -> bool {
    Tokens::new(source).next().is_some_and(|word| word.text.starts_with('{'))
}

/// Reads `source`, which should hold `what`.
pub(super) fn parse<T: DeserializeOwned>(source: &Source, what: &str) -> Result<T> {
    serde_json::from_str(&without_comments(source.text())).map_err(|error| {
        const LONGEST: usize = 160;
        let message = error.to_string();
        let cause = message.rsplit_once(" at line ").map_or(&*message, |(cause, _)| cause);
        let cause = if error.is_eof() {
            "the file is cut short".into()
        } else {
            cause.chars().take(LONGEST).collect::<String>()
        };
        source.error(
            error.line(),
            format!("expected {what}, but at column {}: {cause}", error.column()),
        )
    })
}

/// Empties the lines that are comments or code fences. A JSON string cannot span lines.
fn without_comments(text: &str) -> Cow<'_, str> {
    let is_comment =
        |line: &str| ["//", "#", "```"].iter().any(|mark| line.trim_start().starts_with(mark));
    if !text.lines().any(is_comment) {
        return text.into();
    }
    text.lines()
        .flat_map(|line| [if is_comment(line) { "" } else { line }, "\n"])
        .collect::<String>()
        .into()
}
