//! The optimiser's strategy: sweeps that try other levels for every variable in turn.
//!
//! A change that is refused because of a constraint is held, while further changes are tried that
//! mend it. So is one that the target forbids and, as often as that has paid, one that only costs much.

use super::change::Change;
use super::engine::{Engine, RecordsMut, RecordsRef, Strategy};
use super::levels::Levels;
use super::logarithm::{OCTAVE, log2};
use super::repair;
use super::schedule::Schedule;
use super::stored::{stored, stored_variants};
use super::walk::{Probe, Rows, Score, Walk};
use crate::Error;
use crate::entries::at;
use crate::fixed::Target;
use crate::shape::MOST_LEVELS;

/// The further changes that are tried after one that is held.
const TRIES: u8 = 4;

/// Chances in 2¹⁶: that of an exchange at least, for few levels and for many, and what each one that is
/// kept adds to it. Each single change that is kept takes away a sixteenth.
const LEAST_EXCHANGE_RATES: [u16; 2] = [1 << 10, 1 << 12];
const EXCHANGE_REWARD: u16 = 1 << 12;
const EXCHANGE_DECAY: u16 = 16;

/// After a sweep, the penalties that are being paid rise. If there are none, all fall. That keeps
/// the walk near the bounds of the constraints, where the best states are.
const PENALTY_RISE: i32 = OCTAVE / 4;
const PENALTY_FALL: i32 = OCTAVE / 2;

#[derive(Clone, Copy, Debug, PartialEq)]
enum Stage {
    /// On the way to the best state, or to the start.
    Returning,
    /// In a descent from there that tries every level.
    Thorough,
    Annealing,
}

/// What an [`Optimizer`](super::Optimizer) does.
#[derive(Clone, Debug)]
#[repr(C)]
pub struct Search {
    stage: Stage,
    has_best: bool,
    /// Whether it has changed since the last thorough descent.
    is_rough: bool,
    tries_left: u8,
    cursor: u16,
    exchange_rate: u16,
    /// The next change of a move that is being held, the tries left, and where they are sought.
    next: Change,
    levels: Levels,
    schedule: Schedule,
    /// U of the first of the states, if that is known to be allowed.
    best: i64,
}

stored_variants!(Stage [Returning, Thorough, Annealing]);
stored!(Search {
    best,
    has_best,
    is_rough,
    stage,
    schedule,
    levels,
    next,
    tries_left,
    cursor,
    exchange_rate
});

impl Strategy for Search {
    type Tally = ();

    const NEW: Self = Self {
        best: 0,
        has_best: false,
        is_rough: false,
        stage: Stage::Returning,
        schedule: Schedule::NEW,
        levels: Levels::NONE,
        next: Change::NONE,
        tries_left: 0,
        cursor: 0,
        exchange_rate: 0,
    };
    const TAG: u8 = b'O';
    const STATES: usize = 1;
    const TALLIES: usize = 0;

    fn begin(&mut self) {
        (self.stage, self.has_best, self.is_rough) = (Stage::Returning, false, false);
        (self.tries_left, self.exchange_rate) = (0, 0);
        self.levels = Levels::NONE;
        self.schedule.begin();
    }

    fn advance<T: Target, R: Rows + ?Sized>(
        &mut self,
        walk: &mut Walk<T, R>,
        records: &mut RecordsMut<()>,
    ) -> Result<(), Error<T::Error>> {
        let was_returning = self.stage == Stage::Returning;
        if was_returning {
            if !walk.approach(records.states, MOST_LEVELS)? {
                return Ok(());
            }
            self.stage = Stage::Thorough;
        } else if let Some((variable, level)) = self.next_change(walk) {
            let temperature = self.schedule.temperature();
            let probe = walk.probe(variable, level, |gain| log2(gain).max(temperature).max(0));
            self.decide(walk, &probe.map_err(Error::Target)?);
        }
        if self.tries_left > 0 {
            match repair::next_change(walk, &mut self.cursor) {
                Some(change) if change != self.next => self.next = change,
                _ => self.tries_left = 0,
            }
        }
        let score = walk.walker.score;
        if self.is_record(score) {
            (self.best, self.has_best) = (score.log_density, true);
            self.is_rough |= self.stage == Stage::Annealing;
            records.keep(0, walk.state);
        }
        if self.tries_left == 0 && !was_returning {
            walk.take_back();
            if self.levels.is_empty() && walk.next_variable() {
                self.end_sweep(walk);
            }
        }
        Ok(())
    }
}

