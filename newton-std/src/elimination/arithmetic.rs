//! The three ways to combine tables, as loops that the compiler vectorises. No loop adds along a
//! row, and none fuses a multiplication with an addition, so every vector width gives the same bits.

use std::f64::consts::{LN_2, LOG2_E, SQRT_2};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Arithmetic {
    /// Sums of products. It is the fastest, but its numbers have a limited range.
    Linear,
    /// The same sums, on logarithms.
    Logarithmic,
    /// Maxima of sums of logarithms.
    Maximum,
}

impl Arithmetic {
    /// The empty product.
    #[inline(always)]
    pub(super) fn one(self) -> f64 {
        if self == Self::Linear { 1.0 } else { 0.0 }
    }

    /// What forbids an entry.
    #[inline(always)]
    pub(super) fn zero(self) -> f64 {
        if self == Self::Linear { 0.0 } else { f64::NEG_INFINITY }
    }

    #[inline(always)]
    pub(super) fn times(self, a: f64, b: f64) -> f64 {
        if self == Self::Linear { a * b } else { a + b }
    }

    /// Multiplies `row` by `factors`, entry by entry.
    #[inline(always)]
    pub(super) fn multiply(self, row: &mut [f64], factors: impl Iterator<Item = f64>) {
        let pairs = row.iter_mut().zip(factors);
        if self == Self::Linear {
            pairs.for_each(|(entry, factor)| *entry *= factor);
        } else {
            pairs.for_each(|(entry, factor)| *entry += factor);
        }
    }

    /// Combines `rows`, one for each level of a variable, into one.
    #[inline(always)]
    pub(super) fn eliminate(self, rows: &mut [f64], out: &mut [f64], scratch: &mut [f64]) {
        match self {
            Self::Linear => sums(rows, out),
            Self::Maximum => maxima(rows, out),
            Self::Logarithmic => {
                let totals = &mut scratch[..out.len()];
                exponentiate(rows, out);
                sums(rows, totals);
                out.iter_mut().zip(totals).for_each(|(peak, total)| *peak += ln(*total));
            }
        }
    }
}

#[inline(always)]
fn fold_rows(rows: &[f64], out: &mut [f64], combine: impl Fn(f64, f64) -> f64) {
    let (first, rest) = rows.split_at(out.len());
    let (second, mut rest) = rest.split_at(out.len());
    out.iter_mut().zip(first.iter().zip(second)).for_each(|(out, (&a, &b))| *out = combine(a, b));
    while let Some((row, later)) = rest.split_at_checked(out.len()) {
        out.iter_mut().zip(row).for_each(|(out, &entry)| *out = combine(*out, entry));
        rest = later;
    }
}

/// The sum of each column of two or more `rows`.
#[inline(always)]
pub(super) fn sums(rows: &[f64], out: &mut [f64]) {
    fold_rows(rows, out, |a, b| a + b);
}

#[inline(always)]
fn maxima(rows: &[f64], out: &mut [f64]) {
    fold_rows(rows, out, |a, b| if a > b { a } else { b });
}

/// Turns logarithms into weights, relative to the largest in their column, which goes to `peaks`.
#[inline(always)]
pub(super) fn exponentiate(rows: &mut [f64], peaks: &mut [f64]) {
    maxima(rows, peaks);
    for row in rows.chunks_mut(peaks.len()) {
        row.iter_mut().zip(&*peaks).for_each(|(entry, peak)| *entry = exp(*entry - peak));
    }
}

const MANTISSA_BITS: u32 = f64::MANTISSA_DIGITS - 1;
const EXPONENT_BIAS: i32 = f64::MAX_EXP - 1;
/// The unit in the last place of this number is 1.
const WHOLE: f64 = (1_u64 << MANTISSA_BITS) as f64;

/// eˣ for x ≤ 0, as 2ⁿ times a series in what is left of x. It is 0 below e⁻⁷⁰⁰, and for NaN, which
/// is the difference of two forbidden entries.
#[inline(always)]
pub(super) fn exp(x: f64) -> f64 {
    const LEAST: f64 = -700.0;
    // Adding this rounds to a whole number, left in the low bits with the exponent's bias.
    const ROUND: f64 = 1.5 * WHOLE + EXPONENT_BIAS as f64;
    // ln 2 in two parts, of which the first multiplies exactly.
    const HIGH: f64 = 0.693_147_180_369_123_8;
    const LOW: f64 = 1.908_214_929_270_587_7e-10;
    const INVERSE_FACTORIALS: [f64; 13] = {
        let (mut terms, mut k) = ([1.0; 13], 1);
        while k < terms.len() {
            terms[k] = terms[k - 1] / k as f64;
            k += 1;
        }
        terms
    };
    let bounded = if x > LEAST { x } else { LEAST };
    let rounded = bounded * LOG2_E + ROUND;
    let n = rounded - ROUND;
    let series = polynomial(&INVERSE_FACTORIALS, bounded - n * HIGH - n * LOW);
    if x > LEAST { series * f64::from_bits(rounded.to_bits() << MANTISSA_BITS) } else { 0.0 }
}

