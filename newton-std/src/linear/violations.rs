//! The weighted violation of the rows at some values, and what each move would take from it.

use super::interval::Interval;
use super::marked::Marked;
use super::program::Program;
use super::sparse::{Entry, Sparse, dot};

/// Rows up to this long keep their columns' gains up to date. Longer ones are read when asked about.
const SHORT: usize = 64;

#[derive(Clone, Copy)]
struct Tally {
    sum: f64,
    allowed: Interval,
    /// What a unit of excess costs.
    weight: f64,
    /// The first weight, at which an excess of one mean coefficient costs 1.
    unit: f32,
    /// For a short row, the size of its largest coefficient. Otherwise −∞.
    reach: f32,
}

impl Tally {
    #[inline]
    fn gain(&self, shift: f64) -> f64 {
        self.weight * (self.allowed.excess(self.sum) - self.allowed.excess(self.sum + shift))
    }

    #[inline]
    fn is_short(&self) -> bool {
        self.reach >= 0.0
    }

    /// Whether it is short, and a flip could leave it broken from either of these `sums`.
    #[inline]
    fn matters_within(&self, sums: Interval) -> bool {
        let reached = sums.widened(self.reach.into());
        reached.upper > self.allowed.upper || reached.lower < self.allowed.lower
    }
}

#[derive(Clone, Copy, Default)]
struct Flip {
    /// 1 or −1, or 0 unless the column is binary.
    step: f64,
    /// What that gains in short rows.
    gain: f64,
}

pub(super) struct Violations {
    pub values: Vec<f64>,
    tallies: Vec<Tally>,
    flips: Vec<Flip>,
    /// Each column's terms in long rows, but for the cost.
    long: Sparse,
    pub broken: Marked,
    /// The terms that have been read.
    pub work: u64,
}

impl Violations {
    /// It has yet to [`load`](Self::load) any values.
    pub(super) fn new(program: &Program) -> Self {
        let tally = |(row, terms): (usize, &[Entry])| {
            let sizes = terms.iter().map(|term| term.1.abs());
            let unit = (terms.len() as f64 / sizes.clone().sum::<f64>()) as f32;
            let unit = if unit.is_normal() { unit } else { 1.0 };
            let reach = match terms.len() <= SHORT && row != program.cost_row() {
                true => sizes.fold(0.0, f64::max) as f32,
                false => f32::NEG_INFINITY,
            };
            Tally {
                sum: 0.0,
                allowed: program.rows[row].tolerated(),
                weight: unit.into(),
                unit,
                reach,
            }
        };
        let tallies = Vec::from_iter(program.by_row.lines().enumerate().map(tally));
        let mut long = Sparse::default();
        let is_long = |row: usize| !tallies[row].is_short() && row != program.cost_row();
        for terms in program.by_column.lines() {
            long.push(terms.iter().copied().filter(|term| is_long(term.0 as usize)));
        }
        let broken = Marked::new(tallies.len());
        Self { values: Vec::new(), flips: Vec::new(), tallies, long, broken, work: 0 }
    }

    /// The weights stay as they are.
    pub(super) fn load(&mut self, program: &Program, values: Vec<f64>) {
        for (row, tally) in self.tallies.iter_mut().enumerate() {
            tally.sum = dot(&program.by_row[row], &values);
            self.broken.set(row, tally.allowed.excess(tally.sum) > 0.0);
        }
        let flip = |(place, &value): (usize, &f64)| {
            let column = &program.columns[place];
            let step = f64::from(column.is_binary())
                * if value > column.bounds.lower { -1.0 } else { 1.0 };
            let terms =
                program.by_column[place].iter().map(|&(row, a)| (&self.tallies[row as usize], a));
            let gain =
                terms.filter(|term| term.0.is_short()).map(|(row, a)| row.gain(a * step)).sum();
            Flip { step, gain }
        };
        self.flips = values.iter().enumerate().map(flip).collect();
        (self.values, self.work) = (values, self.work + 2 * program.size());
    }

    #[inline]
    pub(super) fn sum(&self, row: usize) -> f64 {
        self.tallies[row].sum
    }

    /// The one step of a binary column, or 0 for any other.
    #[inline]
    pub(super) fn flip(&self, column: usize) -> f64 {
        self.flips[column].step
    }

    /// What adding `step` to `column` would take from the weighted violation.
    #[inline]
    pub(super) fn gain(&mut self, program: &Program, column: usize, step: f64) -> f64 {
        let Flip { step: flip, gain } = self.flips[column];
        let terms = if flip == 0.0 { &program.by_column[column] } else { &self.long[column] };
        self.work += 3 + terms.len() as u64;
        gain + terms.iter().map(|&(row, a)| self.tallies[row as usize].gain(a * step)).sum::<f64>()
    }

    /// The steps of `column` after which all its rows are met.
    pub(super) fn leeway(&mut self, program: &Program, column: usize) -> Interval {
        self.work += program.by_column[column].len() as u64;
        program.by_column[column].iter().fold(Interval::ALL, |steps, &(row, coefficient)| {
            let bounds = program.rows[row as usize].bounds;
            steps.within(bounds.plus(-self.sum(row as usize)).over(coefficient))
        })
    }

    pub(super) fn apply(&mut self, program: &Program, column: usize, step: f64) {
        let own = self.flips[column];
        self.values[column] += step;
        self.work += program.by_column[column].len() as u64;
        for &(row, coefficient) in &program.by_column[column] {
            let tally = &mut self.tallies[row as usize];
            let (before, after, allowed) =
                (tally.sum, tally.sum + coefficient * step, tally.allowed);
            let (was, is) = (allowed.excess(before), allowed.excess(after));
            tally.sum = after;
            if (was > 0.0) != (is > 0.0) {
                self.broken.set(row as usize, is > 0.0);
            }
            if tally.matters_within(Interval::spanning(before, after)) {
                let terms = &program.by_row[row as usize];
                self.work += terms.len() as u64;
                for &(other, a) in terms {
                    let flip = &mut self.flips[other as usize];
                    let [would_be, will_be] =
                        [before, after].map(|sum| allowed.excess(sum + a * flip.step));
                    flip.gain += tally.weight * ((is - will_be) - (was - would_be));
                }
            }
        }
        self.flips[column] = Flip { step: -own.step, gain: -own.gain };
    }

    /// Adds a row's first weight to its present one.
    pub(super) fn stress(&mut self, program: &Program, row: usize) {
        let tally = &mut self.tallies[row];
        let added = Tally { weight: tally.unit.into(), ..*tally };
        tally.weight += added.weight;
        let terms = if tally.is_short() { &program.by_row[row] } else { &[] };
        self.work += 2 + terms.len() as u64;
        for &(column, coefficient) in terms {
            let flip = &mut self.flips[column as usize];
            flip.gain += added.gain(coefficient * flip.step);
        }
    }

    /// Halves what that has added to every row.
    pub(super) fn relieve(&mut self, program: &Program) {
        self.tallies
            .iter_mut()
            .for_each(|tally| tally.weight = tally.weight.midpoint(tally.unit.into()));
        let values = std::mem::take(&mut self.values);
        self.load(program, values);
    }

    /// How often each row was stressed.
    pub(super) fn stresses(&self) -> impl Iterator<Item = f64> {
        self.tallies.iter().map(|tally| tally.weight / f64::from(tally.unit) - 1.0)
    }
}
