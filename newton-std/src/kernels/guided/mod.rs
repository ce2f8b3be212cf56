//! Annealing by moves that fit the problem: of groups, in pairs, or followed by what mends them.
//!
//! These kernels only anneal. They adapt as they go, and are not exact.

mod build;
mod conflicts;
mod couplings;
mod guide;
mod mix;
mod moves;
mod packing;
mod penalised;
mod record;
mod scores;
mod sequence;
mod speculative;

pub(crate) use build::Guided;
