//! Narrows the bounds of columns by what each row leaves them, with a way back.

use std::collections::VecDeque;

use super::interval::Interval;
use super::program::Program;

/// A bound this near to a whole number is that number.
const WHOLE: f64 = 1e-6;

/// A continuous column is narrowed only by more than this share of its size.
const LEAST_NARROWING: f64 = 1e-14;

/// Rows that narrow each other in a ring may never stop. A propagation reads the program this often.
const MOST_PASSES: u64 = 32;

/// A sum of terms, of which some may be infinite with one sign.
#[derive(Clone, Copy, Default)]
struct Total {
    finite: f64,
    infinite: i32,
}

impl Total {
    #[inline]
    fn add(&mut self, term: f64, times: i32) {
        match term.is_finite() {
            true => self.finite += f64::from(times) * term,
            false => self.infinite += times,
        }
    }

    /// What the other terms add up to, if that is finite.
    #[inline]
    fn without(mut self, term: f64) -> Option<f64> {
        self.add(term, -1);
        (self.infinite == 0).then_some(self.finite)
    }
}

/// The least and the most that a row's sum can still be.
#[derive(Clone, Copy, Default)]
struct Activity {
    least: Total,
    most: Total,
    /// That of the row's first term.
    swing: f64,
    is_queued: bool,
}

impl Activity {
    /// The swing up to which a term can take any value, whatever is `allowed`.
    #[inline]
    fn room(&self, allowed: Interval) -> f64 {
        let room = |total: Total, room: f64| match total.infinite {
            0 => room,
            1 if room < f64::INFINITY => f64::MAX,
            _ => f64::INFINITY,
        };
        let above = room(self.least, allowed.upper - self.least.finite);
        let below = room(self.most, self.most.finite - allowed.lower);
        if above < below { above } else { below }
    }
}

/// No values are left.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Contradiction;

#[derive(Clone)]
pub(crate) struct Bounds {
    pub columns: Vec<Interval>,
    /// What each row's sum must lie within.
    allowed: Vec<Interval>,
    activities: Vec<Activity>,
    /// The columns that were narrowed, in order, each with the bounds that it had.
    trail: Vec<(u32, Interval)>,
    queue: VecDeque<u32>,
    /// Whether each row has narrowed a column or been contradicted.
    pub is_used: Vec<bool>,
    /// The terms that have been read.
    pub work: u64,
}

impl Bounds {
    /// As the `program` states them, until the first [`propagate`](Self::propagate).
    pub(crate) fn new(program: &Program) -> Self {
        let activity = |terms: &[(u32, f64)]| {
            let swing = terms.first().map_or(0.0, |&term| program.swing(term));
            let mut activity = Activity { swing, is_queued: true, ..Activity::default() };
            for &(column, coefficient) in terms {
                let term = program.columns[column as usize].bounds.times(coefficient);
                activity.least.add(term.lower, 1);
                activity.most.add(term.upper, 1);
            }
            activity
        };
        Self {
            columns: program.columns.iter().map(|column| column.bounds).collect(),
            allowed: program.rows.iter().map(|row| row.tolerated()).collect(),
            activities: program.by_row.lines().map(activity).collect(),
            trail: Vec::new(),
            queue: (0..program.rows.len() as u32).collect(),
            is_used: vec![false; program.rows.len()],
            work: program.size(),
        }
    }

    /// The sums that `row` can still have.
    pub(crate) fn activity(&self, row: usize) -> Interval {
        let Activity { least, most, .. } = self.activities[row];
        Interval::new(
            least.without(0.0).unwrap_or(f64::NEG_INFINITY),
            most.without(0.0).unwrap_or(f64::INFINITY),
        )
    }

    /// The whole columns that are not fixed.
    pub(super) fn open(&self, program: &Program) -> impl Iterator<Item = usize> {
        (0..self.columns.len())
            .filter(|&i| program.columns[i].is_whole && !self.columns[i].is_point())
    }

    /// A point that [`back_to`](Self::back_to) can return to.
    pub(crate) fn mark(&self) -> usize {
        self.trail.len()
    }

    /// The columns that were narrowed since a `mark`.
    pub(crate) fn narrowed_since(&self, mark: usize) -> impl Iterator<Item = usize> {
        self.trail[mark..].iter().map(|step| step.0 as usize)
    }

    pub(crate) fn back_to(&mut self, program: &Program, mark: usize) {
        while let Some(&(column, earlier)) = self.trail.get(mark..).and_then(<[_]>::last) {
            self.trail.pop();
            self.write::<false>(program, column as usize, earlier);
        }
        self.queue.drain(..).for_each(|row| self.activities[row as usize].is_queued = false);
    }

    /// From now on, the sum of `row` must lie within `allowed`.
    pub(crate) fn require(&mut self, row: usize, allowed: Interval) {
        self.allowed[row] = allowed;
        if !std::mem::replace(&mut self.activities[row].is_queued, true) {
            self.queue.push_back(row as u32);
        }
    }

