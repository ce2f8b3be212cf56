//! The sampler's strategy: several chains that take turns on one walk, and count where they are.
//!
//! A chain may leave the allowed states, at a penalty, and is only counted while it is in them. The
//! counts are then those of the model whatever the penalties are, and a chain can cross between
//! allowed states that no single move joins.

use super::beta::Beta;
use super::change::Change;
use super::doubt::{CHAINS, Counts, Estimate, HELD, Verdict};
use super::engine::{Engine, RecordsMut, RecordsRef, Strategy};
use super::logarithm::{OCTAVE, log2};
use super::moves::{Move, passes};
use super::stored::{stored, stored_variants};
use super::walk::{Probe, Rows, Walk};
use crate::Error;
use crate::entries::at;
use crate::fixed::{FRACTION_BITS, ONE, Target};

/// A new chain takes one sweep at random, and then doubles β in each until it has arrived.
const HOT_SWEEPS: u8 = 10;

/// The sweeps of a turn in the first round, which is not counted. Each round adds as many.
const SHORTEST_TURN: u8 = 16;
const LONGEST_TURN: u8 = 64;

/// From twice this many rounds on, each doubling of the run adds as many counts as these rounds do. As
/// each doubling also halves the counts, they stay below 2¹⁵.
const FULLY_COUNTED_ROUNDS: u32 = 256;

/// After a sweep, the penalties that are being paid rise. If there are none, all fall by half as
/// much. After warm-up the steps are small and shrink with each round, so that they leave no bias.
const WARM_UP_RISE: i32 = OCTAVE / 4;
const LATER_RISE: i32 = OCTAVE / 64;

/// The rise after a whole turn without an allowed state. The other chains would outvote small ones.
const RESCUE_RISE: i32 = OCTAVE / 2;

/// After so many sweeps, a chain that is lost begins where another one was.
const PATIENCE: u8 = 32;

#[derive(Clone, Copy, Debug, PartialEq)]
enum Stage {
    /// On the way to the latest allowed state, or to the start.
    Joining,
    /// On the way to where the chain's last turn ended.
    Resuming,
    Sweeping,
    /// Half of an exchange is made.
    Exchanging,
}

/// What a [`Sampler`](super::Sampler) does.
#[derive(Clone, Debug)]
pub struct Chains {
    stage: Stage,
    /// The other half of an exchange.
    pending: Change,
    beta: Beta,
    /// The chain whose turn it is, and the sweeps that it has done in it.
    chain: u8,
    sweeps: u8,
    /// The turns since the counts were dropped.
    turns: u32,
    /// The chains that have yet to be scattered, this one included, and its hot sweeps to come.
    unscattered: u8,
    heat: u8,
    /// The sweeps for which a new chain has been lost.
    lost_sweeps: u8,
    /// Whether the first of the states is an allowed one, and how often one has been drawn.
    has_allowed: bool,
    draws: u32,
    /// Whether this turn has come by one.
    has_returned: bool,
    /// Whether a chain had to begin where another was, and whether any has moved while it counted.
    shares_start: bool,
    has_moved: bool,
}

stored_variants!(Stage [Joining, Resuming, Sweeping, Exchanging]);
stored!(Chains {
    stage,
    pending,
    beta,
    chain,
    sweeps,
    turns,
    unscattered,
    heat,
    lost_sweeps,
    has_allowed,
    draws,
    has_returned,
    shares_start,
    has_moved
});

impl Strategy for Chains {
    type Tally = u16;

    const NEW: Self = Self {
        stage: Stage::Joining,
        pending: Change::NONE,
        beta: Beta::ONE,
        chain: 0,
        sweeps: 0,
        turns: 0,
        unscattered: 0,
        heat: 0,
        lost_sweeps: 0,
        has_allowed: false,
        draws: 0,
        has_returned: false,
        shares_start: false,
        has_moved: false,
    };
    const TAG: u8 = b'S';
    const STATES: usize = 1 + CHAINS;
    const TALLIES: usize = CHAINS;

    fn begin(&mut self) {
        *self = Self { beta: self.beta, unscattered: CHAINS as u8, heat: HOT_SWEEPS, ..Self::NEW };
    }

    fn advance<T: Target, R: Rows + ?Sized>(
        &mut self,
        walk: &mut Walk<T, R>,
        records: &mut RecordsMut<u16>,
    ) -> Result<(), Error<T::Error>> {
        if let Stage::Joining | Stage::Resuming = self.stage {
            let own = if self.stage == Stage::Resuming { self.place(walk) } else { 0 };
            if walk.approach(records.states.get(own..).unwrap_or_default(), records.levels)? {
                self.stage = Stage::Sweeping;
                self.note_allowed(walk, records);
            }
            return Ok(());
        }
        self.try_move(walk).map_err(Error::Target)?;
        if self.stage == Stage::Sweeping {
            self.count(walk, records);
            if walk.next_variable() {
                self.end_sweep(walk, records);
            }
        }
        Ok(())
    }
}

