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

use super::{Input, Source};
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
        if input.is_npy() {
            npy::parse(&input.bytes).map_err(|error| error.at(input.name()))
        } else {
            Self::from_text(&Source::decode(input)?)
        }
    }

    pub(crate) fn from_text(source: &Source) -> Result<Self> {
        let records = records::Records::new(source);
        let layout = layout::Layout::find(source, records.clone())?;
        let mut table = rows::read(source, records, &layout)?;
        review::review(&mut table, source, &layout);
        table.warnings.extend(source.warning().map(String::from));
        Ok(table)
    }

    pub(crate) fn row(&self, index: usize) -> &[f64] {
        &self.values[index * self.columns..][..self.columns]
    }

    fn column(&self, index: usize) -> impl Iterator<Item = f64> {
        self.values.iter().skip(index).step_by(self.columns).copied()
    }
}
