//! What rounding took from a model's weights while its tables were made.
//!
//! Terms on the same variables are added into one weight, so a huge penalty can swallow a small
//! cost. Chains run on the tables. Objectives and enumeration add the remainder back, and whatever
//! else calls a result exact, proven or converged first checks that it is too small to matter.

use newton_core::Shape;

use super::exact_sum::two_sum;

/// An error is dropped if it is below this share of the smaller term, and of 1.
const NEGLIGIBLE: f64 = 1e-10;

/// The function of a state that a weight multiplies.
#[derive(Clone, Copy, Debug)]
pub(super) enum Monomial {
    One,
    Level(u32),
    Product(u32, u32),
    /// 1 if the variable is at this level, and otherwise 0.
    Indicator(u32, u8),
}

impl Monomial {
    pub(super) fn at(self, state: &[u8]) -> f64 {
        let level = |variable: u32| f64::from(state[variable as usize]);
        match self {
            Self::One => 1.0,
            Self::Level(i) => level(i),
            Self::Product(i, j) => level(i) * level(j),
            Self::Indicator(i, at) => f64::from(state[i as usize] == at),
        }
    }
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Remainder(pub(super) Vec<(Monomial, f64)>);

impl Remainder {
    /// Adds `term` to `weight`, the weight of `monomial`.
    #[inline]
    pub(super) fn add_to(&mut self, weight: &mut f64, term: f64, monomial: Monomial) {
        let [sum, error] = two_sum(*weight, term);
        self.note(monomial, error, weight.abs().min(term.abs()));
        *weight = sum;
    }

    /// Keeps the `error` that was made in rounding a number of this `size`.
    #[inline]
    pub(super) fn note(&mut self, monomial: Monomial, error: f64, size: f64) {
        if error.abs() > NEGLIGIBLE * size.abs().min(1.0) {
            self.0.push((monomial, error));
        }
    }

    /// The most by which it changes the difference between two states.
    pub(super) fn spread(&self, shape: Shape<'_>) -> f64 {
        let top = |variable: u32| (shape.levels(variable as usize) - 1) as f64;
        let range = |monomial| match monomial {
            Monomial::One => 0.0,
            Monomial::Level(i) => top(i),
            Monomial::Product(i, j) => top(i) * top(j),
            Monomial::Indicator(..) => 1.0,
        };
        self.0.iter().map(|&(monomial, weight)| range(monomial) * weight.abs()).sum()
    }
}
