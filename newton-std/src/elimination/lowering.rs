//! From a model's structure to tables.

use std::sync::Arc;

use super::chaining::table_size;
use super::graph::Graph;
use super::network::Network;
use super::reduction::Reduction;
use super::refusal::Refusal;
use crate::constraints::Constraint;
use crate::model::{FactorGraph, IntegerTables, PairwiseTables, PottsTables, Structure};
use crate::presolve::Reduced;

/// Tables of this size are made whatever the limit on memory.
const NEGLIGIBLE_BYTES: f64 = 1e6;

/// Whether the model's log density is a sum of tables.
pub(crate) fn has_tables(model: &Reduced) -> bool {
    !matches!(model.structure(), Structure::Facility(_) | Structure::Opaque(_))
}

/// The entries of all those tables, and of the constraints that become tables.
pub(super) fn table_entries(model: &Reduced) -> f64 {
    let pairs = |entries: usize, levels: f64| entries as f64 / 2.0 * levels * levels;
    let own = match model.structure() {
        Structure::Pairwise(tables) => pairs(tables.rows.entries(), 2.0),
        Structure::Potts(tables) => pairs(tables.rows.entries(), tables.levels.into()),
        Structure::Integers(tables) => tables.entries() as f64,
        Structure::Factors(tables) => tables.graph.entries.len() as f64,
        Structure::Facility(_) | Structure::Opaque(_) => 0.0,
    };
    own + constraint_entries(model)
}

fn constraint_entries(model: &Reduced) -> f64 {
    model.constraint_list().iter().filter_map(|one| table_size(one, model)).sum::<usize>() as f64
}

/// Tables that were not given as such may be much larger than the model that is in memory already.
pub(super) fn check_room(model: &Reduced, bytes: f64) -> Result<(), Refusal> {
    /// As they are made, once reduced, and at a temperature.
    const COPIES: f64 = 3.0;
    let entries = match model.structure() {
        Structure::Pairwise(_) | Structure::Factors(_) => constraint_entries(model),
        _ => table_entries(model),
    };
    let needed = COPIES * entries * size_of::<f64>() as f64;
    if needed > bytes.max(NEGLIGIBLE_BYTES) {
        return Err(Refusal::TooWide { bytes: needed, or_more: true });
    }
    Ok(())
}

/// The model's tables, shrunk. A negative `beta` negates them, and leaves its size to be applied.
pub(super) fn reduce(model: &Reduced, beta: f64, bytes: f64) -> Result<Arc<Reduction>, Refusal> {
    reduce_given(model, beta, &[], bytes)
}

/// The same, with some variables at the levels that `evidence` gives.
pub(super) fn reduce_given(
    model: &Reduced,
    beta: f64,
    evidence: &[(usize, u8)],
    bytes: f64,
) -> Result<Arc<Reduction>, Refusal> {
    check_room(model, bytes)?;
    let network = network(model.structure(), if beta < 0.0 { -1.0 } else { 1.0 });
    let mut network = network.ok_or(Refusal::NoTables)?;
    let short = model.constraint_list().iter().filter(|one| table_size(one, model).is_some());
    short.for_each(|constraint| add_constraint(&mut network, constraint));
    let extent = network.factors().map(|factor| factor.largest().abs() + factor.least.abs());
    if !(beta * extent.sum::<f64>()).is_finite() {
        return Err(Refusal::Imprecise);
    }
    let mut reduction = Reduction::new(&network, evidence).ok_or(Refusal::Impossible)?;
    reduction.remainder = model.magnitudes().remainder;
    Ok(Arc::new(reduction))
}

/// The log density times `sign`.
pub(super) fn network(structure: Structure, sign: f64) -> Option<Network> {
    match structure {
        Structure::Pairwise(tables) => Some(of_pairs(tables, sign)),
        Structure::Potts(tables) => Some(of_potts(tables, sign)),
        Structure::Integers(tables) => Some(of_integers(tables, sign)),
        Structure::Factors(tables) => Some(of_factors(&tables.graph, sign)),
        Structure::Facility(_) | Structure::Opaque(_) => None,
    }
}

/// As a table that is 0 wherever it is met.
fn add_constraint(network: &mut Network, constraint: &Constraint) {
    let mut sums = vec![0.0];
    for &(variable, coefficient) in &constraint.terms {
        let term = |level| constraint.term(variable as usize, coefficient, level as u8);
        let terms = (0..network.levels_of(variable)).map(term);
        sums = sums.iter().flat_map(|sum| terms.clone().map(move |term| sum + term)).collect();
    }
    let entry = |sum| if constraint.bounds.contains(sum) { 0.0 } else { f64::NEG_INFINITY };
    network.add(constraint.variables().map(|variable| variable as usize), sums.iter().map(entry));
}

fn of_integers(tables: &IntegerTables, sign: f64) -> Network {
    let mut network = Network::new(tables.levels.clone());
    tables.for_each_table(|scope, table| {
        network.add(scope.iter().copied(), table.into_iter().map(|entry| sign * entry));
    });
    network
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
        let rows = model.constraints().into_iter().flat_map(|all| all.of_variable(variable));
        let rows = rows.map(|(place, _)| &model.constraint_list()[place]);
        let bound =
            rows.filter(|one| table_size(one, model).is_some()).flat_map(Constraint::variables);
        let mut neighbours: Vec<usize> = match model.structure() {
            Structure::Pairwise(PairwiseTables { rows, .. })
            | Structure::Integers(IntegerTables { rows, .. })
            | Structure::Potts(PottsTables { rows, .. }) => {
                rows.edges(variable).map(|edge| edge.0).collect()
            }
            Structure::Factors(tables) => (tables.touches[variable].iter())
                .flat_map(|touch| &tables.graph.factors[touch.factor as usize].scope)
                .map(|&(other, _)| other)
                .collect(),
            Structure::Facility(_) | Structure::Opaque(_) => Vec::new(),
        };
        neighbours.extend(bound.map(|other| other as usize));
        neighbours
    };
    let shape = model.shape();
    Graph::part(shape.variables(), size, |v| shape.levels(v), |v| neighbours(v).into_iter())
}
