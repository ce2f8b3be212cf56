//! Soft evidence: a weight for each level of a variable.

use std::sync::Arc;

use super::definition::Model;
use super::density::Density;
use super::factor_graph::FactorGraph;
use super::potts::Potts;
use super::quadratic::Quadratic;
use super::sense::Sense;
use super::structure::Structure;
use super::weighted::Weighted;
use crate::constraints::Constraint;
use crate::text::{counted, quoted};
use crate::{Error, Result};

/// A model of integers becomes one of tables, unless they would have more entries than this.
const MOST_ENTRIES: usize = 1 << 24;

/// Variables, each with a term for each of its levels.
type Terms = [(usize, Vec<f64>)];

impl Model {
    /// Multiplies the probability of each level of `variable` by its weight, whatever the model's
    /// β. A weight of 0 rules its level out. The logarithms of the others, over β, are from now on
    /// part of the log density, and so of the objective.
    ///
    /// ```
    /// use newton_std::{Model, Sample};
    ///
    /// let model = Model::ising(2, 2, 0.0, 0.0)?.with_likelihood(0, &[0.2, 0.6])?;
    /// assert!((Sample::new().run(&model)?.marginal(0)[1] - 0.75).abs() < 1e-9);
    /// # Ok::<(), newton_std::Error>(())
    /// ```
    pub fn with_likelihood(mut self, variable: usize, weights: &[f64]) -> Result<Self> {
        self.check_likelihood(variable, weights)?;
        let logarithms = Vec::from_iter(weights.iter().map(|&weight| libm::log(weight)));
        let open =
            Vec::from_iter((0..=u8::MAX).zip(weights).filter(|one| *one.1 > 0.0).map(|one| one.0));
        let has_tables = matches!(self.density.structure(), Structure::Factors(_));
        match open[..] {
            _ if open.len() == weights.len() => {}
            [only] => self.fix(variable, only)?,
            _ if has_tables => {}
            _ => {
                let name =
                    format!("that the likelihood of {} allows", quoted(&self.name(variable)));
                self = self.constrained(Constraint::among(variable, weights.len(), &open, name));
            }
        }
        // Without a table for them, zeros are in the evidence or the constraint.
        let zero = if has_tables { f64::NEG_INFINITY } else { 0.0 };
        let scale = |term: &f64| if term.is_finite() { term / self.beta() } else { zero };
        self.density = self.plus(&[(variable, logarithms.iter().map(scale).collect())])?;
        Arc::make_mut(&mut self.likelihoods).push((variable, logarithms));
        Ok(self)
    }

    fn check_likelihood(&self, variable: usize, weights: &[f64]) -> Result<()> {
        self.check_has_levels(variable, "")?;
        self.check_has_all_states("a likelihood cannot be added")?;
        let (name, levels) = (quoted(&self.name(variable)), self.levels(variable));
        let is_possible =
            |level: usize| self.fixed(variable).is_none_or(|own| usize::from(own) == level);
        Err(Error::input(if weights.len() != levels {
            let found = counted(weights.len(), "weight");
            format!("found {found} for the {} of {name}", counted(levels, "level"))
        } else if let Some(weight) =
            weights.iter().find(|weight| !(0.0..f64::INFINITY).contains(*weight))
        {
            format!("a weight is a finite number from 0 up, not {weight}")
        } else if (0..levels).all(|level| weights[level] == 0.0 || !is_possible(level)) {
            format!("the weights leave {name} no level")
        } else {
            return check_beta(self.beta());
        }))
    }

    /// The density that keeps the weights as they are, once the model has this `beta`.
    pub(super) fn density_at(&self, beta: f64) -> Result<Arc<dyn Density>> {
        if self.likelihoods.is_empty() || beta == self.beta() {
            return Ok(self.density.clone());
        }
        check_beta(beta)?;
        let change = |(variable, logarithms): &(usize, Vec<f64>)| {
            let terms = logarithms.iter().map(|&term| finite_part(term));
            (*variable, terms.map(|term| term / beta - term / self.beta()).collect())
        };
        self.plus(&Vec::from_iter(self.likelihoods.iter().map(change)))
    }

    /// What the weights add to the log density of `state`.
    fn of_likelihoods(&self, state: &[u8]) -> f64 {
        let terms =
            self.likelihoods.iter().map(|(variable, terms)| terms[usize::from(state[*variable])]);
        terms.map(|term| finite_part(term) / self.beta()).sum()
    }

    /// The log density of a `state` to which the user's own code gives this `score`.
    pub(crate) fn log_density_of_score(&self, state: &[u8], score: f64) -> f64 {
        self.sense().log_density(score) + self.of_likelihoods(state)
    }

    /// The inverse of [`log_density_of_score`](Self::log_density_of_score).
    pub(crate) fn score_of_log_density(&self, state: &[u8], log_density: f64) -> f64 {
        self.sense().orient(log_density - self.of_likelihoods(state))
    }

    /// The density with further `terms`, in a structure that elimination takes if its own is one.
    fn plus(&self, terms: &Terms) -> Result<Arc<dyn Density>> {
        let added = |mut graph: FactorGraph| {
            terms
                .iter()
                .try_for_each(|(variable, table)| graph.add(&[*variable], table.clone()))?;
            graph.density()
        };
        let density = match self.density.structure() {
            Structure::Pairwise(tables) => {
                let mut quadratic = Quadratic::of_pairs(tables);
                for (variable, table) in terms {
                    quadratic.add_constant(table[0]).add_linear(*variable, table[1] - table[0]);
                }
                quadratic.density(Sense::Max)?
            }
            Structure::Potts(tables) => Box::new(Potts::new(tables.with_fields(terms))),
            Structure::Factors(tables) => added(tables.graph.clone())?,
            Structure::Integers(tables) if tables.entries() <= MOST_ENTRIES => {
                added(tables.as_factors()?)?
            }
            _ => Box::new(Weighted::new(&*self.density, terms)),
        };
        Ok(density.into())
    }
}

fn finite_part(term: f64) -> f64 {
    if term.is_finite() { term } else { 0.0 }
}

fn check_beta(beta: f64) -> Result<()> {
    match beta.is_normal() {
        true => Ok(()),
        false => Err(Error::input(message!("a likelihood needs another " [beta] " than {beta}"))),
    }
}
