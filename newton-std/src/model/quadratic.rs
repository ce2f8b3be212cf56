//! Builds a binary pairwise model from the terms of its objective.

use super::pairwise::{Pairwise, Rows, Tables};
use super::{Density, Model, Sense};
use crate::{Error, Result};

/// The objective c + Σ bᵢ vᵢ + Σ wᵢⱼ vᵢ vⱼ, term by term: a QUBO or an Ising model.
///
/// ```
/// use newton_std::{Quadratic, Sense};
///
/// let mut energy = Quadratic::spins(2);
/// energy.add(0, 1, -1.0).add_linear(0, 0.5);
/// assert_eq!(energy.build(Sense::Min)?.objective(&[0, 0])?, -1.5);
/// # Ok::<(), newton_std::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Quadratic {
    spins: bool,
    /// The terms, rewritten for variables that are 0 or 1.
    constant: f64,
    linear: Vec<f64>,
    squares: Vec<(u32, f64)>,
    pairs: Vec<(u32, u32, f64)>,
    /// The first variable named that does not exist.
    stray: Option<usize>,
}

impl Quadratic {
    /// Variables whose values are their levels, 0 and 1.
    pub fn binary(variables: usize) -> Self {
        let (linear, squares, pairs) = (vec![0.0; variables], Vec::new(), Vec::new());
        Self { spins: false, constant: 0.0, linear, squares, pairs, stray: None }
    }

    /// Variables whose values are −1 at level 0 and +1 at level 1.
    pub fn spins(variables: usize) -> Self {
        Self { spins: true, ..Self::binary(variables) }
    }

    /// Adds `weight` · vᵢ · vⱼ. Terms for the same pair add up, and `i` may equal `j`.
    pub fn add(&mut self, i: usize, j: usize, weight: f64) -> &mut Self {
        if i.max(j) >= self.linear.len() {
            self.stray.get_or_insert(i.max(j));
        } else if i == j && self.spins {
            self.constant += weight;
        } else if i == j {
            self.linear[i] += weight;
            self.squares.push((i as u32, weight));
        } else if self.spins {
            self.constant += weight;
            self.linear[i] -= 2.0 * weight;
            self.linear[j] -= 2.0 * weight;
            self.pairs.push((i as u32, j as u32, 4.0 * weight));
        } else {
            self.pairs.push((i as u32, j as u32, weight));
        }
        self
    }

    /// Adds `weight` · vᵢ.
    pub fn add_linear(&mut self, i: usize, weight: f64) -> &mut Self {
        match self.linear.get_mut(i) {
            Some(linear) if self.spins => {
                *linear += 2.0 * weight;
                self.constant -= weight;
            }
            Some(linear) => *linear += weight,
            None => self.stray = self.stray.or(Some(i)),
        }
        self
    }

    /// Adds a constant.
    pub fn add_constant(&mut self, constant: f64) -> &mut Self {
        self.constant += constant;
        self
    }

    /// Makes the model, or says which term cannot be used.
    pub fn build(self, sense: Sense) -> Result<Model> {
        Ok(Model::of_boxed(self.density(sense)?, sense))
    }

    pub(super) fn density(self, sense: Sense) -> Result<Box<dyn Density>> {
        let count = self.linear.len();
        if let Some(stray) = self.stray {
            return Err(Error::input(format!("a term names variable {stray} of only {count}")));
        }
        if count == 0 || count.max(2 * self.pairs.len()) > u32::MAX as usize {
            return Err(Error::input("a model needs a variable, and at most 2^31 terms"));
        }
        let weights = self.pairs.iter().map(|pair| &pair.2).chain(&self.linear);
        let total = weights.fold(self.constant.abs(), |sum, weight| sum + weight.abs());
        if total.is_nan() || total > 1e300 {
            return Err(Error::input("the weights must be numbers that add up to less than 1e300"));
        }

        let mut squares = vec![0.0; if self.squares.is_empty() { 0 } else { count }];
        self.squares.iter().for_each(|&(i, weight)| squares[i as usize] += sense.orient(weight));
        let pairs = self.pairs.iter().map(|&(i, j, weight)| (i, j, sense.orient(weight)));
        let rows = Rows::symmetric(count, pairs);
        drop(self.pairs);
        let linear = self.linear.into_iter().map(|weight| sense.orient(weight)).collect();
        Ok(Pairwise::boxed(Tables::new(sense.orient(self.constant), linear, squares, rows)))
    }
}
