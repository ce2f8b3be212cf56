//! A walk that mends one broken row at a time, and gives more weight to the rows that resist.
//!
//! The cost is one more row, which tightens at each solution and is always mended first. That is what
//! empties a bin or a colour. See Luteberget and Sartor's Feasibility Jump (2023), and Davies, Didier
//! and Perron's ViolationLS (2024).

use newton_core::internal::Random;

use super::marked::Marked;
use super::program::Program;
use super::violations::Violations;

/// The most moves that are compared to mend a row.
const MENDING: usize = 128;

/// The chance of taking the first one instead. Weights alone can keep the walk in a circle.
const NOISE: f32 = 0.02;

/// To lower the cost, so many are drawn at random, and so many more from near the last mending moves.
const SAVING: usize = 80;
const NEAR: usize = 64;

/// The most broken rows that gain weight in a step. They do where no move gains, and every so many steps.
const STRESSED: usize = 64;
const STRESSED_EVERY: u64 = 64;

/// For how many steps a move may not be taken back: at least the first, and up to the second more.
const TABU: u64 = 2;
const TABU_SPREAD: usize = 3;

/// The work of any step, in terms read.
const OVERHEAD: u64 = 10;

/// A column's last move.
#[derive(Clone, Copy, Default)]
struct Last {
    step: u64,
    tabu_until: u64,
    was_up: bool,
}

#[derive(Clone, Copy)]
struct Move {
    column: usize,
    step: f64,
    merit: f64,
}

pub(crate) struct Walk {
    violations: Violations,
    last: Vec<Last>,
    /// The columns that could cost less, and those that have moved since they were last asked for.
    dear: Marked,
    moved: Marked,
    /// Columns that share a short row with one that has mended a row since the last saving.
    near: Vec<u32>,
    /// The most that the sum of the cost row may be.
    limit: f64,
    /// The weighted violation that the last unit of cost was saved for.
    price_of_cost: f64,
    pub steps: u64,
}

impl Walk {
    /// Any solution will do, until it is given a [cutoff](Self::aim_at).
    pub(crate) fn new(program: &Program, values: Vec<f64>) -> Self {
        let count = values.len();
        let mut walk = Self {
            violations: Violations::new(program),
            last: vec![Last::default(); count],
            dear: Marked::new(count),
            moved: Marked::new(count),
            limit: f64::INFINITY,
            price_of_cost: 0.0,
            near: Vec::new(),
            steps: 0,
        };
        walk.load(program, values);
        walk
    }

    pub(crate) fn load(&mut self, program: &Program, values: Vec<f64>) {
        self.violations.load(program, values);
        (0..program.columns.len()).for_each(|column| self.note(program, column));
    }

    /// Lets the rows that have resisted so far count for half as much.
    pub(super) fn forget(&mut self, program: &Program) {
        self.violations.relieve(program);
        self.price_of_cost = 0.0;
    }

    pub(crate) fn aim_at(&mut self, program: &Program, cutoff: f64) {
        self.limit = program.costing(cutoff).upper;
    }

    pub(crate) fn values(&self) -> &[f64] {
        &self.violations.values
    }

    pub(crate) fn cost(&self, program: &Program) -> f64 {
        program.constant + self.violations.sum(program.cost_row())
    }

    /// Brings `copy` up to date, if it holds the values of the last such call.
    pub(crate) fn update(&mut self, copy: &mut [f64]) {
        let values = &self.violations.values;
        self.moved
            .items()
            .iter()
            .for_each(|&column| copy[column as usize] = values[column as usize]);
        self.moved.clear();
    }

    pub(crate) fn work(&self) -> u64 {
        self.violations.work
    }

    /// How often each row has resisted.
    pub(crate) fn stresses(&self) -> impl Iterator<Item = f64> {
        self.violations.stresses()
    }

    /// Walks until it is at a solution within the cutoff, or else until it has done so much `work` in all.
    pub(crate) fn run(&mut self, program: &Program, work: u64, random: &mut Random) -> bool {
        loop {
            self.violations.work += OVERHEAD;
            let saving = self.violations.sum(program.cost_row()) - self.limit;
            if saving <= 0.0 && self.violations.broken.items().is_empty() {
                return true;
            }
            if self.work() >= work {
                return false;
            }
            self.steps += 1;
            let best = if saving > 0.0 {
                self.save(program, saving, random)
            } else {
                self.mend(program, random)
            };
            if let Some(Move { column, step, .. }) = best {
                let tabu_until = self.steps + TABU + random.below(TABU_SPREAD) as u64;
                self.last[column] = Last { step: self.steps, tabu_until, was_up: step > 0.0 };
                self.violations.apply(program, column, step);
                self.note(program, column);
            }
        }
    }

