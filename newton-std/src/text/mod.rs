//! The one way in for files: bytes, then text, then words or tables.
//!
//! [`Input`] holds a file's unpacked bytes and [`Source`] its decoded text. [`Tokens`] and [`Table`]
//! read numbers from them. Every error names the file and, where there is one, the line.

mod content;
mod display;
mod input;
mod market;
mod number;
mod rules;
mod source;
mod table;
mod tokens;
mod workbook;

pub(crate) use content::Content;
pub(crate) use display::{counted, csv_cell, push_levels, quoted, significant};
pub(crate) use input::Input;
pub(crate) use market::Market;
pub(crate) use number::finite;
pub(crate) use rules::Rules;
pub(crate) use source::Source;
pub use table::{Layout, TableReading};
pub(crate) use table::{Purpose, RowStream, Table, TableOptions, for_each_line};
pub(crate) use tokens::{Token, Tokens};
