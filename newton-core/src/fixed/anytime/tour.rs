//! The enumerator's strategy: every state in turn, in a reflected Gray code, which changes one
//! variable at a time. The way out finds the likeliest state, and the way back weighs all against it.

use super::beta::Beta;
use super::engine::{Engine, RecordsMut, RecordsRef, Strategy};
use super::stored::{stored, stored_variants};
use super::walk::{Rows, Walk};
use crate::Error;
use crate::entries::at;
use crate::fixed::exponential::exp_minus;
use crate::fixed::{FORBIDDEN, FRACTION_BITS, Target};

#[derive(Clone, Copy, Debug, PartialEq)]
enum Stage {
    Starting,
    Out,
    /// Clearing the tallies, a variable at a time.
    Turning,
    Back,
    Done,
}

/// What an [`Enumerator`](super::Enumerator) does.
#[derive(Clone, Debug)]
pub struct Tour {
    stage: Stage,
    beta: Beta,
    /// Whether the levels of the variables that can move have an odd sum.
    is_odd: bool,
    /// The highest and the lowest U of an allowed state.
    best: i64,
    worst: i64,
    /// The sum of the weights so far, which count 2⁻³² of the likeliest state's.
    total: u64,
}

stored_variants!(Stage [Starting, Out, Turning, Back, Done]);
stored!(Tour { stage, beta, is_odd, best, worst, total });

impl Strategy for Tour {
    type Tally = u64;

    const NEW: Self = Self {
        stage: Stage::Starting,
        beta: Beta::ONE,
        is_odd: false,
        best: 0,
        worst: 0,
        total: 0,
    };
    const TAG: u8 = b'E';
    const STATES: usize = 1;
    const TALLIES: usize = 1;

    fn begin(&mut self) {
        *self = Self { beta: self.beta, best: FORBIDDEN, worst: i64::MAX, ..Self::NEW };
    }

    fn advance<T: Target, R: Rows + ?Sized>(
        &mut self,
        walk: &mut Walk<T, R>,
        records: &mut RecordsMut<u64>,
    ) -> Result<(), Error<T::Error>> {
        if self.stage == Stage::Starting {
            if !walk.approach(&[], records.levels)? {
                return Ok(());
            }
            self.stage = Stage::Out;
        } else if self.stage == Stage::Turning {
            let first = usize::from(walk.walker.variable) * records.levels;
            records.tallies.iter_mut().skip(first).take(records.levels).for_each(|sum| *sum = 0);
            if !walk.next_variable() {
                return Ok(());
            }
            self.stage = Stage::Back;
        } else if let Some((variable, level)) = self.next_change(walk) {
            let probe = walk.probe(variable, level, |_| 0).map_err(Error::Target)?;
            walk.keep(&probe);
            self.is_odd ^= true;
        } else if self.stage == Stage::Out && self.best != FORBIDDEN {
            self.stage = Stage::Turning;
            return Ok(());
        } else {
            self.stage = Stage::Done;
            return Ok(());
        }
        if walk.walker.score.is_allowed() {
            self.record(walk.state, walk.walker.score.log_density, records);
        }
        Ok(())
    }

    fn is_done(&self) -> bool {
        self.stage == Stage::Done
    }
}

impl Tour {
    /// The first variable that can go on in its direction, which is up if the later ones' sum is even.
    fn next_change<T: Target, R: Rows + ?Sized>(&self, walk: &Walk<T, R>) -> Option<(usize, u8)> {
        let mut goes_down = self.is_odd ^ (self.stage == Stage::Back);
        walk.state.iter().enumerate().find_map(|(variable, &level)| {
            let levels = Some(walk.problem.free_levels(variable)).filter(|&levels| levels > 1)?;
            goes_down ^= level % 2 == 1;
            let next = if goes_down { level.checked_sub(1) } else { level.checked_add(1) };
            Some((variable, next.filter(|&next| usize::from(next) < levels)?))
        })
    }

    fn record(&mut self, state: &[u8], log_density: i64, records: &mut RecordsMut<u64>) {
        if self.stage == Stage::Out {
            self.worst = self.worst.min(log_density);
            if log_density > self.best {
                self.best = log_density;
                records.keep(0, state);
            }
            return;
        }
        let beta = self.beta.get();
        let likeliest = if beta < 0 { self.worst } else { self.best };
        let shortfall = likeliest.abs_diff(log_density).saturating_mul(beta.unsigned_abs().into());
        let weight = exp_minus(shortfall).into();
        self.total = self.total.saturating_add(weight);
        for (variable, &level) in state.iter().enumerate() {
            if let Some(sum) =
                records.tallies.get_mut(variable * records.levels + usize::from(level))
            {
                *sum = sum.saturating_add(weight);
            }
        }
    }
}

impl Engine<Tour> {
    /// Changes the inverse temperature, and begins again.
    pub const fn set_beta(&mut self, beta: i32) {
        if self.strategy.beta.change(beta) {
            (self.variables, self.strategy.stage) = (0, Stage::Starting);
        }
    }

    /// The best allowed state so far, with its log density.
    pub fn best<'a>(&self, records: &RecordsRef<'a, u64>) -> Option<(&'a [u8], i64)> {
        (self.variables() > 0 && self.strategy.best != FORBIDDEN)
            .then(|| (self.kept(records), self.strategy.best))
    }

    /// The marginal of a level in fixed point, once the tour is done and has found an allowed state.
    pub fn probability(
        &self,
        records: &RecordsRef<u64>,
        variable: usize,
        level: u8,
    ) -> Option<i32> {
        let (level, total) = (usize::from(level), self.strategy.total);
        if !self.strategy.is_done() || variable >= self.variables() || level >= records.levels {
            return None;
        }
        // The last bits are dropped, if need be, to make room for the fraction.
        let dropped = (FRACTION_BITS + 1).saturating_sub(total.leading_zeros());
        let sum = at(records.tallies, variable * records.levels + level).min(total) >> dropped;
        let total = total >> dropped;
        Some(((sum << FRACTION_BITS) + total / 2).checked_div(total)? as i32)
    }
}
