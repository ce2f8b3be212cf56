//! The top of a table in text, from which the rest is judged.

use super::cell::{self, CellKind};
use super::options::{self, Chosen, TableOptions};
use super::records::{Record, Records, Sampled};
use crate::text::{Source, quoted};
use crate::{Message, Result};

pub(super) struct Head<'a> {
    /// The whole file.
    pub(super) records: Records<'a>,
    /// A heading for each column.
    pub(super) header: Option<Vec<String>>,
    /// The first rows of values. There is at least one.
    pub(super) rows: Vec<Sampled<'a>>,
    pub(super) width: usize,
    /// The first column that holds anything.
    pub(super) corner: usize,
    /// The lines above the values that are not the header, such as titles and units.
    pub(super) skipped: Vec<usize>,
    pub(super) warnings: Vec<Message>,
}

impl<'a> Head<'a> {
    pub(super) fn source(&self) -> &'a Source {
        self.records.source
    }

    /// The line of the first row of values.
    pub(super) fn first_line(&self) -> usize {
        self.rows[0].record.line
    }

    pub(super) fn heading(&self, column: usize) -> Option<&str> {
        self.header.as_ref().map(|header| header[column].as_str())
    }

    /// The first cells of `column`.
    pub(super) fn cells(&self, column: usize) -> impl Iterator<Item = &str> + Clone {
        self.rows.iter().map(move |row| row.record.cell(column))
    }

    /// What `column` mostly holds.
    pub(super) fn kind(&self, column: usize) -> CellKind {
        cell::usual_kind(self.rows.iter().map(|row| row.kind(column)))
    }

    pub(super) fn holds_numbers(&self, column: usize) -> bool {
        self.kind(column) == CellKind::Number
    }

    pub(super) fn holds_text(&self, column: usize) -> bool {
        self.kind(column) == CellKind::Text
    }

    /// Whether `column` has neither a heading nor anything below it.
    pub(super) fn is_empty(&self, column: usize) -> bool {
        self.kind(column) == CellKind::Blank && self.heading(column).is_none_or(str::is_empty)
    }

    /// The number of rows of values in the whole file, which takes a pass over it.
    pub(super) fn count_rows(&self) -> usize {
        let (mut records, mut record, mut count) = (self.records.clone(), Record::default(), 0);
        while let Ok(true) = records.read(&mut record) {
            let is_row = record.line >= self.first_line() && !record.hashed && record.used() > 0;
            count += usize::from(is_row);
        }
        count
    }

    /// The columns that the `options` name.
    pub(super) fn choose(&self, options: &TableOptions) -> Result<Chosen> {
        options.choose(self.header.as_deref(), self.width).map_err(|why| self.source().refuse(why))
    }

    /// What a result calls `column`.
    pub(super) fn label(&self, column: usize) -> String {
        options::label(self.header.as_deref(), column)
    }

    /// How a message refers to `column`.
    pub(super) fn describe(&self, column: usize) -> String {
        match self.heading(column).filter(|heading| !heading.is_empty()) {
            Some(heading) => format!("column {} ({})", column + 1, quoted(heading)),
            None => format!("column {}", column + 1),
        }
    }

    /// `message` with the file's name.
    pub(super) fn note(&self, message: impl Into<Message>) -> Message {
        message!({self.source().name()} ": " {message})
    }
}
