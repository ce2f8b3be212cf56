//! The value and the gradient of a formula between its states.

use super::formula::Formula;
use crate::model::facility::Problem;
use crate::model::factor_graph::{Factor, FactorGraph};
use crate::model::{PairwiseTables, Place, PottsTables};
use crate::{Error, Reduced, Result, limits};

/// Evaluates the formula of a binary model anywhere in [0, 1]ᵈ.
#[derive(Default)]
pub(crate) struct Relaxation {
    /// Each customer's utilities with their sites, best first.
    offers: Vec<(f64, u32)>,
    /// Running products, along a customer's offers or a table's scope.
    products: Vec<f64>,
}

impl Relaxation {
    pub(crate) fn new(sampler: &str, model: &Reduced) -> Result<Self> {
        let (formula, shape) = (Formula::needed_by(sampler, model)?, model.shape());
        if (0..shape.variables()).any(|variable| shape.levels(variable) != 2) {
            return Err(Error::input(format!(
                "`{sampler}` follows the gradient of variables with two levels, and this model has \
                 some with more; `dmala` and `gwg` take any levels"
            )));
        }
        let mut relaxation = Self::default();
        if let Formula::Facility(problem) = formula {
            if problem.sites().saturating_mul(problem.customers) > limits::TABLE_CELLS / 8 {
                return Err(Error::input(message!(
                    "`{sampler}` sorts every customer's sites for its gradient, and this model has "
                    "too many; use " [sampler = "auto"]
                )));
            }
            problem.for_each_customer(|utilities| {
                let first = relaxation.offers.len();
                relaxation.offers.extend(utilities.iter().copied().zip(0..));
                relaxation.offers[first..].sort_by(|a, b| b.0.total_cmp(&a.0));
            });
        }
        Ok(relaxation)
    }

    /// Writes the gradient at `x` and returns the value there, up to a constant. `model` is the one
    /// that this was made for.
    pub(crate) fn evaluate(&mut self, model: &Reduced, x: &[f64], out: &mut [f64]) -> f64 {
        match (Formula::of(model).expect("`new` found a formula"), model.clamp()) {
            (Formula::Quadratic(tables), _) => quadratic(tables, x, out),
            (Formula::Potts(tables), _) => potts(tables, x, out),
            (Formula::Tables(graph), _) => self.tables(graph, x, out),
            (Formula::Facility(problem), None) => self.facility(problem, x, out),
            (Formula::Facility(problem), Some(clamp)) => {
                let real = |variable| match clamp.place(variable) {
                    Place::Free(index) => x[index],
                    Place::Held(level) => level.into(),
                };
                let whole: Vec<f64> = (0..problem.sites()).map(real).collect();
                let mut gradient = vec![0.0; whole.len()];
                let value = self.facility(problem, &whole, &mut gradient);
                out.iter_mut().zip(clamp.free()).for_each(|(out, &i)| *out = gradient[i as usize]);
                value
            }
        }
    }

    fn tables(&mut self, graph: &FactorGraph, x: &[f64], out: &mut [f64]) -> f64 {
        out.fill(0.0);
        let mut value = 0.0;
        for Factor { scope, table } in &graph.factors {
            for (place, &entry) in graph.entries[table.clone()].iter().enumerate() {
                let indicator = |&(i, stride): &(usize, usize)| match place & stride {
                    0 => (1.0 - x[i], -1.0),
                    _ => (x[i], 1.0),
                };
                self.products.clear();
                value += scope.iter().fold(entry, |before, variable| {
                    self.products.push(before);
                    before * indicator(variable).0
                });
                let mut after = 1.0;
                for (variable, before) in scope.iter().zip(&self.products).rev() {
                    let (share, slope) = indicator(variable);
                    out[variable.0] += before * slope * after;
                    after *= share;
                }
            }
        }
        value
    }

    /// A customer takes offer k if its site is open and no better one is. With Tₖ = xₖuₖ +
    /// (1 − xₖ)Tₖ₊₁ the worth of the offers from k on, ∂/∂xₖ = (uₖ − Tₖ₊₁) Π_{l<k} (1 − xₗ).
    fn facility(&mut self, problem: &Problem, x: &[f64], out: &mut [f64]) -> f64 {
        /// Offers that are reached less often than this are left out.
        const NEGLIGIBLE: f64 = 1e-12;
        let mut value = 0.0;
        for ((out, cost), x) in out.iter_mut().zip(&problem.opening).zip(x) {
            (*out, value) = (-cost, value - cost * x);
        }
        self.products.resize(x.len(), 0.0);
        for offers in self.offers.chunks(x.len()) {
            let (mut reached, mut count) = (1.0, 0);
            while count < offers.len() && reached > NEGLIGIBLE {
                self.products[count] = reached;
                reached *= 1.0 - x[offers[count].1 as usize];
                count += 1;
            }
            // Where a site must be open, a customer without one counts as served by the worst.
            let mut tail = if problem.empty < 0.0 { offers[offers.len() - 1].0 } else { 0.0 };
            for (&(utility, site), reached) in offers[..count].iter().zip(&self.products).rev() {
                out[site as usize] += reached * (utility - tail);
                tail += x[site as usize] * (utility - tail);
            }
            value += tail;
        }
        value
    }
}

fn quadratic(tables: &PairwiseTables, x: &[f64], out: &mut [f64]) -> f64 {
    let mut value = 0.0;
    for (i, out) in out.iter_mut().enumerate() {
        let square = tables.squares.get(i).copied().unwrap_or_default();
        let linear = tables.linear[i] - square;
        let pairs: f64 = tables.rows.edges(i).map(|(j, weight)| weight * x[j]).sum();
        *out = linear + 2.0 * square * x[i] + pairs;
        value += x[i] * (linear + square * x[i] + pairs / 2.0);
    }
    value
}

/// Two sites agree by xᵢxⱼ + (1 − xᵢ)(1 − xⱼ).
fn potts(tables: &PottsTables, x: &[f64], out: &mut [f64]) -> f64 {
    let mut value = 0.0;
    for (i, out) in out.iter_mut().enumerate() {
        let field = tables.fields_of(i)[1] - tables.fields_of(i)[0];
        let pairs: f64 = tables.rows.edges(i).map(|(j, weight)| weight * (2.0 * x[j] - 1.0)).sum();
        *out = field + pairs;
        value += field * x[i] + pairs * (2.0 * x[i] - 1.0) / 4.0;
    }
    value
}
