//! One file a command.

pub mod completions;
pub mod merge;
pub mod optimize;
pub mod sample;
