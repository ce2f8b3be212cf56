//! A short chain of every method on an awkward model, so that a port can be compared with the host.

use core::num::NonZeroUsize;

use newton_core::{BinarySampler, CategoricalSampler, Encoding, JumpRate, Method, Shape};
use newton_core::{StepSize, Tuner, fixed, from_fn};

use crate::report::{Console, Fingerprint, print_line};
use crate::{FIXED_MANA, MANA};

/// More variables than one vector holds, of unequal levels.
static LEVELS: [u16; 19] = [2, 5, 1, 3, 4, 2, 5, 3, 3, 2, 4, 1, 5, 2, 3, 4, 2, 5, 3];

const METHODS: [(&str, Method); 5] = [
    ("mana", MANA),
    ("multilinear", MANA.with_encoding(Encoding::Multilinear)),
    ("ordinal", MANA.with_encoding(Encoding::Ordinal)),
    ("una", Method::una(StepSize::DEFAULT)),
    ("block", Method::block(JumpRate::DEFAULT, NonZeroUsize::new(7).unwrap())),
];

/// A fixed-point chain's name, method and β.
const FIXED_SETTINGS: [(&str, fixed::Method, i32); 3] = [
    ("fixed mana", FIXED_MANA, fixed::ONE),
    ("fixed tempered", FIXED_MANA, fixed::ONE * 2 / 3),
    ("fixed una", fixed::Method::una(fixed::StepSize::DEFAULT), fixed::ONE),
];

/// Some states are `forbidden`, and some `unlikely`. The rest score by their neighbouring levels.
fn score<N>(state: &[u8], forbidden: N, unlikely: N, scale: impl Fn(u32) -> N) -> N {
    let pairs = state.iter().zip(state.iter().skip(1));
    match state {
        [1, 1, ..] => forbidden,
        [.., 1, 1] => unlikely,
        _ => scale(pairs.map(|(&a, &b)| u32::from((3 * a + b) % 5)).sum()),
    }
}

fn log_density(state: &[u8]) -> f64 {
    score(state, f64::NEG_INFINITY, -1e35, |sum| 0.3 * f64::from(sum))
}

fn fixed_log_density(state: &[u8]) -> i64 {
    score(state, fixed::FORBIDDEN, -i64::MAX, |sum| i64::from(fixed::ONE / 3) * i64::from(sum))
}

/// Prints a fingerprint of each method's chain, then of one that is being tuned.
macro_rules! print_chains {
    ($console:expr, $job:literal, $sampler:ty, $shape:expr) => {{
        let (mut sampler, mut target) = (<$sampler>::new(MANA), from_fn($shape, log_density));
        let mut tuner = Tuner::new(StepSize::DEFAULT);
        let fixed = METHODS.iter().map(|&(name, method)| (name, Some(method)));
        for (name, method) in fixed.chain([("tuned", None)]) {
            let mut chain = Fingerprint::default();
            for _ in 0..300 {
                sampler.set_method(method.unwrap_or(Method::mana(tuner.tuned())));
                let step = sampler.step(&mut target).ok()?;
                tuner.update(&step);
                chain.record(sampler.state(), step.log_density.to_le_bytes());
            }
            print_line($console, $job, name, [chain.0]);
        }
    }};
}

/// Prints a fingerprint of the chain of each of the fixed-point settings.
macro_rules! print_fixed_chains {
    ($console:expr, $job:literal, $sampler:ty, $shape:expr) => {{
        let mut target = fixed::from_fn($shape, fixed_log_density);
        for (name, method, beta) in FIXED_SETTINGS {
            let (mut sampler, mut chain) = (<$sampler>::new(method), Fingerprint::default());
            sampler.set_beta(beta);
            for _ in 0..300 {
                let step = sampler.step(&mut target).ok()?;
                chain.record(sampler.state(), step.log_density.to_le_bytes());
            }
            print_line($console, $job, name, [chain.0]);
        }
    }};
}

pub(crate) fn run(console: &mut Console) -> Option<()> {
    print_chains!(console, "binary test", BinarySampler<19>, Shape::binary(19));
    print_chains!(console, "mixed test", CategoricalSampler<19, 5>, Shape::mixed(&LEVELS));
    print_fixed_chains!(console, "binary test", fixed::BinarySampler<19>, Shape::binary(19));
    print_fixed_chains!(console, "mixed test", fixed::CategoricalSampler<19, 5>, Shape::mixed(&LEVELS));
    Some(())
}
