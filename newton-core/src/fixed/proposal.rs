//! One variable's Newton proposal in whole numbers: differences in, probabilities and a draw out.
//!
//! A variable's probabilities sum to exactly [`CERTAIN`], and a draw picks each level for exactly
//! that many uniform numbers.

use core::{iter, slice};

use super::exponential::{EXPONENTIAL, LOGISTIC, PROBABILITY_BITS, multiply};
use super::{FORBIDDEN, FRACTION_BITS, ONE};
use crate::entries::at;

/// The probability 1.
pub const CERTAIN: u32 = 1 << PROBABILITY_BITS;

/// How a difference becomes a probability.
#[derive(Clone, Copy, Debug)]
pub struct Rule {
    /// The inverse temperature.
    pub beta: i32,
    /// 1/(2α), which is at most 4,096, so that a logit cannot overflow.
    pub penalty: i32,
    /// The least probability of an allowed level. Before a test it is 2⁻²⁴: a move whose reverse
    /// could not be drawn would never be accepted. Without one it is 0, since nothing would turn
    /// down a level that was rounded up.
    pub least: u32,
}

impl Rule {
    /// β δ/2 − `distance`/(2α), where `distance` is the squared distance between two levels. It is
    /// `None` for a forbidden move.
    #[inline(always)]
    fn logit(self, difference: i64, distance: i32) -> Option<i32> {
        if difference == FORBIDDEN {
            return None;
        }
        // A 64-bit product is a library call on a Cortex-M0, which only annealing needs to pay.
        let tempered = match self.beta {
            ONE => saturate(difference),
            beta => saturate((i64::from(saturate(difference)) * i64::from(beta)) >> FRACTION_BITS),
        };
        Some((tempered >> 1) - distance * self.penalty)
    }
}

/// The nearest `i32`.
#[inline(always)]
fn saturate(value: i64) -> i32 {
    i32::try_from(value).unwrap_or(if value < 0 { i32::MIN } else { i32::MAX })
}

/// How a variable's probabilities are worked out, and kept in its row of a table.
pub trait Layout {
    /// Whether a row has one entry, for the flip, or one for each level.
    const BINARY: bool;

    /// The rows of a `table`, which have `width` entries each.
    fn rows(table: &[u32], width: usize) -> impl Iterator<Item = &[u32]>;

    /// The same rows, to be filled.
    fn rows_mut(table: &mut [u32], width: usize) -> impl Iterator<Item = &mut [u32]>;

    /// Fills the `row` of a variable that is at level `present`, from the `difference` of each of
    /// its other `levels`.
    fn weigh<E>(
        rule: Rule,
        levels: usize,
        present: u8,
        row: &mut [u32],
        difference: impl FnMut(u8) -> Result<i64, E>,
    ) -> Result<(), E>;

    /// The level that a `uniform` number below [`CERTAIN`] picks.
    fn draw(row: &[u32], present: u8, uniform: u32) -> u8;

    /// The chance that [`draw`](Self::draw) picks `level`.
    fn probability(row: &[u32], present: u8, level: u8) -> u32;
}

/// Every variable has two levels. It needs no division.
#[derive(Clone, Copy, Debug)]
pub struct Binary;

impl Layout for Binary {
    const BINARY: bool = true;

    #[inline(always)]
    fn rows(table: &[u32], _width: usize) -> impl Iterator<Item = &[u32]> {
        table.iter().map(slice::from_ref)
    }

    #[inline(always)]
    fn rows_mut(table: &mut [u32], _width: usize) -> impl Iterator<Item = &mut [u32]> {
        table.iter_mut().map(slice::from_mut)
    }

    #[inline(always)]
    fn weigh<E>(
        rule: Rule,
        _levels: usize,
        present: u8,
        row: &mut [u32],
        mut difference: impl FnMut(u8) -> Result<i64, E>,
    ) -> Result<(), E> {
        row.fill(rule.logit(difference(present ^ 1)?, 1).map_or(0, |logit| {
            let rarer = LOGISTIC.at(logit.unsigned_abs(), rule.least);
            if logit < 0 { rarer } else { CERTAIN - rarer }
        }));
        Ok(())
    }

