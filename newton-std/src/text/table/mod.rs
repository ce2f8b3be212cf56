//! Tables of numbers, from delimited text, a `.npy` array or a Matrix Market file.
//!
//! Text is read in stages: `records` cuts lines into cells, `top` finds the header, `columns` gives
//! each column its use, `rows` reads the numbers, and `margins` takes off the totals. `labels` judges
//! a first row or column of numbers, and `long` turns a row for each pair into a grid.

mod arrays;
mod cell;
mod columns;
mod decimals;
mod head;
mod heading;
mod labels;
mod lines;
mod long;
mod margins;
mod npy;
mod options;
mod read;
mod reading;
mod records;
mod rows;
mod stream;
#[cfg(test)]
mod tests;
mod top;
mod values;

pub(super) use labels::{Edge, Judgement};
pub(crate) use lines::for_each_line;
pub use options::Layout;
pub(crate) use options::{Purpose, TableOptions};
pub use reading::TableReading;
pub(crate) use stream::RowStream;
pub(crate) use values::Table;
