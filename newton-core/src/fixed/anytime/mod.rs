//! Solvers that do only as much work as each call grants.
//!
//! A [`walk`] moves one variable at a time, and an [`engine`] drives it by a strategy: the optimiser's
//! [`search`], the sampler's [`chains`] or the enumerator's [`tour`]. All work in borrowed memory,
//! which the [`solvers`] own in Rust and the caller in C.

mod beta;
mod chains;
mod change;
mod doubt;
mod engine;
mod levels;
mod logarithm;
mod moves;
mod penalty;
mod repair;
mod saved;
mod schedule;
mod search;
#[cfg(feature = "serde")]
mod serial;
mod solvers;
mod stored;
mod tour;
mod walk;

pub use doubt::{Estimate, Verdict};
pub use solvers::{Enumerator, Optimizer, Sampler};
pub(super) use walk::LONGEST_MOVE;

pub mod internal {
    pub use super::chains::Chains;
    pub use super::engine::{Engine, Memory, MemoryMut, MemoryRef, Records, Strategy};
    pub use super::moves::{Move, passes};
    pub use super::search::Search;
    pub use super::tour::Tour;
    pub use super::walk::Row;
}
