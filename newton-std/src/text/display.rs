//! Names and numbers as messages and result files show them.

use std::borrow::Cow;

/// A piece of a file as a message shows it: in quotes, short, and with no control characters.
pub(crate) fn quoted(text: &str) -> String {
    const LONGEST: usize = 40;
    let mut shown = String::from('"');
    for c in text.chars().take(LONGEST) {
        if c.is_control() { shown.extend(c.escape_debug()) } else { shown.push(c) }
    }
    if text.chars().nth(LONGEST).is_some() {
        shown.push('…');
    }
    shown + "\""
}

/// `count` and `noun`, with an s unless there is one.
pub(crate) fn counted(count: usize, noun: &str) -> String {
    match (count, noun.strip_suffix('y')) {
        (1, _) => format!("1 {noun}"),
        (_, Some(stem)) => format!("{count} {stem}ies"),
        (_, None) => format!("{count} {noun}s"),
    }
}

/// `value` to so many significant `digits`, with an exponent only if it is very large or small.
pub(crate) fn significant(value: f64, digits: usize) -> String {
    let rounded = format!("{value:.*e}", digits - 1).parse().unwrap_or(value) + 0.0;
    let is_plain =
        rounded == 0.0 || (1e-4..1e6_f64.max(10_f64.powi(digits as i32))).contains(&rounded.abs());
    if is_plain { rounded.to_string() } else { format!("{rounded:e}") }
}

/// A name as a CSV cell that a spreadsheet shows as text and never runs as a formula.
pub(crate) fn csv_cell(name: &str) -> Cow<'_, str> {
    let formula =
        name.starts_with(['\t', '\r']) || name.trim_start().starts_with(['=', '+', '-', '@']);
    if formula || name.starts_with('#') || name.contains([',', ';', '"', '\t', '\n', '\r']) {
        let guard = if formula { "'" } else { "" };
        format!("\"{guard}{}\"", name.replace('"', "\"\"")).into()
    } else {
        name.into()
    }
}

/// Appends `levels` in decimal, with `separator` between them.
pub(crate) fn push_levels(text: &mut Vec<u8>, levels: impl Iterator<Item = u8>, separator: u8) {
    for (place, level) in levels.enumerate() {
        if place > 0 {
            text.push(separator);
        }
        if level >= 100 {
            text.push(b'0' + level / 100);
        }
        if level >= 10 {
            text.push(b'0' + level / 10 % 10);
        }
        text.push(b'0' + level % 10);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_stay_text_in_csv() {
        assert_eq!(csv_cell("Leeds"), "Leeds");
        assert_eq!(csv_cell("a, \"b\""), "\"a, \"\"b\"\"\"");
        assert_eq!(csv_cell("=1+1"), "\"'=1+1\"");
        assert_eq!(csv_cell(" @sum"), "\"' @sum\"");
    }

    #[test]
    fn quoted_text_is_short_and_inert() {
        assert_eq!(quoted("\u{1b}[31m"), "\"\\u{1b}[31m\"");
        assert_eq!(quoted(&"é".repeat(99)).chars().count(), 43);
    }
}
