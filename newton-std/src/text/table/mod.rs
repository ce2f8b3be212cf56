//! Tables of numbers, from delimited text or a `.npy` array.

mod cell;
mod decimals;
mod layout;
mod npy;
mod records;
mod review;
mod rows;
#[cfg(test)]
mod tests;

use std::path::Path;

use super::{Content, Input};
use crate::Result;

/// A table of finite numbers, with at least one row and one column.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Table {
    pub(crate) rows: usize,
    pub(crate) columns: usize,
    /// Row after row.
    pub(crate) values: Vec<f64>,
    pub(crate) column_names: Option<Vec<String>>,
    pub(crate) row_names: Option<Vec<String>>,
    /// What had to be guessed or left out, for the user to see. Each names the file.
    pub(crate) warnings: Vec<String>,
}

impl Table {
    /// Reads the file at `path`, or standard input for `-`.
    pub(crate) fn read(path: &Path) -> Result<Self> {
        Self::parse(Input::read(path)?)
    }

    pub(crate) fn parse(input: Input) -> Result<Self> {
        let content = Content::new(input)?;
        let mut table = Self::of(&content)?;
        table.warnings.extend(content.warning().map(String::from));
        Ok(table)
    }

    /// The table in `content`, whose own warning is the caller's to pass on.
    pub(crate) fn of(content: &Content) -> Result<Self> {
        Self::expecting(content, false)
    }

    /// The same, but if numbers could be labels, reads them so that the table is square.
    pub(crate) fn expecting_square(content: &Content) -> Result<Self> {
        Self::expecting(content, true)
    }

    fn expecting(content: &Content, square: bool) -> Result<Self> {
        let source = match content {
            Content::Array(input) => {
                return npy::parse(&input.bytes).map_err(|error| error.at(&input.name));
            }
            Content::Text(source) => source,
        };
        let records = records::Records::new(source);
        let layout = layout::Layout::find(source, records.clone())?;
        let mut table = rows::read(source, records, &layout)?;
        review::review(&mut table, source, &layout, square);
        Ok(table)
    }

    pub(crate) fn row(&self, index: usize) -> &[f64] {
        &self.values[index * self.columns..][..self.columns]
    }

    fn column(&self, index: usize) -> impl Iterator<Item = f64> {
        self.values.iter().skip(index).step_by(self.columns).copied()
    }
}
