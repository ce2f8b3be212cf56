//! One file a command.

pub mod completions;
