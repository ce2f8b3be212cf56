//! Results as web pages: one file each, with no script and nothing to fetch.

mod answers;
mod axis;
mod bars;
pub(crate) mod chart;
mod comparison;
mod escaped;
mod estimates;
mod html;
mod labels;
mod lattice;
mod location;
mod map;
mod optimum;
pub(crate) mod page;
mod retrieval;
mod summary;
#[cfg(test)]
mod tests;
mod thinning;
mod title;

pub use html::Report;
use thinning::{stride, thinned};
use title::describe;
