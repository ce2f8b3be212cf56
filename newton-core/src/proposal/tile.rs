//! The formulas for a vector of variables that may have any levels.

use fearless_simd::prelude::*;

use super::rule::{Rule, Test, jump, tempered};
use crate::Encoding;
use crate::lanes::{Floats, exp};
use crate::random::RESOLUTION;

/// Finds a vector for each level in a table.
pub trait Rows: Copy {
    /// What holds the vectors.
    type Table: ?Sized;

    /// The vector of a level.
    fn load<S: Simd>(self, simd: S, table: &Self::Table, level: usize) -> Floats<S>;

    /// Replaces the vector of a level.
    fn store<S: Simd>(self, table: &mut Self::Table, level: usize, lanes: Floats<S>);
}

/// A variable in each lane: neighbours in one chain, or the same variable in different chains.
pub struct Tile<S: Simd, R> {
    /// Where their entries are in a table.
    pub rows: R,
    /// Each one's level.
    pub present: Floats<S>,
    /// Each one's highest level.
    pub top: Floats<S>,
    /// The most levels in any lane.
    pub levels: usize,
}

impl<S: Simd, R: Rows> Tile<S, R> {
    #[inline(always)]
    fn splat(&self, value: f32) -> Floats<S> {
        Floats::splat(self.present.simd, value)
    }

    #[inline(always)]
    fn load(&self, table: &R::Table, level: usize) -> Floats<S> {
        self.rows.load(self.present.simd, table, level)
    }

    #[inline(always)]
    fn store(&self, table: &mut R::Table, level: usize, lanes: Floats<S>) {
        self.rows.store(table, level, lanes);
    }

    /// Each lane's entry at its own level.
    #[inline(always)]
    pub fn pick(&self, table: &R::Table, levels: Floats<S>) -> Floats<S> {
        let mut picked = self.splat(0.0);
        for level in 0..self.levels {
            picked = levels.simd_eq(number(level)).select(self.load(table, level), picked);
        }
        picked
    }

    /// Each lane's entry in `from` at the level that it has `drawn`, and in `to` at its present one.
    #[inline(always)]
    pub fn ends(&self, drawn: Floats<S>, from: &R::Table, to: &R::Table) -> (Floats<S>, Floats<S>) {
        let (mut forth, mut back) = (self.splat(0.0), self.splat(0.0));
        for level in 0..self.levels {
            forth = drawn.simd_eq(number(level)).select(self.load(from, level), forth);
            back = self.present.simd_eq(number(level)).select(self.load(to, level), back);
        }
        (forth, back)
    }

    /// Writes the logit of each level: 0 for the present one, −∞ for one that is forbidden or
    /// absent. Returns false if a difference is NaN or +∞.
    #[inline(always)]
    pub fn logits(
        &self,
        rule: Rule,
        beta: Floats<S>,
        differences: &R::Table,
        out: &mut R::Table,
    ) -> bool {
        let (zero, never) = (self.splat(0.0), self.splat(f32::NEG_INFINITY));
        let (slope, barrier, mut valid) =
            if rule.is_ordinal() { self.slope(beta, differences) } else { (zero, zero, true) };
        for level in 0..self.levels {
            let distance = self.splat(number(level)) - self.present;
            let (stays, exists) = (distance.simd_eq(0.0), self.top.simd_ge(number(level)));
            let difference =
                if rule.is_ordinal() { barrier } else { self.load(differences, level) };
            valid &= (difference.simd_lt(f32::INFINITY) | stays | !exists).all_true();

            let logit = match rule {
                Rule::Jump { .. } => tempered(difference, beta),
                Rule::Newton { penalty, encoding: Encoding::Ordinal } => {
                    slope * distance * 0.5 - distance * distance * penalty
                }
                Rule::Newton { penalty, encoding } => {
                    let near = match encoding {
                        Encoding::Multilinear => (self.present * number(level)).simd_eq(0.0),
                        _ => self.top.simd_le(1.0),
                    };
                    let cost = near.select(self.splat(penalty), self.splat(2.0 * penalty));
                    tempered(difference, beta) * 0.5 - cost
                }
            };
            let allowed = exists & difference.simd_gt(f32::NEG_INFINITY);
            self.store(out, level, stays.select(zero, allowed.select(logit, never)));
        }
        valid
    }

