//! The most that an input may ask for. `docs/formats.md` lists the same figures.

/// Bytes in a file.
pub(crate) const FILE_BYTES: usize = 1 << 31;

/// Bytes that a gzip file unpacks to.
pub(crate) const UNPACKED_BYTES: usize = 1 << 30;

/// Bytes in a line. A UAI table or a whole JSON model is often one line.
pub(crate) const LINE_BYTES: usize = 1 << 28;

/// Variables in a model.
pub(crate) const VARIABLES: usize = 100_000_000;

/// Variables of an edge list beyond those that its entries can mention. They take memory without
/// taking room in the file, so the file's size does not bound them.
pub(crate) const ISOLATED_VARIABLES: usize = 1_000_000;

/// Levels of a variable, which is stored in a byte.
pub(crate) const LEVELS: usize = 256;

/// Numbers in a table, be it a factor's or a spreadsheet's.
pub(crate) const TABLE_CELLS: usize = 1 << 28;

/// Columns of a table in a text file.
pub(crate) const TABLE_COLUMNS: usize = 1 << 20;