/// ln x for x ≥ 1, as n ln 2 plus the series of 2 artanh. It is finite for 0.
#[inline(always)]
fn ln(x: f64) -> f64 {
    const INVERSE_ODDS: [f64; 10] = {
        let (mut terms, mut k) = ([0.0; 10], 0);
        while k < terms.len() {
            terms[k] = 1.0 / (2 * k + 1) as f64;
            k += 1;
        }
        terms
    };
    let biased = (x * SQRT_2).to_bits() >> MANTISSA_BITS;
    let n = f64::from_bits(WHOLE.to_bits() | biased) - (WHOLE + EXPONENT_BIAS as f64);
    let mantissa =
        x * f64::from_bits((2 * EXPONENT_BIAS as u64).wrapping_sub(biased) << MANTISSA_BITS);
    let z = (mantissa - 1.0) / (mantissa + 1.0);
    n * LN_2 + 2.0 * z * polynomial(&INVERSE_ODDS, z * z)
}

/// Horner's rule on the even and the odd terms apart, which halves the chain of dependent steps.
#[inline(always)]
fn polynomial<const N: usize>(coefficients: &[f64; N], x: f64) -> f64 {
    let (mut parts, square) = ([0.0; 2], x * x);
    for power in (0..N).rev() {
        let part = &mut parts[power % 2];
        *part =
            if power + 2 < N { *part * square + coefficients[power] } else { coefficients[power] };
    }
    parts[0] + x * parts[1]
}

/// Powers of two between which the entries of a table lie, zeros aside.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Span {
    pub low: i32,
    pub high: i32,
}

impl Span {
    /// That of a table of zeros.
    pub(super) const EMPTY: Self = Self { low: i32::MAX, high: i32::MIN };

    #[inline(always)]
    pub(super) fn of(table: &[f64]) -> Self {
        let (mut least, mut most) = (u32::MAX, 0);
        for entry in table {
            let exponent = (entry.to_bits() >> MANTISSA_BITS) as u32;
            // The exponent of 0 wraps round, and so is never the least.
            (least, most) = (least.min(exponent.wrapping_sub(1)), most.max(exponent));
        }
        if most == 0 {
            return Self::EMPTY;
        }
        Self { low: least as i32 + 1 - EXPONENT_BIAS, high: most as i32 + 1 - EXPONENT_BIAS }
    }

    #[inline(always)]
    pub(super) fn union(self, other: Self) -> Self {
        Self { low: self.low.min(other.low), high: self.high.max(other.high) }
    }

    /// Whether no product of entries of tables with these `spans` can underflow or overflow.
    pub(super) fn can_multiply(spans: impl Iterator<Item = Self>) -> bool {
        // This leaves room for a sum over 256 levels, and for rescaling.
        const MOST_BITS: i64 = 1000;
        let bits = |span: Self| i64::from(span.high.max(0)) - i64::from(span.low.min(0));
        spans.map(bits).sum::<i64>() <= MOST_BITS
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn exp_and_ln_are_accurate() {
        for step in 0..70_000 {
            let (x, y) = (-0.01 * f64::from(step), 1.0 + 0.004 * f64::from(step));
            assert!((exp(x) / libm::exp(x) - 1.0).abs() < 1e-15, "exp at {x}");
            assert!((ln(y) - libm::log(y)).abs() < 2e-15, "ln at {y}");
        }
        assert_eq!([0.0, f64::NEG_INFINITY, f64::NAN].map(exp), [1.0, 0.0, 0.0]);
        assert_eq!(ln(1.0), 0.0);
        assert!(ln(0.0).is_finite());
    }

    #[test]
    fn a_span_leaves_out_zeros() {
        assert_eq!(Span::of(&[0.0, 0.3, 5.0]), Span { low: -2, high: 3 });
        assert_eq!(Span::of(&[0.0]), Span::EMPTY);
    }
}
