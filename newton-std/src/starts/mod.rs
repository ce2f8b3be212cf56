//! The search for an allowed state to start from.

mod feasible;
mod find;
mod mend;
mod spread;

pub(crate) use find::StartFinder;
pub(crate) use mend::Mender;
