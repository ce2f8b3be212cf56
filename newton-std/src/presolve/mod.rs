//! From a model to a smaller one, what is known of it, and the way back.

mod clamped;
mod conflicts;
mod couplings;
mod features;
mod formulation;
mod penalties;
mod reduced;
mod sequence;
pub(crate) mod stated;

pub(crate) use conflicts::Conflicts;
pub(crate) use couplings::{Couplings, sign};
pub(crate) use formulation::Formulation;
pub(crate) use penalties::Penalties;
pub(crate) use reduced::Reduced;
pub(crate) use sequence::Sequence;
