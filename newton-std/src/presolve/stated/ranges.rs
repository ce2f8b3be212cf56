//! Ranges for the variables that a file leaves too wide.

use super::problem::{Domain, Problem, Refusal};
use crate::constraints::linear::SOLVERS_TOLERANCE;
use crate::linear::{
    Bounds, Column, Contradiction, Entry, Interval, Program, Row, listed, plain_conflict,
};
use crate::model::FOLLOWER_ROUNDINGS;

/// Capping one variable can let another be capped.
const ROUNDS: usize = 4;

impl Problem<'_> {
    /// Narrows wide integers to what the rows allow. Returns the same bounds for all variables.
    pub(super) fn narrow(&mut self) -> Result<Vec<Interval>, Refusal> {
        let bounds = self.propagated(|_, _| Ok(()))?;
        for (variable, &bounds) in self.variables.iter_mut().zip(&bounds.columns) {
            if variable.is_open() && variable.is_whole() {
                variable.bounds = variable.bounds.within(bounds);
                variable.round()?;
            }
        }
        Ok(bounds.columns)
    }

    /// Rules out values that are never better than others, where that leaves an integer few values or
    /// a continuous variable one of its bounds. Returns those variables.
    pub(super) fn cap(&mut self) -> Result<Vec<usize>, Refusal> {
        let factors = self.factors();
        let open = (0..self.variables.len()).filter(|&i| self.variables[i].is_open());
        let mut open = Vec::from_iter(open);
        let bounds = self.propagated(|program, bounds| {
            (0..ROUNDS).try_for_each(|_| {
                open.iter().filter(|&&i| !factors[i]).try_for_each(|&i| bounds.cap(program, i))?;
                bounds.propagate(program)
            })
        })?;
        open.retain(|&i| {
            let variable = &mut self.variables[i];
            let capped = variable.bounds.within(bounds.columns[i]);
            let written = std::mem::replace(&mut variable.bounds, capped);
            let is_settled = match variable.domain {
                Domain::Continuous => {
                    [written.lower, written.upper].map(Interval::point).contains(&capped)
                }
                _ => capped.width() >= 0.0 && variable.is_searched(),
            };
            variable.bounds = if is_settled { capped } else { written };
            is_settled
        });
        Ok(open)
    }

    /// The bounds that the rows leave, and that `then` leaves of those.
    fn propagated(
        &self,
        then: impl FnOnce(&Program, &mut Bounds) -> Result<(), Contradiction>,
    ) -> Result<Bounds, Refusal> {
        let columns = self.variables.iter().zip(self.costs()).map(|(variable, cost)| Column {
            bounds: variable.bounds.opened(),
            cost,
            is_whole: variable.is_whole(),
        });
        let mut program = Program::new(columns.collect(), 0.0);
        for row in &self.rows {
            let mut terms = Vec::from_iter(row.terms.iter().map(|&(i, weight)| (i as u32, weight)));
            // No state that some solver would allow is lost.
            let size =
                |term: &Entry| term.1.abs() * program.columns[term.0 as usize].bounds.finite_size();
            let size = row.bounds.finite_size() + terms.iter().map(size).sum::<f64>();
            let tolerance = SOLVERS_TOLERANCE + FOLLOWER_ROUNDINGS * f64::EPSILON * size;
            program.add_row(&mut terms, Row { bounds: row.bounds, tolerance });
        }
        let program = program.indexed();
        let mut bounds = Bounds::new(&program);
        if bounds.propagate(&program).and_then(|()| then(&program, &mut bounds)).is_err() {
            let rows = plain_conflict(&program).unwrap_or_else(|| program.constraints());
            let label = |row: usize| Some(format!("constraint {}", self.row_name(row)));
            return Err(Refusal::Conflict(listed(&program, &rows, label)));
        }
        Ok(bounds)
    }
}
