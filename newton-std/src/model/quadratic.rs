//! Builds a quadratic model from the terms of its objective.

use std::ops::RangeInclusive;
use std::sync::Arc;

use super::clamp::{Clamp, Place};
use super::definition::Model;
use super::density::Density;
use super::exact_sum::{ExactSum, two_product};
use super::integer_tables::IntegerTables;
use super::integers::Integers;
use super::pairwise::Pairwise;
use super::pairwise_tables::PairwiseTables;
use super::remainder::{Monomial, Remainder};
use super::rows::Rows;
use super::sense::Sense;
use super::wide::Wide;
use crate::limits::LEVELS;
use crate::{Error, Result};

/// The objective c + Σ bᵢ vᵢ + Σ wᵢⱼ vᵢ vⱼ, term by term: a QUBO, an Ising model or a
/// quadratic function of small integers.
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
    /// For integers, each one's lowest value and its number of levels. Otherwise empty.
    integers: Vec<(i64, u16)>,
    /// The terms, rewritten for levels. A binary variable's square is also in its linear weight.
    constant: ExactSum,
    linear: Vec<f64>,
    squares: Vec<(u32, f64)>,
    pairs: Vec<(u32, u32, f64)>,
    remainder: Remainder,
    /// The first variable named that does not exist.
    stray: Option<usize>,
}

impl Quadratic {
    /// Variables whose values are their levels, 0 and 1.
    pub fn binary(variables: usize) -> Self {
        Self {
            spins: false,
            integers: Vec::new(),
            constant: ExactSum::default(),
            linear: vec![0.0; variables],
            squares: Vec::new(),
            pairs: Vec::new(),
            remainder: Remainder::default(),
            stray: None,
        }
    }

    /// Variables whose values are −1 at level 0 and +1 at level 1.
    pub fn spins(variables: usize) -> Self {
        Self { spins: true, ..Self::binary(variables) }
    }

    /// Variables that take the whole numbers in these `ranges`, up to 256 each. Level 0 is the lower
    /// bound. Unless all those are 0, the model's level names are the values.
    ///
    /// ```
    /// use newton_std::{Quadratic, Sense};
    ///
    /// let mut cost = Quadratic::integers([-2..=5, 0..=1])?;
    /// cost.add(0, 0, 1.0).add(0, 1, 3.0);
    /// assert_eq!(cost.build(Sense::Min)?.objective(&[0, 1])?, -2.0);
    /// # Ok::<(), newton_std::Error>(())
    /// ```
    pub fn integers(ranges: impl IntoIterator<Item = RangeInclusive<i64>>) -> Result<Self> {
        let checked = |(variable, range): (usize, RangeInclusive<i64>)| {
            let (lowest, highest) = range.into_inner();
            match highest.checked_sub(lowest).filter(|top| (0..LEVELS as i64).contains(top)) {
                Some(top) => Ok((lowest, top as u16 + 1)),
                None => Err(Error::input(format!(
                    "variable {variable} runs from {lowest} to {highest}, but may have 1 to {LEVELS} values"
                ))),
            }
        };
        let integers = ranges.into_iter().enumerate().map(checked).collect::<Result<Vec<_>>>()?;
        let terms = Self::binary(integers.len());
        Ok(Self { integers, ..terms })
    }

    /// The lowest value of a variable that is no spin, and its number of levels.
    fn range(&self, variable: usize) -> (f64, u16) {
        self.integers.get(variable).map_or((0.0, 2), |&(lowest, levels)| (lowest as f64, levels))
    }