    fn note(&mut self, program: &Program, column: usize) {
        let (own, value) = (&program.columns[column], self.values()[column]);
        self.dear.set(column, own.cost != 0.0 && value != own.bounds.cheap_end(own.cost));
        self.moved.set(column, true);
    }

    /// The move that breaks the least for each unit of cost that it saves.
    fn save(&mut self, program: &Program, saving: f64, random: &mut Random) -> Option<Move> {
        let (mut best, mut columns, dear) =
            (None, std::mem::take(&mut self.near), self.dear.items());
        // If there are few, all are drawn anyway.
        columns.retain(|&column| dear.len() > SAVING && self.dear.contains(column as usize));
        columns.extend(scattered(dear.len(), random).take(SAVING).map(|slot| dear[slot]));
        for column in columns.drain(..).map(|column| column as usize) {
            let own = &program.columns[column];
            let mut wanted = -saving / own.cost;
            if !own.is_binary() {
                // It goes further if that breaks nothing.
                let leeway = self.violations.leeway(program, column);
                let free =
                    if own.is_whole { leeway.whole(0.0) } else { leeway }.cheap_end(own.cost);
                wanted = if free / wanted > 1.0 { free } else { wanted };
            }
            if let Some(step) = self.step_towards(program, column, wanted) {
                let merit = self.violations.gain(program, column, step) / (own.cost * step).abs();
                self.compare(&mut best, Move { column, step, merit });
            }
        }
        self.near = columns;
        best.inspect(|best| self.price_of_cost = (-best.merit).max(0.0))
    }

    /// The best move for a random broken row.
    fn mend(&mut self, program: &Program, random: &mut Random) -> Option<Move> {
        let count = self.violations.broken.items().len();
        let first = random.below(count);
        let row = self.violations.broken.items()[first] as usize;
        let (sum, terms) = (self.violations.sum(row), &program.by_row[row]);
        let gap = program.rows[row].bounds.nearest(sum) - sum;
        let (mut best, mut left) = (None, if random.uniform() < NOISE { 1 } else { MENDING });
        for (column, coefficient) in scattered(terms.len(), random).map(|slot| terms[slot]) {
            let column = column as usize;
            self.violations.work += 1;
            let Some(step) = self.step_towards(program, column, gap / coefficient) else {
                continue;
            };
            let paid = self.price_of_cost * program.columns[column].cost * step;
            let merit = self.violations.gain(program, column, step) - paid;
            self.compare(&mut best, Move { column, step, merit });
            left -= 1;
            if left == 0 {
                break;
            }
        }
        if best.is_none_or(|best| best.merit <= 0.0) || self.steps.is_multiple_of(STRESSED_EVERY) {
            for slot in (first..count).chain(0..first).take(STRESSED) {
                self.violations.stress(program, self.violations.broken.items()[slot] as usize);
            }
        }
        best.inspect(|best| {
            let rows =
                program.by_column[best.column].iter().map(|term| &program.by_row[term.0 as usize]);
            let columns = rows.filter(|row| row.len() <= NEAR).flatten().map(|term| term.0);
            let others = columns.filter(|&other| other as usize != best.column);
            self.near.extend(others.take(NEAR.saturating_sub(self.near.len())));
        })
    }

    /// The least step of `column` that adds `wanted` to it, as far as it can go and may.
    #[inline]
    fn step_towards(&self, program: &Program, column: usize, wanted: f64) -> Option<f64> {
        let step = match self.violations.flip(column) {
            0.0 => {
                let (own, value) = (&program.columns[column], self.values()[column]);
                let wanted =
                    if own.is_whole { wanted.abs().ceil().copysign(wanted) } else { wanted };
                own.bounds.nearest(value + wanted) - value
            }
            flip => flip,
        };
        let is_tabu = |last: &Last| last.tabu_until > self.steps && last.was_up != (step > 0.0);
        (step * wanted > 0.0 && !is_tabu(&self.last[column])).then_some(step)
    }

    /// A tie goes to the column that has rested longer.
    #[inline]
    fn compare(&self, best: &mut Option<Move>, new: Move) {
        let rested = |other: Move| self.last[new.column].step < self.last[other.column].step;
        if best.is_none_or(|best| new.merit > best.merit || new.merit == best.merit && rested(best))
        {
            *best = Some(new);
        }
    }
}

/// The numbers below `count`, from a random one on and in an order that spreads the first few over all.
#[inline]
fn scattered(count: usize, random: &mut Random) -> impl Iterator<Item = usize> + use<> {
    /// No count is a multiple of this.
    const PRIME: usize = 2_654_435_761;
    let (mut next, stride) = (random.below(count.max(1)), PRIME % count.max(1));
    (0..count).map(move |_| {
        next += stride;
        next -= if next >= count { count } else { 0 };
        next
    })
}
