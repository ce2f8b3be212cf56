//! What is left of a program within narrower bounds.

use std::sync::Arc;

use super::bounds::{Bounds, Contradiction};
use super::interval::Interval;
use super::program::{Column, Program, Row};
use super::sparse::Entry;

pub(crate) struct Part {
    pub program: Arc<Program>,
    /// The places of its columns and rows in the whole.
    pub columns: Vec<u32>,
    pub rows: Vec<u32>,
    /// For every column of the whole, its value if it is fixed.
    fixed: Vec<f64>,
}

impl Part {
    /// All of a `program`, which takes no second copy.
    pub(crate) fn whole(program: Arc<Program>) -> Self {
        let (count, rows) = (program.columns.len(), program.constraints());
        Self { columns: (0..count as u32).collect(), rows, fixed: vec![0.0; count], program }
    }

    /// The columns that are not fixed, and the rows that can still be broken.
    fn new(whole: &Program, bounds: &Bounds) -> Self {
        let (mut places, mut columns) = (vec![None; whole.columns.len()], Vec::new());
        let mut program = Program::new(Vec::new(), whole.constant);
        for (place, (column, &bounds)) in whole.columns.iter().zip(&bounds.columns).enumerate() {
            if bounds.is_point() {
                program.constant += column.cost * bounds.lower;
            } else {
                places[place] = Some(columns.len() as u32);
                columns.push(place as u32);
                program.columns.push(Column { bounds, ..*column });
            }
        }
        let fixed = Vec::from_iter(bounds.columns.iter().map(|bounds| bounds.lower));
        let (mut rows, mut terms) = (Vec::new(), Vec::new());
        for (place, row) in whole.rows.iter().enumerate() {
            let activity = bounds.activity(place);
            if row.tolerated().within(activity) == activity {
                continue;
            }
            let mut held = 0.0;
            terms.clear();
            for &(column, coefficient) in &whole.by_row[place] {
                match places[column as usize] {
                    Some(free) => terms.push((free, coefficient)),
                    None => held += coefficient * fixed[column as usize],
                }
            }
            let bounds =
                tighten(&program, &mut terms, row.bounds.plus(-held), activity.plus(-held));
            program.add_row(&mut terms, Row { bounds, ..*row });
            rows.push(place as u32);
        }
        Self { program: program.indexed().into(), columns, rows, fixed }
    }

    /// The same after fixing the dominated columns, which keeps one of the best solutions.
    pub(crate) fn undominated(whole: &Program, bounds: &mut Bounds) -> Result<Self, Contradiction> {
        /// Fixing some columns makes others dominated.
        const ROUNDS: usize = 4;
        for _ in 0..ROUNDS {
            bounds.propagate(whole)?;
            let mark = bounds.mark();
            (0..whole.columns.len()).try_for_each(|column| bounds.cap(whole, column))?;
            if bounds.mark() == mark {
                break;
            }
        }
        bounds.propagate(whole)?;
        Ok(Self::new(whole, bounds))
    }

    /// The values of the whole, given its own.
    pub(crate) fn expand(&self, values: &[f64]) -> Vec<f64> {
        let mut all = self.fixed.clone();
        self.columns.iter().zip(values).for_each(|(&place, &value)| all[place as usize] = value);
        all
    }

    /// Its own values that are nearest to those of the whole.
    pub(crate) fn restrict(&self, values: &[f64]) -> Vec<f64> {
        let columns = self.columns.iter().zip(&self.program.columns);
        columns.map(|(&place, column)| column.bounds.nearest(values[place as usize])).collect()
    }
}

/// Shrinks a binary column's coefficient that is larger than it takes to meet the row whatever the
/// others are, such as a "big M", and returns the row's new bounds. The same solutions are left, but
/// prices and violations say more of them.
fn tighten(
    program: &Program,
    terms: &mut [Entry],
    bounds: Interval,
    activity: Interval,
) -> Interval {
    let (sign, overshoot, mut bound) = match () {
        () if activity.lower >= bounds.lower => (1.0, activity.upper - bounds.upper, bounds.upper),
        () if activity.upper <= bounds.upper => (-1.0, bounds.lower - activity.lower, bounds.lower),
        () => return bounds,
    };
    for (column, coefficient) in terms {
        let column = program.columns[*column as usize];
        // Other numbers would make its sums inexact.
        if column.is_binary() && coefficient.abs() > overshoot && overshoot.fract() == 0.0 {
            let cut = *coefficient - overshoot.copysign(*coefficient);
            bound -= cut * column.bounds.cheap_end(-sign * cut);
            *coefficient -= cut;
        }
    }
    match sign > 0.0 {
        true => Interval::at_most(bound),
        false => Interval::at_least(bound),
    }
}
