//! How users state constraints.

use std::ops::RangeInclusive;
use std::str::FromStr;

use super::constraint::Constraint;
use super::definition::Model;
use super::grid::Grid;
use crate::text::{counted, quoted};
use crate::{Error, Result};

/// A sum may miss its bound by this share of its least coefficient, so that 0.1 + 0.2 is 0.3.
const TOLERANCE: f64 = 1e-9;

/// No sum may be larger.
const LARGEST_SUM: f64 = 1e300;

/// How a constraint's sum compares with its bound.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Relation {
    /// `<=`
    AtMost,
    /// `=` or `==`
    Equal,
    /// `>=`
    AtLeast,
}

impl Relation {
    /// The sums that are allowed.
    pub(crate) fn bounds(self, bound: f64) -> RangeInclusive<f64> {
        match self {
            Self::AtMost => f64::NEG_INFINITY..=bound,
            Self::Equal => bound..=bound,
            Self::AtLeast => bound..=f64::INFINITY,
        }
    }
}

impl FromStr for Relation {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        match text {
            "<=" => Ok(Self::AtMost),
            "=" | "==" => Ok(Self::Equal),
            ">=" => Ok(Self::AtLeast),
            _ => Err(Error::input(format!("expected <=, = or >=, found {}", quoted(text)))),
        }
    }
}

impl Model {
    /// Allows only the states in which Σ coefficient · variable stands in `relation` to `bound`.
    /// A variable counts as its level, plus its lower bound if it is an
    /// [integer](crate::Quadratic::integers). Messages call the constraint by `name`, or else by
    /// its number from 1.
    ///
    /// ```
    /// use newton_std::{Model, Optimize, Relation};
    ///
    /// let model = Model::ising(3, 1, 0.0, 1.0)?;
    /// let model = model.with_constraint([(0, 2.0), (1, 3.0), (2, 4.0)], Relation::AtMost, 5.0, None)?;
    /// assert_eq!(Optimize::new().steps(20).run(&model)?.state, [1, 1, 0]);
    /// # Ok::<(), newton_std::Error>(())
    /// ```
    pub fn with_constraint(
        self,
        terms: impl IntoIterator<Item = (usize, f64)>,
        relation: Relation,
        bound: f64,
        name: Option<&str>,
    ) -> Result<Self> {
        self.with_bounds(terms.into_iter().collect(), relation.bounds(bound), name)
    }

    /// Allows only the states of a binary model in which exactly `count` variables are at level 1.
    pub fn with_count(self, count: usize) -> Result<Self> {
        let variables = self.variables();
        if let Some(variable) = (0..variables).find(|&variable| self.levels(variable) > 2) {
            let (name, levels) = (quoted(&self.name(variable)), self.levels(variable));
            return Err(Error::input(format!(
                "a count needs binary variables, but variable {name} has {levels} levels"
            )));
        }
        if let Some(variable) = (0..variables).find(|&i| self.levels(i) == 2 && self.lowest(i) != 0)
        {
            let name = quoted(&self.name(variable));
            return Err(Error::input(format!(
                "a count needs binary variables, but variable {name} is not just 0 or 1"
            )));
        }
        if count > variables {
            let variables = counted(variables, "variable");
            return Err(Error::input(format!("a count of {count} is more than the {variables}")));
        }
        // An integer that can only be 1 counts, although its level is 0.
        let ones = (0..variables).filter(|&i| self.levels(i) == 1 && self.lowest(i) == 1).count();
        let count = count.checked_sub(ones).ok_or_else(|| {
            Error::input(format!("a count of {count} is less than the {ones} that are always 1"))
        })?;
        Ok(self.constrained(Constraint::count(variables, count)))
    }

    /// [`with_constraint`](Self::with_constraint), for a sum that may have two bounds.
    pub(crate) fn with_bounds(
        self,
        mut terms: Vec<(usize, f64)>,
        bounds: RangeInclusive<f64>,
        name: Option<&str>,
    ) -> Result<Self> {
        let name = name.map_or_else(|| (self.constraints().len() + 1).to_string(), quoted);
        let refusal = |why: &str| Err(Error::input(format!("constraint {name} {why}")));
        if let Some((stray, _)) = terms.iter().find(|term| term.0 >= self.variables()) {
            return refusal(&format!("names variable {stray} of only {}", self.variables()));
        }
        terms.sort_by_key(|term| term.0);
        let merged = |same: &[(usize, f64)]| (same[0].0, same.iter().map(|term| term.1).sum());
        terms = terms.chunk_by(|a, b| a.0 == b.0).map(merged).filter(|t| t.1 != 0.0).collect();

        let top = |variable: usize| (self.levels(variable) - 1) as f64;
        let reach: f64 = terms.iter().map(|&(i, weight)| weight.abs() * top(i).max(1.0)).sum();
        let least: f64 = terms.iter().map(|&(i, weight)| weight * self.lowest(i) as f64).sum();
        let (lower, upper) = (bounds.start() - least, bounds.end() - least);
        if !(reach + least.abs() < LARGEST_SUM
            && lower < f64::INFINITY
            && upper > f64::NEG_INFINITY)
        {
            return refusal("needs a bound and coefficients that are finite numbers");
        }

        let grid = Grid::holding(reach);
        let is_whole = grid.step() <= 1.0 && terms.iter().all(|term| term.1.fract() == 0.0);
        let bounds = if is_whole {
            (lower - TOLERANCE).ceil()..=(upper + TOLERANCE).floor()
        } else {
            let smallest = terms.iter().map(|term| term.1.abs()).fold(reach, f64::min);
            let rounding: f64 = terms.iter().map(|term| grid.step() * top(term.0)).sum();
            if rounding > smallest / 2.0 {
                return refusal("has coefficients that span too many digits to be added exactly");
            }
            let slack = TOLERANCE * smallest + rounding + 4.0 * f64::EPSILON * least.abs();
            lower - slack..=upper + slack
        };
        let terms = terms.iter().map(|&(i, weight)| (i as u32, grid.round(weight))).collect();
        Ok(self
            .constrained(Constraint { name: Some(name.into()), ..Constraint::new(terms, bounds) }))
    }
}
