//! A series that has been fitted.

use std::cmp::Reverse;
use std::fmt;

use serde::Serialize;

use super::observations::Observations;
use super::term::Term;
use crate::{FactorGraph, Result};

/// The differences of a variable below which its terms are not to be trusted.
const LEAST_ROWS: usize = 8;

/// How well Newton's series fits a function.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct SeriesFit {
    /// The most variables in one term.
    pub order: usize,
    /// The number of terms, beside the constant.
    pub terms: usize,
    /// The root-mean-square error on states that it was not fitted to.
    pub error: f64,
}

impl SeriesFit {
    pub(crate) fn of(series: &Series, error: f64) -> Self {
        let order = series.terms.iter().map(|(term, _)| term.order()).max().unwrap_or(0);
        Self { order, terms: series.len(), error }
    }
}

impl fmt::Display for SeriesFit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} terms up to order {}, error {:.3}", self.terms, self.order, self.error)
    }
}

/// It knows differences alone, and so has no constant.
#[derive(Clone, Default)]
pub(crate) struct Series {
    pub(super) terms: Vec<(Term, f64)>,
}

impl Series {
    pub(crate) fn len(&self) -> usize {
        self.terms.len()
    }

    pub(crate) fn at(&self, state: &[u8]) -> f64 {
        self.terms.iter().map(|(term, by)| by * f64::from(term.at(state))).sum()
    }

    /// Its terms of one and two variables. The basis is centred, so they keep the others' mean effect.
    pub(crate) fn pairwise(&self) -> Self {
        Self { terms: self.terms.iter().filter(|term| term.0.order() <= 2).cloned().collect() }
    }

    /// The same, but for the variables that have no term or too few `observations`. Those are taken to be
    /// independent, with the chances on which the observations are centred.
    pub(crate) fn with_chances_where_unknown(&self, observations: &Observations) -> Self {
        let mut has_term = vec![false; observations.levels.len()];
        self.terms.iter().flat_map(|term| term.0.variables()).for_each(|i| has_term[i] = true);
        let is_known = |i: usize| has_term[i] && observations.rows_of[i].len() >= LEAST_ROWS;
        let mut terms = self.terms.clone();
        terms.retain(|(term, _)| term.variables().all(is_known));
        for one in
            observations.basis.iter().flatten().filter(|one| !is_known(one.variable as usize))
        {
            let against = if one.levels == 2 { 1.0 - one.chance() } else { 1.0 };
            let log_odds = f64::from(libm::logf(one.chance() / against));
            terms.extend(Term::default().times(*one).map(|term| (term, log_odds)));
        }
        Self { terms }
    }

    /// The root-mean-square error on some states with their scores. It has no constant, so one of them
    /// goes to finding that.
    pub(crate) fn error<'a>(&self, scored: impl Iterator<Item = (&'a [u8], f64)>) -> Option<f64> {
        let errors = Vec::from_iter(scored.map(|(state, score)| score - self.at(state)));
        let count = errors.len() as f64;
        let constant = errors.iter().sum::<f64>() / count;
        let norm = errors.iter().map(|error| error - constant).fold(0.0, libm::hypot);
        (count > 1.0).then(|| norm / (count - 1.0).sqrt())
    }

    /// The same function, times `scale`, as tables. Each term goes into the widest table that has all its
    /// variables.
    pub(crate) fn tables(&self, levels: &[u16], scale: f64) -> Vec<(Vec<usize>, Vec<f64>)> {
        let mut terms = Vec::from_iter(&self.terms);
        terms.sort_by_key(|(term, _)| Reverse(term.order()));
        let mut tables: Vec<(Vec<usize>, Vec<f64>)> = Vec::new();
        let (mut tables_of, mut state) = (vec![Vec::new(); levels.len()], vec![0; levels.len()]);
        for (term, coefficient) in terms {
            let scope = Vec::from_iter(term.variables());
            let covers = |&place: &usize| scope.iter().all(|i| tables[place].0.contains(i));
            let place = tables_of[scope[0]].iter().copied().find(covers).unwrap_or_else(|| {
                scope.iter().for_each(|&variable| tables_of[variable].push(tables.len()));
                let size = scope.iter().map(|&variable| usize::from(levels[variable])).product();
                tables.push((scope, vec![0.0; size]));
                tables.len() - 1
            });
            let (scope, table) = &mut tables[place];
            for (mut code, entry) in table.iter_mut().enumerate() {
                for &variable in scope.iter().rev() {
                    let count = usize::from(levels[variable]);
                    (state[variable], code) = ((code % count) as u8, code / count);
                }
                *entry += scale * coefficient * f64::from(term.at(&state));
            }
        }
        tables
    }

    /// The same as a model of tables, in units of its largest term.
    pub(crate) fn graph(&self, levels: &[u16]) -> Result<FactorGraph> {
        let unit = self.terms.iter().map(|term| term.1.abs()).fold(f64::MIN_POSITIVE, f64::max);
        let (mut graph, tables) =
            (FactorGraph::new(levels.to_vec()), self.tables(levels, unit.recip()));
        tables.into_iter().try_for_each(|(scope, table)| graph.add(&scope, table))?;
        Ok(graph)
    }
}
