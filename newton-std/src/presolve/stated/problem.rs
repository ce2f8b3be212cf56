//! What an LP or MPS file states.

use std::collections::HashMap;

use crate::Sense;
use crate::limits::LEVELS;
use crate::linear::Interval;
use crate::text::quoted;

/// Solvers write this and more for no bound at all.
const INFINITE: f64 = 1e20;

/// A bound within this of a whole number is that number.
const TOLERANCE: f64 = 1e-9;

/// Whole numbers up to this are exact in double precision.
const LARGEST_VALUE: f64 = 9e15;

/// The bound that a file means by `number`.
pub(crate) fn bound_from(number: f64) -> f64 {
    if number.abs() < INFINITE { number } else { number * f64::INFINITY }
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Domain {
    Continuous,
    Integer,
    Binary,
}

pub(crate) struct Variable<'a> {
    pub name: &'a str,
    /// Where it is first named.
    pub line: usize,
    pub domain: Domain,
    pub bounds: Interval,
    /// Whether an equation gives it, so that it is in no row any more.
    pub(super) is_defined: bool,
}

#[derive(Default)]
pub(crate) struct Expression {
    pub constant: f64,
    pub linear: Vec<(usize, f64)>,
    pub quadratic: Vec<(usize, usize, f64)>,
}

pub(crate) struct StatedRow<'a> {
    pub name: Option<&'a str>,
    pub line: usize,
    pub terms: Vec<(usize, f64)>,
    pub bounds: Interval,
}

pub(crate) struct Problem<'a> {
    pub sense: Sense,
    /// In the order in which they are first named.
    pub variables: Vec<Variable<'a>>,
    places: HashMap<&'a str, usize>,
    pub objective: Expression,
    pub rows: Vec<StatedRow<'a>>,
}

/// Why a problem makes no model.
pub(super) enum Refusal {
    /// A line of the file, and what is wrong there.
    At(usize, String),
    /// These rows cannot all be met.
    Conflict(String),
}

impl<'a> Problem<'a> {
    pub(crate) fn new(sense: Sense) -> Self {
        let (variables, places, objective, rows) = Default::default();
        Self { sense, variables, places, objective, rows }
    }

    pub(crate) fn find(&self, name: &str) -> Option<usize> {
        self.places.get(name).copied()
    }

    pub(crate) fn has(&self, name: &str) -> bool {
        self.places.contains_key(name)
    }

    /// Whether there is such a variable, and no list has had it yet.
    pub(crate) fn is_undeclared(&self, name: &str) -> bool {
        self.find(name).is_some_and(|i| self.variables[i].domain == Domain::Continuous)
    }

    /// The place of a variable, which is added if it is new.
    pub(crate) fn variable(&mut self, name: &'a str, line: usize) -> usize {
        *self.places.entry(name).or_insert_with(|| {
            let (domain, bounds) = (Domain::Continuous, Interval::at_least(0.0));
            self.variables.push(Variable { name, line, domain, bounds, is_defined: false });
            self.variables.len() - 1
        })
    }

    /// What messages call a row: its name, or else its number from 1.
    pub(super) fn row_name(&self, row: usize) -> String {
        self.rows[row].name.map_or_else(|| (row + 1).to_string(), quoted)
    }

    /// What a unit of each variable adds to the linear part of the objective, as a cost.
    pub(super) fn costs(&self) -> Vec<f64> {
        let mut costs = vec![0.0; self.variables.len()];
        self.objective.linear.iter().for_each(|&(i, weight)| costs[i] -= self.sense.orient(weight));
        costs
    }

    /// Whether each variable is in a product of the objective.
    pub(super) fn factors(&self) -> Vec<bool> {
        let mut factors = vec![false; self.variables.len()];
        for &(i, j, _) in self.objective.quadratic.iter().filter(|term| term.2 != 0.0) {
            (factors[i], factors[j]) = (true, true);
        }
        factors
    }
}

impl Variable<'_> {
    /// Brings its bounds to the values that it can take.
    pub(super) fn round(&mut self) -> Result<(), Refusal> {
        let stated = match self.domain {
            Domain::Binary => self.bounds.within(Interval::new(0.0, 1.0)),
            _ => self.bounds,
        };
        let is_continuous = self.domain == Domain::Continuous;
        self.bounds = if is_continuous { stated } else { stated.whole(TOLERANCE).plus(0.0) };
        if self.bounds.width() >= 0.0 {
            return Ok(());
        }
        let whole = if is_continuous { "" } else { "whole " };
        Err(self.refusal(&format!("has no {whole}value from {} to {}", stated.lower, stated.upper)))
    }

    pub(super) fn is_whole(&self) -> bool {
        // Gurobi writes an objective's constant as a continuous variable with one value.
        self.domain != Domain::Continuous
            || self.bounds.is_point() && self.bounds.lower.fract() == 0.0
    }

    /// Whether a search can move it.
    pub(super) fn is_searched(&self) -> bool {
        let is_narrow = self.bounds.width() < LEVELS as f64 && self.bounds.size() < LARGEST_VALUE;
        !self.is_defined && self.is_whole() && is_narrow
    }

    /// Whether it is not, and no equation gives it either.
    pub(super) fn is_open(&self) -> bool {
        !self.is_defined && !self.is_searched()
    }

    pub(super) fn refusal(&self, why: &str) -> Refusal {
        Refusal::At(self.line, format!("variable {} {why}", quoted(self.name)))
    }

    /// Says that it cannot be searched, and `why` it cannot be computed.
    pub(super) fn unsupported(&self, why: &str) -> Refusal {
        let Interval { lower, upper } = self.bounds;
        let what = match (lower.abs() < LARGEST_VALUE, upper.abs() < LARGEST_VALUE) {
            _ if self.domain == Domain::Continuous => "is continuous".into(),
            (false, _) => "is an integer with no lower bound".into(),
            (_, false) => "is an integer with no upper bound".into(),
            _ => format!("runs from {lower} to {upper}"),
        };
        let list = if self.domain == Domain::Continuous { "make it an integer, and " } else { "" };
        self.refusal(&format!(
            "{what}, and does not follow from the others, since {why}; {list}give it at most {LEVELS} values"
        ))
    }
}

/// Adds up the terms of each variable, and drops those that cancel but for rounding.
pub(super) fn merge(terms: &mut Vec<(usize, f64)>) {
    const CANCELLED: f64 = 1e-13;
    terms.sort_by_key(|term| term.0);
    let sums = terms.chunk_by(|a, b| a.0 == b.0).filter_map(|same| {
        let weights = same.iter().map(|term| term.1);
        let (sum, size) =
            (weights.clone().sum::<f64>(), weights.clone().map(f64::abs).sum::<f64>());
        let is_exact = weights.clone().all(|weight| weight.fract() == 0.0);
        (sum != 0.0 && (is_exact || sum.abs() >= CANCELLED * size)).then_some((same[0].0, sum))
    });
    *terms = sums.collect();
}
