//! Optimisation: annealing with restarts on any kernel, and a final descent.

mod anneal;
mod best;
mod blocks;
mod brief;
mod climb;
mod contenders;
mod crossover;
mod hidden;
mod journal;
mod many;
mod near_miss;
mod optimum;
mod points;
mod race;
mod range;
mod search;
mod settings;

pub(crate) use optimum::Head;
pub use optimum::{Optimum, Solution};
pub use settings::Optimize;