    /// Adds `weight` · vᵢ · vⱼ. Terms for the same pair add up, and `i` may equal `j`.
    pub fn add(&mut self, i: usize, j: usize, weight: f64) -> &mut Self {
        if i.max(j) >= self.linear.len() {
            self.stray.get_or_insert(i.max(j));
        } else if i == j && self.spins {
            self.constant.add(weight);
        } else if self.spins {
            self.constant.add(weight);
            self.add_to_level(i, -2.0 * weight);
            self.add_to_level(j, -2.0 * weight);
            self.pairs.push((i as u32, j as u32, 4.0 * weight));
        } else {
            // vᵢ vⱼ = xᵢ xⱼ + (lowest of j) xᵢ + (lowest of i) vⱼ, for levels x.
            let ((of_i, levels), (of_j, _)) = (self.range(i), self.range(j));
            if of_i != 0.0 || of_j != 0.0 {
                two_product(weight, of_j).into_iter().for_each(|part| self.add_to_level(i, part));
                two_product(weight, of_i).into_iter().for_each(|part| _ = self.add_linear(j, part));
            }
            if i == j {
                self.add_to_level(i, if levels == 2 { weight } else { 0.0 });
                self.squares.push((i as u32, weight));
            } else {
                self.pairs.push((i as u32, j as u32, weight));
            }
        }
        self
    }

    /// Adds `weight` · vᵢ.
    pub fn add_linear(&mut self, i: usize, weight: f64) -> &mut Self {
        if i >= self.linear.len() {
            self.stray.get_or_insert(i);
        } else if self.spins {
            self.add_to_level(i, 2.0 * weight);
            self.constant.add(-weight);
        } else {
            self.add_to_level(i, weight);
            let lowest = two_product(weight, self.range(i).0);
            lowest.into_iter().for_each(|part| self.constant.add(part));
        }
        self
    }

    /// Adds a constant.
    pub fn add_constant(&mut self, constant: f64) -> &mut Self {
        self.constant.add(constant);
        self
    }

    fn add_to_level(&mut self, i: usize, weight: f64) {
        self.remainder.add_to(&mut self.linear[i], weight, Monomial::Level(i as u32));
    }

    /// Makes the model, or says which term cannot be used.
    pub fn build(self, sense: Sense) -> Result<Model> {
        let (lowest, spins) = (self.integers.iter().map(|range| range.0).collect(), self.spins);
        Ok(Model::of_boxed(self.density(sense)?, sense).counted_from(lowest).with_spins(spins))
    }

    pub(crate) fn density(mut self, sense: Sense) -> Result<Box<dyn Density>> {
        let count = self.linear.len();
        if let Some(stray) = self.stray {
            return Err(Error::input(format!("a term names variable {stray} of only {count}")));
        }
        if count.max(2 * self.pairs.len()) > u32::MAX as usize {
            return Err(Error::input("a model has at most 2^31 terms"));
        }
        let weights = self.pairs.iter().map(|pair| &pair.2).chain(&self.linear);
        let weights = weights.chain(self.squares.iter().map(|square| &square.1));
        let constant = self.constant.value();
        let total = weights.fold(constant.abs(), |sum, weight| sum + weight.abs());
        if total.is_nan() || total > 1e300 {
            return Err(Error::input("the weights must be numbers that add up to less than 1e300"));
        }

        let mut remainder = self.remainder;
        self.constant.add(-constant);
        remainder.0.extend(self.constant.parts().map(|part| (Monomial::One, part)));
        remainder.0.iter_mut().for_each(|term| term.1 = sense.orient(term.1));
        let levels: Vec<u16> = self.integers.iter().map(|range| range.1).collect();
        let is_binary = |i: usize| levels.get(i).is_none_or(|&levels| levels == 2);
        let mut squares = vec![0.0; if self.squares.is_empty() { 0 } else { count }];
        for &(i, weight) in &self.squares {
            let (square, weight) = (&mut squares[i as usize], sense.orient(weight));
            if is_binary(i as usize) {
                *square += weight;
            } else {
                remainder.add_to(square, weight, Monomial::Product(i, i));
            }
        }
        let pairs = self.pairs.iter().map(|&(i, j, weight)| (i, j, sense.orient(weight)));
        let rows = Rows::symmetric(count, pairs, &mut remainder);
        drop(self.pairs);
        let linear = Vec::from_iter(self.linear.into_iter().map(|weight| sense.orient(weight)));
        let constant = sense.orient(constant);
        if !(0..count).all(is_binary) {
            squares.resize(count, 0.0);
            (0..count).filter(|&i| is_binary(i)).for_each(|i| squares[i] = 0.0);
            let tables = IntegerTables { levels, constant, linear, squares, rows, remainder };
            return Ok(Box::new(Integers(Arc::new(tables))));
        }
        let tables = PairwiseTables::new(constant, linear, squares, rows, remainder);
        Ok(match tables.is_wide {
            true => Box::new(Wide(Pairwise::new(tables))),
            false => Box::new(Pairwise::new(tables)),
        })
    }

