//! The proposal for variables of any levels. A vector holds one level of 16 variables.

use fearless_simd::prelude::*;

use super::{Block, Conditionals, Layout, Rule, drawable, tempered};
use crate::kernel::Side;
use crate::lanes::{Floats, Mask, Product, WIDTH, end_draw, exp, first_lanes, lanes_of};
use crate::lanes::{load, load_levels, store, store_levels, uniform};
use crate::random::{RESOLUTION, Streams};
use crate::target::at;
use crate::{Change, Encoding};

/// Variables have 1 to 256 levels, which may differ among them.
#[derive(Clone, Copy, Debug)]
pub struct Categorical;

impl Layout for Categorical {
    const BINARY: bool = false;

    #[inline(always)]
    fn weigh<S: Simd>(simd: S, rule: Rule, beta: f32, block: Block, side: &mut Side) -> bool {
        let mut valid = true;
        for start in (0..block.variables.count()).step_by(WIDTH) {
            let tile = Tile::new(simd, block, side.levels, start);
            valid &= tile.logits(rule, beta, side.differences, side.probabilities);
            let total = tile.exponentiate(side.probabilities);
            let own = tile.pick(side.probabilities, tile.present);

            // The margin covers rounding, so that the moves always leave some chance to stay.
            let margin = (tile.top + 1.0) * (-4.0 * RESOLUTION) + 1.0;
            let mut stay = tile.splat(1.0);
            for level in 0..tile.levels {
                let weight = tile.load(side.probabilities, level);
                let chance = match rule {
                    Rule::Newton { .. } => weight / total,
                    Rule::Jump { rate } => weight * rate / (total - own.min(weight)).max(0.5),
                };
                let moves = weight.simd_gt(0.0) & !tile.present.simd_eq(level as f32);
                let chance = drawable(chance * margin, moves);
                tile.store(side.probabilities, level, chance);
                stay -= chance;
            }
            for level in 0..tile.levels {
                let chance = tile.load(side.probabilities, level);
                let chance = tile.present.simd_eq(level as f32).select(stay, chance);
                tile.store(side.probabilities, level, chance);
            }
        }
        valid
    }

    #[inline(always)]
    fn draw<S: Simd>(
        simd: S,
        streams: &mut Streams,
        block: Block,
        _state: &[u8],
        from: &Side,
        drawn: &mut [u8],
        mut changed: impl FnMut(usize, Change),
    ) {
        for start in (0..block.variables.count()).step_by(WIDTH) {
            let tile = Tile::new(simd, block, from.levels, start);
            let (mut left, mut choice) = (uniform(simd, streams, start), tile.splat(0.0));
            for level in 0..tile.levels {
                left -= tile.load(from.probabilities, level);
                choice += left.simd_ge(0.0).select(tile.splat(1.0), tile.splat(0.0));
            }
            let choice = tile.live.select(choice, tile.present);
            store_levels(drawn, start, choice);
            let moved = !choice.simd_eq(tile.present);
            for slot in lanes_of(moved.to_bitmask()).map(|lane| start + lane) {
                let variable = block.variables.get(slot);
                changed(slot, Change::new(variable, at(from.levels, slot), at(drawn, slot)));
            }
        }
        end_draw(streams, block.variables.count());
    }

    #[inline(always)]
    fn ratio<S: Simd>(simd: S, block: Block, from: &Side, to: &Side) -> (f32, i32) {
        let mut ratio = Product::one(simd);
        for start in (0..block.variables.count()).step_by(WIDTH) {
            let tile = Tile::new(simd, block, from.levels, start);
            let there = tile.pick(from.probabilities, load_levels(simd, to.levels, start));
            let back = tile.pick(to.probabilities, tile.present);
            ratio.multiply(start, tile.live.select(back / there, tile.splat(1.0)));
        }
        ratio.total()
    }

