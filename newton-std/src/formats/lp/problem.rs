//! What an LP file states, and the model that it makes.

use std::collections::HashMap;
use std::ops::RangeInclusive;

use crate::limits::LEVELS;
use crate::text::{Source, quoted};
use crate::{Model, Quadratic, Result, Sense};

/// A bound within this of a whole number is that number.
const TOLERANCE: f64 = 1e-9;

/// Whole numbers up to this are exact in double precision.
const LARGEST_VALUE: f64 = 9e15;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Domain {
    Continuous,
    Integer,
    Binary,
}

pub(super) struct Variable<'a> {
    name: &'a str,
    /// Where it is first named.
    line: usize,
    pub domain: Domain,
    pub lower: f64,
    pub upper: f64,
}

#[derive(Default)]
pub(super) struct Expression {
    pub constant: f64,
    pub linear: Vec<(usize, f64)>,
    pub quadratic: Vec<(usize, usize, f64)>,
}

pub(super) struct Row<'a> {
    pub name: Option<&'a str>,
    pub line: usize,
    pub terms: Vec<(usize, f64)>,
    pub bounds: RangeInclusive<f64>,
}

#[derive(Default)]
pub(super) struct Problem<'a> {
    /// In the order in which they are first named.
    pub variables: Vec<Variable<'a>>,
    places: HashMap<&'a str, usize>,
    pub objective: Expression,
    pub rows: Vec<Row<'a>>,
}

impl<'a> Problem<'a> {
    pub(super) fn has(&self, name: &str) -> bool {
        self.places.contains_key(name)
    }

    /// Whether there is such a variable, and no list has had it yet.
    pub(super) fn is_undeclared(&self, name: &str) -> bool {
        self.places.get(name).is_some_and(|&i| self.variables[i].domain == Domain::Continuous)
    }

    /// Fixes each continuous variable that a row of its own fixes. PuLP writes an empty sum so.
    fn fix_by_rows(&mut self) {
        for Row { terms, bounds, .. } in &self.rows {
            if let [(place, coefficient)] = terms[..]
                && bounds.start() == bounds.end()
            {
                let (variable, value) = (&mut self.variables[place], bounds.start() / coefficient);
                let is_within = (variable.lower..=variable.upper).contains(&value);
                if variable.domain == Domain::Continuous && is_within {
                    (variable.lower, variable.upper) = (value, value);
                }
            }
        }
    }

    /// The place of a variable, which is added if it is new.
    pub(super) fn variable(&mut self, name: &'a str, line: usize) -> usize {
        *self.places.entry(name).or_insert_with(|| {
            let (domain, lower, upper) = (Domain::Continuous, 0.0, f64::INFINITY);
            self.variables.push(Variable { name, line, domain, lower, upper });
            self.variables.len() - 1
        })
    }

    pub(super) fn model(mut self, source: &Source, sense: Sense) -> Result<Model> {
        self.fix_by_rows();
        let values = self.variables.iter().map(|variable| {
            variable.values().map_err(|why| {
                source.error(variable.line, format!("variable {} {why}", quoted(variable.name)))
            })
        });
        let values = values.collect::<Result<Vec<_>>>()?;
        let names = self.variables.iter().map(|variable| variable.name.into()).collect();
        let built = Quadratic::integers(values).and_then(|mut terms| {
            let Expression { constant, linear, quadratic } = self.objective;
            terms.add_constant(constant);
            linear.into_iter().for_each(|(i, weight)| _ = terms.add_linear(i, weight));
            quadratic.into_iter().for_each(|(i, j, weight)| _ = terms.add(i, j, weight));
            terms.build(sense)?.with_names(names)
        });
        let model = built.map_err(|error| source.refuse(error))?;
        self.rows.into_iter().try_fold(model, |model, Row { name, line, terms, bounds }| {
            model.with_bounds(terms, bounds, name).map_err(|error| source.error(line, error))
        })
    }
}

impl Variable<'_> {
    /// Its values, or what is wrong with it.
    fn values(&self) -> Result<RangeInclusive<i64>, String> {
        let (lower, upper) = match self.domain {
            Domain::Binary => (self.lower.max(0.0), self.upper.min(1.0)),
            // Gurobi writes an objective's constant as such a variable.
            Domain::Continuous if self.lower != self.upper || self.lower.fract() != 0.0 => {
                return Err("is continuous, and only whole numbers are supported; list it under \
                            Binary, or under General with bounds"
                    .into());
            }
            _ => (self.lower, self.upper),
        };
        let (least, most) = ((lower - TOLERANCE).ceil(), (upper + TOLERANCE).floor());
        if least > most {
            return Err(format!("has no whole value from {lower} to {upper}"));
        }
        let advice = format!("give it at most {LEVELS} values under Bounds");
        match (least.abs() < LARGEST_VALUE, most.abs() < LARGEST_VALUE) {
            (false, _) => Err(format!("is an integer with no lower bound; {advice}")),
            (_, false) => Err(format!("is an integer with no upper bound; {advice}")),
            _ if most - least >= LEVELS as f64 => {
                Err(format!("runs from {lower} to {upper}; {advice}"))
            }
            _ => Ok(least as i64..=most as i64),
        }
    }
}
