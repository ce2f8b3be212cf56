//! Integer linear programs, and the ways to search them. Nothing here knows of a model.
//!
//! [`Bounds`] propagates, and `prices` relaxes. On those two stand the [`greedy`] pass, the depth-first
//! `tree`, the [`Dives`] that run it on parts of a solution, and the proof of a [`conflict`]. The
//! [`Walk`] needs neither. A [`Solver`] shares its work between the walk and the dives.

mod bounds;
mod conflict;
mod dives;
mod greedy;
mod interval;
mod marked;
mod part;
mod prices;
mod program;
mod release;
mod solver;
mod sparse;
#[cfg(test)]
mod tests;
mod tree;
mod violations;
mod walk;

pub(crate) use bounds::{Bounds, Contradiction};
pub(crate) use conflict::{conflict, listed, plain_conflict};
pub(crate) use dives::Dives;
pub(crate) use greedy::greedy;
pub(crate) use interval::Interval;
pub(crate) use marked::Marked;
pub(crate) use part::Part;
pub(crate) use program::{Column, Program, Row};
pub(crate) use solver::Solver;
pub(crate) use sparse::{Entry, Sparse, dot};
pub(crate) use walk::Walk;
