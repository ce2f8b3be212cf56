//! How users state constraints.

use std::ops::RangeInclusive;
use std::str::FromStr;

use super::definition::Model;
use super::exact_sum::ExactSum;
use crate::constraints::Constraint;
use crate::constraints::linear::{Linear, TOO_MANY_DIGITS, Term};
use crate::text::{counted, quoted};
use crate::{Error, Result};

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
        let (terms, name) = self.checked(terms, name)?;
        self.with_bounds(terms, relation.bounds(bound), name)
    }

    /// [`with_constraint`](Self::with_constraint), where each variable counts as its
    /// [`value`](Self::value): a spin as −1 or 1, and a named level as the number that it spells.
    ///
    /// ```
    /// use newton_std::{Model, Optimize, Relation};
    ///
    /// let spins = (0..4).map(|spin| (spin, 1.0));
    /// let model = Model::ising(4, 1, 0.0, 1.0)?;
    /// let model = model.with_constraint_on_values(spins, Relation::Equal, 0.0, None)?;
    /// assert_eq!(Optimize::new().run(&model)?.state.iter().sum::<u8>(), 2);
    /// # Ok::<(), newton_std::Error>(())
    /// ```
    pub fn with_constraint_on_values(
        self,
        terms: impl IntoIterator<Item = (usize, f64)>,
        relation: Relation,
        bound: f64,
        name: Option<&str>,
    ) -> Result<Self> {
        let (terms, name) = self.checked(terms, name)?;
        self.with_linear(terms, relation.bounds(bound), name, Self::on_values)
    }

    /// The terms of a user's constraint, if its variables can take one, and what messages call it.
    fn checked(
        &self,
        terms: impl IntoIterator<Item = (usize, f64)>,
        name: Option<&str>,
    ) -> Result<(Vec<(usize, f64)>, String)> {
        let name = name.map_or_else(|| (self.constraints().len() + 1).to_string(), quoted);
        let terms = Vec::from_iter(terms);
        let obstacle =
            terms.iter().find_map(|&(variable, weight)| match variable < self.variables() {
                true => self
                    .obstacle(variable)
                    .filter(|_| weight != 0.0)
                    .map(|why| format!("belongs in the file, since variable {why}")),
                false => Some(format!("names variable {variable} of only {}", self.variables())),
            });
        match obstacle {
            Some(why) => Err(Error::input(format!("constraint {name} {why}"))),
            None => Ok((terms, name)),
        }
    }

    /// Allows only the states of a binary model in which exactly `count` variables are at level 1.
    pub fn with_count(self, count: usize) -> Result<Self> {
        let variables = self.variables();
        let refuse = |variable: usize, why: &str| {
            let name = quoted(&self.name(variable));
            Err(Error::input(format!("a count needs binary variables, but variable {name} {why}")))
        };
        if let Some(i) = (0..variables).find(|&i| self.levels(i) > 2) {
            return refuse(i, &format!("has {} levels", self.levels(i)));
        }
        if let Some(i) = (0..variables).find(|&i| self.levels(i) == 2 && self.lowest(i) != 0) {
            return refuse(i, "is not just 0 or 1");
        }
        if let Some(why) = (0..variables).find_map(|i| self.obstacle(i)) {
            return Err(Error::input(format!("a count belongs in the file, since variable {why}")));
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

    /// Allows only the states that take each level once, as an order of the variables' number of items.
    pub fn with_permutation(self) -> Result<Self> {
        let count = self.variables();
        if let Some(i) = (0..count).find(|&i| self.levels(i) != count) {
            let (name, levels) = (quoted(&self.name(i)), self.levels(i));
            return Err(Error::input(format!(
                "a permutation of {count} variables needs {count} levels, but variable {name} has {levels}"
            )));
        }
        Ok((0..count)
            .map(|level| Constraint::taken_once(count, level))
            .fold(self, Self::constrained))
    }

    /// [`with_constraint`](Self::with_constraint), for a sum that may have two bounds.
    pub(crate) fn with_bounds(
        self,
        terms: Vec<(usize, f64)>,
        bounds: RangeInclusive<f64>,
        name: String,
    ) -> Result<Self> {
        self.with_linear(terms, bounds, name, |model, linear, variable, coefficient| {
            model.on_levels(linear, variable, coefficient);
            Ok(())
        })
    }

    fn on_levels(&self, linear: &mut Linear, variable: usize, coefficient: f64) {
        let (lowest, top) = (self.lowest(variable), (self.levels(variable) - 1) as u8);
        let term =
            Term { variable: variable as u32, coefficient, lowest, top, is_of_a_level: false };
        linear.terms.extend((coefficient != 0.0).then_some(term));
    }

    fn on_values(
        &self,
        linear: &mut Linear,
        variable: usize,
        coefficient: f64,
    ) -> Result<(), String> {
        let value = |level: usize| {
            self.value(variable, level as u8).number().ok_or_else(|| {
                let name = quoted(&self.name(variable));
                let level = quoted(&self.level_name(variable, level as u8));
                format!("is on values, but {name} has a level {level}, which is no number")
            })
        };
        let values = (0..self.levels(variable)).map(value).collect::<Result<Vec<_>, _>>()?;
        let rises = Vec::from_iter(values[1..].iter().map(|value| value - values[0]));
        let step = rises.first().copied().unwrap_or(1.0);
        let mut first = values[0];
        if (1..).zip(&rises).all(|(level, &rise)| rise == f64::from(level) * step) {
            self.on_levels(linear, variable, coefficient * step);
            first -= step * self.lowest(variable) as f64;
        } else {
            linear.terms.extend(rises.iter().map(|rise| Term {
                variable: variable as u32,
                coefficient: coefficient * rise,
                lowest: 0,
                top: 1,
                is_of_a_level: true,
            }));
        }
        linear.take_from_bounds(coefficient * first);
        Ok(())
    }

    /// Adds a constraint, into which `enter` puts each variable with the sum of its coefficients.
    fn with_linear(
        self,
        mut terms: Vec<(usize, f64)>,
        bounds: RangeInclusive<f64>,
        name: String,
        enter: impl Fn(&Self, &mut Linear, usize, f64) -> Result<(), String>,
    ) -> Result<Self> {
        let refusal = |why: &str| Err(Error::input(format!("constraint {name} {why}")));
        terms.sort_by_key(|term| term.0);
        let mut linear = Linear { terms: Vec::new(), bounds, noise: 0.0 };
        for same in terms.chunk_by(|a, b| a.0 == b.0) {
            let (variable, coefficient) = (same[0].0, same.iter().map(|term| term.1).sum());
            if has_lost_a_unit(same, coefficient) {
                return refusal(TOO_MANY_DIGITS);
            }
            if let Err(why) = enter(&self, &mut linear, variable, coefficient) {
                return refusal(&why);
            }
        }
        match linear.on_levels() {
            Ok(unnamed) => Ok(self.constrained(Constraint { name: Some(name.into()), ..unnamed })),
            Err(why) => refusal(why),
        }
    }
}

/// Whether `sum` is a whole number away from that of the coefficients of `terms`.
fn has_lost_a_unit(terms: &[(usize, f64)], sum: f64) -> bool {
    terms.len() > 1 && sum.is_finite() && {
        let mut error = ExactSum::default();
        terms.iter().map(|term| term.1).chain([-sum]).for_each(|term| error.add(term));
        error.value().abs() >= 1.0
    }
}
