//! Looks for the best states. Each way to do so is a [`Strategy`], and the [`scheduler`] shares the
//! budget among them. `plan/strategies.rs` lists them all.

pub(crate) mod anneal;
pub(crate) mod blocks;
mod cooling;
mod crossover;
pub(crate) mod descent;
pub(crate) mod guided;
mod incumbent;
pub(crate) mod linear;
pub(crate) mod medoids;
pub(crate) mod proof;
pub(crate) mod scheduler;
mod strategy;
mod team;
#[cfg(test)]
mod tests;
mod thermostat;
pub(crate) mod thrifty;

pub(crate) use cooling::{Costs, Range};
pub(crate) use incumbent::{Entry, Incumbent, Moment, exceeds};
pub(crate) use strategy::{Journal, Outcome, Propose, Search, Strategy};
