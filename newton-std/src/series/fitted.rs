//! A series that has been fitted.

use std::collections::BTreeMap;

use serde::Serialize;

use super::term::Term;
use crate::{FactorGraph, Result};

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

    /// The same function as tables over variables with these `levels`, in units of its largest term.
    pub(crate) fn graph(&self, levels: &[u16]) -> Result<FactorGraph> {
        let mut tables = BTreeMap::<Vec<usize>, Vec<f64>>::new();
        let unit = self.terms.iter().map(|term| term.1.abs()).fold(f64::MIN_POSITIVE, f64::max);
        for (term, coefficient) in &self.terms {
            let table =
                term.indicators().iter().fold(vec![coefficient / unit], |table, indicator| {
                    let own =
                        (0..indicator.levels).map(|level| f64::from(indicator.at(level as u8)));
                    table.iter().flat_map(|entry| own.clone().map(move |by| entry * by)).collect()
                });
            let sums = tables.entry(term.variables().collect()).or_insert(vec![0.0; table.len()]);
            sums.iter_mut().zip(table).for_each(|(sum, entry)| *sum += entry);
        }
        let mut graph = FactorGraph::new(levels.to_vec());
        tables.into_iter().try_for_each(|(scope, table)| graph.add(&scope, table))?;
        Ok(graph)
    }
}
