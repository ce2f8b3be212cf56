//! Running statistics of chains, in memory that does not grow with the run, and their diagnostics.

mod average;
mod averages;
mod batches;
mod columns;
mod diagnostics;
mod geyer;
mod record;

pub use average::Average;
pub(crate) use averages::{Averages, Moments, abreast};
pub(crate) use batches::Batches;
pub(crate) use columns::Columns;
pub(crate) use diagnostics::{Diagnostics, means_and_errors, pooled_means};
pub(crate) use record::{Answers, Record, Trips};
