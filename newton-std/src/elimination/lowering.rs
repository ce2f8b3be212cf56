//! From a model's structure to tables.

use std::sync::Arc;

use super::graph::Graph;
use super::network::Network;
use super::reduction::Reduction;
use super::refusal::Refusal;
use crate::model::{FactorGraph, PairwiseTables, PottsTables, Reduced, Structure};

/// Tables of this size are made whatever the limit on memory.
const NEGLIGIBLE_BYTES: f64 = 1e6;

/// Whether the model is a sum of tables and nothing else.
pub(crate) fn has_tables(model: &Reduced) -> bool {
    model.constraints().is_none() && table_entries(model.structure()).is_some()
}

/// The entries of all tables, if the structure has any.
pub(super) fn table_entries(structure: Structure) -> Option<f64> {
    let pairs = |entries: usize, levels: f64| entries as f64 / 2.0 * levels * levels;
    match structure {
        Structure::Pairwise(tables) => Some(pairs(tables.rows.entries(), 2.0)),
        Structure::Potts(tables) => Some(pairs(tables.rows.entries(), tables.levels.into())),
        Structure::Factors(tables) => Some(tables.graph.entries.len() as f64),
        _ => None,
    }
}

/// Only a Potts model's tables are much larger than the model that is in memory already.
pub(super) fn check_room(structure: Structure, bytes: f64) -> Result<(), Refusal> {
    /// As they are made, once reduced, and at a temperature.
    const COPIES: f64 = 3.0;
    let needed = COPIES * table_entries(structure).unwrap_or(0.0) * size_of::<f64>() as f64;
    if matches!(structure, Structure::Potts(_)) && needed > bytes.max(NEGLIGIBLE_BYTES) {
        return Err(Refusal::TooWide { bytes: needed, or_more: true });
    }
    Ok(())
}

/// The model's tables, shrunk. A negative `beta` negates them, and leaves its size to be applied.
pub(crate) fn reduce(model: &Reduced, beta: f64, bytes: f64) -> Result<Arc<Reduction>, Refusal> {
    let structure = model.structure();
    if !has_tables(model) {
        return Err(Refusal::NoTables);
    }
    check_room(structure, bytes)?;
    let network = network(structure, if beta < 0.0 { -1.0 } else { 1.0 });
    let network = network.ok_or(Refusal::NoTables)?;
    let extent = network.factors().map(|factor| factor.largest().abs() + factor.least.abs());
    if !(beta * extent.sum::<f64>()).is_finite() {
        return Err(Refusal::Imprecise);
    }
    let mut reduction = Reduction::new(&network, &[]).ok_or(Refusal::Impossible)?;
    reduction.remainder = model.magnitudes().remainder;
    Ok(Arc::new(reduction))
}

/// The log density times `sign`.
pub(super) fn network(structure: Structure, sign: f64) -> Option<Network> {
    match structure {
        Structure::Pairwise(tables) => Some(of_pairs(tables, sign)),
        Structure::Potts(tables) => Some(of_potts(tables, sign)),
        Structure::Factors(tables) => Some(of_factors(&tables.graph, sign)),
        _ => None,
    }
}

fn of_pairs(tables: &PairwiseTables, sign: f64) -> Network {
    let mut network = Network::new(vec![2; tables.linear.len()]);
    network.add([], [sign * tables.constant]);
    for (i, linear) in tables.linear.iter().enumerate() {
        network.add([i], [0.0, sign * linear]);
        for (j, weight) in tables.rows.edges(i).filter(|edge| edge.0 > i) {
            network.add([i, j], [0.0, 0.0, 0.0, sign * weight]);
        }
    }
    network
}

fn of_potts(tables: &PottsTables, sign: f64) -> Network {
    let mut network = Network::new(vec![tables.levels; tables.sites]);
    let levels = usize::from(tables.levels);
    network.add([], [sign * tables.constant]);
    for i in 0..tables.sites {
        network.add([i], tables.fields_of(i).iter().map(|field| sign * field));
        for (j, weight) in tables.rows.edges(i).filter(|edge| edge.0 > i) {
            let entry = |place| if place / levels == place % levels { sign * weight } else { 0.0 };
            network.add([i, j], (0..levels * levels).map(entry));
        }
    }
    network
}

fn of_factors(graph: &FactorGraph, sign: f64) -> Network {
    let (mut network, mut scope) = (Network::new(graph.levels.clone()), Vec::new());
    for factor in &graph.factors {
        scope.clone_from(&factor.scope);
        scope.sort_unstable_by_key(|&(_, stride)| std::cmp::Reverse(stride));
        let signed = |&entry: &f64| if entry.is_finite() { sign * entry } else { entry };
        let table = graph.entries[factor.table.clone()].iter().map(signed);
        network.add(scope.iter().map(|&(variable, _)| variable), table);
    }
    network
}

/// See [`Graph::part`].
pub(super) fn part(model: &Reduced, size: usize) -> Graph {
    let neighbours = |variable: usize| -> Vec<usize> {
        match model.structure() {
            Structure::Pairwise(PairwiseTables { rows, .. })
            | Structure::Potts(PottsTables { rows, .. }) => {
                rows.edges(variable).map(|edge| edge.0).collect()
            }
            Structure::Factors(tables) => (tables.touches[variable].iter())
                .flat_map(|touch| &tables.graph.factors[touch.factor as usize].scope)
                .map(|&(other, _)| other)
                .collect(),
            _ => Vec::new(),
        }
    };
    let shape = model.shape();
    Graph::part(shape.variables(), size, |v| shape.levels(v), |v| neighbours(v).into_iter())
}
