//! Chains that follow a plan: their ladders, their records, and the threads that step them.

mod caveats;
mod ensemble;
mod group;
mod setup;
mod sighting;
mod tempering;

pub(crate) use caveats::{Caveats, CommonStart, Trap};
pub(crate) use ensemble::Chains;
pub(crate) use group::{SETTLING, Sink, Snapshot};
pub(crate) use setup::{Exact, Plan, Setup, Starts};
pub(crate) use sighting::Sighting;
pub(crate) use tempering::{first_shares, respace};