    /// The terms of a log density.
    pub(crate) fn of_pairs(tables: &PairwiseTables) -> Self {
        let PairwiseTables { constant, linear, squares, rows, remainder, .. } = tables;
        let squares = (0..).zip(squares.iter().copied()).filter(|term| term.1 != 0.0).collect();
        let (linear, pairs, remainder) = (linear.clone(), rows.pairs(), remainder.clone());
        let mut terms = Self { linear, squares, pairs, remainder, ..Self::binary(0) };
        terms.add_constant(*constant);
        terms
    }

    /// The same, over levels.
    pub(crate) fn of_integers(tables: &IntegerTables) -> Self {
        let IntegerTables { levels, constant, linear, squares, rows, remainder } = tables;
        let integers = levels.iter().map(|&levels| (0, levels)).collect();
        let (linear, pairs, remainder) = (linear.clone(), rows.pairs(), remainder.clone());
        let mut terms = Self { integers, linear, pairs, remainder, ..Self::binary(0) };
        terms.add_constant(*constant);
        squares.iter().enumerate().for_each(|(i, &weight)| _ = terms.add(i, i, weight));
        terms
    }

    /// The terms of the free variables, with the others folded in. Values must be levels.
    pub(crate) fn held(self, clamp: &Clamp) -> Self {
        let free = clamp.free().iter().filter_map(|&i| self.integers.get(i as usize).copied());
        let (integers, constant) = (free.collect(), self.constant.clone());
        let mut terms = Self { integers, constant, ..Self::binary(clamp.free().len()) };
        // A linear term is a product with 1.
        let (place, one) = (|i: u32| clamp.place(i as usize), Place::Held(1));
        let linear = (0..).zip(&self.linear).map(|(i, &weight)| (place(i), one, weight));
        let counted_twice = self.squares.iter().filter(|term| self.range(term.0 as usize).1 == 2);
        let counted_twice = counted_twice.map(|&(i, weight)| (place(i), one, -weight));
        let squares = self.squares.iter().map(|&(i, weight)| (place(i), place(i), weight));
        let pairs = self.pairs.iter().map(|&(i, j, weight)| (place(i), place(j), weight));
        let remainder = self.remainder.0.iter().map(|&(monomial, weight)| match monomial {
            Monomial::Level(i) => (place(i), one, weight),
            Monomial::Product(i, j) => (place(i), place(j), weight),
            Monomial::One | Monomial::Indicator(..) => (one, one, weight),
        });
        let all = linear.chain(counted_twice).chain(squares).chain(pairs).chain(remainder);
        for (i, j, weight) in all.filter(|term| term.2 != 0.0) {
            match (i, j) {
                (Place::Free(i), Place::Free(j)) => _ = terms.add(i, j, weight),
                (Place::Free(i), Place::Held(x)) | (Place::Held(x), Place::Free(i)) => {
                    let parts = two_product(weight, x.into());
                    parts.into_iter().for_each(|part| terms.add_to_level(i, part));
                }
                (Place::Held(x), Place::Held(y)) => {
                    let parts = two_product(weight, f64::from(x) * f64::from(y));
                    parts.into_iter().for_each(|part| terms.constant.add(part));
                }
            }
        }
        terms
    }
}
