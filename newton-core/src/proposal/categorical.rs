//! The proposal for variables of any levels. A vector holds one level of 16 variables.

use fearless_simd::prelude::*;

use super::layout::{Block, Conditionals, Layout, Side};
use super::rule::{Rule, Test};
use super::tile::{Rows, Tile};
use crate::Change;
use crate::entries::at;
use crate::lanes::{Floats, Product, WIDTH, end_draw, first_lanes, lanes_of};
use crate::lanes::{load, load_levels, store, store_levels, uniform};
use crate::random::Streams;

/// Variables have 1 to 256 levels, which may differ among them.
#[derive(Clone, Copy, Debug)]
pub struct Categorical;

impl Layout for Categorical {
    const BINARY: bool = false;

    #[inline(always)]
    fn weigh<S: Simd>(
        simd: S,
        rule: Rule,
        test: Test,
        beta: f32,
        block: Block,
        side: &mut Side,
    ) -> bool {
        let mut valid = true;
        for start in (0..block.variables.count()).step_by(WIDTH) {
            let tile = tile_at(simd, block, side.levels, start);
            let beta = Floats::splat(simd, beta);
            valid &= tile.logits(rule, beta, side.differences, side.probabilities);
            let total = tile.exponentiate(side.probabilities);
            tile.normalise(rule, test, total, side.probabilities);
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
            let tile = tile_at(simd, block, from.levels, start);
            let choice = tile.draw(uniform(simd, streams, start), from.probabilities);
            let live = first_lanes(simd, block.variables.count() - start);
            let choice = live.select(choice, tile.present);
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
            let tile = tile_at(simd, block, from.levels, start);
            let drawn = load_levels(simd, to.levels, start);
            let factors = tile.ratio(drawn, from.probabilities, to.probabilities);
            let live = first_lanes(simd, block.variables.count() - start);
            ratio.multiply(start, live.select(factors, Floats::splat(simd, 1.0)));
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
            let tile = tile_at(simd, block, side.levels, start);
            let total =
                tile.conditional_weights(Floats::splat(simd, beta), side.differences, scratch);
            let shares = (Floats::splat(simd, 1.0) / total).to_array();
            for (slot, share) in (start..count).zip(shares) {
                let (variable, top) = (block.variables.get(slot), at(block.tops, slot));
                for level in 0..usize::from(top) + 1 {
                    out.add(variable, top, level, at(scratch, level * block.stride + slot) * share);
                }
            }
        }
    }
}

/// `WIDTH` neighbouring slots of a table that has a row for each level.
#[derive(Clone, Copy)]
struct Slots {
    start: usize,
    stride: usize,
}

impl Rows for Slots {
    type Table = [f32];

    #[inline(always)]
    fn load<S: Simd>(self, simd: S, table: &[f32], level: usize) -> Floats<S> {
        let first = level * self.stride;
        load(simd, table.get(first..first + self.stride).unwrap_or_default(), self.start)
    }

    #[inline(always)]
    fn store<S: Simd>(self, table: &mut [f32], level: usize, lanes: Floats<S>) {
        let first = level * self.stride;
        store(table.get_mut(first..first + self.stride).unwrap_or_default(), self.start, lanes);
    }
}

/// The slots from `start`. Lanes past the block's end act as variables of one level.
#[inline(always)]
fn tile_at<S: Simd>(simd: S, block: Block, levels: &[u8], start: usize) -> Tile<S, Slots> {
    let (live, zero) =
        (first_lanes(simd, block.variables.count() - start), Floats::splat(simd, 0.0));
    let present = live.select(load_levels(simd, levels, start), zero);
    let top = live.select(load_levels(simd, block.tops, start), zero);
    let rows = Slots { start, stride: block.stride };
    Tile { rows, present, top, levels: top.reduce_max() as usize + 1 }
}
