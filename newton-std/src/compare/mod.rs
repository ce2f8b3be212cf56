//! Several samplers on one model, each run as [`Sample`](crate::Sample) would run it.

mod comparison;
mod settings;
#[cfg(test)]
mod tests;
mod trials;
mod truth;

pub use comparison::{Comparison, CurvePoint, Trial};
pub use settings::Compare;
pub use truth::Reference;
