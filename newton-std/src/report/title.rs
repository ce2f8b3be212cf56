//! What a page calls its input.

use crate::Model;
use crate::text::counted;

/// A model's file or program, if it has one, with its format and its size.
pub(super) fn describe(model: &Model) -> String {
    let noun = if model.density().structure().sites().is_some() { "site" } else { "variable" };
    let size = match model.grid() {
        Some((width, height)) => format!("{width} × {height}"),
        None => counted(model.variables(), noun),
    };
    let kind = format!("{}, {size}", model.format().unwrap_or("function"));
    model.origin().map_or(kind.clone(), |origin| format!("{origin} ({kind})"))
}

/// The first few of some files' `names`.
pub(super) fn files(names: &[&str]) -> String {
    const MOST: usize = 3;
    match names.split_at_checked(MOST) {
        Some((first, rest)) if !rest.is_empty() => {
            format!("{} and {} more", first.join(", "), rest.len())
        }
        _ => names.join(", "),
    }
}
