//! What the user and the caller know about a table before it is read.

use super::cell::is_digits;
use crate::text::quoted;
use crate::{Error, Message, Result};

/// How a table of costs or utilities is laid out.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Layout {
    /// A row for each customer, and a column for each site.
    Wide,
    /// A row for each pair: the customer, the site and the value.
    Long,
}

/// The user's word on what would otherwise be guessed.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct TableOptions {
    pub(crate) header: Option<bool>,
    pub(crate) layout: Option<Layout>,
    /// `Some(None)` says that no column holds names.
    pub(crate) names: Option<Option<String>>,
    pub(crate) columns: Vec<String>,
    pub(crate) weight: Option<String>,
}

/// What a table is read for, which decides what is plausible in it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Purpose {
    /// A square matrix.
    Square,
    /// Customers against sites, so all values have one unit.
    Sites,
    /// Columns that may each have a unit of their own.
    Features,
    /// Features, of which a latitude and a longitude replace all others.
    Places,
}

/// The columns that the options name, counting from 0.
pub(super) struct Chosen {
    pub(super) names: Option<Option<usize>>,
    pub(super) values: Vec<usize>,
    pub(super) weight: Option<usize>,
}

impl TableOptions {
    /// Finds the columns among the `width` of a table with this `header`.
    pub(super) fn choose(&self, header: Option<&[String]>, width: usize) -> Result<Chosen> {
        let mut taken = Vec::new();
        let mut find = |setting: &'static str, name: &String| {
            let in_setting = |error: Error| error.at(Message::setting(setting));
            let column = position(name.trim(), header, width).map_err(in_setting)?;
            if taken.contains(&column) {
                let cause = format!("{} already has a use", quoted(name));
                return Err(in_setting(Error::input(cause)));
            }
            taken.push(column);
            Ok(column)
        };
        let names = match &self.names {
            Some(Some(name)) => Some(Some(find("names", name)?)),
            Some(None) => Some(None),
            None => None,
        };
        let weight = self.weight.as_ref().map(|name| find("weight", name)).transpose()?;
        let values = self.columns.iter().map(|name| find("columns", name));
        Ok(Chosen { names, weight, values: values.collect::<Result<_>>()? })
    }
}

/// The column with the heading `name`, in any case, or else with that number, counting from 1.
fn position(name: &str, header: Option<&[String]>, width: usize) -> Result<usize> {
    const MOST_LISTED: usize = 12;
    let headings = header.unwrap_or_default();
    let exact = headings.iter().position(|heading| heading == name);
    let similar =
        || headings.iter().position(|heading| heading.to_lowercase() == name.to_lowercase());
    // Among headings that are numbers, a bare number is a mistyped heading rather than a place.
    let has_numbers = headings.iter().any(|heading| is_digits(heading));
    let number = name.strip_prefix("column ").or((!has_numbers).then_some(name));
    let numbered =
        || number?.parse::<usize>().ok()?.checked_sub(1).filter(|&column| column < width);
    exact.or_else(similar).or_else(numbered).ok_or_else(|| {
        let listed: Vec<_> =
            headings.iter().take(MOST_LISTED).map(|heading| quoted(heading)).collect();
        let known = match headings.len() {
            0 => format!("the table has no header, so give a number from 1 to {width}"),
            1..=MOST_LISTED => format!("the headings are {}", listed.join(", ")),
            _ => format!("the headings start with {}", listed.join(", ")),
        };
        Error::input(format!("no column is headed {}; {known}", quoted(name)))
    })
}

/// What a result calls `column`: its heading, or else its place, which the options also take.
pub(super) fn label(header: Option<&[String]>, column: usize) -> String {
    let heading =
        header.and_then(|header| header.get(column)).filter(|heading| !heading.is_empty());
    heading.cloned().unwrap_or_else(|| format!("column {}", column + 1))
}