impl Search {
    fn is_record(&self, score: Score) -> bool {
        score.is_allowed() && (!self.has_best || score.log_density > self.best)
    }

    fn next_change<T: Target, R: Rows + ?Sized>(
        &mut self,
        walk: &mut Walk<T, R>,
    ) -> Option<(usize, u8)> {
        if self.tries_left > 0 {
            return Some((self.next.variable(), self.next.to));
        }
        let variable = usize::from(walk.walker.variable);
        if walk.walker.score.is_lost() {
            return Some((variable, walk.stray()?));
        }
        let levels = walk.problem.free_levels(variable);
        if self.levels.is_empty() {
            self.levels = Levels::all(at(walk.state, variable), levels);
            if self.stage == Stage::Annealing {
                self.levels.thin(walk.walker, walk.state);
            }
        }
        Some((variable, self.levels.next(levels)?))
    }

    /// Keeps a move, holds it for another change, or leaves it.
    fn decide<T: Target, R: Rows + ?Sized>(&mut self, walk: &mut Walk<T, R>, probe: &Probe) {
        let (score, is_first) = (probe.score, self.tries_left == 0);
        let loss = probe.penalty.saturating_sub(probe.gain);
        let (log_loss, random) = (log2(loss), walk.walker.random());
        let is_good = loss <= 0
            || self.is_record(score)
            || self.schedule.bears(log_loss, (random >> u16::BITS) as u16);
        if is_good && !score.is_lost() || walk.walker.origin.is_lost() {
            walk.keep(probe);
            self.schedule.note_kept(loss);
            if loss != 0 {
                let rate = self.exchange_rate;
                self.exchange_rate = if is_first {
                    rate - rate / EXCHANGE_DECAY
                } else {
                    rate.saturating_add(EXCHANGE_REWARD)
                };
            }
            self.tries_left = 0;
            return;
        }
        if !score.is_lost() && probe.penalty == 0 {
            self.schedule.note_refused(log_loss);
        }
        let is_worth_holding = if is_first {
            let [for_few, for_many] = LEAST_EXCHANGE_RATES;
            let least = if self.levels.is_thinned() { for_many } else { for_few };
            let is_drawn = (random as u16) < self.exchange_rate.saturating_add(least);
            score.is_lost() || probe.penalty > 0 || is_drawn && self.stage == Stage::Annealing
        } else {
            (1..walk.walker.score.violated).contains(&score.violated)
        };
        self.tries_left = self.tries_left.saturating_sub(1);
        if is_worth_holding && walk.extend(probe) {
            (self.next, self.tries_left, self.cursor) = (probe.change, TRIES, u16::MAX);
        }
    }

    #[inline(never)]
    fn end_sweep<T: Target, R: Rows + ?Sized>(&mut self, walk: &mut Walk<T, R>) {
        let (score, variables) = (walk.walker.score, walk.state.len() as u32);
        walk.reweigh(PENALTY_RISE, if score.is_allowed() { -PENALTY_FALL } else { 0 });
        // One sweep over every level is enough to show which are worth having.
        if self.schedule.is_new() {
            self.stage = Stage::Annealing;
        }
        if score.is_lost() || !self.schedule.end_sweep(variables) {
            return;
        }
        if !self.schedule.is_new() && core::mem::take(&mut self.is_rough) {
            self.stage = Stage::Returning;
        } else {
            self.stage = Stage::Annealing;
            self.schedule.next_cycle(variables);
        }
    }
}

impl Engine<Search> {
    /// The best allowed state so far, with its log density.
    pub fn best<'a>(&self, records: &RecordsRef<'a, ()>) -> Option<(&'a [u8], i64)> {
        self.strategy.has_best.then(|| (self.kept(records), self.strategy.best))
    }
}
