//! A packing: items that each gain by being chosen, of which some exclude each other.

use crate::constraints::Constraint;
use crate::model::PairwiseTables;

/// The most pairs of rivals that are listed.
const MOST_PAIRS: usize = 1 << 24;

#[derive(Debug)]
pub(crate) struct Conflicts {
    pub(crate) gains: Vec<f64>,
    /// For each variable, in order, those that cannot be 1 together with it.
    pub(crate) rivals: Vec<Vec<u32>>,
}

impl Conflicts {
    /// If every constraint says "at most one of these", and the objective is linear where they hold.
    pub(super) fn of(tables: &PairwiseTables, list: &[Constraint]) -> Option<Self> {
        if !list.iter().all(|constraint| constraint.raised() == Some(0..=1))
            || list.iter().map(|one| one.terms.len().pow(2)).sum::<usize>() > MOST_PAIRS
        {
            return None;
        }
        let mut rivals = vec![Vec::new(); tables.linear.len()];
        for constraint in list {
            for variable in constraint.variables() {
                rivals[variable as usize].extend(constraint.variables().filter(|&i| i != variable));
            }
        }
        for own in &mut rivals {
            own.sort_unstable();
            own.dedup();
        }
        let is_linear = rivals.iter().enumerate().all(|(variable, own)| {
            tables.rows.edges(variable).all(|edge| own.binary_search(&(edge.0 as u32)).is_ok())
        });
        is_linear.then(|| Self { gains: tables.linear.clone(), rivals })
    }
}
