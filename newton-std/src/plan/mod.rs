//! The one place that turns a model's features, the user's settings and some short trial runs into a
//! plan: a kernel to sample with, a kernel for a task, or the strategies of a search.
//!
//! The trials decide by counts, on random numbers of their own, so every thread count and every
//! shard reaches the same plan. The clock only cuts them short, and only if there is a time limit.
//! The exception is a run on a batched target that the clock alone ends; see `batches.rs`.

mod batches;
mod bridge;
mod choice;
mod exact;
mod function;
mod ladder;
mod lanes;
mod learning;
mod mixing;
mod pilot;
mod planner;
mod scouts;
mod settings;
mod starts;
mod strategies;
mod traps;
mod tree;
mod tuning;

pub(crate) use choice::Choice;
pub(crate) use exact::affordable_seconds;
pub(crate) use mixing::has_left_a_mode;
pub(crate) use planner::{StoredScheme, plan, revive};
pub(crate) use settings::Settings;
pub(crate) use strategies::LINE_UP;
