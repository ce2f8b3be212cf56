//! The search of a function whose evaluations count. It scores no state twice, and needs no pilot.
//!
//! Its tactics take turns, and one that gains gets more of them. `local` improves on the best state,
//! `mixing` recombines local optima, `fitting` searches a fitted series in place of the function, and
//! `reheating` anneals. A space that fits the budget is left to `exhaust`. All have their states scored
//! by `trials`, in batches, and decide nothing by the clock unless there is a time limit.

mod agenda;
mod exhaust;
mod fitting;
mod line;
mod linkage;
mod local;
mod mixing;
mod opening;
mod reheating;
mod space;
mod strategy;
mod trials;
mod walker;

pub(crate) use strategy::propose;
