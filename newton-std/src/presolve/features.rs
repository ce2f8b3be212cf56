//! The features of a model that the planner chooses by.

use super::reduced::Reduced;
use crate::model::{Access, Colouring, Structure};

impl Reduced {
    /// Whether its scores come from the user's own code, which may take any time.
    pub(crate) fn calls_user(&self) -> bool {
        self.access() != Access::Incremental
    }

    /// Each variable's number of levels.
    pub(crate) fn levels(&self) -> Vec<u16> {
        let shape = self.shape();
        (0..shape.variables()).map(|i| shape.levels(i) as u16).collect()
    }

    /// The differences in one pass over all variables and levels.
    pub(crate) fn differences(&self) -> usize {
        let shape = self.shape();
        (0..shape.variables()).map(|i| shape.levels(i) - 1).sum()
    }

    /// The states with every variable at its lowest level, and at its highest.
    pub(crate) fn extremes(&self) -> [Vec<u8>; 2] {
        [
            vec![0; self.variables()],
            self.levels().iter().map(|&levels| (levels - 1) as u8).collect(),
        ]
    }

    /// Whether it has constraints, with followers or without.
    pub(crate) fn has_rows(&self) -> bool {
        self.constraints().is_some() || self.has_followers()
    }

    /// Whether rounding has taken nothing from the weights of its objective.
    pub(crate) fn has_exact_tables(&self) -> bool {
        self.objective().magnitudes(self.shape()).remainder == 0.0
    }

    /// The terms of all constraints together.
    pub(crate) fn constraint_terms(&self) -> u64 {
        self.constraints().map_or(0, |all| all.terms() as u64)
    }

    /// See [`is_count`](crate::constraints::Constraints::is_count).
    pub(crate) fn is_counted(&self) -> bool {
        self.constraints().is_some_and(|constraints| constraints.is_count)
    }

    /// Whether no two variables may share a level.
    pub(crate) fn is_permutation(&self) -> bool {
        self.constraint_list().iter().any(|constraint| constraint.is_of_permutation)
    }

    /// Whether that is its only constraint.
    pub(crate) fn is_any_permutation(&self) -> bool {
        self.constraints().is_some_and(|all| all.list.iter().all(|one| one.is_of_permutation))
    }

    /// Whether flips and exchanges may fail to join the states that its constraints allow.
    pub(crate) fn needs_detours(&self) -> bool {
        self.constraints().is_some_and(|all| !all.is_count && !all.is_capacity)
            && !self.is_any_permutation()
    }

    /// Sets of variables that do not interact, if the graph is known.
    pub(crate) fn colouring(&self) -> Option<Colouring> {
        match self.structure() {
            _ if self.constraints().is_some() => None,
            Structure::Pairwise(tables) => Some(tables.rows.colouring()),
            Structure::Potts(tables) => Some(tables.rows.colouring()),
            Structure::Factors(tables) => Some(tables.colouring()),
            Structure::Integers(_) | Structure::Facility(_) | Structure::Opaque(_) => None,
        }
    }

    /// Whether [`soften`](crate::model::Density::soften) does anything.
    pub(crate) fn can_soften(&self) -> bool {
        matches!(self.structure(), Structure::Factors(tables) if tables.can_soften())
    }

    /// If the state is a subset whose members are worth exchanging for outsiders, the level of the
    /// variables that [`exchanges`](crate::model::Evaluator::exchanges) is to be asked about.
    pub(crate) fn exchange_level(&self) -> Option<u8> {
        let of_sites = self.structure().sites().map(|sites| sites.exchange_level());
        of_sites.or(self.constraints().is_some().then_some(1))
    }
}
