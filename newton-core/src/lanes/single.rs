//! One variable at a time. Each item does to its one lane what its namesake in `wide.rs`, or in
//! `fearless_simd`, does to sixteen.

use core::ops::{Add, AddAssign, BitAnd, BitOr, Div, Mul, Neg, Not, Sub, SubAssign};

use fearless_simd::Simd;

use crate::entries::{at, put};
use crate::random::Streams;
use crate::vector::{LANES, exp_of_one};

pub(crate) const WIDTH: usize = 1;
pub(crate) type Floats<S> = Lane<S, f32>;
pub(crate) type Mask<S> = Lane<S, bool>;

/// A vector of one number. It stands in public signatures, but no other crate can name it.
#[derive(Clone, Copy)]
pub struct Lane<S, T> {
    pub(crate) simd: S,
    value: T,
}

impl<S: Simd, T> Lane<S, T> {
    #[inline(always)]
    pub(crate) fn splat(simd: S, value: T) -> Self {
        Self { simd, value }
    }
}

impl<S> From<Floats<S>> for f32 {
    #[inline(always)]
    fn from(lane: Floats<S>) -> Self {
        lane.value
    }
}

/// Methods of a number and another, which may be a lane or a plain `f32`.
macro_rules! methods {
    ($($name:ident($a:ident, $b:ident) -> $output:ty = $value:expr;)*) => {$(
        #[inline(always)]
        pub(crate) fn $name(self, other: impl Into<f32>) -> Lane<S, $output> {
            let ($a, $b) = (self.value, other.into());
            Lane::splat(self.simd, $value)
        }
    )*};
}

impl<S: Simd> Floats<S> {
    // `f32::max` would be a library call on most of these processors.
    methods! {
        max(a, b) -> f32 = if a > b { a } else { b };
        min(a, b) -> f32 = if a < b { a } else { b };
        simd_eq(a, b) -> bool = a == b;
        simd_lt(a, b) -> bool = a < b;
        simd_le(a, b) -> bool = a <= b;
        simd_gt(a, b) -> bool = a > b;
        simd_ge(a, b) -> bool = a >= b;
    }

    #[inline(always)]
    pub(crate) fn from_fn(simd: S, value: impl FnOnce(usize) -> f32) -> Self {
        Self::splat(simd, value(0))
    }

    #[inline(always)]
    pub(crate) fn abs(self) -> Self {
        Self::splat(self.simd, self.value.abs())
    }

    #[inline(always)]
    pub(crate) fn reduce_max(self) -> f32 {
        self.value
    }

    #[inline(always)]
    pub(crate) fn to_array(self) -> [f32; 1] {
        [self.value]
    }
}

impl<S: Simd> Mask<S> {
    #[inline(always)]
    pub(crate) fn select(self, if_true: Floats<S>, if_false: Floats<S>) -> Floats<S> {
        if self.value { if_true } else { if_false }
    }

    #[inline(always)]
    pub(crate) fn all_true(self) -> bool {
        self.value
    }

    #[inline(always)]
    pub(crate) fn to_bitmask(self) -> u64 {
        self.value.into()
    }
}

macro_rules! operators {
    (numbers: $($trait:ident $method:ident),*) => {$(
        impl<S: Simd, R: Into<f32>> $trait<R> for Floats<S> {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: R) -> Self {
                Self::splat(self.simd, self.value.$method(other.into()))
            }
        }
    )*};
    (in place: $($trait:ident $method:ident),*) => {$(
        impl<S> $trait for Floats<S> {
            #[inline(always)]
            fn $method(&mut self, other: Self) {
                self.value.$method(other.value);
            }
        }
    )*};
    (any: $($trait:ident $method:ident($($other:ident)?)),*) => {$(
        impl<S: Simd, T: $trait<Output = T>> $trait for Lane<S, T> {
            type Output = Self;

            #[inline(always)]
            fn $method(self $(, $other: Self)?) -> Self {
                Self::splat(self.simd, self.value.$method($($other.value)?))
            }
        }
    )*};
}

operators!(numbers: Add add, Sub sub, Mul mul, Div div);
operators!(in place: AddAssign add_assign, SubAssign sub_assign);
operators!(any: Neg neg(), Not not(), BitAnd bitand(other), BitOr bitor(other));

#[inline(always)]
pub(crate) fn load<S: Simd>(simd: S, values: &[f32], start: usize) -> Floats<S> {
    Lane::splat(simd, at(values, start))
}

#[inline(always)]
pub(crate) fn store<S>(values: &mut [f32], start: usize, lane: Floats<S>) {
    if let Some(value) = values.get_mut(start) {
        *value = lane.value;
    }
}

#[inline(always)]
pub(crate) fn load_levels<S: Simd>(simd: S, levels: &[u8], start: usize) -> Floats<S> {
    Lane::splat(simd, at(levels, start).into())
}

#[inline(always)]
pub(crate) fn store_levels<S>(levels: &mut [u8], start: usize, lane: Floats<S>) {
    put(levels, start, lane.value as i32 as u8);
}

#[inline(always)]
pub(crate) fn first_lanes<S: Simd>(simd: S, count: usize) -> Mask<S> {
    Lane::splat(simd, count > 0)
}

#[inline(always)]
pub(crate) fn whole<S: Simd>(lane: Floats<S>) -> Floats<S> {
    Lane::splat(lane.simd, lane.value as i32 as f32)
}

#[inline(never)]
pub(crate) fn exp<S: Simd>(x: Floats<S>) -> Floats<S> {
    Lane::splat(x.simd, exp_of_one(x.value))
}

#[inline(always)]
pub(crate) fn uniform<S: Simd>(simd: S, streams: &mut Streams, start: usize) -> Floats<S> {
    Lane::splat(simd, streams.uniform_of(start))
}

/// Moves the generators that a vector's idle lanes would have moved.
#[inline(always)]
pub(crate) fn end_draw(streams: &mut Streams, count: usize) {
    for idle in 0..count.wrapping_neg() % LANES {
        streams.uniform_of(count + idle);
    }
}

/// It keeps sixteen mantissas and folds them in halves, so that it rounds as a vector does.
pub(crate) struct Product {
    mantissas: [f32; LANES],
    exponent: i32,
    positive: bool,
}

impl Product {
    #[inline(always)]
    pub(crate) fn one(_: impl Simd) -> Self {
        Self { mantissas: [1.0; LANES], exponent: 0, positive: true }
    }

    #[inline(always)]
    pub(crate) fn multiply<S>(&mut self, start: usize, factor: Floats<S>) {
        let mantissa = &mut self.mantissas[start % LANES];
        let bits = (*mantissa * factor.value).to_bits();
        self.positive &= factor.value > 0.0;
        self.exponent += (bits >> 23) as i32 - 127;
        *mantissa = f32::from_bits((bits & 0x007f_ffff) | 0x3f80_0000);
    }

    #[inline(always)]
    pub(crate) fn total(&mut self) -> (f32, i32) {
        for half in (0..LANES.ilog2()).rev().map(|power| 1 << power) {
            for lane in 0..half {
                self.mantissas[lane % LANES] *= self.mantissas[(lane + half) % LANES];
            }
        }
        (if self.positive { self.mantissas[0] } else { 0.0 }, self.exponent)
    }
}
