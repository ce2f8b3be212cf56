//! Kernels for pairwise models that step sixteen replicas at once, one in each lane of a vector.
//!
//! Every lane does the same work whatever it draws, and has a generator of its own. A field is
//! summed afresh whenever it is needed, which costs the same as updating the neighbours' once any
//! lane has moved, and cannot drift.

mod categorical_newton;
mod categorical_sweep;
mod graph;
mod graph_of_model;
mod line;
mod newton;
#[cfg(any(test, fuzzing))]
pub(crate) mod properties;
mod sweep;
mod vector;

pub(super) use categorical_newton::CategoricalNewton;
pub(crate) use categorical_sweep::CategoricalSweep;
pub(crate) use graph::Graph;
pub(crate) use line::Line;
pub(super) use newton::Newton;
pub(crate) use sweep::Sweep;
pub(crate) use vector::{LaneMove, Tallies, Vector};

/// The exact `sweep` for a `graph` of either kind.
pub(crate) fn sweep_of(graph: &Graph) -> Box<dyn LaneMove> {
    match graph.is_binary() {
        true => Box::new(Sweep::new(false)),
        false => Box::new(CategoricalSweep::new(graph)),
    }
}
