//! Engines step replicas together on one worker. A replica is one chain at one temperature.
//!
//! Replicas may each have a kernel of their own, fill the lanes of vectors, or share round trips to
//! a batched target. Which others it shares an engine with never changes a replica's draws.

mod batched;
mod build;
mod interface;
mod lanes;
mod separate;
mod swept;

pub(crate) use build::capacity;
pub(crate) use interface::{Engine, Parts, Saved};
