//! Which symbols were sent: eight of four amplitudes each, through a line that echoes and hisses.

use core::convert::Infallible;

use newton_core::{CategoricalSampler, Shape, Target, fixed, from_fn};

use crate::{Outcome, cooling};

/// How much of a symbol arrives at once, one sample later and two samples later.
const TAPS: [f32; 3] = [1.0, 0.45, -0.2];
const NOISE_VARIANCE: f32 = 0.8;

/// Made-up samples of the message 3 0 1 2 2 0 3 1.
static RECEIVED: [f32; 10] = [3.4, -2.3, -2.4, 0.6, 2.1, -3.3, 0.7, 1.5, -0.8, -0.3];

/// The posterior of the symbols: the likelihood of the received samples under Gaussian noise.
pub fn model() -> impl Target<Error = Infallible> {
    from_fn(Shape::uniform(8, 4), |levels| {
        let mut amplitudes = levels.iter().map(|&level| 2.0 * f32::from(level) - 3.0);
        let (mut last, mut older, mut squares) = (0.0, 0.0, 0.0);
        for sample in &RECEIVED {
            let sent = amplitudes.next().unwrap_or(0.0);
            let noise = sample - (TAPS[0] * sent + TAPS[1] * last + TAPS[2] * older);
            (last, older, squares) = (sent, last, squares + noise * noise);
        }
        f64::from(squares * (-0.5 / NOISE_VARIANCE))
    })
}

/// The same posterior in whole numbers.
pub fn fixed_model() -> impl fixed::Target<Error = Infallible> {
    // Amplitudes count 2⁻⁸, so that their squares are in fixed point. The compiler does the rounding.
    const UNIT: f32 = 256.0;
    const fn whole<const N: usize>(numbers: [f32; N]) -> [i32; N] {
        let (mut rounded, mut i) = ([0; N], 0);
        while i < N {
            rounded[i] = (numbers[i] * UNIT + 0.5_f32.copysign(numbers[i])) as i32;
            i += 1;
        }
        rounded
    }
    const ECHO: [i32; 3] = whole(TAPS);
    const WEIGHT: [i32; 1] = whole([-0.5 / NOISE_VARIANCE]);
    static SAMPLES: [i32; 10] = whole(RECEIVED);

    fixed::from_fn(Shape::uniform(8, 4), |levels| {
        let mut amplitudes = levels.iter().map(|&level| 2 * i32::from(level) - 3);
        let (mut last, mut older, mut squares) = (0, 0, 0);
        for sample in &SAMPLES {
            let sent = amplitudes.next().unwrap_or(0);
            let noise = sample - (ECHO[0] * sent + ECHO[1] * last + ECHO[2] * older);
            (last, older, squares) = (sent, last, squares + noise * noise);
        }
        i64::from(squares / UNIT as i32 * WEIGHT[0])
    })
}

/// Samples, for a soft decision on each symbol, then anneals to the likeliest messages.
pub fn detect(sampler: &mut CategoricalSampler<8, 4>, seed: u64) -> Option<Outcome<8, 4>> {
    let (mut model, mut outcome) = (model(), Outcome::default());
    // MANA can stick at a very poor start, so begin with each sample's nearest amplitude.
    let mut rounded = [0; 8];
    rounded.iter_mut().zip(&RECEIVED).for_each(|(x, y)| *x = ((y / 2.0 + 2.0) as u8).min(3));
    sampler.seed_from_u64(seed);
    sampler.set_beta(1.0).ok()?;
    sampler.start(&mut model, &rounded).ok()?;

    let sampling = core::iter::repeat_n(None, 10_000);
    for beta in sampling.chain(cooling().map(Some)) {
        sampler.set_beta(beta.unwrap_or(1.0)).ok()?;
        let step = sampler.step(&mut model).ok()?;
        outcome.chain.record(sampler.state(), step.log_density.to_le_bytes());
        outcome.best.record(sampler.state(), step.log_density);
        if beta.is_none() {
            outcome.marginals.record(sampler.state()).ok()?;
        }
    }
    Some(outcome)
}
