//! Instruction sets, and the exponential. All arithmetic has 16 lanes, a fixed order and no fused
//! multiply-add, so every instruction set gives the same bits.

use fearless_simd::{Level, f32x16, prelude::*};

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

            _ if cfg!(target_arch = "aarch64") => "neon",
            _ if cfg!(target_arch = "wasm32") => "simd128",
            _ if cfg!(target_arch = "x86") => "sse",
            _ => "off",
        }
    }
}

/// Compiles `$body` once for each instruction set, and runs it with the token of `$isa`.
///
/// Whatever the body calls must be `#[inline(always)]` to be compiled with it. Bare metal gets the
/// portable code alone: kernels must not touch vector registers. So does x86-64 without AVX2,
/// since two more copies for SSE would nearly double the time to build.
#[doc(hidden)]
#[macro_export]
macro_rules! vectorized {
    (@with $token:expr, $simd:pat => $body:expr) => {{
        let token = $token;
        let $simd = token;
        $crate::internal::fearless_simd::Simd::vectorize(token, #[inline(always)] || $body)
    }};
    ($isa:expr, $simd:pat => $body:expr) => {{
        #[cfg(target_os = "none")]
        let result = {
            let (_, $simd) = ($isa, $crate::internal::fearless_simd::Fallback::new());
            $body
        };
        #[cfg(all(not(target_os = "none"), target_arch = "x86_64"))]
        let result = match $isa.0 {
            $crate::internal::fearless_simd::Level::Avx512(token) => {
                $crate::vectorized!(@with token, $simd => $body)
            }
            $crate::internal::fearless_simd::Level::Avx2(token) => {
                $crate::vectorized!(@with token, $simd => $body)
            }
            _ => {
                $crate::vectorized!(@with $crate::internal::fearless_simd::Fallback::new(), $simd => $body)
            }
        };
        #[cfg(not(any(target_os = "none", target_arch = "x86_64")))]
        let result = $crate::internal::fearless_simd::dispatch!($isa.0, $simd => $body);
        result
    }};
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

/// [`exp`] of one number.
#[cfg(any(target_os = "none", newton_one_lane))]
#[inline(always)]
pub(crate) fn exp_of_one(x: f32) -> f32 {
    // `f32::max` would be a library call on most microcontrollers.
    let x = if x > -60.0 { x } else { -60.0 };
    exponential!(x, f32::from_bits)
}

/// min(1, eˣ) of one number, and 0 below e⁻⁶⁰.
#[inline(always)]
pub fn chance(x: f32) -> f32 {
    let bounded = x.clamp(-60.0, 0.0);
    let value = exponential!(bounded, f32::from_bits);
    if x >= -60.0 { value } else { 0.0 }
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
}
