//! What the usual headings mean. Words decide only where a table's structure cannot.

use super::cell::is_one_of;

/// Words that head a column of labels when it is the first.
const CORNERS: &str = "customer client site facility store city place location point node item row label key \
    code zip postcode no nr number variable var file image from to sample";

fn words(heading: &str) -> impl DoubleEndedIterator<Item = &str> + Clone {
    heading.split([' ', '_', '-', '.', '/', '\\', ':', '(', ')']).filter(|word| !word.is_empty())
}

/// Whether one of the words of `heading` is in the `list`.
pub(super) fn mentions(heading: &str, list: &[&str]) -> bool {
    words(heading).any(|word| is_one_of(word, list) || is_one_of(word.trim_end_matches('s'), list))
}

/// Whether this heads the row numbers that pandas saves, or has saved and read back.
pub(super) fn is_index(heading: &str) -> bool {
    heading == "Unnamed: 0"
        || heading.starts_with("Unnamed: 0.")
        || is_one_of(heading, &["index", "idx"])
}

/// Whether this heads labels wherever it stands, as `id`, `site_name` and `customerID` do.
pub(super) fn is_identifier(heading: &str) -> bool {
    let camel_case = heading.strip_suffix("ID").or(heading.strip_suffix("Id"));
    is_index(heading)
        || words(heading).next_back().is_some_and(|word| is_one_of(word, &["id", "name"]))
        || camel_case.is_some_and(|stem| stem.ends_with(char::is_lowercase))
}

/// Whether this heads labels when its column is the first.
pub(super) fn is_corner(heading: &str) -> bool {
    let corners: Vec<_> = CORNERS.split(' ').collect();
    let is_listed =
        words(heading).next().is_some() && words(heading).all(|word| mentions(word, &corners));
    is_identifier(heading) || heading == "#" || is_listed
}

/// What comes before a last word of two letters, as in "Denver CO" and "Order ID".
pub(super) fn before_code(heading: &str) -> Option<&str> {
    let code = words(heading)
        .next_back()
        .filter(|word| word.len() == 2 && word.chars().all(char::is_alphabetic))?;
    heading.strip_suffix(code).filter(|stem| words(stem).next().is_some())
}

pub(super) fn is_total(name: &str) -> bool {
    let totals = ["total", "totals", "grand total", "sum", "average", "mean", "all"];
    is_one_of(name.trim_end_matches(':'), &totals)
}

pub(super) fn is_weight(heading: &str) -> bool {
    mentions(heading, &["demand", "weight", "population"])
}

pub(super) fn is_latitude(heading: &str) -> bool {
    words(heading).any(|word| is_one_of(word, &["latitude", "lat"]))
}

pub(super) fn is_longitude(heading: &str) -> bool {
    words(heading).any(|word| is_one_of(word, &["longitude", "lon", "lng", "long"]))
}

/// The series that `name` belongs to, if it is a single letter or ends in a number: `A`, `B`, `C`
/// give one value, and `site 1`, `site 2` another.
fn series(name: &str) -> Option<&str> {
    let stem = name.trim_end_matches(|c: char| c.is_ascii_digit());
    let mut letters = name.chars();
    match (letters.next(), letters.next()) {
        _ if stem.len() < name.len() => Some(stem),
        (Some(letter), None) if letter.is_ascii_uppercase() => Some("A to Z"),
        (Some(letter), None) if letter.is_ascii_lowercase() => Some("a to z"),
        _ => None,
    }
}

/// Whether `name` continues the series of the `others`.
pub(super) fn is_like(name: &str, others: &[&str]) -> bool {
    series(name).is_some() && others.iter().all(|other| series(other) == series(name))
}

/// Whether the `others` share a series or a letter case that `name` lacks.
pub(super) fn is_unlike(name: &str, others: &[&str]) -> bool {
    let is_lower = |name: &str| name.starts_with(char::is_lowercase);
    others.len() > 1
        && ((is_like(others[0], others) && !is_like(name, others))
            || (is_lower(name) && !others.iter().any(|other| is_lower(other))))
}