    /// The ordinal encoding's slope; −∞ where a variable of two levels may not flip, and else 0;
    /// and whether the differences behind them are valid.
    #[inline(always)]
    fn slope(&self, beta: Floats<S>, differences: &R::Table) -> (Floats<S>, Floats<S>, bool) {
        let direction = self.present.simd_lt(self.top).select(self.splat(1.0), self.splat(-1.0));
        let difference = self.pick(differences, self.present + direction);
        let slope = tempered(difference, beta) * direction;
        let (allowed, zero) = (difference.simd_gt(f32::NEG_INFINITY), self.splat(0.0));
        let barrier = (allowed | self.top.simd_gt(1.0)).select(zero, self.splat(f32::NEG_INFINITY));
        (allowed.select(slope, zero), barrier, difference.simd_lt(f32::INFINITY).all_true())
    }

    /// Turns logits into weights whose largest is 1, and returns their sum.
    #[inline(always)]
    pub fn exponentiate(&self, table: &mut R::Table) -> Floats<S> {
        let (mut largest, mut total) = (self.splat(0.0), self.splat(0.0));
        for level in 0..self.levels {
            largest = largest.max(self.load(table, level));
        }
        for level in 0..self.levels {
            let logit = self.load(table, level);
            let allowed = logit.simd_gt(f32::NEG_INFINITY);
            let weight = allowed.select(exp(logit - largest), self.splat(0.0));
            self.store(table, level, weight);
            total += weight;
        }
        total
    }

    /// Writes the weights of the conditional distribution, and returns their sum.
    #[inline(always)]
    pub(super) fn conditional_weights(
        &self,
        beta: Floats<S>,
        differences: &R::Table,
        out: &mut R::Table,
    ) -> Floats<S> {
        // The jump rule's logits are those of the conditional distribution.
        self.logits(Rule::Jump { rate: 1.0 }, beta, differences, out);
        self.exponentiate(out)
    }

    /// Turns weights whose sum is `total` into the proposal's probabilities, which sum to exactly 1.
    #[inline(always)]
    pub fn normalise(&self, rule: Rule, test: Test, total: Floats<S>, table: &mut R::Table) {
        let own = self.pick(table, self.present);
        // The margin covers rounding, so that the moves always leave some chance to stay.
        let margin = (self.top + 1.0) * (-4.0 * RESOLUTION) + 1.0;
        let mut stay = self.splat(1.0);
        for level in 0..self.levels {
            let weight = self.load(table, level);
            let chance = match rule {
                Rule::Newton { .. } => weight / total,
                Rule::Jump { rate } => jump!(rate, weight, own, total),
            };
            let moves = weight.simd_gt(0.0) & !self.present.simd_eq(number(level));
            let chance = test.drawable(chance * margin, moves);
            self.store(table, level, chance);
            stay -= chance;
        }
        for level in 0..self.levels {
            // Selecting between the two would be compiled to a masked store, which can be slow.
            let stay = self.present.simd_eq(number(level)).select(stay, self.splat(0.0));
            self.store(table, level, self.load(table, level) + stay);
        }
    }

    /// Where the jump rule takes each lane, given the conditional `weights` and their `total`. With
    /// no test to follow, it need not keep the probabilities.
    #[cfg(not(any(target_os = "none", newton_one_lane)))]
    #[inline(always)]
    pub fn jump(
        &self,
        rate: f32,
        total: Floats<S>,
        weights: &R::Table,
        uniform: Floats<S>,
    ) -> Floats<S> {
        let (own, mut left, mut choice) = (self.pick(weights, self.present), uniform, self.present);
        for level in 0..self.levels {
            let (weight, level) = (self.load(weights, level), self.splat(number(level)));
            let chance = jump!(rate, weight, own, total);
            let chance = Test::Unadjusted.drawable(chance, !self.present.simd_eq(level));
            choice = (left.simd_ge(0.0) & left.simd_lt(chance)).select(level, choice);
            left -= chance;
        }
        choice
    }

    /// The level on which each lane's `uniform` number falls.
    #[inline(always)]
    pub fn draw(&self, uniform: Floats<S>, probabilities: &R::Table) -> Floats<S> {
        let (mut left, mut choice) = (uniform, self.splat(0.0));
        for level in 0..self.levels {
            left -= self.load(probabilities, level);
            choice += left.simd_ge(0.0).select(self.splat(1.0), self.splat(0.0));
        }
        choice
    }

    /// Each lane's factor in q(x | x′) / q(x′ | x), from the probabilities at x and at x′.
    #[inline(always)]
    pub fn ratio(&self, drawn: Floats<S>, from: &R::Table, to: &R::Table) -> Floats<S> {
        let (forth, back) = self.ends(drawn, from, to);
        back / forth
    }
}

/// A level as a number. One byte converts in one instruction, and a `usize` does not.
#[inline(always)]
fn number(level: usize) -> f32 {
    f32::from(level as u8)
}