impl Chains {
    /// The rounds of turns that are over. The first is warm-up.
    fn round(&self) -> u32 {
        self.turns / CHAINS as u32
    }

    /// Whether this sweep is counted. A long run counts ever fewer, so that 16 bits always suffice.
    fn is_counting(&self) -> bool {
        let sweep = self.round().wrapping_mul(LONGEST_TURN.into()).wrapping_add(self.sweeps.into());
        let mut stride = 1;
        while 2 * stride <= self.round() / FULLY_COUNTED_ROUNDS {
            stride *= 2;
        }
        self.round() > 0 && sweep & (stride - 1) == 0
    }

    /// Where the state of the chain whose turn it is begins.
    fn place<T, R: Rows + ?Sized>(&self, walk: &Walk<T, R>) -> usize {
        (1 + usize::from(self.chain)) * walk.state.len()
    }

    fn try_move<T: Target, R: Rows + ?Sized>(
        &mut self,
        walk: &mut Walk<T, R>,
    ) -> Result<(), T::Error> {
        let variable = usize::from(walk.walker.variable);
        let is_second = self.stage == Stage::Exchanging;
        let is_straying = !is_second && (self.heat == HOT_SWEEPS || walk.walker.score.is_lost());
        let drawn = if is_second {
            Some(Move { first: self.pending, second: None })
        } else if is_straying {
            walk.stray().map(|to| Move { first: Change::new(variable, 0, to), second: None })
        } else {
            Move::draw(walk.problem, walk.state, variable, &mut |bound| walk.walker.below(bound))
        };
        let Some(Move { first, second }) = drawn else { return Ok(()) };
        let probe = walk.probe(first.variable(), first.to, |_| log2(ONE.into()))?;
        self.stage = Stage::Sweeping;
        if let Some(second) = second {
            (self.stage, self.pending) = (Stage::Exchanging, second);
            walk.extend(&probe);
        } else if is_straying || self.accepts(&probe, walk.walker.random()) {
            walk.keep(&probe);
            self.has_moved |= self.round() > 0 && probe.score.is_allowed();
        } else {
            walk.take_back();
        }
        Ok(())
    }

    fn accepts(&self, probe: &Probe, uniform: u32) -> bool {
        let penalty = probe.penalty.saturating_mul(1 << FRACTION_BITS);
        let log_odds = probe.gain.saturating_mul(self.beta.get().into()).saturating_sub(penalty);
        !probe.score.is_lost() && passes(log_odds >> self.heat.min(HOT_SWEEPS), uniform)
    }

    /// Counts the level of the variable whose turn it was.
    fn count<T: Target, R: Rows + ?Sized>(
        &mut self,
        walk: &Walk<T, R>,
        records: &mut RecordsMut<u16>,
    ) {
        let variable = usize::from(walk.walker.variable);
        let first = (variable * CHAINS + usize::from(self.chain)) * records.levels;
        let Some(counts) = records.tallies.get_mut(first..first + records.levels) else { return };
        let (level, is_allowed) = (at(walk.state, variable), walk.walker.score.is_allowed());
        let is_held = walk.problem.free_levels(variable) < 2;
        // Halving when the run has doubled lets what remains of the start fade.
        let fades = self.sweeps == 0 && self.round() > 1 && self.round().is_power_of_two();
        if self.round() == 0 || is_held {
            counts.fill(0);
        } else if fades {
            // Rounding up or down at random keeps a rare level's count fair.
            let coin = walk.walker.generator.0[0] & 1;
            counts.iter_mut().for_each(|count| *count = ((u32::from(*count) + coin) / 2) as u16);
        }
        if let Some(count) = counts.get_mut(usize::from(level)) {
            let is_counted = is_allowed && self.is_counting();
            *count = if is_held { HELD } else { count.saturating_add(is_counted.into()) };
        }
    }

    fn note_allowed<T, R: Rows + ?Sized>(
        &mut self,
        walk: &Walk<T, R>,
        records: &mut RecordsMut<u16>,
    ) -> bool {
        let is_allowed = walk.walker.score.is_allowed();
        if is_allowed {
            records.keep(0, walk.state);
            (self.has_allowed, self.has_returned) = (true, true);
        }
        is_allowed
    }

