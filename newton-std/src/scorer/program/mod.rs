//! The user's own program as a model.

mod build;
#[cfg(unix)]
mod hints;
#[cfg(unix)]
mod process;
mod settings;

pub use settings::Program;
