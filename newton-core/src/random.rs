//! xoshiro128++ generators: sixteen side by side in the lanes of a vector, or one alone.

use core::num::Wrapping;

use fearless_simd::{Fallback, f32x16, i32x16, prelude::*, u32x16};
use rand_core::{Rng, SeedableRng};
use rand_xoshiro::SplitMix64;

use crate::lanes::{WIDTH, store, uniform};
use crate::vector::LANES;

/// The gap between two uniform numbers. A probability that is a multiple of it is drawn exactly.
pub(crate) const RESOLUTION: f32 = 1.0 / 16_777_216.0;

/// The most that a uniform number can draw of `probability`, which is from 0 to 1.
#[inline(always)]
pub(crate) fn round_down(probability: f32) -> f32 {
    (probability * (1.0 / RESOLUTION)) as i32 as f32 * RESOLUTION
}

/// One step of xoshiro128++, on words or on vectors of them: the next state, and the output.
macro_rules! xoshiro {
    ($s0:ident, $s1:ident, $s2:ident, $s3:ident) => {{
        let (sum, s2, s3) = ($s0 + $s3, $s2 ^ $s0, $s3 ^ $s1);
        let next = [$s0 ^ s3, $s1 ^ s2, s2 ^ ($s1 << 9), (s3 << 11) | (s3 >> 21)];
        (next, ((sum << 7) | (sum >> 25)) + $s0)
    }};
}

/// Stretches a number into as many words of seed as are needed.
#[inline]
pub(crate) fn expand(seed: u64) -> impl Rng {
    SplitMix64::seed_from_u64(seed)
}

/// One generator. Unlike `rand_xoshiro`'s, it can be built at compile time.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Generator(pub [u32; 4]);

impl Generator {
    /// An arbitrary fixed seed.
    pub const UNSEEDED: Self = {
        let [a, b, c, d] = Streams::UNSEEDED.0;
        Self([a[0], b[0], c[0], d[0]])
    };

    /// Seeds the generator as [`Streams::seed_lane`] does.
    pub fn seed(&mut self, rng: &mut (impl Rng + ?Sized)) {
        for (word, fixed) in self.0.iter_mut().zip(&Self::UNSEEDED.0) {
            *word = rng.next_u32() ^ fixed;
        }
    }

    /// The next 32 random bits.
    #[inline(always)]
    pub fn next(&mut self) -> u32 {
        let [a, b, c, d] = self.0;
        let (s0, s1, s2, s3) = (Wrapping(a), Wrapping(b), Wrapping(c), Wrapping(d));
        let ([s0, s1, s2, s3], output) = xoshiro!(s0, s1, s2, s3);
        self.0 = [s0.0, s1.0, s2.0, s3.0];
        output.0
    }
}

/// The state of sixteen generators: four words for each lane.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Streams(pub [[u32; LANES]; 4]);

impl Streams {
    /// An arbitrary fixed seed, for a sampler that is built at compile time.
    pub const UNSEEDED: Self = {
        let mut words = [[0; LANES]; 4];
        let (mut i, mut x) = (0, 1_u64);
        while i < 4 * LANES {
            x = x.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
            words[i % 4][i / 4] = (x >> 32) as u32;
            i += 1;
        }
        Self(words)
    };

    /// Seeds one generator with four words from `rng`.
    pub fn seed_lane(&mut self, lane: usize, rng: &mut (impl Rng + ?Sized)) {
        // The fixed words keep a generator that gives only zeros from stalling ours.
        for (words, fixed) in self.0.iter_mut().zip(&Self::UNSEEDED.0) {
            if let (Some(word), Some(fixed)) = (words.get_mut(lane), fixed.get(lane)) {
                *word = rng.next_u32() ^ fixed;
            }
        }
    }

    #[inline(always)]
    fn next<S: Simd>(&mut self, simd: S) -> u32x16<S> {
        let [a, b, c, d] = &mut self.0;
        let (s0, s1) = (u32x16::load_array_ref(simd, a), u32x16::load_array_ref(simd, b));
        let (s2, s3) = (u32x16::load_array_ref(simd, c), u32x16::load_array_ref(simd, d));
        let ([s0, s1, s2, s3], output) = xoshiro!(s0, s1, s2, s3);
        s0.store_array(a);
        s1.store_array(b);
        s2.store_array(c);
        s3.store_array(d);
        output
    }

