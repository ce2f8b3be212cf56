//! Chains that follow a plan: their ladders, their records, and the threads that step them.

mod ensemble;
mod group;
mod setup;
mod sighting;
mod tempering;

pub(crate) use ensemble::Chains;
pub(crate) use group::{SETTLING, Sink, Snapshot};
pub(crate) use setup::{Exact, Plan, Setup, Starts};
pub(crate) use sighting::Sighting;
pub(crate) use tempering::{first_shares, respace};
