//! Models' formulas with their variables made real, for the samplers that follow a gradient.

mod formula;
mod relaxation;
#[cfg(test)]
pub(crate) mod tests;

pub(crate) use formula::Formula;
pub(crate) use relaxation::Relaxation;
