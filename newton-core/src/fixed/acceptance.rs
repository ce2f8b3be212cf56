//! The Metropolis–Hastings test in whole numbers.

use super::exponential::{LN_2, PROBABILITY_BITS, exp_minus, multiply};

/// The fraction ½.
const HALF: u32 = 1 << 31;

/// q(x | x′) / q(x′ | x), as 2^`exponent` · `back` / `there`, of which both are at least ½.
pub struct Ratio {
    back: u32,
    there: u32,
    exponent: i32,
}

impl Ratio {
    /// Multiplies out each variable's probabilities, of the way back and of the way there. It is
    /// `None` if one is 0.
    #[inline(always)]
    pub fn of(probabilities: impl Iterator<Item = (u32, u32)>) -> Option<Self> {
        let mut ratio = Self { back: HALF, there: HALF, exponent: 0 };
        for (back, there) in probabilities {
            // They are equal, and cancel, if no neighbour of the variable has moved.
            if back != there {
                ratio.back = scale(ratio.back, back, || ratio.exponent -= 1)?;
                ratio.there = scale(ratio.there, there, || ratio.exponent += 1)?;
            }
        }
        Some(ratio)
    }

    /// Whether the fraction `uniform` is below the ratio times e^`gain`. The gain counts 2⁻³².
    #[inline]
    pub fn accepts(&self, gain: i64, uniform: u32) -> bool {
        // Write 2^exponent e^gain as 2 e^−shortfall. As back / there is above ½, a proposal without
        // a shortfall always passes.
        let break_even = i64::from(1 - self.exponent) * i64::from(LN_2);
        gain >= break_even
            || u64::from(uniform) * u64::from(self.there) / 2
                < u64::from(exp_minus(break_even.abs_diff(gain))) * u64::from(self.back)
    }
}

/// Multiplies a fraction of at least ½ by a `probability`, and doubles the product until it is at
/// least ½ too, with a call of `doubled` each time. It is `None` if the probability is 0.
#[inline(always)]
fn scale(fraction: u32, probability: u32, mut doubled: impl FnMut()) -> Option<u32> {
    let mut factor = probability << (u32::BITS - PROBABILITY_BITS);
    // Most factors need no doubling, and `leading_zeros` is a library call on a Cortex-M0.
    while factor < HALF {
        if factor == 0 {
            // The probability is 0, or else it is 1, whose only bit was shifted out.
            return (probability != 0).then_some(fraction);
        }
        factor <<= 1;
        doubled();
    }
    let product = multiply(fraction, factor);
    if product >= HALF {
        return Some(product);
    }
    doubled();
    Some(product << 1)
}
