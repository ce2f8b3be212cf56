//! Makes the model of a stated problem.

use super::equations::Equations;
use super::problem::{Domain, Expression, Problem, Refusal, StatedRow, Variable, merge};
use crate::constraints::linear::NOT_FINITE;
use crate::linear::Interval;
use crate::model::Computed;
use crate::text::Source;
use crate::{Error, Model, Quadratic, Result};

impl Problem<'_> {
    pub(crate) fn model(mut self, source: &Source) -> Result<Model> {
        let computed = self.presolve().map_err(|refusal| match refusal {
            Refusal::At(line, why) => source.error(line, why),
            Refusal::Conflict(rows) => Error::unmeetable(&rows).at(source.name()),
        })?;
        let is_searched = Vec::from_iter(self.variables.iter().map(Variable::is_searched));
        let values = self.variables.iter().map(|variable| match variable.is_searched() {
            true => variable.bounds.lower as i64..=variable.bounds.upper as i64,
            false => 0..=0,
        });
        let names = self.variables.iter().map(|variable| variable.name.into()).collect();
        let built = Quadratic::integers(values).and_then(|mut terms| {
            let Expression { constant, linear, quadratic } = std::mem::take(&mut self.objective);
            terms.add_constant(constant);
            // A follower has one level, whose value is 0, so these leave out what it costs.
            linear.into_iter().for_each(|(i, weight)| _ = terms.add_linear(i, weight));
            quadratic.into_iter().for_each(|(i, j, weight)| _ = terms.add(i, j, weight));
            terms.build(self.sense)?.with_names(names)
        });
        let mut model = built.map_err(|error| source.refuse(error))?;
        for row in 0..self.rows.len() {
            let (name, StatedRow { line, terms, bounds, .. }) =
                (self.row_name(row), &mut self.rows[row]);
            if terms.iter().all(|term| is_searched[term.0]) {
                let added =
                    model.with_bounds(std::mem::take(terms), bounds.lower..=bounds.upper, name);
                model = added.map_err(|error| source.error(*line, error))?;
            }
        }
        Ok(computed.into_iter().fold(model, Model::computing))
    }

    /// Leaves only variables that are searched or computed. `None` if all could be searched as stated,
    /// in which case their ranges are the stated ones.
    fn presolve(&mut self) -> Result<Option<Computed>, Refusal> {
        self.fix_by_rows();
        self.variables.iter_mut().try_for_each(Variable::round)?;
        if self.variables.iter().all(Variable::is_searched) {
            return Ok(None);
        }
        self.check_numbers()?;
        self.rows.iter_mut().for_each(|row| merge(&mut row.terms));
        let mut equations = Equations::default();
        self.narrow()?;
        equations.solve(self)?;
        self.check_numbers()?;
        let implied = self.narrow()?;
        let capped = self.cap()?;
        equations.solve(self)?;
        self.check_numbers()?;
        let followers = self.followers(&implied)?;
        Ok(Some(Computed {
            definitions: equations.definitions,
            followers: followers.into(),
            capped,
        }))
    }

    /// Fixes each continuous variable that a row of its own fixes. PuLP writes an empty sum so.
    fn fix_by_rows(&mut self) {
        for StatedRow { terms, bounds, .. } in &self.rows {
            if let [(place, coefficient)] = terms[..]
                && bounds.is_point()
            {
                let (variable, value) = (&mut self.variables[place], bounds.lower / coefficient);
                if variable.domain == Domain::Continuous
                    && value.is_finite()
                    && variable.bounds.excess(value) == 0.0
                {
                    variable.bounds = Interval::point(value);
                }
            }
        }
    }

    /// Refuses numbers whose products could overflow, and a row whose bounds cross.
    fn check_numbers(&self) -> Result<(), Refusal> {
        const LARGEST: f64 = 1e100;
        let is_usable = |term: &(usize, f64)| term.1.abs() < LARGEST;
        let is_bound = |bounds: Interval| bounds.lower < LARGEST && bounds.upper > -LARGEST;
        let stray = self
            .rows
            .iter()
            .position(|row| !is_bound(row.bounds) || !row.terms.iter().all(is_usable));
        if let Some(row) = stray {
            let why = format!("constraint {} {NOT_FINITE}", self.row_name(row));
            return Err(Refusal::At(self.rows[row].line, why));
        }
        if let Some(row) = self.rows.iter().position(|row| row.bounds.width() < 0.0) {
            return Err(Refusal::Conflict(format!("constraint {}", self.row_name(row))));
        }
        let dear = self.objective.linear.iter().find(|term| !is_usable(term));
        dear.map_or(Ok(()), |term| {
            Err(self.variables[term.0].refusal("needs a cost that is a finite number"))
        })
    }
}
