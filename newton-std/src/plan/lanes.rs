//! Whether a sampler runs with a replica in each vector lane.

use newton_core::internal::LANES;

use crate::kernels::Formula;
use crate::kernels::lanes::Graph;
use crate::{Error, Reduced, Result, Sampler};

/// Beyond this many levels in all, the statistics of sixteen chains take too much memory.
const MOST_COLUMNS: usize = 250_000;

/// The most entries of a categorical graph that is built just to see whether it is quicker.
const MOST_ENTRIES: usize = 1 << 24;

/// A Metropolis–Hastings test sums many differences, so each has to be this precise, in nats.
const MOST_ROUNDING_IN_A_TEST: f64 = 1e-4;

/// The graph that `sampler` is to run on, or `None` if its replicas are to go one at a time. `beta`
/// is `None` for annealing, and `replicas` is their number if the user has fixed it.
pub(super) fn graph_for(
    sampler: Sampler,
    model: &Reduced,
    beta: Option<f64>,
    replicas: Option<usize>,
) -> Result<Option<Graph>> {
    let is_binary = model.structure().pairwise().is_some();
    let is_small = || {
        let has_room = (is_binary && beta.is_none()) || model.differences() <= MOST_COLUMNS;
        let fits = |entries| is_binary || entries <= MOST_ENTRIES;
        has_room && Graph::most_entries(model).is_some_and(fits)
    };
    // On a multilinear formula the gradient's estimates are the differences.
    let is_newton = matches!(sampler.adjusted(), Sampler::Mana)
        || sampler.adjusted() == Sampler::Dmala
            && Formula::of(model).is_some_and(|formula| formula.squares().is_none());
    Ok(match (sampler, beta) {
        (Sampler::Sweep, _) => Some(graph_for_sweep(model, beta)?),
        // In single precision a huge entry would hide all the others.
        (Sampler::Auto, None) if !is_binary && model.magnitudes().has_huge_term() => None,
        (Sampler::Auto, _) if is_small() => Graph::new(model).filter(|graph| {
            beta.is_none_or(|beta| graph.is_precise(beta))
                && (is_binary || 2.0 * lane_nanoseconds(graph) < alone_nanoseconds(graph, model))
        }),
        (_, Some(beta)) if is_newton && is_small() => Graph::new(model).filter(|graph| {
            let replicas = replicas.unwrap_or(LANES);
            let lanes = replicas.next_multiple_of(LANES) as f64;
            graph.rounding(beta) < MOST_ROUNDING_IN_A_TEST
                && lanes * lane_nanoseconds(graph)
                    < replicas as f64 * alone_nanoseconds(graph, model)
        }),
        _ => None,
    })
}

fn graph_for_sweep(model: &Reduced, beta: Option<f64>) -> Result<Graph> {
    let graph = Graph::new(model).ok_or_else(|| {
        Error::input(message!(
            "`sweep` needs a model of variables that interact in pairs, without zeros or "
            "constraints; use " [sampler = "block"]
        ))
    })?;
    if beta.is_some_and(|beta| !graph.is_precise(beta)) {
        return Err(Error::input(message!(
            "`sweep` cannot be exact here, since the weights span more digits than its single "
            "precision holds; use " [sampler = "block"]
        )));
    }
    Ok(graph)
}

/// Roughly what a step takes for each lane, as measured with AVX2. Only its ratio to
/// [`alone_nanoseconds`] matters.
fn lane_nanoseconds(graph: &Graph) -> f64 {
    const STEP: f64 = 8.0;
    const COLUMN: f64 = 2.5;
    const ENTRY: f64 = 0.04;
    STEP + COLUMN * graph.columns() as f64 + ENTRY * graph.entries() as f64
}

/// The same for a replica by itself. A binary one keeps its fields, and updates the rows of the
/// variables that flip, which at a tuned step size are about n to the power 2/3.
fn alone_nanoseconds(graph: &Graph, model: &Reduced) -> f64 {
    const STEP: f64 = 120.0;
    const COLUMN: f64 = 10.0;
    const UPDATED_ENTRY: f64 = 0.5;
    const UPDATED_DENSE_ENTRY: f64 = 0.02;
    const TABLE_ENTRY: f64 = 1.2;
    let columns = graph.columns() as f64;
    let updated = graph.entries() as f64 / libm::cbrt(columns);
    let entries = match model.structure().pairwise() {
        Some(tables) if tables.is_dense() => UPDATED_DENSE_ENTRY * updated,
        Some(_) => UPDATED_ENTRY * updated,
        None => TABLE_ENTRY * model.work() as f64,
    };
    STEP + COLUMN * columns + entries
}
