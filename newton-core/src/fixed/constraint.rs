//! Counts and linear constraints, over borrowed tables.

use core::ops::RangeInclusive;

use crate::entries::at;

/// A sum over the variables' levels that must lie within bounds. It can stay in flash.
///
/// Its numbers are plain whole numbers and not in fixed point. No sum can overflow.
///
/// ```
/// use newton_core::fixed::Constraint;
///
/// static CONSTRAINTS: [Constraint; 3] = [
///     Constraint::count(2..=2),                                // x₀ + x₁ + x₂ + x₃ = 2
///     Constraint::linear(&[60, 40, 75, 20], 100..=i64::MAX),   // 60 x₀ + 40 x₁ + … ≥ 100
///     Constraint::count(0..=1).among(&[0, 2]),                 // x₀ + x₂ ≤ 1
/// ];
/// ```
#[derive(Clone, Copy, Debug)]
pub struct Constraint<'a> {
    /// `None` stands for all of them.
    variables: Option<&'a [u16]>,
    /// `None` stands for ones.
    coefficients: Option<&'a [i32]>,
    pub(super) lower: i64,
    pub(super) upper: i64,
}

impl<'a> Constraint<'a> {
    /// Bounds on the sum of the levels, which for bits is how many are 1.
    pub const fn count(bounds: RangeInclusive<i64>) -> Self {
        Self { variables: None, coefficients: None, lower: *bounds.start(), upper: *bounds.end() }
    }

    /// Bounds on Σ coefficient · level, with a coefficient for each variable.
    pub const fn linear(coefficients: &'a [i32], bounds: RangeInclusive<i64>) -> Self {
        Self { coefficients: Some(coefficients), ..Self::count(bounds) }
    }

    /// The same over these variables alone, which must be in ascending order.
    #[must_use]
    pub const fn among(self, variables: &'a [u16]) -> Self {
        Self { variables: Some(variables), ..self }
    }

    /// Whether it suits a model of so many `variables`.
    pub(super) fn fits(&self, variables: usize) -> bool {
        let mut least = 0;
        let mut is_next = |&variable: &u16| {
            let variable = usize::from(variable);
            core::mem::replace(&mut least, variable + 1) <= variable && variable < variables
        };
        self.variables.unwrap_or_default().iter().all(&mut is_next)
            && self.coefficients.is_none_or(|all| all.len() == self.terms(variables))
    }

    /// The number of its terms, in a model of so many `variables`.
    pub(super) fn terms(&self, variables: usize) -> usize {
        self.variables.map_or(variables, <[u16]>::len)
    }

    /// The variable of a term.
    pub(super) fn variable(&self, term: usize) -> usize {
        self.variables.map_or(term, |variables| at(variables, term).into())
    }

    /// The coefficient of `variable`, or 0 if it has no part.
    #[inline(never)]
    pub(super) fn coefficient(&self, variable: usize) -> i32 {
        let term = self.variables.map_or(Ok(variable), |all| all.binary_search(&(variable as u16)));
        term.map_or(0, |term| self.coefficients.map_or(1, |all| at(all, term)))
    }

    /// What `sum` lacks: 0 if it is within the bounds, and below 0 if it is too large.
    #[inline(never)]
    pub(super) fn shortfall(&self, sum: i64) -> i64 {
        if sum < self.lower { self.lower } else { self.upper.min(sum) }.wrapping_sub(sum)
    }
}