    fn end_sweep<T: Target, R: Rows + ?Sized>(
        &mut self,
        walk: &mut Walk<T, R>,
        records: &mut RecordsMut<u16>,
    ) {
        if self.note_allowed(walk, records) && self.round() > 0 {
            self.draws = self.draws.wrapping_add(1);
        }
        let score = walk.walker.score;
        if self.heat >= HOT_SWEEPS {
            (self.heat, self.lost_sweeps) = (HOT_SWEEPS - 1, 0);
        } else if score.is_lost() {
            self.lost_sweeps = self.lost_sweeps.saturating_add(1);
            if self.lost_sweeps > PATIENCE && self.has_allowed {
                (self.stage, self.shares_start) = (Stage::Joining, true);
            }
        } else if self.heat > 0 {
            self.heat -= 1;
        } else {
            let rise = self.round().checked_ilog2().map_or(WARM_UP_RISE, |age| LATER_RISE >> age);
            walk.reweigh(rise, if score.is_allowed() { -rise / 2 } else { 0 });
            self.sweeps = self.sweeps.saturating_add(1);
            let rounds = self.round().clamp(1, (LONGEST_TURN / SHORTEST_TURN).into());
            if self.sweeps >= SHORTEST_TURN * rounds as u8 {
                self.end_turn(walk, records);
            }
        }
    }

    fn end_turn<T: Target, R: Rows + ?Sized>(
        &mut self,
        walk: &mut Walk<T, R>,
        records: &mut RecordsMut<u16>,
    ) {
        if !core::mem::take(&mut self.has_returned) {
            walk.reweigh(RESCUE_RISE, 0);
        }
        records.keep(self.place(walk), walk.state);
        self.chain = self.chain.wrapping_add(1) % CHAINS as u8;
        (self.turns, self.sweeps) = (self.turns.saturating_add(1), 0);
        self.unscattered = self.unscattered.saturating_sub(1);
        if self.unscattered > 0 {
            self.heat = HOT_SWEEPS;
        } else {
            self.stage = Stage::Resuming;
        }
    }
}

impl Engine<Chains> {
    /// Changes the inverse temperature. The next round of turns drops the counts as it goes.
    pub const fn set_beta(&mut self, beta: i32) {
        let chains = &mut self.strategy;
        if chains.beta.change(beta) {
            (chains.turns, chains.sweeps, chains.draws, chains.has_moved) = (0, 0, 0, false);
        }
    }

    /// The latest allowed state.
    pub fn state<'a>(&self, records: &RecordsRef<'a, u16>) -> Option<&'a [u8]> {
        self.strategy.has_allowed.then(|| self.kept(records))
    }

    /// The number of states that have been drawn since warm-up.
    pub const fn draws(&self) -> u32 {
        self.strategy.draws
    }

    /// The marginal of a level, unless there is no such variable or no room for such a level.
    pub fn estimate(
        &self,
        records: &RecordsRef<u16>,
        variable: usize,
        level: u8,
    ) -> Option<Estimate> {
        if usize::from(level) >= records.levels || variable >= self.variables() {
            return None;
        }
        Some(match self.counts(records, variable) {
            Ok(counts) => {
                Estimate { verdict: self.judge(&counts), ..counts.estimate(level.into()) }
            }
            Err(verdict) => Estimate::unknown(verdict),
        })
    }

    /// The worst verdict of any variable.
    pub fn verdict(&self, records: &RecordsRef<u16>) -> Verdict {
        let verdicts = (0..self.variables()).map(|variable| match self.counts(records, variable) {
            Ok(counts) => self.judge(&counts),
            Err(verdict) => verdict,
        });
        verdicts.max_by_key(|&verdict| verdict as u8).unwrap_or(Verdict::TooFew)
    }

    fn counts<'a>(
        &self,
        records: &RecordsRef<'a, u16>,
        variable: usize,
    ) -> Result<Counts<'a>, Verdict> {
        if !self.strategy.has_allowed {
            return Err(Verdict::NoneAllowed);
        }
        let size = CHAINS * records.levels;
        let counts = records.tallies.get(variable * size..(variable + 1) * size);
        let counts = counts.filter(|_| self.strategy.round() > 0);
        counts.and_then(Counts::new).ok_or(Verdict::TooFew)
    }

    fn judge(&self, counts: &Counts) -> Verdict {
        // Chains from separate starts that all come to rest at one level are evidence for it.
        let Chains { shares_start, has_moved, .. } = self.strategy;
        counts.verdict(!shares_start && has_moved)
    }
}
