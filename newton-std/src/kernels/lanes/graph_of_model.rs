//! Builds the [`Graph`] of a pairwise model from its tables.

use super::graph::{Graph, Row, Variable};
use crate::model::{FactorTables, Structure};
use crate::presolve::Reduced;
use crate::stats::Columns;

/// More entries would take over 2 GB.
const MOST_ENTRIES: usize = 1 << 28;

/// Weights below this share of the scale would change no sum, and subnormal numbers are slow.
const NEGLIGIBLE: f32 = 1e-25;

impl Graph {
    /// The most entries that the graph of `model` has, or `None` if it is not pairwise, has a zero
    /// that ties two variables together, or is too large.
    pub(crate) fn most_entries(model: &Reduced) -> Option<usize> {
        let entries = match model.structure() {
            _ if model.constraints().is_some() => return None,
            Structure::Pairwise(tables) => return Some(tables.rows.entries()),
            Structure::Potts(tables) => tables.rows.entries() * usize::from(tables.levels),
            Structure::Factors(FactorTables { graph, .. })
                if !model.can_soften() && graph.factors.iter().all(|one| one.scope.len() <= 2) =>
            {
                2 * graph.entries.len()
            }
            _ => return None,
        };
        (entries <= MOST_ENTRIES).then_some(entries)
    }

    pub(crate) fn new(model: &Reduced) -> Option<Self> {
        Self::in_direction(model, false)
    }

    /// The same with its variables visited in the opposite order, if it `is_backwards`.
    pub(crate) fn in_direction(model: &Reduced, is_backwards: bool) -> Option<Self> {
        Self::most_entries(model)?;
        let (structure, shape) = (model.structure(), model.shape());
        let scale = libm::scalbn(1.0, libm::frexp(structure.largest_difference()?.max(1e-280)).1);
        let (rows, entries, variables) = Default::default();
        let mut graph = Self { rows, entries, variables, scale, is_exact: true };
        // Colour by colour, a visit seldom waits for the one before, so the processor overlaps them.
        let mut order = model.colouring()?.order().to_vec();
        if is_backwards {
            order.reverse();
        }
        let order = order.into_iter().map(|variable| variable as usize);
        if let Structure::Pairwise(tables) = structure {
            graph.entries.reserve_exact(tables.rows.entries());
            order.for_each(|i| graph.push_row(i, tables.linear[i], tables.rows.edges(i)));
            return Some(graph);
        }

        let mut firsts = vec![0];
        (0..shape.variables()).for_each(|i| firsts.push(firsts[i] + shape.levels(i)));
        let (tallies, mut row) = (Columns::new(shape), Vec::new());
        let usual = match structure {
            Structure::Factors(tables) => usual_entries(tables),
            _ => Vec::new(),
        };
        for index in order {
            let columns = firsts[index]..firsts[index + 1];
            for (level, column) in columns.clone().enumerate() {
                let mut linear = 0.0;
                let mut add = |other: Option<(usize, usize)>, weight: f64| match other {
                    None => linear += weight,
                    Some((j, level)) => {
                        row.extend((weight != 0.0).then_some((firsts[j] + level, weight)))
                    }
                };
                match structure {
                    Structure::Factors(tables) => factor_terms(tables, &usual, index, level, add),
                    Structure::Potts(tables) => {
                        add(None, tables.fields_of(index)[level]);
                        let edges = tables.rows.edges(index);
                        edges.for_each(|(j, weight)| add(Some((j, level)), weight));
                    }
                    _ => return None,
                }
                graph.push_row(column, linear, row.drain(..));
            }
            graph.variables.push(Variable { index, columns, tallies: tallies.of(index) });
        }
        Some(graph)
    }

    fn push_row(
        &mut self,
        column: usize,
        linear: f64,
        entries: impl ExactSizeIterator<Item = (usize, f64)>,
    ) {
        let mut single = |weight: f64| {
            let steps = weight / self.scale * f64::from(1 << f32::MANTISSA_DIGITS);
            self.is_exact &= steps == steps.trunc();
            let scaled = (weight / self.scale) as f32;
            if scaled.abs() > NEGLIGIBLE { scaled } else { 0.0 }
        };
        let linear = single(linear);
        self.rows.push(Row { column: column as u32, entries: entries.len() as u32, linear });
        self.entries.extend(entries.map(|(other, weight)| (other as u32, single(weight))));
    }
}

/// For each table, the finite entry that most of it has, if there is one. Taking that off every
/// entry changes no difference, and leaves a table of Potts's kind with only its diagonal.
fn usual_entries(tables: &FactorTables) -> Vec<f64> {
    let majority = |entries: &[f64]| {
        let vote = |(leader, lead): (f64, usize), &entry: &f64| match lead {
            0 => (entry, 1),
            _ if entry == leader => (leader, lead + 1),
            _ => (leader, lead - 1),
        };
        entries.iter().filter(|entry| entry.is_finite()).fold((0.0, 0), vote).0
    };
    let graph = &tables.graph;
    graph.factors.iter().map(|factor| majority(&graph.entries[factor.table.clone()])).collect()
}

/// Gives `add` each entry that a level of `variable` has, with the other variable and its level if
/// the table has one.
fn factor_terms(
    tables: &FactorTables,
    usual: &[f64],
    variable: usize,
    level: usize,
    mut add: impl FnMut(Option<(usize, usize)>, f64),
) {
    let graph = &tables.graph;
    for factor in tables.touches[variable].iter().map(|touch| touch.factor as usize) {
        let (scope, table) = (&graph.factors[factor].scope, &graph.factors[factor].table);
        let own = scope.iter().find(|one| one.0 == variable).map_or(0, |one| level * one.1);
        let entry = |offset: usize| graph.entries[table.start + own + offset] - usual[factor];
        match scope.iter().find(|one| one.0 != variable) {
            None => add(None, entry(0)),
            Some(&(other, stride)) => {
                (0..graph.levels[other].into())
                    .for_each(|m: usize| add(Some((other, m)), entry(m * stride)));
            }
        }
    }
}
