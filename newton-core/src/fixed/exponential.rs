//! The exponential in whole numbers: a precise series for the acceptance test, and quick tables for
//! the proposal, which the compiler fills from that series.
//!
//! A *fraction* is a `u32` that counts 2⁻³².

use super::FRACTION_BITS;

/// Probabilities and table entries count 2⁻²⁴, as those of the floating-point samplers do.
pub const PROBABILITY_BITS: u32 = 24;

/// ln 2, as a fraction.
pub const LN_2: u32 = 2_977_044_472;

/// The product of two fractions, too low by less than 3 · 2⁻³².
///
/// It multiplies halves, because a Cortex-M0 has no instruction that gives the high word.
#[inline(always)]
pub const fn multiply(a: u32, b: u32) -> u32 {
    let (a_high, a_low, b_high, b_low) = (a >> 16, a & 0xffff, b >> 16, b & 0xffff);
    a_high * b_high + ((a_high * b_low) >> 16) + ((a_low * b_high) >> 16)
}

/// 1/n! as a fraction, for n = 11 down to 1. The next term is below 2⁻³² for any x up to ln 2.
const SERIES: [u32; 11] = {
    let (mut series, mut n) = ([u32::MAX; 11], 2);
    while n <= series.len() {
        series[series.len() - n] = series[series.len() - n + 1] / n as u32;
        n += 1;
    }
    series
};

/// e⁻ˣ as a fraction, for an x that counts 2⁻³².
pub const fn exp_minus(mut x: u64) -> u32 {
    let mut halvings = 0;
    while x >= LN_2 as u64 {
        (x, halvings) = (x - LN_2 as u64, halvings + 1);
        if halvings == u32::BITS {
            return 0;
        }
    }
    // Horner's rule on 1 − x (1/1! − x (1/2! − …)).
    let (mut tail, mut term) = (0, 0);
    while term < SERIES.len() {
        tail = multiply(x as u32, SERIES[term] - tail);
        term += 1;
    }
    (u32::MAX - tail) >> halvings
}

/// A table has 2² entries for each unit of x, which keeps interpolation within 0.8% of the value.
const SPACING_BITS: u32 = 2;
/// A table ends at x = 16, where both functions have fallen to 2 · 2⁻²⁴.
const ENTRIES: usize = (16 << SPACING_BITS) + 1;
/// The most bits that can multiply the gap between two entries within a `u32`.
const INTERPOLATION_BITS: u32 = 10;

/// A falling function of x ≥ 0, as a probability.
pub struct Table([u32; ENTRIES]);

/// e⁻ˣ.
pub static EXPONENTIAL: Table = Table::new(false);
/// e⁻ˣ / (1 + e⁻ˣ).
pub static LOGISTIC: Table = Table::new(true);

impl Table {
    const fn new(logistic: bool) -> Self {
        let (mut entries, mut i) = ([0; ENTRIES], 0);
        while i < ENTRIES {
            let exp = exp_minus((i as u64) << (u32::BITS - SPACING_BITS)) as u64;
            let divisor = (1 << u32::BITS) + if logistic { exp } else { 0 };
            entries[i] = (((exp << PROBABILITY_BITS) + divisor / 2) / divisor) as u32;
            i += 1;
        }
        Self(entries)
    }

    /// The value at a fixed-point `x`, or else `beyond` if that is past the table's end.
    #[inline(always)]
    pub fn at(&self, x: u32, beyond: u32) -> u32 {
        let position = x >> (FRACTION_BITS - SPACING_BITS - INTERPOLATION_BITS);
        let index = (position >> INTERPOLATION_BITS) as usize;
        let Some(&[left, right]) = self.0.get(index..index + 2) else { return beyond };
        let part = position % (1 << INTERPOLATION_BITS);
        left - (((left - right) * part) >> INTERPOLATION_BITS)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_series_is_accurate() {
        let unit = 2_f64.powi(-32);
        for x in (0..25 << 32).step_by(1_000_003).chain([LN_2.into(), u64::MAX]) {
            let (ours, exact) = (f64::from(exp_minus(x)) * unit, (x as f64 * -unit).exp());
            assert!((ours - exact).abs() <= 4e-9 * exact + unit, "at {x}: {ours}, not {exact}");
        }
    }

    #[test]
    fn the_tables_are_accurate_at_every_argument() {
        for x in (0..17 << FRACTION_BITS).chain([u32::MAX]) {
            let exp = (f64::from(x) / -65_536.0).exp();
            for (table, exact) in [(&EXPONENTIAL, exp), (&LOGISTIC, exp / (1.0 + exp))] {
                let exact = exact * f64::from(1 << PROBABILITY_BITS);
                assert!((f64::from(table.at(x, 0)) - exact).abs() < 0.0082 * exact + 2.0, "at {x}");
            }
        }
    }
}
