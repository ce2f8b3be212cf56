//! The most that an input may ask for, which `docs/formats.md` lists too, and the limits of precision.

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

/// Entries that the `default` rows of a BIF file stand for. Like isolated variables, they take no
/// room in the file.
pub(crate) const DEFAULT_CELLS: usize = 1 << 22;

/// Columns of a table in a text file.
pub(crate) const TABLE_COLUMNS: usize = 1 << 20;

/// Cells of a table that a Matrix Market file may leave unlisted. They too take memory without
/// taking room in the file.
pub(crate) const UNLISTED_CELLS: usize = 1 << 26;

/// Draws of a chain, in a file or in memory, at which every other one is dropped.
pub(crate) const KEPT_DRAWS: usize = 2000;

/// From here on, a double cannot hold every whole number.
pub(crate) const LARGEST_WHOLE: i128 = 1 << f64::MANTISSA_DIGITS;

/// An error of more than this many nats in a log density changes the distribution.
pub(crate) const MOST_NOISE: f64 = 0.01;

/// The share of a log density by which the rounding of a long sum may change it.
pub(crate) const SUM_ROUNDING: f64 = 1e-13;

/// The sizes of β at which single precision holds every difference that matters.
pub(crate) const SINGLE_PRECISION_BETAS: std::ops::RangeInclusive<f64> = 1e-25..=1e25;
