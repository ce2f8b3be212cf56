//! Chains that follow a plan: their ladders, their records, and the threads that step them.

mod caveats;
mod crossing;
mod ensemble;
mod group;
mod observer;
mod questions;
mod setup;
mod sighting;
mod tempering;

pub(crate) use caveats::{Caveats, CommonStart, Trap};
pub(crate) use crossing::LastSpan;
pub(crate) use ensemble::Chains;
pub(crate) use group::{SETTLING, Sink, Snapshot, Survey};
pub(crate) use questions::{Cells, Measure, Questions, Statistic, watched_pairs};
pub(crate) use setup::{Exact, Plan, Setup, Starts};
pub(crate) use sighting::Sighting;
pub(crate) use tempering::{first_shares, respace};
