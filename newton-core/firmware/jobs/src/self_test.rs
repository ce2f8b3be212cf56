//! A short chain of every method on an awkward model, so that a port can be compared with the host.

use core::num::NonZeroUsize;

use newton_core::{BinarySampler, CategoricalSampler, Encoding, JumpRate, Method, Shape};
use newton_core::{StepSize, Tuner, from_fn};

use crate::MANA;
use crate::report::{Console, Fingerprint, print_line};

/// More variables than one vector holds, of unequal levels.
static LEVELS: [u16; 19] = [2, 5, 1, 3, 4, 2, 5, 3, 3, 2, 4, 1, 5, 2, 3, 4, 2, 5, 3];

const METHODS: [(&str, Method); 5] = [
    ("mana", MANA),
    ("multilinear", MANA.with_encoding(Encoding::Multilinear)),
    ("ordinal", MANA.with_encoding(Encoding::Ordinal)),
    ("una", Method::una(StepSize::DEFAULT)),
    ("block", Method::block(JumpRate::DEFAULT, NonZeroUsize::new(7).unwrap())),
];

/// Some states are forbidden, and some all but.
fn log_density(state: &[u8]) -> f64 {
    let pairs = state.iter().zip(state.iter().skip(1));
    let mixed = pairs.map(|(&a, &b)| u32::from((3 * a + b) % 5)).sum::<u32>();
    match state {
        [1, 1, ..] => f64::NEG_INFINITY,
        [.., 1, 1] => -1e35,
        _ => 0.3 * f64::from(mixed),
    }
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
                chain.record(sampler.state(), &step);
            }
            print_line($console, $job, name, [chain.0]);
        }
    }};
}

pub(crate) fn run(console: &mut Console) -> Option<()> {
    print_chains!(console, "binary test", BinarySampler<19>, Shape::binary(19));
    print_chains!(console, "mixed test", CategoricalSampler<19, 5>, Shape::mixed(&LEVELS));
    Some(())
}
