//! The proposal for variables of two levels: one difference and one probability each, for the flip.

use fearless_simd::prelude::*;

use super::layout::{Block, Conditionals, Layout, Side};
use super::rule::{Odds, Rule, Test, flip_ratio, tempered};
use crate::Change;
use crate::differences::Variables;
use crate::entries::at;
use crate::lanes::{Floats, Product, WIDTH, end_draw, first_lanes, lanes_of};
use crate::lanes::{load, load_levels, store, store_levels, uniform};
use crate::random::Streams;

/// Every variable has two levels.
#[derive(Clone, Copy, Debug)]
pub struct Binary;

impl Layout for Binary {
    const BINARY: bool = true;

    #[inline(always)]
    fn weigh<S: Simd>(
        simd: S,
        rule: Rule,
        test: Test,
        beta: f32,
        block: Block,
        side: &mut Side,
    ) -> bool {
        let (count, mut valid) = (block.variables.count(), true);
        for tile in (0..count).step_by(WIDTH) {
            let live = first_lanes(simd, count - tile);
            let difference = load(simd, side.differences, tile);
            valid &= (difference.simd_lt(f32::INFINITY) | !live).all_true();
            let x = tempered(difference, Floats::splat(simd, beta));
            let allowed = live & difference.simd_gt(f32::NEG_INFINITY);
            store(side.probabilities, tile, rule.flip(test, x, allowed));
        }
        valid
    }

    #[inline(always)]
    fn draw<S: Simd>(
        simd: S,
        streams: &mut Streams,
        block: Block,
        state: &[u8],
        from: &Side,
        drawn: &mut [u8],
        mut changed: impl FnMut(usize, Change),
    ) {
        for tile in (0..block.variables.count()).step_by(WIDTH) {
            let flips = uniform(simd, streams, tile).simd_lt(load(simd, from.probabilities, tile));
            let (one, zero) = (Floats::splat(simd, 1.0), Floats::splat(simd, 0.0));
            store_levels(drawn, tile, flips.select(one, zero));
            for slot in lanes_of(flips.to_bitmask()).map(|lane| tile + lane) {
                let variable = block.variables.get(slot);
                let level = at(state, variable);
                changed(slot, Change::new(variable, level, level ^ 1));
            }
        }
        end_draw(streams, block.variables.count());
    }

    #[inline(always)]
    fn ratio<S: Simd>(simd: S, block: Block, from: &Side, to: &Side) -> (f32, i32) {
        let mut ratio = Product::one(simd);
        for tile in (0..block.variables.count()).step_by(WIDTH) {
            let flipped = load_levels(simd, to.levels, tile).simd_gt(0.0);
            let there = load(simd, from.probabilities, tile);
            let back = load(simd, to.probabilities, tile);
            ratio.multiply(tile, flip_ratio(flipped, there, back));
        }
        ratio.total()
    }

    #[inline(always)]
    fn observe<S: Simd>(
        simd: S,
        beta: f32,
        block: Block,
        state: &[u8],
        side: &Side,
        scratch: &mut [f32],
        out: &mut Conditionals,
    ) {
        let count = block.variables.count();
        for tile in (0..count).step_by(WIDTH) {
            let levels = match block.variables {
                Variables::Run { first, .. } => load_levels(simd, state, first + tile),
                list => Floats::from_fn(simd, |lane| at(state, list.get(tile + lane)).into()),
            };
            let difference = load(simd, side.differences, tile);
            let x = tempered(difference, Floats::splat(simd, beta));
            let of_one = Odds::new(levels.simd_gt(0.0).select(-x, x)).probability();
            store(scratch, tile, difference.simd_gt(f32::NEG_INFINITY).select(of_one, levels));
        }
        let of_one = scratch.get(..count).unwrap_or_default();
        if let Variables::Run { first, .. } = block.variables {
            let sums = out.sums.get_mut(at(out.offsets, first) as usize..).unwrap_or_default();
            sums.iter_mut().zip(of_one).for_each(|(sum, probability)| *sum += probability);
        } else {
            for (slot, &probability) in of_one.iter().enumerate() {
                out.add(block.variables.get(slot), 1, 1, probability);
            }
        }
    }
}
