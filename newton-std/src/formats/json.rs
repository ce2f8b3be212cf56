//! JSON files, with errors worded like those of the other formats.

use std::borrow::Cow;

use serde::de::DeserializeOwned;

use crate::Result;
use crate::text::{Source, Tokens, quoted};

pub(super) fn is_object(source: &Source) -> bool {
    Tokens::new(source).next().is_some_and(|word| word.text.starts_with('{'))
}

/// Reads `source`, which should hold `what`.
pub(super) fn parse<T: DeserializeOwned>(source: &Source, what: &str) -> Result<T> {
    serde_json::from_str(&without_comments(source.text())).map_err(|error| {
        let line = source.text().lines().nth(error.line().saturating_sub(1)).unwrap_or("");
        source.error(error.line(), format!("{}; expected {what}", cause(&error, line)))
    })
}

fn cause(error: &serde_json::Error, line: &str) -> String {
    const LONGEST: usize = 160;
    if error.is_eof() {
        return "the file is cut short".into();
    }
    let message = error.to_string();
    let cause = message.rsplit_once(" at line ").map_or(&*message, |(cause, _)| cause);
    let cause: String = cause.chars().take(LONGEST).collect();
    match line.get(error.column().saturating_sub(1)..).filter(|_| error.is_syntax()) {
        Some(found) => format!("invalid JSON at {}: {cause}", quoted(found)),
        None => cause,
    }
}

/// Empties the lines that are comments or code fences. A JSON string cannot span lines.
fn without_comments(text: &str) -> Cow<'_, str> {
    let is_comment =
        |line: &str| ["//", "#", "```"].iter().any(|mark| line.trim_start().starts_with(mark));
    if !text.lines().any(is_comment) {
        return text.into();
    }
    text.lines().flat_map(|line| [if is_comment(line) { "" } else { line }, "\n"]).collect()
}