    #[inline(always)]
    fn draw(row: &[u32], present: u8, uniform: u32) -> u8 {
        present ^ u8::from(uniform < at(row, 0))
    }

    #[inline(always)]
    fn probability(row: &[u32], present: u8, level: u8) -> u32 {
        if level == present { CERTAIN - at(row, 0) } else { at(row, 0) }
    }
}

/// Variables have 1 to 256 levels, which may differ among them.
#[derive(Clone, Copy, Debug)]
pub struct Categorical;

impl Categorical {
    /// Stands for a forbidden level while a row holds logits.
    const NO_LOGIT: i32 = i32::MIN;

    /// The total weight is cut to this many fractional bits, so that a 32-bit division inverts it.
    const DIVISOR_BITS: u32 = 12;

    /// Turns a row of logits, of which the one at `likeliest` is largest, into probabilities.
    fn softmax(row: &mut [u32], likeliest: usize, least: u32) {
        let (largest, mut total) = (at(row, likeliest).cast_signed(), 0);
        for entry in row.iter_mut() {
            *entry = match entry.cast_signed() {
                Self::NO_LOGIT => 0,
                logit => EXPONENTIAL.at(largest.abs_diff(logit), least),
            };
            total += u64::from(*entry);
        }

        // The total is rounded up, so the others leave at least its share to the likeliest level,
        // which takes all that is left.
        let divisor = (total >> (PROBABILITY_BITS - Self::DIVISOR_BITS)) as u32 + 1;
        let (inverse, mut left) = ((u32::MAX / divisor.max(1)) << Self::DIVISOR_BITS, CERTAIN);
        for (level, entry) in row.iter_mut().enumerate() {
            if level != likeliest && *entry != 0 {
                *entry = multiply(*entry, inverse).max(least);
                left -= *entry;
            }
        }
        if let Some(entry) = row.get_mut(likeliest) {
            *entry = left;
        }
    }
}

impl Layout for Categorical {
    const BINARY: bool = false;

    // `chunks` would link a panic, for a width of 0.
    #[inline(always)]
    fn rows(mut table: &[u32], width: usize) -> impl Iterator<Item = &[u32]> {
        iter::from_fn(move || table.split_off(..width))
    }

    #[inline(always)]
    fn rows_mut(mut table: &mut [u32], width: usize) -> impl Iterator<Item = &mut [u32]> {
        iter::from_fn(move || table.split_off_mut(..width))
    }

    fn weigh<E>(
        rule: Rule,
        levels: usize,
        present: u8,
        row: &mut [u32],
        mut difference: impl FnMut(u8) -> Result<i64, E>,
    ) -> Result<(), E> {
        let row = row.get_mut(..levels).unwrap_or_default();
        // Two levels are one bit. One-hot codes of more levels differ in two.
        let distance = if levels > 2 { 2 } else { 1 };
        let (mut largest, mut likeliest) = (0, usize::from(present));
        for (level, entry) in row.iter_mut().enumerate() {
            let logit = if level == usize::from(present) {
                0
            } else {
                rule.logit(difference(level as u8)?, distance).unwrap_or(Self::NO_LOGIT)
            };
            if logit > largest {
                (largest, likeliest) = (logit, level);
            }
            *entry = logit.cast_unsigned();
        }
        Self::softmax(row, likeliest, rule.least);
        Ok(())
    }

    #[inline(always)]
    fn draw(row: &[u32], present: u8, uniform: u32) -> u8 {
        let mut below = 0;
        let level = row.iter().position(|probability| {
            below += probability;
            uniform < below
        });
        level.map_or(present, |level| level as u8)
    }

    #[inline(always)]
    fn probability(row: &[u32], _present: u8, level: u8) -> u32 {
        at(row, level.into())
    }
}
