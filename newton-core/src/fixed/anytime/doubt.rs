//! Marginals from the counts of several chains, with how far they can be trusted.

use crate::entries::at;
use crate::fixed::{FRACTION_BITS, ONE};

/// A chain misses a mode that holds half the starts with a chance of ½, and all of these with 1/256.
pub const CHAINS: usize = 8;

/// The count of the level of a variable that cannot move. No true count reaches it.
pub const HELD: u16 = u16::MAX;

/// The fewest counts of each chain on which there is a verdict.
const FEWEST_COUNTS: u32 = 100;

/// Chains disagree if they differ by more than they would with this many independent draws each.
const FEWEST_EFFECTIVE_DRAWS: u64 = 50;

/// Whether marginals can be trusted, from the best case to the worst.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub enum Verdict {
    /// The chains agree, and the standard error says how closely.
    Converged,
    /// There are too few draws to tell. Grant more work.
    TooFew,
    /// The chains disagree. If more work does not mend that, they are caught in separate modes.
    Disagree,
    /// The chains have not moved, so that their agreement shows nothing.
    Stuck,
    /// No allowed state has been found. The constraints or the evidence may be impossible.
    NoneAllowed,
}

/// The probability of one level of one variable, in fixed point.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct Estimate {
    /// From 0 to [`ONE`].
    pub probability: i32,
    /// From the spread of the chains. It is `ONE` while nothing is known.
    pub standard_error: i32,
    /// The verdict on this variable.
    pub verdict: Verdict,
}

impl Estimate {
    pub(super) const fn unknown(verdict: Verdict) -> Self {
        Self { probability: 0, standard_error: ONE, verdict }
    }
}

/// How often each chain saw each level of one variable.
pub struct Counts<'a> {
    /// Chain by chain.
    counts: &'a [u16],
    totals: [u32; CHAINS],
}

/// The mean of the chains' frequencies, and their variance, which counts 2⁻³².
struct Spread {
    mean: u32,
    variance: u64,
}

impl Spread {
    /// The variance of a single draw.
    fn of_one_draw(&self) -> u64 {
        u64::from(self.mean) * u64::from(ONE as u32 - self.mean)
    }
}

impl<'a> Counts<'a> {
    /// It is `None` until every chain has counted something.
    pub fn new(counts: &'a [u16]) -> Option<Self> {
        let mut all = Self { counts, totals: [0; CHAINS] };
        all.totals = core::array::from_fn(|chain| {
            (0..all.levels()).map(|level| all.count(chain, level)).sum()
        });
        all.totals.iter().all(|&total| total > 0).then_some(all)
    }

    fn levels(&self) -> usize {
        self.counts.len() / CHAINS
    }

    fn count(&self, chain: usize, level: usize) -> u32 {
        at(self.counts, chain * self.levels() + level).into()
    }

    fn is_held(&self) -> bool {
        (0..self.levels()).any(|level| self.count(0, level) == HELD.into())
    }

    fn spread(&self, level: usize) -> Spread {
        let frequencies: [u32; CHAINS] = core::array::from_fn(|chain| {
            let count = self.count(chain, level) << FRACTION_BITS;
            count.checked_div(at(&self.totals, chain)).unwrap_or(0)
        });
        let mean = (frequencies.iter().sum::<u32>() + CHAINS as u32 / 2) / CHAINS as u32;
        let squares =
            frequencies.iter().map(|frequency| u64::from(frequency.abs_diff(mean)).pow(2));
        Spread { mean, variance: squares.sum::<u64>() / (CHAINS as u64 - 1) }
    }

    /// The marginal of `level`, without a verdict yet.
    pub fn estimate(&self, level: usize) -> Estimate {
        let (spread, draws) = (self.spread(level), self.totals.iter().sum::<u32>());
        // Eight chains can agree by chance, and a level that was never seen is not impossible. So
        // the error is at least that of independent draws, and that of one draw more.
        let one_more = (ONE as u32).checked_div(draws).unwrap_or(0) + 1;
        let if_independent = spread.of_one_draw().checked_div(draws.into()).unwrap_or(0);
        let variance = (spread.variance / CHAINS as u64).max(if_independent);
        let error = if self.is_held() { 0 } else { (variance as u32).isqrt().max(one_more) };
        Estimate {
            probability: spread.mean as i32,
            standard_error: error as i32,
            verdict: Verdict::TooFew,
        }
    }

    /// The verdict on the variable. Unless it `may_rest`, it must have been seen at two levels.
    pub fn verdict(&self, may_rest: bool) -> Verdict {
        if self.is_held() {
            return Verdict::Converged;
        }
        if self.totals.iter().any(|&total| total < FEWEST_COUNTS) {
            return Verdict::TooFew;
        }
        for spread in (0..self.levels()).map(|level| self.spread(level)) {
            // The one is for rounding.
            if spread.variance * FEWEST_EFFECTIVE_DRAWS > spread.of_one_draw() + ONE as u64 {
                return Verdict::Disagree;
            }
            if spread.mean == ONE as u32 && !may_rest {
                return Verdict::Stuck;
            }
        }
        Verdict::Converged
    }
}
