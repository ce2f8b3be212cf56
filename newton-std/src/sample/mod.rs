//! Sampling: a run follows a plan with its chains, and their records become estimates.

mod asking;
mod draws;
mod estimates;
mod findings;
mod json;
mod missing;
mod run;
mod settings;
mod single_chain;
mod stop;
mod traces;
mod verdict;

pub use draws::{Draw, Draws};
pub use estimates::{Ess, Estimates, Estimator};
pub use findings::Joint;
pub use run::Run;
pub use settings::Sample;
pub use single_chain::SingleChain;
#[cfg(feature = "plots")]
pub(crate) use traces::Traces;
pub use verdict::Convergence;
