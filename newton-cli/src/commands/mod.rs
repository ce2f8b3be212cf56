//! One file a command.

pub mod completions;
pub mod optimize;
pub mod sample;