    #[inline(always)]
    fn observe<S: Simd>(
        simd: S,
        beta: f32,
        block: Block,
        _state: &[u8],
        side: &Side,
        scratch: &mut [f32],
        out: &mut Conditionals,
    ) {
        let count = block.variables.count();
        for start in (0..count).step_by(WIDTH) {
            let tile = Tile::new(simd, block, side.levels, start);
            // The jump rule's logits are those of the conditional distribution.
            tile.logits(Rule::Jump { rate: 1.0 }, beta, side.differences, scratch);
            let shares = (tile.splat(1.0) / tile.exponentiate(scratch)).to_array();
            for (slot, share) in (start..count).zip(shares) {
                let (variable, top) = (block.variables.get(slot), at(block.tops, slot));
                for level in 0..usize::from(top) + 1 {
                    out.add(variable, top, level, at(scratch, level * block.stride + slot) * share);
                }
            }
        }
    }
}

/// Up to `WIDTH` neighbouring slots of a block.
struct Tile<S: Simd> {
    simd: S,
    start: usize,
    stride: usize,
    /// The lanes that hold a variable. The others act as variables of one level.
    live: Mask<S>,
    present: Floats<S>,
    top: Floats<S>,
    /// The most levels in any lane.
    levels: usize,
}

impl<S: Simd> Tile<S> {
    #[inline(always)]
    fn new(simd: S, block: Block, levels: &[u8], start: usize) -> Self {
        let live = first_lanes(simd, block.variables.count() - start);
        let zero = Floats::splat(simd, 0.0);
        let present = live.select(load_levels(simd, levels, start), zero);
        let top = live.select(load_levels(simd, block.tops, start), zero);
        let levels = top.reduce_max() as usize + 1;
        Self { simd, start, stride: block.stride, live, present, top, levels }
    }

    #[inline(always)]
    fn splat(&self, value: f32) -> Floats<S> {
        Floats::splat(self.simd, value)
    }

    #[inline(always)]
    fn load(&self, table: &[f32], level: usize) -> Floats<S> {
        let first = level * self.stride;
        load(self.simd, table.get(first..first + self.stride).unwrap_or_default(), self.start)
    }

    #[inline(always)]
    fn store(&self, table: &mut [f32], level: usize, lanes: Floats<S>) {
        let first = level * self.stride;
        store(table.get_mut(first..first + self.stride).unwrap_or_default(), self.start, lanes);
    }

    /// Each lane's entry at its own level.
    #[inline(always)]
    fn pick(&self, table: &[f32], levels: Floats<S>) -> Floats<S> {
        let mut picked = self.splat(0.0);
        for level in 0..self.levels {
            picked = levels.simd_eq(level as f32).select(self.load(table, level), picked);
        }
        picked
    }

    /// Writes the logit of each level: 0 for the present one, −∞ for one that is forbidden or
    /// absent. Returns false if a difference is NaN or +∞.
    #[inline(always)]
    fn logits(&self, rule: Rule, beta: f32, differences: &[f32], out: &mut [f32]) -> bool {
        let (zero, never) = (self.splat(0.0), self.splat(f32::NEG_INFINITY));
        let (slope, barrier, mut valid) =
            if rule.is_ordinal() { self.slope(beta, differences) } else { (zero, zero, true) };
        for level in 0..self.levels {
            let distance = self.splat(level as f32) - self.present;
            let (stays, exists) = (distance.simd_eq(0.0), self.top.simd_ge(level as f32));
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
                        Encoding::Multilinear => (self.present * level as f32).simd_eq(0.0),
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
    fn slope(&self, beta: f32, differences: &[f32]) -> (Floats<S>, Floats<S>, bool) {
        let direction = self.present.simd_lt(self.top).select(self.splat(1.0), self.splat(-1.0));
        let difference = self.pick(differences, self.present + direction);
        let slope = tempered(difference, beta) * direction;
        let (allowed, zero) = (difference.simd_gt(f32::NEG_INFINITY), self.splat(0.0));
        let barrier = (allowed | self.top.simd_gt(1.0)).select(zero, self.splat(f32::NEG_INFINITY));
        (allowed.select(slope, zero), barrier, difference.simd_lt(f32::INFINITY).all_true())
    }

    /// Turns logits into weights whose largest is 1, and returns their sum.
    #[inline(always)]
    fn exponentiate(&self, table: &mut [f32]) -> Floats<S> {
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
}
