//! The user's own function or program as a model, and the one door through which a run calls it.

mod batch;
mod custom;
mod door;
mod pace;
mod probe;
mod program;

pub(crate) use probe::Probe;
pub use program::Program;
