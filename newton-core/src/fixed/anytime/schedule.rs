//! The optimiser's temperatures, as logarithms, which it sets from sweep to sweep.
//!
//! A cycle heats until enough variables move against the score, cools until hardly any do, and
//! descends. Each cools more slowly than the last, so that short runs and long ones are both served.

use super::logarithm::{OCTAVE, log2};
use super::stored::{stored, stored_variants};

/// Below this no loss of a whole unit is accepted.
const COLDEST: i32 = -4 * OCTAVE;

/// What a sweep takes off the temperature in the first cycle, and at least.
const FASTEST_COOLING: i32 = OCTAVE;
const SLOWEST_COOLING: i32 = OCTAVE / 1024;

/// What a sweep adds while heating. A cycle begins this far below the last one's peak.
const HEATING: i32 = OCTAVE / 2;

/// The first cycle begins this far below the small losses that the first descent met.
const FIRST_MARGIN: i32 = 5 * OCTAVE / 2;

/// A sweep is hot if it accepts one loss for this many variables, and frozen at one for that many.
const HOT: u32 = 8;
const FROZEN: u32 = 48;

/// One cycle in this many is a restart: it begins where even the largest losses are accepted, and
/// cools so many times as fast until it is down to the usual peak.
const CYCLES_PER_RESTART: u8 = 4;
const RESTART_HASTE: i32 = 4;

/// The running mean of losses counts 2⁻⁸. It reaches back over half an octave of cooling, but over
/// no more sweeps than this.
const MEAN_BITS: u32 = 8;
const LONGEST_MEAN: i32 = 32;

#[derive(Clone, Copy, Debug, PartialEq)]
enum Phase {
    Descending,
    Heating,
    Cooling,
}

/// The temperature, and what is needed to choose the next.
#[derive(Clone, Debug)]
#[repr(C)]
pub struct Schedule {
    phase: Phase,
    cycles: u8,
    /// Whether this sweep has raised the score, and how many of its moves have lowered it.
    has_gained: bool,
    losses: u16,
    temperature: i32,
    /// Where the last heating ended. Before the first, a low quantile of the losses.
    peak: i32,
    /// What each sweep takes off the temperature, or 0 in the first descent.
    cooling: i32,
    /// The largest loss that has been refused.
    largest: i32,
    mean_losses: u32,
}

stored_variants!(Phase [Descending, Heating, Cooling]);
stored!(Schedule {
    phase,
    cycles,
    temperature,
    peak,
    cooling,
    largest,
    has_gained,
    losses,
    mean_losses
});

impl Schedule {
    pub const NEW: Self = Self {
        phase: Phase::Descending,
        cycles: 0,
        temperature: 0,
        peak: 0,
        cooling: 0,
        largest: 0,
        has_gained: false,
        losses: 0,
        mean_losses: 0,
    };

    /// Goes back to before the first descent. To assign the whole would link `memset`.
    pub fn begin(&mut self) {
        (self.phase, self.cycles, self.has_gained, self.losses) = (Phase::Descending, 0, false, 0);
        (self.temperature, self.peak, self.largest, self.cooling) = (COLDEST, COLDEST, COLDEST, 0);
    }

    /// Whether the first cycle is yet to come.
    pub fn is_new(&self) -> bool {
        self.cooling == 0
    }

    pub fn is_descending(&self) -> bool {
        self.phase == Phase::Descending
    }

    pub fn temperature(&self) -> i32 {
        self.temperature
    }

    /// The Metropolis test, to base 2, of a loss with this logarithm.
    pub fn bears(&self, log_loss: i32, uniform: u16) -> bool {
        const SIXTEEN_BITS: i32 = 16 * OCTAVE;
        let exponential = || SIXTEEN_BITS - log2(i64::from(uniform) + 1);
        !self.is_descending()
            && log_loss + SIXTEEN_BITS - log2(exponential().into()) < self.temperature
    }

    pub fn note_kept(&mut self, loss: i64) {
        self.has_gained |= loss < 0;
        self.losses = self.losses.saturating_add((loss > 0).into());
    }

    pub fn note_refused(&mut self, log_loss: i32) {
        if self.is_new() {
            // The estimate creeps up and falls fast.
            let step = if self.largest == COLDEST {
                log_loss.wrapping_sub(self.peak)
            } else {
                (log_loss.wrapping_sub(self.peak) / 4).min(OCTAVE / 16)
            };
            self.peak = self.peak.wrapping_add(step);
            self.temperature = self.peak;
        }
        self.largest = self.largest.max(log_loss);
    }

    /// Sets the temperature for the next sweep, and tells whether a descent has come to rest. The
    /// sweeps go on descending until the [`next_cycle`](Self::next_cycle).
    pub fn end_sweep(&mut self, variables: u32) -> bool {
        let has_gained = core::mem::take(&mut self.has_gained);
        let losses = u32::from(core::mem::take(&mut self.losses));
        match self.phase {
            Phase::Descending => return !has_gained,
            Phase::Heating if losses * HOT < variables && self.temperature < self.largest => {
                self.temperature = self.temperature.wrapping_add(HEATING);
            }
            Phase::Heating => {
                (self.phase, self.peak) = (Phase::Cooling, self.temperature);
                self.mean_losses = losses << MEAN_BITS;
            }
            Phase::Cooling => {
                let haste = if self.temperature > self.peak { RESTART_HASTE } else { 1 };
                self.temperature = self.temperature.wrapping_sub(self.cooling.wrapping_mul(haste));
                let share = (self.cooling / (OCTAVE >> (MEAN_BITS + 1)))
                    .clamp((1 << MEAN_BITS) / LONGEST_MEAN, 1 << MEAN_BITS)
                    as u32;
                let kept = self.mean_losses.wrapping_mul((1 << MEAN_BITS) - share) >> MEAN_BITS;
                self.mean_losses = kept + losses * share;
                if self.mean_losses.saturating_mul(FROZEN) < variables << MEAN_BITS
                    || self.temperature < COLDEST
                {
                    self.phase = Phase::Descending;
                }
            }
        }
        false
    }

    pub fn next_cycle(&mut self, variables: u32) {
        let (cooling, margin) = match self.cooling {
            0 => (FASTEST_COOLING, FIRST_MARGIN),
            last => (SLOWEST_COOLING.max(last - last / 4), HEATING),
        };
        (self.cooling, self.cycles) = (cooling, self.cycles.wrapping_add(1));
        (self.phase, self.temperature) = if self.cycles.is_multiple_of(CYCLES_PER_RESTART) {
            self.mean_losses = (variables << MEAN_BITS) / HOT;
            (Phase::Cooling, self.largest.wrapping_sub(OCTAVE))
        } else {
            (Phase::Heating, self.peak.wrapping_sub(margin).max(COLDEST))
        };
    }
}
