//! Models' formulas with their variables made real, for the samplers that follow a gradient.

use super::facility::Problem;
use super::factor_graph::{Factor, FactorGraph};
use super::pairwise::{Rows, Tables};
use super::{Clamp, Density};
use crate::{Error, Result, Sampler, limits};

/// A log density as a polynomial. A variable of more than two levels enters as a one-hot vector.
#[derive(Clone, Copy)]
pub(crate) enum Formula<'a> {
    Quadratic(&'a Tables),
    Potts {
        rows: &'a Rows,
        fields: &'a [f64],
    },
    /// Each entry times the product of its levels' indicators. No entry is −∞.
    Tables(&'a FactorGraph),
    /// The multilinear extension.
    Facility(&'a Problem),
    /// Another density's formula, with some variables held.
    Held(&'a dyn Density, &'a Clamp),
}

impl<'a> Formula<'a> {
    /// The formula of `density`, or else the refusal of the `sampler` that needs it.
    pub(crate) fn needed_by(sampler: Sampler, density: &'a dyn Density) -> Result<Self> {
        density.formula().ok_or_else(|| {
            Error::input(format!(
                "`{sampler}` needs a gradient and this model has none, since it is known only by \
                 its values or has tables that forbid states; `mana` and `lb` need no gradient"
            ))
        })
    }

    /// The weights of xᵢ², if any is set. The gradient's estimate of a flip falls short of its
    /// difference by that weight. Without squares a formula is multilinear, and the two are equal.
    pub(crate) fn squares(self) -> Option<&'a [f64]> {
        // A quadratic folds its fixed variables into its tables, and so is never `Held`.
        let Self::Quadratic(Tables { squares, .. }) = self else { return None };
        squares.iter().any(|&weight| weight != 0.0).then_some(squares)
    }
}

/// Evaluates the formula of a binary model anywhere in [0, 1]ᵈ.
#[derive(Default)]
pub(crate) struct Relaxation {
    /// Each customer's utilities with their sites, best first.
    offers: Vec<(f64, u32)>,
    /// Running products, along a customer's offers or a table's scope.
    products: Vec<f64>,
}

impl Relaxation {
    pub(crate) fn new(sampler: Sampler, density: &dyn Density) -> Result<Self> {
        let (mut formula, shape) = (Formula::needed_by(sampler, density)?, density.shape());
        if (0..shape.variables()).any(|variable| shape.levels(variable) != 2) {
            return Err(Error::input(format!(
                "`{sampler}` follows the gradient of variables with two levels, and this model has \
                 some with more; `dmala` and `gwg` take any levels"
            )));
        }
        while let Formula::Held(inner, _) = formula {
            formula = Formula::needed_by(sampler, inner)?;
        }
        let mut relaxation = Self::default();
        if let Formula::Facility(problem) = formula {
            if problem.sites().saturating_mul(problem.customers) > limits::TABLE_CELLS / 8 {
                return Err(Error::input(format!(
                    "`{sampler}` sorts every customer's sites for its gradient, and this model has \
                     too many; use --sampler auto"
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

    /// Writes the gradient at `x` and returns the value there, up to a constant. `density` is the
    /// one that this was made for, or a fork of it.
    pub(crate) fn evaluate(&mut self, density: &dyn Density, x: &[f64], out: &mut [f64]) -> f64 {
        match density.formula().expect("`new` found a formula") {
            Formula::Quadratic(tables) => quadratic(tables, x, out),
            Formula::Potts { rows, fields } => potts(rows, fields[1] - fields[0], x, out),
            Formula::Tables(graph) => self.tables(graph, x, out),
            Formula::Facility(problem) => self.facility(problem, x, out),
            Formula::Held(inner, clamp) => {
                let real = |variable| clamp.place(variable).map_or_else(f64::from, |free| x[free]);
                let whole: Vec<f64> = (0..inner.shape().variables()).map(real).collect();
                let mut gradient = vec![0.0; whole.len()];
                let value = self.evaluate(inner, &whole, &mut gradient);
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

fn quadratic(tables: &Tables, x: &[f64], out: &mut [f64]) -> f64 {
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

/// Two sites agree by xᵢxⱼ + (1 − xᵢ)(1 − xⱼ), and level 1 has a `field` over level 0.
fn potts(rows: &Rows, field: f64, x: &[f64], out: &mut [f64]) -> f64 {
    let mut value = 0.0;
    for (i, out) in out.iter_mut().enumerate() {
        let pairs: f64 = rows.edges(i).map(|(j, weight)| weight * (2.0 * x[j] - 1.0)).sum();
        *out = field + pairs;
        value += field * x[i] + pairs * (2.0 * x[i] - 1.0) / 4.0;
    }
    value
}

#[cfg(test)]
pub(crate) mod tests;
