//! The formulas that turn differences into probabilities.
//!
//! Every probability is rounded down to a multiple of 2⁻²⁴, the resolution of the uniform numbers,
//! so the acceptance test sees exactly what the draw used. A vector may hold one variable of each
//! of sixteen chains, or sixteen variables of one.

use fearless_simd::prelude::*;

use crate::differences::LARGEST;
use crate::lanes::{Floats, Mask, exp, whole};
use crate::random::RESOLUTION;
use crate::{Encoding, JumpRate, StepSize};

/// How differences become probabilities.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Rule {
    /// The paper's proposal; see [`Encoding`].
    Newton {
        /// 1/(2α).
        penalty: f32,
        /// How far apart the levels are.
        encoding: Encoding,
    },
    /// With p the variable's conditional distribution, move from level c to l with probability
    /// τ · p(l) / max(1 − p(c), 1 − p(l)). For two levels that is τ · min(1, eᵟ).
    Jump {
        /// τ.
        rate: f32,
    },
}

impl Rule {
    /// The Newton proposal at a step size.
    pub const fn newton(step_size: StepSize, encoding: Encoding) -> Self {
        Self::Newton { penalty: (0.5 / step_size.0).min(LARGEST), encoding }
    }

    /// The jump rule at a rate.
    pub const fn jump(rate: JumpRate) -> Self {
        Self::Jump { rate: rate.0 }
    }

    /// Whether it needs one difference a variable, however many levels there are.
    #[inline(always)]
    pub const fn is_ordinal(self) -> bool {
        matches!(self, Self::Newton { encoding: Encoding::Ordinal, .. })
    }

    /// The probability that a variable of two levels flips, if `allowed`, when that gains `x` = β δ.
    #[inline(always)]
    pub(crate) fn flip<S: Simd>(self, test: Test, x: Floats<S>, allowed: Mask<S>) -> Floats<S> {
        self.flip_at(test, self.odds(x), allowed)
    }

    /// The first half of `flip`. A loop over each half is quicker than one over both.
    #[inline(always)]
    pub fn odds<S: Simd>(self, x: Floats<S>) -> Odds<S> {
        Odds::new(if let Self::Newton { penalty, .. } = self { x * 0.5 - penalty } else { x })
    }

    /// Its second half.
    #[inline(always)]
    pub fn flip_at<S: Simd>(self, test: Test, odds: Odds<S>, allowed: Mask<S>) -> Floats<S> {
        let probability = match self {
            Self::Newton { .. } => odds.probability(),
            Self::Jump { rate } => odds.jump(rate),
        };
        test.drawable(probability, allowed)
    }
}

/// Which proposals are kept.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Test {
    /// With probability min(1, exp(U(x′) − U(x)) · q(x | x′) / q(x′ | x)).
    Metropolis,
    /// All that are not forbidden.
    Unadjusted,
}

impl Test {
    /// Rounds a probability down to what a uniform number can draw, and to 0 unless `allowed`.
    ///
    /// Before a test no allowed level is rounded to 0: a move whose reverse could not be drawn
    /// would never be accepted. Without one, nothing would turn down a level that was rounded up.
    #[inline(always)]
    pub(super) fn drawable<S: Simd>(self, probability: Floats<S>, allowed: Mask<S>) -> Floats<S> {
        let least = if self == Self::Metropolis { 1.0 } else { 0.0 };
        let steps = (probability * (1.0 / RESOLUTION)).max(least).min(1.0 / RESOLUTION - 1.0);
        allowed.select(whole(steps) * RESOLUTION, Floats::splat(probability.simd, 0.0))
    }
}

/// The odds eˣ of an event, held so that neither they nor their inverse can overflow.
#[derive(Clone, Copy)]
pub struct Odds<S: Simd> {
    /// e⁻ˣ or eˣ, whichever is at most 1.
    smaller: Floats<S>,
    /// Where x is above 0.
    is_likely: Mask<S>,
}

impl<S: Simd> Odds<S> {
    /// The odds whose logarithm is `x`.
    #[inline(always)]
    pub fn new(x: Floats<S>) -> Self {
        Self { smaller: exp(-x.abs()), is_likely: x.simd_gt(0.0) }
    }

    /// The odds against the event in some `lanes`, and for it in the others.
    #[cfg(not(any(target_os = "none", newton_one_lane)))]
    #[inline(always)]
    pub fn inverted_where(self, lanes: Mask<S>) -> Self {
        Self { is_likely: self.is_likely ^ lanes, ..self }
    }

    /// min(1, eˣ).
    #[inline(always)]
    fn capped(self) -> Floats<S> {
        self.is_likely.select(Floats::splat(self.smaller.simd, 1.0), self.smaller)
    }

    /// The logistic function, 1 / (1 + e⁻ˣ).
    #[inline(always)]
    pub fn probability(self) -> Floats<S> {
        self.capped() / (self.smaller + 1.0)
    }

    /// The jump rule for two levels, τ · min(1, eˣ).
    #[inline(always)]
    pub fn jump(self, rate: f32) -> Floats<S> {
        self.capped() * rate
    }
}

/// The jump rule's chance of a move to a level of this `weight` from one whose weight is `own`, of
/// numbers or of vectors. The largest weight is 1, which keeps the divisor from rounding to 0.
macro_rules! jump {
    ($rate:expr, $weight:expr, $own:expr, $total:expr) => {
        $weight * $rate / ($total - $own.min($weight)).max(0.5)
    };
}
pub(crate) use jump;

/// β · δ, kept finite.
#[inline(always)]
pub fn tempered<S: Simd>(differences: Floats<S>, beta: Floats<S>) -> Floats<S> {
    (differences.max(f32::MIN) * beta).max(-LARGEST).min(LARGEST)
}

/// A binary variable's factor in q(x | x′) / q(x′ | x), from its chances to flip at x and at x′.
#[inline(always)]
pub fn flip_ratio<S: Simd>(flipped: Mask<S>, there: Floats<S>, back: Floats<S>) -> Floats<S> {
    let one = Floats::splat(there.simd, 1.0);
    flipped.select(back, one - back) / flipped.select(there, one - there)
}

/// Whether an event happens whose `probability` has not been rounded. All the numbers that
/// `uniform` stands for must lie below it, so it never happens more often than it should.
#[cfg(not(any(target_os = "none", newton_one_lane)))]
#[inline(always)]
pub fn is_drawn<S: Simd>(uniform: Floats<S>, probability: Floats<S>) -> Mask<S> {
    (uniform + RESOLUTION).simd_le(probability)
}
