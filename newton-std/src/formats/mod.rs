//! Model files, and the files that go with a model: evidence, marginals and states.
//!
//! A format is one file here, a variant of [`Format`] and an arm in [`Reader`]'s `parse_as`.

mod bif;
mod dimod;
mod entries;
mod evidence;
mod foreign;
mod format;
mod graph;
mod guess;
mod json;
mod labelled;
mod lp;
mod marginals;
mod matrix;
mod mps;
mod points;
mod qubo;
mod reader;
pub(crate) mod scores;
mod sites;
mod sparse;
mod state;
mod uai;

pub use dimod::Vartype;
pub use format::Format;
pub use marginals::write_marginals;
pub use reader::Reader;
