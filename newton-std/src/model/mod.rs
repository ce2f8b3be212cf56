//! What a model is: a density with its structure, constraints, names and fixed variables.

mod clamp;
mod colouring;
mod constrain;
mod definition;
mod density;
mod evaluator;
mod exact_sum;
pub(crate) mod facility;
pub(crate) mod factor_graph;
mod factor_tables;
mod factors;

mod integer_tables;
mod integers;
mod lattice;
mod negated;
mod pairwise;
mod pairwise_tables;
mod potts;
mod potts_tables;
mod quadratic;
mod remainder;
mod rows;
mod sense;
mod structure;
mod terms;
#[cfg(test)]
pub(crate) mod testing;
mod value;
mod wide;

pub(crate) use clamp::{Clamp, Place};
pub(crate) use colouring::Colouring;
pub use constrain::Relation;
pub use definition::Model;
pub(crate) use density::{BATCH_BYTES, Density, differences_in_batches};
pub(crate) use evaluator::Evaluator;
pub(crate) use exact_sum::ExactSum;
pub use facility::{Facility, Metric};
pub use factor_graph::FactorGraph;
pub(crate) use factor_tables::{FactorTables, PENALTY};
pub(crate) use integer_tables::IntegerTables;
pub(crate) use pairwise_tables::PairwiseTables;
pub(crate) use potts::Potts;
pub(crate) use potts_tables::PottsTables;
pub use quadratic::Quadratic;
pub use sense::Sense;
pub(crate) use structure::{Access, Sites, Structure};
pub(crate) use terms::Magnitudes;
pub use value::Value;
