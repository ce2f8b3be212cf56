//! Logarithms to base 2 in fixed point, by straight lines between the powers of two (Mitchell, IRE
//! Trans. Electronic Computers, 1962).
//!
//! Temperatures and the weights of penalties are kept as these. They then suit a model of any scale,
//! and need neither multiplication nor division. The error, at most 6%, matters to neither.

use crate::fixed::{FRACTION_BITS, ONE};

/// The logarithm of 2.
pub const OCTAVE: i32 = ONE;

/// No power is larger than two to this, so that thousands of them can be added.
pub const MOST_OCTAVES: i32 = 50;

/// The logarithm of the size of `x`. That of 0 is below all others.
#[inline(never)]
pub fn log2(x: i64) -> i32 {
    // A Cortex-M0 cannot count leading zeros, so the top bit is brought to its place by shifts.
    const TOP: u32 = 1 << 31;
    let (mut wide, mut octaves) = (x.unsigned_abs(), TOP.ilog2() as i32);
    while wide > u32::MAX.into() {
        (wide, octaves) = (wide >> u8::BITS, octaves + u8::BITS as i32);
    }
    let mut size = wide as u32;
    if size == 0 {
        return -2 * OCTAVE;
    }
    for shift in [16, 4, 1] {
        while size >> (u32::BITS - shift) == 0 {
            (size, octaves) = (size << shift, octaves - shift as i32);
        }
    }
    (octaves - 1) * OCTAVE + (size >> (TOP.ilog2() - FRACTION_BITS)) as i32
}

/// The inverse of [`log2`], from 1 up.
#[inline(never)]
pub fn exp2(log: i32) -> i64 {
    let octaves = (log >> FRACTION_BITS).clamp(0, MOST_OCTAVES);
    let from_one_to_two = i64::from(ONE | (log & (ONE - 1)));
    from_one_to_two << (MOST_OCTAVES - FRACTION_BITS as i32) >> (MOST_OCTAVES - octaves)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn both_are_close_at_every_scale() {
        for x in (0..3_000).map(|step| 1.011_f64.powi(step) as i64) {
            let log = f64::from(log2(-x)) / f64::from(OCTAVE);
            assert!((-0.087..=0.0).contains(&(log - (x as f64).log2())), "{x}");
            assert!((0..=x >> FRACTION_BITS).contains(&(x - exp2(log2(x)))), "{x}");
        }
        assert!(log2(0) < log2(1));
        assert_eq!((exp2(i32::MIN), exp2(log2(i64::MIN))), (1, 1 << MOST_OCTAVES));
    }
}
