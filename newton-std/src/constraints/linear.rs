//! Turns a constraint as the user states it into one on levels, whose running sums are exact.
//!
//! Whole coefficients are exact as they are, and decimal ones once they are multiplied by a power of
//! ten. Any others are rounded in their last bits, and the bounds give way by that rounding.

use std::ops::RangeInclusive;

use super::constraint::{Constraint, Stated};
use crate::grid::Grid;
use crate::limits::LARGEST_WHOLE;

/// A sum of fractions may miss its bound by this share of its least coefficient, so that three
/// thirds are 1 when they are printed to twelve digits.
const TOLERANCE: f64 = 1e-9;

/// By default Gurobi, CPLEX, HiGHS and SCIP let a sum miss its bound by up to this much. No
/// tolerance here is larger.
pub(crate) const SOLVERS_TOLERANCE: f64 = 1e-6;

/// A double holds every decimal of this many digits.
const DIGITS: u32 = f64::DIGITS;

/// No sum may be larger.
const LARGEST_SUM: f64 = 1e300;

pub(crate) struct Term {
    pub variable: u32,
    pub coefficient: f64,
    /// The value of the variable's level 0, and its highest level.
    pub lowest: i64,
    pub top: u8,
    /// Whether the coefficient counts once at one level, and not at any other.
    pub is_of_a_level: bool,
}

/// Terms are in the order of their variables. A variable has one, or one for each level above 0.
pub(crate) struct Linear {
    pub terms: Vec<Term>,
    pub bounds: RangeInclusive<f64>,
    /// How far rounding may have moved those.
    pub noise: f64,
}

pub(crate) const NOT_FINITE: &str = "needs a bound and coefficients that are finite numbers";
pub(crate) const TOO_MANY_DIGITS: &str =
    "has coefficients that span too many digits to be added exactly";

impl Linear {
    /// Moves a `constant` from the sum to the other side.
    pub(crate) fn take_from_bounds(&mut self, constant: f64) {
        let ends = [self.bounds.start(), self.bounds.end()].map(|bound| bound - constant);
        let numbers = ends.iter().chain([&constant]).filter(|number| number.is_finite());
        let is_whole = |number: &f64| number.fract() == 0.0 && number.abs() < LARGEST_WHOLE as f64;
        if constant != 0.0 && !numbers.clone().all(is_whole) {
            self.noise += 2.0 * f64::EPSILON * numbers.map(|number| number.abs()).sum::<f64>();
        }
        self.bounds = ends[0]..=ends[1];
    }

