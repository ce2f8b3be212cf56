//! A table once it is read.

use std::collections::HashSet;

use super::heading;
use super::reading::TableReading;
use crate::text::quoted;
use crate::{Error, Message, Result, limits};

/// A table of finite numbers, with at least one row and one column.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Table {
    pub(crate) rows: usize,
    pub(crate) columns: usize,
    /// Row after row.
    pub(crate) values: Vec<f64>,
    pub(crate) column_names: Option<Vec<String>>,
    pub(crate) row_names: Option<Vec<String>>,
    /// One for each row.
    pub(crate) weights: Option<Vec<f64>>,
    /// Whether its headings say that it holds a latitude and a longitude, which come in that order.
    pub(crate) in_degrees: bool,
    /// A message, if the first column of a table of sites may just as well be labels.
    pub(crate) undecided: Option<Message>,
    pub(crate) reading: TableReading,
    /// What had to be guessed, for the user to see. Each names the file.
    pub(crate) warnings: Vec<Message>,
}

impl Table {
    pub(crate) fn row(&self, index: usize) -> &[f64] {
        &self.values[index * self.columns..][..self.columns]
    }

    pub(crate) fn column(&self, index: usize) -> impl Iterator<Item = f64> + Clone {
        self.values.iter().skip(index).step_by(self.columns).copied()
    }

    /// The one column of values, if any, whose heading suggests that it weighs the rows.
    pub(crate) fn likely_weights(&self) -> Option<usize> {
        let is_weight = |&column: &usize| heading::is_weight(&self.reading.columns[column]);
        let mut found = (0..self.reading.columns.len()).filter(is_weight);
        found.next().filter(|_| found.next().is_none() && self.weights.is_none())
    }

    /// Adds a warning if two of the `names` that it gives variables are the same.
    pub(crate) fn check_names(&mut self, file: &str, names: &[String]) {
        let mut seen = HashSet::with_capacity(names.len());
        if let Some(name) = names.iter().find(|&name| !seen.insert(name)) {
            let doubt = "is used more than once; an option that names it means the first";
            self.warnings.push(message!("{file}: the name " {quoted(name)} " {doubt}"));
        }
    }
}

/// Makes room for `more` values, or says why there is none.
pub(super) fn reserve(values: &mut Vec<f64>, more: usize) -> Result<()> {
    if values.len().saturating_add(more) > limits::TABLE_CELLS {
        let limit = limits::TABLE_CELLS;
        return Err(Error::input(format!("the table has more than the limit of {limit} numbers")));
    }
    values.try_reserve(more).map_err(|_| Error::input("the table does not fit in memory"))
}

/// Takes the last column out of `values`, which has rows of `width`.
pub(super) fn pop_column(values: &mut Vec<f64>, width: usize) -> Vec<f64> {
    let last = values.iter().skip(width - 1).step_by(width).copied().collect();
    let mut columns = (1..=width).cycle();
    values.retain(|_| columns.next() != Some(width));
    last
}
