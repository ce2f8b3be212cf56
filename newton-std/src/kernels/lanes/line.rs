//! One number for each lane.

use newton_core::internal::fearless_simd::{f32x16, mask32x16, prelude::*, u32x16};
use newton_core::internal::formulas::{Rows, Tile};
use newton_core::internal::{LANES, exp};

/// One number for each lane, on a cache line of its own.
#[derive(Clone, Copy, Debug, Default)]
#[repr(align(64))]
pub(crate) struct Line(pub [f32; LANES]);

impl Line {
    #[inline(always)]
    pub(super) fn get<S: Simd>(&self, simd: S) -> f32x16<S> {
        f32x16::load_array_ref(simd, &self.0)
    }

    #[inline(always)]
    pub(super) fn set<S: Simd>(&mut self, values: f32x16<S>) {
        values.store_array(&mut self.0);
    }

    #[inline(always)]
    pub(super) fn add<S: Simd>(&mut self, values: f32x16<S>) {
        self.set(self.get(values.simd) + values);
    }
}

/// Takes the numbers of the `proposed` lines in the `accepted` lanes.
#[inline(always)]
pub(super) fn keep<S: Simd>(
    simd: S,
    accepted: mask32x16<S>,
    lines: &mut [Line],
    proposed: &[Line],
) {
    // A plain select would be compiled to a masked store, which is many times slower on AMD's AVX2.
    let all = u32x16::splat(simd, u32::MAX);
    let bits = std::hint::black_box(accepted.select(all, u32x16::splat(simd, 0)).to_array());
    let bits = u32x16::load_array(simd, bits);
    for (line, proposed) in lines.iter_mut().zip(proposed) {
        let (old, new) = (line.get(simd).to_bits(), proposed.get(simd).to_bits());
        line.set(f32x16::from_bits(old ^ ((old ^ new) & bits)));
    }
}

/// A variable's table has a line for each level.
#[derive(Clone, Copy)]
pub(super) struct Lines;

impl Lines {
    /// A variable of this many `levels`, which is at `present` in each lane.
    #[inline(always)]
    pub(super) fn tile<S: Simd>(present: f32x16<S>, levels: usize) -> Tile<S, Self> {
        let top = f32x16::splat(present.simd, f32::from((levels - 1) as u8));
        Tile { rows: Self, present, top, levels }
    }
}

impl Rows for Lines {
    type Table = [Line];

    #[inline(always)]
    fn load<S: Simd>(self, simd: S, table: &[Line], level: usize) -> f32x16<S> {
        table[level].get(simd)
    }

    #[inline(always)]
    fn store<S: Simd>(self, table: &mut [Line], level: usize, lanes: f32x16<S>) {
        table[level].set(lanes);
    }
}

/// Writes 1 at each lane's level, and 0 at the others.
#[inline(always)]
pub(super) fn write_indicators<S: Simd>(levels: f32x16<S>, indicators: &mut [Line]) {
    let (one, zero) = (f32x16::splat(levels.simd, 1.0), f32x16::splat(levels.simd, 0.0));
    for (level, indicator) in indicators.iter_mut().enumerate() {
        indicator.set(levels.simd_eq(f32::from(level as u8)).select(one, zero));
    }
}

/// Writes the weights of a variable's conditional distribution, of which the largest is 1, and
/// returns their sum. A field of −∞ forbids its level.
#[inline(always)]
pub(super) fn conditional_weights<S: Simd>(
    beta: f32x16<S>,
    fields: &[Line],
    weights: &mut [Line],
) -> f32x16<S> {
    let (simd, zero) = (beta.simd, f32x16::splat(beta.simd, 0.0));
    let (sign, size) = (f32x16::splat(simd, 1.0).copysign(beta), beta.abs());
    let (mut largest, mut total) = (f32x16::splat(simd, f32::MIN), zero);
    for field in fields {
        let allowed = field.get(simd).simd_gt(f32::NEG_INFINITY);
        largest = largest.max(allowed.select(field.get(simd) * sign, largest));
    }
    for (line, field) in weights.iter_mut().zip(fields) {
        // β comes last, since the difference is often exact and the product is not.
        let logit = (field.get(simd) * sign - largest) * size;
        let weight = field.get(simd).simd_gt(f32::NEG_INFINITY).select(exp(logit), zero);
        line.set(weight);
        total += weight;
    }
    total
}