    /// The constraint on levels, or what is wrong with it.
    pub(crate) fn on_levels(&self) -> Result<Constraint, &'static str> {
        let (lower, upper) = self.bounds.clone().into_inner();
        let is_finite = self.reach() + self.total(|term| term.at_lowest().abs()) < LARGEST_SUM;
        if !(is_finite && lower < f64::INFINITY && upper > f64::NEG_INFINITY) {
            return Err(NOT_FINITE);
        }
        let scale = self.decimal_scale();
        if scale == Some(1.0) && self.noise >= 0.5 {
            return Err(TOO_MANY_DIGITS);
        }
        let rounded = || (scale != Some(1.0)).then(|| self.rounded()).flatten();
        scale.and_then(|scale| self.whole(scale)).or_else(rounded).ok_or(TOO_MANY_DIGITS)
    }

    fn total(&self, of_term: impl Fn(&Term) -> f64) -> f64 {
        self.terms.iter().map(of_term).sum()
    }

    /// A bound on the size of a sum of levels.
    fn reach(&self) -> f64 {
        self.total(|term| term.coefficient.abs() * f64::from(term.top.max(1)))
    }

    fn least_coefficient(&self) -> f64 {
        let sizes = self.terms.iter().map(|term| term.coefficient.abs());
        sizes.filter(|&size| size > 0.0).fold(self.reach(), f64::min)
    }

    fn tolerance(&self) -> f64 {
        (TOLERANCE * self.least_coefficient()).min(SOLVERS_TOLERANCE)
    }

    /// The bounds on the sum of levels, each moved out by `slack`.
    fn shifted(&self, slack: f64) -> RangeInclusive<f64> {
        let least = self.total(Term::at_lowest);
        self.bounds.start() - least - slack..=self.bounds.end() - least + slack
    }

    /// The least power of ten that makes all coefficients whole.
    fn decimal_scale(&self) -> Option<f64> {
        let is_enough = |&scale: &f64| {
            self.terms.iter().all(|term| in_units(term.coefficient, scale).is_some())
        };
        (0..=DIGITS).map(|digits| 10_u64.pow(digits) as f64).find(is_enough)
    }

    /// The constraint times `scale`, in whole numbers, if a double holds all its sums.
    fn whole(&self, scale: f64) -> Option<Constraint> {
        let whole = |term: &Term| {
            let units = in_units(term.coefficient, scale)?;
            (units.abs() < i128::MAX as f64).then_some(units as i128)
        };
        let coefficients = self.terms.iter().map(whole).collect::<Option<Vec<_>>>()?;
        let total = |of_term: fn(i128, &Term) -> Option<i128>| {
            let mut pairs = coefficients.iter().zip(&self.terms);
            pairs.try_fold(0_i128, |sum, (&units, term)| sum.checked_add(of_term(units, term)?))
        };
        let least = total(|units, term| units.checked_mul(term.lowest.into()))?;
        let reach = total(|units, term| units.abs().checked_mul(term.top.max(1).into()))?;
        let divisor = match reach < LARGEST_WHOLE {
            true => 1,
            false => coefficients.iter().fold(0, |divisor, &units| gcd(divisor, units.abs())),
        };
        if reach / divisor >= LARGEST_WHOLE {
            return None;
        }

        let factor = scale / divisor as f64;
        // Only a stated count may look like one: a stored run goes on with the kernel that it had.
        let margin = if factor == 1.0 { 0.0 } else { 0.25 };
        let at_most = |bound: f64, least: i128, slack: f64| match bound.is_finite() {
            true => {
                let most = whole_below(bound, scale, slack + self.noise).saturating_sub(least);
                most.div_euclid(divisor) as f64 + margin
            }
            false => bound,
        };
        let bounds = |slack: f64| {
            0.0 - at_most(-self.bounds.start(), -least, slack)
                ..=at_most(*self.bounds.end(), least, slack)
        };
        let terms = coefficients.into_iter().map(|units| (units / divisor) as f64);
        let tolerance = if scale == 1.0 { TOLERANCE } else { self.tolerance() };
        Some(self.stating(terms.collect(), factor, [tolerance, SOLVERS_TOLERANCE].map(bounds)))
    }

    /// The grid on which its sums are exact, and the most that rounding to it changes one.
    fn grid(&self) -> (Grid, f64) {
        let grid = Grid::holding(self.reach());
        (grid, self.total(|term| grid.step() * f64::from(term.top)))
    }

    /// The constraint on its grid, unless that would blur its least coefficient.
    fn rounded(&self) -> Option<Constraint> {
        let (grid, rounding) = self.grid();
        let of_shift = 4.0 * f64::EPSILON * self.total(|term| term.at_lowest().abs());
        let bounds = |tolerance: f64| self.shifted(tolerance + rounding + of_shift + self.noise);
        let terms = self.terms.iter().map(|term| grid.round(term.coefficient));
        (rounding <= self.least_coefficient() / 2.0).then(|| {
            self.stating(terms.collect(), 1.0, [self.tolerance(), SOLVERS_TOLERANCE].map(bounds))
        })
    }

    /// The constraint whose `coefficients` are the stated ones times `factor`.
    fn stating(
        &self,
        coefficients: Vec<f64>,
        factor: f64,
        [bounds, tolerated]: [RangeInclusive<f64>; 2],
    ) -> Constraint {
        let stored = self.as_stored();
        let stated = Stated {
            factor,
            bounds: self.shifted(0.0),
            tolerated,
            stored_upper_bound: *stored.bounds.end(),
            checksum: stored.checksum(),
        };
        let (mut terms, mut tables, mut later) = (Vec::new(), Vec::new(), &coefficients[..]);
        for same in self.terms.chunk_by(|a, b| a.variable == b.variable) {
            let (variable, own) = (same[0].variable, &later[..same.len()]);
            later = &later[same.len()..];
            if same[0].is_of_a_level {
                let largest = own.iter().fold(0.0, |largest, term| term.abs().max(largest));
                terms.push((variable, largest / own.len() as f64));
                tables.push((variable, [&[0.0], own].concat().into()));
            } else {
                terms.push((variable, own[0]));
            }
        }
        Constraint { stated: Some(stated.into()), tables, ..Constraint::new(terms, bounds) }
    }

    /// The form by which a run folder recognises the constraint. It is frozen, and never enforced.
    fn as_stored(&self) -> Constraint {
        let (grid, rounding) = self.grid();
        let is_whole = self.terms.iter().all(|term| term.coefficient.fract() == 0.0);
        let bounds = if is_whole && grid.step() <= 1.0 {
            let (lower, upper) = self.shifted(TOLERANCE).into_inner();
            lower.ceil()..=upper.floor()
        } else {
            let of_shift = 4.0 * f64::EPSILON * self.total(Term::at_lowest).abs();
            self.shifted(TOLERANCE * self.least_coefficient() + rounding + of_shift)
        };
        let terms = self.terms.iter().map(|term| (term.variable, grid.round(term.coefficient)));
        Constraint::new(terms.collect(), bounds)
    }
}

impl Term {
    fn at_lowest(&self) -> f64 {
        self.coefficient * self.lowest as f64
    }
}

/// `number` times `scale`, a power of ten, if it is a decimal that this makes whole.
fn in_units(number: f64, scale: f64) -> Option<f64> {
    let units = (number * scale).round();
    let is_certain = scale == 1.0 || units.abs() < 10_u64.pow(DIGITS) as f64;
    (is_certain && units / scale == number).then_some(units)
}

/// The largest whole number that is at most `bound` plus `slack`, times `scale`.
fn whole_below(bound: f64, scale: f64, slack: f64) -> i128 {
    /// A bound that was computed may be off in its last bits, though not by this much of a unit.
    const MOST_NOISE: f64 = 0.01;
    let (units, noise) = match in_units(bound, scale) {
        Some(units) => (units, 0.0),
        None => (bound * scale, (4.0 * f64::EPSILON * (bound * scale).abs()).min(MOST_NOISE)),
    };
    let beyond = (units - units.floor() + noise + slack * scale).floor();
    (units.floor() as i128).saturating_add(beyond as i128)
}

pub(crate) fn gcd(a: i128, b: i128) -> i128 {
    if b == 0 { a } else { gcd(b, a % b) }
}
