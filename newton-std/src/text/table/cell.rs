//! What one cell of a table holds, and what the usual headings mean.

use crate::text::number::Reading;

const MISSING: [&str; 15] = [
    "nan",
    "-nan",
    "na",
    "n/a",
    "<na>",
    "null",
    "none",
    "missing",
    "inf",
    "-inf",
    "+inf",
    "infinity",
    "-infinity",
    "-",
    "?",
];
const UNITS: [&str; 24] = [
    "%", "$", "€", "£", "¥", "°", "eur", "usd", "gbp", "km", "m", "cm", "mm", "mi", "miles", "kg",
    "g", "h", "min", "s", "ms", "deg", "unit", "units",
];
/// Words that head a column of labels wherever it stands.
const IDENTIFIERS: [&str; 4] = ["id", "index", "idx", "name"];
/// Words that head a column of labels when it is the first.
const CORNERS: [&str; 27] = [
    "customer", "client", "site", "facility", "store", "city", "place", "location", "point",
    "node", "item", "row", "label", "key", "code", "zip", "postcode", "no", "nr", "number",
    "variable", "var", "file", "image", "from", "to", "sample",
];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    Blank,
    Number,
    /// It stands where a number would, like `NaN`, `#DIV/0!` or `12 km`, so it is no name.
    Spoiled,
    Text,
}

impl Kind {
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

fn is_one_of(word: &str, list: &[&str]) -> bool {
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

pub(super) fn is_total(name: &str) -> bool {
    is_one_of(
        name.trim_end_matches(':'),
        &["total", "totals", "grand total", "sum", "average", "mean"],
    )
}

/// Whether a column with this heading holds labels, even if they are numbers.
pub(super) fn heads_labels(heading: &str, first: bool) -> bool {
    let words =
        || heading.split([' ', '_', '-', '.', '/', '\\', ':']).filter(|word| !word.is_empty());
    let is_corner =
        |word: &str| is_one_of(word, &CORNERS) || is_one_of(word.trim_end_matches('s'), &CORNERS);
    let camel_case = heading.strip_suffix("ID").or(heading.strip_suffix("Id"));
    let identifier = is_one_of(heading, &IDENTIFIERS)
        || words().next_back().is_some_and(|word| is_one_of(word, &["id", "name"]))
        || camel_case.is_some_and(|stem| stem.ends_with(char::is_lowercase));
    // pandas calls a saved index "Unnamed: 0" once it has been read back.
    let index = heading == "Unnamed: 0" || heading.starts_with("Unnamed: 0.");
    let corner = heading == "#" || (words().next().is_some() && words().all(is_corner));
    identifier || index || (first && corner)
}

/// Whether `values` are `start`, `start + 1`, and so on.
pub(super) fn counts_from(start: u32, values: impl Iterator<Item = f64>) -> bool {
    values.zip(start..).all(|(value, count)| value == f64::from(count))
}
