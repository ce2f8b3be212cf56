//! The continuous space of `rmala` and `dsvgd`: a point z stands for the state [z > 0].
//!
//! Under exp(βU([z > 0]) − ‖z‖²/2) those states follow the target. That density is flat between
//! its jumps, so both samplers steer by a smooth surrogate, with σ(z/λ) in place of [z > 0].

use newton_core::Change;
use newton_core::internal::{Random, chance};

use super::walker::Walker;
use crate::Result;
use crate::kernels::Relaxation;

/// λ, the width of the logistic function.
const WIDTH: f64 = 0.5;

pub(super) struct Surrogate {
    relaxation: Relaxation,
    softened: Vec<f64>,
}

impl Surrogate {
    pub(super) fn new(sampler: &str, walker: &Walker) -> Result<Self> {
        Ok(Self { relaxation: Relaxation::new(sampler, &walker.model)?, softened: Vec::new() })
    }

    /// Writes the gradient of βU(σ(z/λ)) − ‖z‖²/2, and returns U(σ(z/λ)) up to a constant.
    pub(super) fn evaluate(&mut self, walker: &mut Walker, z: &[f64], out: &mut [f64]) -> f64 {
        self.softened.clear();
        self.softened.extend(z.iter().map(|&z| {
            let small = f64::from(chance((-z.abs() / WIDTH) as f32));
            (if z > 0.0 { 1.0 } else { small }) / (1.0 + small)
        }));
        // A gradient counts as a pass over the differences, as it does for `dmala`.
        walker.kernel.step.evaluations += z.len() as u64;
        let value = self.relaxation.evaluate(&walker.model, &self.softened, out);
        for ((slope, x), z) in out.iter_mut().zip(&self.softened).zip(z) {
            *slope = (*slope * x * (1.0 - x) / WIDTH * walker.beta() - z).clamp(-1e100, 1e100);
        }
        value
    }
}

/// Lists the changes that take `state` to [z > 0].
pub(super) fn changes_to(z: &[f64], state: &[u8], changes: &mut Vec<Change>) {
    let all = state.iter().zip(z).enumerate();
    let all = all.map(|(variable, (&level, &z))| Change::new(variable, level, u8::from(z > 0.0)));
    changes.clear();
    changes.extend(all.filter(|change| change.from() != change.to()));
}

/// Reflects z into the orthant of `state`. The sizes |zᵢ| are independent of the state, so this
/// keeps the joint distribution.
pub(super) fn reflect(z: &mut [f64], state: &[u8]) {
    for (z, &level) in z.iter_mut().zip(state) {
        *z = z.abs().max(f64::MIN_POSITIVE).copysign(f64::from(level) - 0.5);
    }
}

/// Fills `out` with standard normal numbers, by Marsaglia's polar method.
pub(crate) fn normals(random: &mut Random, out: &mut [f64]) {
    for pair in out.chunks_mut(2) {
        let (point, square) = loop {
            let point = [(); 2].map(|()| 2.0 * f64::from(random.uniform()) - 1.0);
            let square = point[0] * point[0] + point[1] * point[1];
            if square > 0.0 && square < 1.0 {
                break (point, square);
            }
        };
        let scale = (-2.0 * libm::log(square) / square).sqrt();
        pair.iter_mut().zip(point).for_each(|(normal, coordinate)| *normal = coordinate * scale);
    }
}
