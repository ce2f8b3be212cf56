//! Replaces a variable by what an equation says that it is: a range's slack, a total, a stock.

use std::collections::BTreeMap;

use super::problem::{Problem, Refusal, merge};
use crate::linear::Interval;
use crate::model::Definition;

/// The most terms that replacing variables may write.
const MOST_TERMS: usize = 1 << 24;

/// A constant, and terms.
type Sum = (f64, Vec<(usize, f64)>);

/// The definitions so far. Each has only variables that are defined later, or never.
#[derive(Default)]
pub(super) struct Equations {
    pub definitions: Vec<Definition>,
    places: BTreeMap<usize, usize>,
    written: usize,
}

impl Equations {
    /// Defines what it can, and takes all defined variables out of the rows and the objective.
    pub(super) fn solve(&mut self, problem: &mut Problem) -> Result<(), Refusal> {
        for place in 0..problem.variables.len() {
            let bounds = problem.variables[place].bounds;
            if problem.variables[place].is_open() && bounds.is_point() {
                self.define(problem, place, (bounds.lower, Vec::new()));
            }
        }
        let mut mentions = vec![0; problem.variables.len()];
        problem.rows.iter().flat_map(|row| &row.terms).for_each(|term| mentions[term.0] += 1);
        for row in 0..problem.rows.len() {
            if problem.rows[row].bounds.is_point() {
                self.rewrite_row(problem, row)?;
                self.solve_row(problem, row, &mentions);
            }
        }
        (0..problem.rows.len()).try_for_each(|row| self.rewrite_row(problem, row))?;
        self.rewrite_objective(problem)
    }

    fn define(&mut self, problem: &mut Problem, variable: usize, (constant, terms): Sum) {
        problem.variables[variable].is_defined = true;
        self.places.insert(variable, self.definitions.len());
        let bounds = problem.variables[variable].bounds;
        self.definitions.push(Definition { variable, constant, terms, bounds });
    }

    /// Solves an equation for the variable that is in the fewest rows; for an integer only if that comes
    /// out whole. The row then keeps the variable within its bounds.
    fn solve_row(&mut self, problem: &mut Problem, row: usize, mentions: &[usize]) {
        let (variables, terms) = (&problem.variables, &problem.rows[row].terms);
        let total = problem.rows[row].bounds.lower;
        let open = terms.iter().copied().filter(|term| variables[term.0].is_open());
        let rank = |&(i, weight): &(usize, f64)| {
            (variables[i].is_whole(), mentions[i], weight.abs().to_bits())
        };
        let Some((variable, divisor)) = open.min_by_key(rank) else { return };
        let others = Vec::from_iter(terms.iter().copied().filter(|term| term.0 != variable));
        let divides = |number: f64| (number / divisor).fract() == 0.0;
        let is_whole = divides(total)
            && others.iter().all(|&(i, weight)| variables[i].is_whole() && divides(weight));
        if is_whole || !variables[variable].is_whole() {
            let bounds = variables[variable].bounds.times(-divisor).plus(total);
            let terms = others.iter().map(|&(i, weight)| (i, -weight / divisor)).collect();
            self.define(problem, variable, (total / divisor, terms));
            problem.rows[row].terms = if bounds == Interval::ALL { Vec::new() } else { others };
            problem.rows[row].bounds = bounds;
        }
    }

    /// The same `terms` without any defined variable.
    fn resolved(&mut self, problem: &Problem, terms: &[(usize, f64)]) -> Result<Sum, Refusal> {
        let (mut constant, mut plain, mut pending) = (0.0, Vec::new(), BTreeMap::new());
        let (mut terms, mut factor) = (terms, 1.0);
        loop {
            for &(variable, weight) in terms {
                match self.places.get(&variable) {
                    Some(&place) => *pending.entry(place).or_insert(0.0) += factor * weight,
                    None => plain.push((variable, factor * weight)),
                }
            }
            let Some((place, weight)) = pending.pop_first() else { break };
            let definition = &self.definitions[place];
            (terms, factor) = (&definition.terms, weight);
            constant += weight * definition.constant;
            self.written += terms.len();
            if self.written > MOST_TERMS {
                return Err(too_long(problem, definition.variable));
            }
        }
        merge(&mut plain);
        Ok((constant, plain))
    }

    fn rewrite_row(&mut self, problem: &mut Problem, row: usize) -> Result<(), Refusal> {
        if problem.rows[row].terms.iter().any(|term| problem.variables[term.0].is_defined) {
            let (constant, terms) = self.resolved(problem, &problem.rows[row].terms)?;
            let row = &mut problem.rows[row];
            (row.terms, row.bounds) = (terms, row.bounds.plus(-constant));
        }
        Ok(())
    }

    fn rewrite_objective(&mut self, problem: &mut Problem) -> Result<(), Refusal> {
        let mut objective = std::mem::take(&mut problem.objective);
        for (i, j, weight) in std::mem::take(&mut objective.quadratic) {
            let Some(defined) = [i, j].into_iter().find(|&k| problem.variables[k].is_defined)
            else {
                objective.quadratic.push((i, j, weight));
                continue;
            };
            let (a, of_a) = self.resolved(problem, &[(i, weight)])?;
            let (b, of_b) = self.resolved(problem, &[(j, 1.0)])?;
            self.written += of_a.len() * of_b.len();
            if self.written > MOST_TERMS {
                return Err(too_long(problem, defined));
            }
            objective.constant += a * b;
            objective.linear.extend(of_a.iter().map(|&(k, own)| (k, own * b)));
            objective.linear.extend(of_b.iter().map(|&(k, own)| (k, own * a)));
            for &(k, own) in &of_a {
                objective.quadratic.extend(of_b.iter().map(|&(l, other)| (k, l, own * other)));
            }
        }
        let (constant, linear) = self.resolved(problem, &objective.linear)?;
        (objective.constant, objective.linear) = (objective.constant + constant, linear);
        problem.objective = objective;
        Ok(())
    }
}

fn too_long(problem: &Problem, variable: usize) -> Refusal {
    let why =
        format!("is given by an equation, but to write that out takes over {MOST_TERMS} terms");
    problem.variables[variable].refusal(&why)
}
