//! A block's tables, and the loops over them that a kernel needs.

use fearless_simd::Simd;

use super::rule::{Rule, Test};
use crate::Change;
use crate::differences::Variables;
use crate::entries::at;
use crate::random::Streams;

/// A block's tables at one state. An accepted proposal's side becomes the current one.
///
/// A table has one row for binary variables and otherwise a row a level. A row is as long as
/// `levels`, with an entry for each slot of the largest block.
pub struct Side<'a> {
    /// The target's differences, not yet scaled by β.
    pub differences: &'a mut [f32],
    /// The proposal's probabilities, each a multiple of 2⁻²⁴.
    pub probabilities: &'a mut [f32],
    /// Each slot's level or, for binary variables, whether the proposal flips it.
    pub levels: &'a mut [u8],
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
        let offset = at(self.offsets, variable) as usize;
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
    fn weigh<S: Simd>(
        simd: S,
        rule: Rule,
        test: Test,
        beta: f32,
        block: Block,
        side: &mut Side,
    ) -> bool;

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
