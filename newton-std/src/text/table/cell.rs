//! What one cell of a table holds.

use std::collections::HashSet;

use crate::text::number::Reading;

/// Words for a missing value, besides those that parse as a float, like `nan` and `-inf`.
const MISSING: [&str; 8] = ["na", "n/a", "<na>", "null", "none", "missing", "-", "?"];
const UNITS: [&str; 24] = [
    "%", "$", "€", "£", "¥", "°", "eur", "usd", "gbp", "km", "m", "cm", "mm", "mi", "miles", "kg",
    "g", "h", "min", "s", "ms", "deg", "unit", "units",
];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum CellKind {
    Blank,
    Number,
    /// It stands where a number would, like `NaN`, `#DIV/0!` or `12 km`, so it is no name.
    Spoiled,
    Text,
}

impl CellKind {
    pub(super) fn of(cell: &str) -> Self {
        if cell.is_empty() {
            Self::Blank
        } else if cell.parse().is_ok_and(f64::is_finite) || Reading::of(cell).is_some() {
            Self::Number
        } else if is_one_of(cell, &MISSING)
            || cell.parse::<f64>().is_ok()
            || is_error(cell)
            || is_decorated(cell)
        {
            Self::Spoiled
        } else {
            Self::Text
        }
    }
}

pub(super) fn is_one_of(word: &str, list: &[&str]) -> bool {
    list.iter().any(|known| word.eq_ignore_ascii_case(known))
}

/// Whether this is a spreadsheet's error value.
pub(super) fn is_error(cell: &str) -> bool {
    is_one_of(cell, &["#N/A", "#DIV/0!", "#VALUE!", "#REF!", "#NAME?", "#NUM!", "#NULL!"])
}

/// Whether this is a number with a unit, a currency or an accountant's sign.
pub(super) fn is_decorated(cell: &str) -> bool {
    let bare = cell
        .trim_start_matches(['(', '-', '$', '€', '£', '¥', ' ', '~', '<', '>'])
        .trim_end_matches([')', '-']);
    let number = bare.trim_end_matches(|c: char| !c.is_numeric());
    let unit = bare[number.len()..].trim();
    (unit.is_empty() || is_one_of(unit, &UNITS)) && Reading::of(number).is_some()
}

/// Whether this could stand in a row of units below the header.
pub(super) fn is_unit(cell: &str) -> bool {
    cell.starts_with(['(', '[']) || cell == "-" || is_one_of(cell, &UNITS)
}

/// Whether `values` are `start`, `start + 1`, and so on.
pub(super) fn counts_from(start: u32, values: impl Iterator<Item = f64>) -> bool {
    values.zip(start..).all(|(value, count)| value == f64::from(count))
}

/// Whether this is written in digits alone, as a label that is a number would be.
pub(super) fn is_digits(cell: &str) -> bool {
    !cell.is_empty() && cell.bytes().all(|byte| byte.is_ascii_digit())
}

/// Whether `cells` all differ.
pub(super) fn are_distinct<'a>(cells: impl IntoIterator<Item = &'a str>) -> bool {
    let mut seen = HashSet::new();
    cells.into_iter().all(|cell| seen.insert(cell))
}

/// `Text` if most of `kinds` are, `Blank` if all are, and otherwise `Number`.
pub(super) fn usual_kind(kinds: impl Iterator<Item = CellKind> + Clone) -> CellKind {
    let count = |kind| kinds.clone().filter(|&found| found == kind).count();
    match (count(CellKind::Text), count(CellKind::Number) + count(CellKind::Spoiled)) {
        (0, 0) => CellKind::Blank,
        (text, numeric) if text > numeric => CellKind::Text,
        _ => CellKind::Number,
    }
}
