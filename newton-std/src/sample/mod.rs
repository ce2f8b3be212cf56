//! Sampling: a run follows a plan with its chains, and their records become estimates.

mod draws;
mod estimates;
mod json;
mod missing;
mod run;
mod settings;
mod single_chain;
mod stop;
mod verdict;

pub use draws::{Draw, Draws};
pub use estimates::{Ess, Estimates, Estimator};
pub use run::Run;
pub use settings::Sample;
pub use single_chain::SingleChain;
pub use verdict::Convergence;
