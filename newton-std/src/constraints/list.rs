//! A model's constraints together.

use std::sync::Arc;

use newton_core::{Change, Shape};

use super::constraint::Constraint;
use crate::linear::Sparse;

/// A model's constraints, indexed by variable.
#[derive(Debug)]
pub(crate) struct Constraints {
    pub list: Arc<Vec<Constraint>>,
    variables: usize,
    /// For each of those, the places of its constraints in the list, each with a coefficient.
    by_variable: Sparse,
    /// Whether any of them has [`tables`](Constraint::tables).
    pub has_tables: bool,
    /// Whether they fix the number of ones and nothing else: every flip then breaks them, and no
    /// exchange does.
    pub is_count: bool,
    /// Whether they are one limit on costs, under which flips lead from any allowed state to any.
    pub is_capacity: bool,
}

impl Constraints {
    /// `None` if there are none.
    pub(crate) fn of(list: Arc<Vec<Constraint>>, shape: Shape<'_>) -> Option<Arc<Self>> {
        (!list.is_empty()).then(|| Arc::new(Self::new(list, shape)))
    }

    pub(crate) fn new(list: Arc<Vec<Constraint>>, shape: Shape<'_>) -> Self {
        let variables = shape.variables();
        let mut by_row = Sparse::default();
        list.iter().for_each(|constraint| by_row.push(constraint.terms.iter().copied()));
        let is_binary = (0..variables).all(|variable| shape.levels(variable) == 2);
        let is_count = |one: &Constraint| {
            let is_equality = one.bounds.start() == one.bounds.end();
            one.terms.len() == variables && one.is_uniform() && is_equality
        };
        let is_capacity = |one: &Constraint| {
            *one.bounds.start() <= 0.0 && one.terms.iter().all(|term| term.1 >= 0.0)
        };
        Self {
            variables,
            by_variable: by_row.transposed(variables),
            has_tables: list.iter().any(|constraint| !constraint.tables.is_empty()),
            is_count: is_binary && list.iter().all(is_count),
            is_capacity: is_binary && matches!(&list[..], [only] if is_capacity(only)),
            list,
        }
    }

    /// The places of the constraints that `variable` is in, each with its coefficient.
    #[inline]
    pub(crate) fn of_variable(&self, variable: usize) -> impl Iterator<Item = (usize, f64)> {
        self.by_variable[variable].iter().map(|&(place, coefficient)| (place as usize, coefficient))
    }

    /// The places of the constraints that `change` touches, each with what it adds to that sum.
    #[inline(always)]
    pub(crate) fn shifts(&self, change: Change) -> impl Iterator<Item = (usize, f64)> {
        let step = f64::from(change.to()) - f64::from(change.from());
        let has_tables = self.has_tables;
        self.of_variable(change.variable()).map(
            #[inline(always)]
            move |(place, coefficient)| match has_tables {
                true => (place, self.list[place].shift(change, coefficient)),
                false => (place, coefficient * step),
            },
        )
    }

    /// How large an item each variable is: the most average coefficients that its own is worth in any
    /// constraint, and at least 1.
    pub(crate) fn bulks(&self) -> Vec<f64> {
        let units = Vec::from_iter(self.list.iter().map(Constraint::unit));
        let bulk = |variable| {
            let terms = self.of_variable(variable);
            terms.map(|(place, coefficient)| coefficient.abs() / units[place]).fold(1.0, f64::max)
        };
        (0..self.variables).map(bulk).collect()
    }

    /// The terms of them all.
    pub(crate) fn terms(&self) -> usize {
        self.by_variable.size()
    }

    pub(crate) fn allow(&self, state: &[u8]) -> bool {
        self.list.iter().all(|constraint| constraint.bounds.contains(&constraint.sum(state)))
    }
}
