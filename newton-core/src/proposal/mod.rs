//! The mathematics of a factorised proposal: differences in, probabilities and a draw out.
//!
//! Every probability is rounded to a multiple of 2⁻²⁴, the resolution of the uniform numbers, so
//! the acceptance test sees exactly what the draw used. No allowed level is rounded to 0: a move
//! whose reverse could not be drawn would never be accepted.

mod binary;
mod categorical;
mod public;

use fearless_simd::prelude::*;

pub use binary::Binary;
pub use categorical::Categorical;
pub use public::Proposal;

use crate::differences::{LARGEST, Variables};
use crate::kernel::Side;
use crate::lanes::{Floats, Mask, whole};
use crate::random::{RESOLUTION, Streams};
use crate::{Change, Encoding, JumpRate, StepSize};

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
    pub const fn is_ordinal(self) -> bool {
        matches!(self, Self::Newton { encoding: Encoding::Ordinal, .. })
    }
}

/// The variables that are proposed for together, and how their tables are laid out.
#[derive(Clone, Copy)]
pub struct Block<'a> {
    pub(crate) variables: Variables<'a>,
    /// Each slot's highest level.
    pub(crate) tops: &'a [u8],
    /// The distance between two levels of a slot.
    pub(crate) stride: usize,
}

/// Running sums of each variable's conditional probabilities.
///
/// A variable's sums start at its offset. One of two levels has a single sum, for level 1.
pub struct Conditionals<'a> {
    /// The sums of all variables, one after another.
    pub sums: &'a mut [f32],
    /// Where each variable's sums start.
    pub offsets: &'a [u32],
}

impl Conditionals<'_> {
    #[inline(always)]
    pub(crate) fn add(&mut self, variable: usize, top: u8, level: usize, probability: f32) {
        let Some(place) = level.checked_sub(usize::from(top < 2)) else { return };
        let offset = crate::target::at(self.offsets, variable) as usize;
        if let Some(sum) = self.sums.get_mut(offset + place) {
            *sum += probability;
        }
    }
}

/// The vector loops of the proposal, for one layout of the tables.
pub trait Layout {
    /// Whether a slot has one table entry, for its flip, or one for each level.
    const BINARY: bool;

    /// Fills in `side.probabilities` for the target raised to the power `beta`. Returns false if
    /// a difference is NaN or +∞.
    fn weigh<S: Simd>(simd: S, rule: Rule, beta: f32, block: Block, side: &mut Side) -> bool;

    /// Draws every slot's level into `drawn`, and reports each one that changes with its slot.
    fn draw<S: Simd>(
        simd: S,
        streams: &mut Streams,
        block: Block,
        state: &[u8],
        from: &Side,
        drawn: &mut [u8],
        changed: impl FnMut(usize, Change),
    );

    /// q(x | x′) / q(x′ | x) as a mantissa and a power of 2, where `to.levels` is what was drawn.
    fn ratio<S: Simd>(simd: S, block: Block, from: &Side, to: &Side) -> (f32, i32);

    /// Adds each slot's conditional distribution to `out`. `scratch` is as large as a table.
    fn observe<S: Simd>(
        simd: S,
        beta: f32,
        block: Block,
        state: &[u8],
        side: &Side,
        scratch: &mut [f32],
        out: &mut Conditionals,
    );
}

/// β · δ, kept finite.
#[inline(always)]
fn tempered<S: Simd>(differences: Floats<S>, beta: f32) -> Floats<S> {
    (differences.max(f32::MIN) * beta).max(-LARGEST).min(LARGEST)
}

/// Rounds a probability down to what a uniform number can draw: at least one step if `allowed`,
/// and otherwise 0.
#[inline(always)]
fn drawable<S: Simd>(probability: Floats<S>, allowed: Mask<S>) -> Floats<S> {
    let steps = (probability * (1.0 / RESOLUTION)).max(1.0).min(1.0 / RESOLUTION - 1.0);
    let rounded = whole(steps) * RESOLUTION;
    allowed.select(rounded, Floats::splat(probability.simd, 0.0))
}
