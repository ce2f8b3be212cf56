//! Sixteen variables at a time, in a vector.

use fearless_simd::{f32x16, i32x16, mask32x16, prelude::*, u8x16, u32x16};

use crate::random::Streams;
use crate::vector::LANES;
pub(crate) use crate::vector::exp;

pub(crate) const WIDTH: usize = LANES;
pub(crate) type Floats<S> = f32x16<S>;
pub(crate) type Mask<S> = mask32x16<S>;

/// The 16 entries from `start`, with zeros past the end.
#[inline(always)]
fn read<T: Copy + Default>(values: &[T], start: usize) -> [T; LANES] {
    let rest = values.get(start..).unwrap_or_default();
    rest.first_chunk().copied().unwrap_or_else(|| {
        let mut lanes = [T::default(); LANES];
        lanes.iter_mut().zip(rest).for_each(|(lane, &value)| *lane = value);
        lanes
    })
}

/// Writes the lanes from `start`, as far as there is room.
#[inline(always)]
fn write<T: Copy>(values: &mut [T], start: usize, lanes: [T; LANES]) {
    let rest = values.get_mut(start..).unwrap_or_default();
    match rest.first_chunk_mut() {
        Some(chunk) => *chunk = lanes,
        None => rest.iter_mut().zip(lanes).for_each(|(value, lane)| *value = lane),
    }
}

#[inline(always)]
pub(crate) fn load<S: Simd>(simd: S, values: &[f32], start: usize) -> f32x16<S> {
    f32x16::load_array(simd, read(values, start))
}

#[inline(always)]
pub(crate) fn store<S: Simd>(values: &mut [f32], start: usize, lanes: f32x16<S>) {
    write(values, start, lanes.to_array());
}

#[inline(always)]
pub(crate) fn load_levels<S: Simd>(simd: S, levels: &[u8], start: usize) -> f32x16<S> {
    let (low, high) = u8x16::load_array(simd, read(levels, start)).widen();
    let (low, high) = low.combine(high).widen();
    low.combine(high).bitcast::<i32x16<S>>().to_float()
}

#[inline(always)]
pub(crate) fn store_levels<S: Simd>(levels: &mut [u8], start: usize, lanes: f32x16<S>) {
    let (low, high) = lanes.to_int::<i32x16<S>>().bitcast::<u32x16<S>>().split();
    let (low, high) = low.narrow(high).split();
    write(levels, start, low.narrow(high).to_array());
}

/// The first `count` lanes.
#[inline(always)]
pub(crate) fn first_lanes<S: Simd>(simd: S, count: usize) -> mask32x16<S> {
    const INDICES: [i32; LANES] = [0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15];
    i32x16::load_array(simd, INDICES).simd_lt(count.min(LANES) as i32)
}

/// Drops the fractions of numbers that fit in an `i32`.
#[inline(always)]
pub(crate) fn whole<S: Simd>(lanes: f32x16<S>) -> f32x16<S> {
    lanes.to_int::<i32x16<S>>().to_float()
}

/// The uniform numbers of the slots from `start`.
#[inline(always)]
pub(crate) fn uniform<S: Simd>(simd: S, streams: &mut Streams, _start: usize) -> f32x16<S> {
    streams.uniform(simd)
}

/// Ends a draw for `count` slots. A vector has moved every generator already.
#[inline(always)]
pub(crate) fn end_draw(_: &mut Streams, _count: usize) {}

/// A product of many factors. The exponent is carried apart, so it neither overflows nor
/// needs a logarithm for each factor.
pub struct Product<S: Simd> {
    mantissas: f32x16<S>,
    exponents: i32x16<S>,
    /// A mantissa cannot hold a factor of 0, so that is noted here.
    smallest: f32x16<S>,
}

impl<S: Simd> Product<S> {
    /// The product of no factors.
    #[inline(always)]
    pub fn one(simd: S) -> Self {
        let one = f32x16::splat(simd, 1.0);
        Self { mantissas: one, exponents: i32x16::splat(simd, 0), smallest: one }
    }

    /// Takes in a factor for each lane.
    #[inline(always)]
    pub fn multiply(&mut self, _start: usize, factors: f32x16<S>) {
        let bits = (self.mantissas * factors).bitcast::<i32x16<S>>();
        self.smallest = self.smallest.min(factors);
        self.exponents += (bits >> 23) - 127;
        self.mantissas = ((bits & 0x007f_ffff) | 0x3f80_0000).bitcast();
    }

    /// min(1, product · exp(`log_scale`)) in each lane, where the lanes are separate chains.
    #[inline(always)]
    pub fn chances(self, log_scale: f32x16<S>) -> f32x16<S> {
        let exponents = self.exponents.to_float::<f32x16<S>>();
        let log_scale = log_scale + exponents * core::f32::consts::LN_2;
        let small = exp(-log_scale.abs());
        let chances =
            log_scale.simd_gt(0.0).select(self.mantissas, self.mantissas * small).min(1.0);
        self.smallest.simd_gt(0.0).select(chances, f32x16::splat(log_scale.simd, 0.0))
    }

    /// (m, e) such that the product is m · 2ᵉ, with m = 0 or 1 ≤ m < 2¹⁶.
    #[inline(always)]
    pub(crate) fn total(self) -> (f32, i32) {
        let (low, high) = self.mantissas.split();
        let (low, high) = (low * high).split();
        let [a, b, c, d] = (low * high).to_array();
        let mantissa = if self.smallest.simd_gt(0.0).all_true() { (a * c) * (b * d) } else { 0.0 };
        (mantissa, self.exponents.reduce_sum())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use fearless_simd::Fallback;

    #[test]
    fn a_product_outlasts_the_range_of_f32() {
        let mut product = Product::one(Fallback::new());
        (0..1000).for_each(|_| product.multiply(0, f32x16::splat(Fallback::new(), 1e-7)));
        let (mantissa, exponent) = product.total();
        let log10 = f64::from(mantissa).log10() + f64::from(exponent) * 2f64.log10();
        assert!((log10 + 7.0 * 16_000.0).abs() < 1e-3);
    }
}
