//! A search as users ask for it: its settings, its run and its result. `search` has the strategies.

mod brief;
mod earlier;
mod journal;
mod many;
mod near_miss;
mod optimum;
mod run;
mod settings;

pub(crate) use optimum::Head;
pub use optimum::{Improvement, Optimum, Solution};
pub use settings::Optimize;
