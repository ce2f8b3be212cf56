//! Annealing by moves that fit the problem: of groups, in pairs, or followed by what mends them.
//!
//! Its kernel only anneals. It adapts as it goes, and is not exact.

mod guide;
mod kernel;
mod mix;
mod moves;
mod packing;
mod penalised;
mod scores;
mod speculative;
mod strategy;

pub(crate) use strategy::propose;