    /// The next number in [0, 1) of one generator alone.
    #[cfg(any(target_os = "none", newton_one_lane))]
    #[inline(never)]
    pub(crate) fn uniform_of(&mut self, lane: usize) -> f32 {
        let ([a, b, c, d], i) = (&mut self.0, lane % LANES);
        let mut generator = Generator([a[i], b[i], c[i], d[i]]);
        let bits = generator.next();
        [a[i], b[i], c[i], d[i]] = generator.0;
        (bits >> 8) as f32 * RESOLUTION
    }

    /// Sixteen numbers in [0, 1).
    #[inline(always)]
    pub fn uniform<S: Simd>(&mut self, simd: S) -> f32x16<S> {
        (self.next(simd) >> 8).bitcast::<i32x16<S>>().to_float::<f32x16<S>>() * RESOLUTION
    }
}

/// A chain's random numbers, by the vector or one at a time.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Random {
    /// The generators.
    pub streams: Streams,
    /// One vector, handed out lane by lane.
    pub spare: [f32; LANES],
    /// How many lanes of `spare` have been handed out.
    pub used: usize,
}

impl Random {
    /// An arbitrary fixed seed, for a sampler that is built at compile time.
    pub const UNSEEDED: Self =
        Self { streams: Streams::UNSEEDED, spare: [0.0; LANES], used: LANES };

    /// Seeds every generator from `rng`.
    pub fn seed(&mut self, rng: &mut (impl Rng + ?Sized)) {
        (0..LANES).for_each(|lane| self.streams.seed_lane(lane, rng));
        self.used = LANES;
    }

    /// A number in [0, 1).
    #[inline(always)]
    pub fn uniform(&mut self) -> f32 {
        if self.used >= LANES {
            self.refill();
        }
        self.used += 1;
        self.spare[(self.used - 1) % LANES]
    }

    /// Whether an event of this `probability` happens: never more often than it should, so not at
    /// all below 2⁻²⁴.
    #[inline(always)]
    pub fn happens(&mut self, probability: f32) -> bool {
        self.uniform() + RESOLUTION <= probability
    }

    /// A number in [0, 1) of 48 bits, fine enough to choose among a great many.
    pub fn fine_uniform(&mut self) -> f64 {
        f64::from(self.uniform()) + f64::from(self.uniform() * RESOLUTION)
    }

    /// A whole number below `bound`.
    pub fn below(&mut self, bound: usize) -> usize {
        (self.fine_uniform() * bound as f64) as usize
    }

    #[inline(never)]
    fn refill(&mut self) {
        for start in (0..LANES).step_by(WIDTH) {
            store(&mut self.spare, start, uniform(Fallback::new(), &mut self.streams, start));
        }
        self.used = 0;
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::vector::Isa;
    use rand_xoshiro::Xoshiro128PlusPlus;

    #[test]
    fn each_lane_is_xoshiro128_plus_plus() {
        let mut streams = Streams::UNSEEDED;
        let mut references: [_; LANES] = core::array::from_fn(|lane| {
            let bytes = streams.0.map(|words| words[lane].to_le_bytes());
            Xoshiro128PlusPlus::from_seed(bytes.as_flattened().try_into().unwrap())
        });
        for _ in 0..100 {
            let ours = crate::vectorized!(Isa::best(), simd => streams.next(simd).to_array());
            assert_eq!(ours, references.each_mut().map(|reference| reference.next_u32()));
        }
    }

    #[test]
    fn a_generator_alone_is_the_first_lane() {
        let (mut streams, mut generator) = (Streams::UNSEEDED, Generator::UNSEEDED);
        streams.seed_lane(0, &mut expand(1));
        generator.seed(&mut expand(1));
        for _ in 0..100 {
            assert_eq!(generator.next(), streams.next(Fallback::new())[0]);
        }
    }
}
