//! Vector plumbing. All arithmetic has 16 lanes, a fixed order and no fused multiply-add, so every
//! instruction set gives the same bits.

use fearless_simd::{Level, f32x16, i32x16, prelude::*, u8x16, u32x16};

/// The lanes of every vector, whatever the hardware's width.
pub const LANES: usize = 16;

/// The vector instructions in use.
#[derive(Clone, Copy, Debug)]
pub struct Isa(pub Level);

impl Isa {
    /// Portable code, without vector instructions of our choosing.
    pub const fn scalar() -> Self {
        Self(Level::fallback())
    }

    /// The widest that the processor has or, without `std`, that the build may assume.
    #[inline]
    pub fn best() -> Self {
        Self(Level::try_detect().unwrap_or(Level::baseline()))
    }

    /// The instruction set's usual name, in lower case.
    pub fn name(self) -> &'static str {
        match self.0 {
            Level::Fallback(_) => "off",
            #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
            Level::Avx512(_) => "avx512",
            #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
            Level::Avx2(_) => "avx2",
            #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
            Level::Sse4_2(_) => "sse4.2",
            _ if cfg!(target_arch = "aarch64") => "neon",
            _ if cfg!(target_arch = "wasm32") => "simd128",
            _ => "sse2",
        }
    }
}

/// Compiles `$body` once for each instruction set, and runs it with the token of `$isa`.
///
/// Whatever the body calls must be `#[inline(always)]` to be compiled with it. Bare metal gets the
/// portable code alone: kernels must not touch vector registers.
#[doc(hidden)]
#[macro_export]
macro_rules! vectorized {
    ($isa:expr, $simd:pat => $body:expr) => {{
        #[cfg(target_os = "none")]
        let result = {
            let (_, $simd) = ($isa, $crate::internal::fearless_simd::Fallback::new());
            $body
        };
        #[cfg(not(target_os = "none"))]
        let result = $crate::internal::fearless_simd::dispatch!($isa.0, $simd => $body);
        result
    }};
}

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
pub(crate) fn first_lanes<S: Simd>(simd: S, count: usize) -> fearless_simd::mask32x16<S> {
    const INDICES: [i32; LANES] = [0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15];
    i32x16::load_array(simd, INDICES).simd_lt(count.min(LANES) as i32)
}

/// The lanes whose bits are set, in order.
#[inline(always)]
pub(crate) fn lanes_of(mut bits: u64) -> impl Iterator<Item = usize> {
    core::iter::from_fn(move || {
        let lane = (bits != 0).then_some(bits.trailing_zeros() as usize);
        bits &= bits.wrapping_sub(1);
        lane
    })
}

/// eˣ for −60 ≤ x ≤ 0, of a number or of a vector: 2ⁿ times a series in what is left of x.
macro_rules! exponential {
    ($x:ident, $from_bits:path) => {{
        // Adding this rounds to a whole number, left in the low bits with the exponent's bias.
        const ROUND: f32 = 12_582_912.0 + 127.0;
        let rounded = $x * core::f32::consts::LOG2_E + ROUND;
        let n = rounded - ROUND;
        // ln 2 in two parts, of which the first multiplies exactly.
        let r = $x - n * (355.0 / 512.0) + n * 2.121_944_4e-4;
        let r2 = r * r;
        let high = (r * (1.0 / 120.0) + 1.0 / 24.0) + r2 * (1.0 / 720.0);
        let series = (r + 1.0) + r2 * ((r * (1.0 / 6.0) + 0.5) + r2 * high);
        series * $from_bits(rounded.to_bits() << 23)
    }};
}

/// eˣ for x ≤ 0, to a relative error of 3·10⁻⁷. It stops falling at e⁻⁶⁰, clear of slow subnormals.
#[inline(always)]
pub fn exp<S: Simd>(x: f32x16<S>) -> f32x16<S> {
    let x = x.max(-60.0);
    exponential!(x, f32x16::from_bits)
}

/// min(1, eˣ) of one number, and 0 below e⁻⁶⁰.
#[inline(always)]
pub fn chance(x: f32) -> f32 {
    let bounded = x.clamp(-60.0, 0.0);
    let value = exponential!(bounded, f32::from_bits);
    if x >= -60.0 { value } else { 0.0 }
}

/// A product of many factors. The exponent is carried apart, so it neither overflows nor
/// needs a logarithm for each factor.
pub(crate) struct Product<S: Simd> {
    mantissas: f32x16<S>,
    exponents: i32x16<S>,
    /// A mantissa cannot hold a factor of 0, so that is noted here.
    smallest: f32x16<S>,
}

impl<S: Simd> Product<S> {
    #[inline(always)]
    pub(crate) fn one(simd: S) -> Self {
        let one = f32x16::splat(simd, 1.0);
        Self { mantissas: one, exponents: i32x16::splat(simd, 0), smallest: one }
    }

    #[inline(always)]
    pub(crate) fn multiply(&mut self, factors: f32x16<S>) {
        let bits = (self.mantissas * factors).bitcast::<i32x16<S>>();
        self.smallest = self.smallest.min(factors);
        self.exponents += (bits >> 23) - 127;
        self.mantissas = ((bits & 0x007f_ffff) | 0x3f80_0000).bitcast();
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
    fn exp_is_accurate() {
        for step in 0..60_000 {
            let x = -0.001 * step as f32;
            let ours = f64::from(exp(f32x16::splat(Fallback::new(), x))[0]);
            assert!((ours / f64::from(x).exp() - 1.0).abs() < 3e-7, "at {x}");
        }
    }

    #[test]
    fn a_product_outlasts_the_range_of_f32() {
        let mut product = Product::one(Fallback::new());
        (0..1000).for_each(|_| product.multiply(f32x16::splat(Fallback::new(), 1e-7)));
        let (mantissa, exponent) = product.total();
        let log10 = f64::from(mantissa).log10() + f64::from(exponent) * 2f64.log10();
        assert!((log10 + 7.0 * 16_000.0).abs() < 1e-3);
    }
}
