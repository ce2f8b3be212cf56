//! One file a command.

pub mod compare;
pub mod completions;
pub mod export;
pub mod locate;
pub mod merge;
pub mod optimize;
pub mod reproduce;
pub mod retrieve;
pub mod sample;
pub mod summarize;
mod task_args;