    #[inline]
    fn write<const NARROWS: bool>(&mut self, program: &Program, column: usize, bounds: Interval) {
        let earlier = std::mem::replace(&mut self.columns[column], bounds);
        let is_finite = earlier.width() + bounds.width() < f64::INFINITY;
        self.work += 1 + program.by_column[column].len() as u64;
        for &(row, coefficient) in &program.by_column[column] {
            let activity = &mut self.activities[row as usize];
            let (before, after) = (earlier.times(coefficient), bounds.times(coefficient));
            if is_finite {
                activity.least.finite += after.lower - before.lower;
                activity.most.finite += after.upper - before.upper;
            } else {
                for (term, times) in [(before, -1), (after, 1)] {
                    activity.least.add(term.lower, times);
                    activity.most.add(term.upper, times);
                }
            }
            if NARROWS
                && !activity.is_queued
                && activity.room(self.allowed[row as usize]) < activity.swing
            {
                activity.is_queued = true;
                self.queue.push_back(row);
            }
        }
    }

    /// Keeps `column` within `wanted`, and leaves what follows to [`propagate`](Self::propagate).
    #[inline]
    pub(crate) fn narrow(
        &mut self,
        program: &Program,
        column: usize,
        wanted: Interval,
    ) -> Result<(), Contradiction> {
        let present = self.columns[column];
        let mut bounds = present.within(wanted);
        if program.columns[column].is_whole {
            bounds = bounds.whole(WHOLE);
        }
        if bounds.lower > bounds.upper {
            return Err(Contradiction);
        }
        let is_apart = |a: f64, b: f64| (a - b).abs() > LEAST_NARROWING * (1.0 + a.abs());
        let counts = program.columns[column].is_whole
            || bounds.is_point()
            || is_apart(bounds.lower, present.lower)
            || is_apart(bounds.upper, present.upper);
        if bounds != present && counts {
            self.trail.push((column as u32, present));
            self.write::<true>(program, column, bounds);
        }
        Ok(())
    }

    /// Both of those.
    pub(crate) fn decide(
        &mut self,
        program: &Program,
        column: usize,
        wanted: Interval,
    ) -> Result<(), Contradiction> {
        self.narrow(program, column, wanted)?;
        self.propagate(program)
    }

    /// The same for one `value`. If that is contradicted it changes nothing, and returns false.
    pub(crate) fn try_fixing(&mut self, program: &Program, column: usize, value: f64) -> bool {
        let mark = self.mark();
        let outcome = self.decide(program, column, Interval::point(value));
        outcome.inspect_err(|_| self.back_to(program, mark)).is_ok()
    }

    /// Keeps `column` from values that meet no row better than a cheaper value does. One of the best
    /// solutions is left, though not all solutions are.
    pub(crate) fn cap(&mut self, program: &Program, column: usize) -> Result<(), Contradiction> {
        for direction in [1.0, -1.0] {
            let own = self.columns[column].times(direction);
            if own.is_point() || program.columns[column].cost * direction < 0.0 {
                continue;
            }
            // Beyond `enough`, every row that gains by the direction is met whatever the others are.
            let mut enough = own.lower;
            for &(row, coefficient) in &program.by_column[column] {
                let Activity { least, most, .. } = self.activities[row as usize];
                let (slope, bounds) = (coefficient * direction, program.rows[row as usize].bounds);
                let (worst, bound) =
                    if slope > 0.0 { (least, bounds.lower) } else { (most, bounds.upper) };
                self.work += 1;
                if bound.is_finite() {
                    let rest = worst.without(slope * own.lower);
                    enough = enough.max(rest.map_or(f64::INFINITY, |rest| (bound - rest) / slope));
                }
                if enough >= own.upper {
                    break;
                }
            }
            if enough.is_finite() {
                let most = if program.columns[column].is_whole { enough.ceil() } else { enough };
                self.narrow(program, column, Interval::at_most(most).times(direction))?;
            }
        }
        Ok(())
    }

    /// Narrows whatever follows from the bounds so far, or some of it if that takes too long.
    pub(crate) fn propagate(&mut self, program: &Program) -> Result<(), Contradiction> {
        let most = self.work + MOST_PASSES * program.size();
        while let Some(row) = self.queue.pop_front() {
            self.activities[row as usize].is_queued = false;
            self.visit(program, row as usize, self.work < most)
                .inspect_err(|_| self.is_used[row as usize] = true)?;
        }
        Ok(())
    }

    fn visit(&mut self, program: &Program, row: usize, narrows: bool) -> Result<(), Contradiction> {
        let (allowed, mark) = (self.allowed[row], self.mark());
        let room = self.activities[row].room(allowed);
        if room < 0.0 {
            return Err(Contradiction);
        }
        let terms = program.by_row[row].iter();
        for &(column, coefficient) in terms.take_while(|&&t| narrows && program.swing(t) > room) {
            self.work += 1;
            let term = self.columns[column as usize].times(coefficient);
            if term.width() > room {
                let Activity { least, most, .. } = self.activities[row];
                let left = Interval::new(
                    most.without(term.upper).map_or(f64::NEG_INFINITY, |rest| allowed.lower - rest),
                    least.without(term.lower).map_or(f64::INFINITY, |rest| allowed.upper - rest),
                );
                self.narrow(program, column as usize, left.over(coefficient))?;
            }
        }
        self.is_used[row] |= self.mark() > mark;
        Ok(())
    }
}
