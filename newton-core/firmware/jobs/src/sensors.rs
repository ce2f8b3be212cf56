//! Which sensors to power: each is worth what it sees less what it draws, and two that stand close
//! together see much the same.

use newton_core::models::Quadratic;
use newton_core::{BinarySampler, fixed};

use crate::{Outcome, cooling, fixed_cooling};

/// The steps whose states are not counted, and those after them that are.
const WARM_UP: usize = 100;
const DRAWS: usize = 10_000;

/// A made-up field: each sensor's position in metres, and its worth.
#[rustfmt::skip]
const SITES: [(f32, f32, f32); 32] = [
    (0.4, 0.9, 1.2), (2.1, 0.2, 0.4), (3.8, 1.1, 1.6), (1.2, 2.6, 0.9),
    (3.1, 2.9, -0.3), (5.2, 2.4, 1.1), (0.3, 4.4, 0.2), (2.4, 4.8, 1.8),
    (4.6, 4.1, 0.7), (6.0, 0.5, -0.6), (7.7, 1.3, 1.4), (9.5, 0.4, 0.5),
    (6.9, 3.2, 0.8), (8.8, 2.8, 1.0), (10.6, 2.2, -0.2), (6.4, 5.1, 1.3),
    (8.3, 4.9, 0.3), (10.1, 4.5, 1.7), (0.9, 6.5, 0.6), (2.9, 6.9, -0.4),
    (4.4, 6.2, 1.5), (0.2, 8.6, 1.0), (2.0, 8.9, 0.1), (4.1, 8.3, 0.9),
    (6.2, 7.4, 0.4), (7.9, 6.7, 1.9), (9.9, 6.6, -0.5), (5.8, 9.4, 1.2),
    (7.6, 8.8, 0.2), (9.4, 8.5, 1.1), (11.2, 7.9, 0.7), (10.8, 9.8, 0.8),
];

/// The whole field. Its tables are computed by the compiler, and stay in flash.
pub static ALL: Field<32> = Field::new();

/// One corner, which is small enough to enumerate.
pub static FEW: Field<10> = Field::new();

/// The whole field in fixed point. The compiler does the rounding, so no floating point is linked.
pub static ALL_FIXED: Field<32, i32> = Field::new().to_fixed();

/// The corner in fixed point.
pub static FEW_FIXED: Field<10, i32> = Field::new().to_fixed();

/// The tables of the first `D` sensors, with weights of type `W`.
pub struct Field<const D: usize, W = f32> {
    worth: [W; D],
    overlap: [[W; D]; D],
}

impl<const D: usize> Field<D> {
    const fn new() -> Self {
        let mut field = Self { worth: [0.0; D], overlap: [[0.0; D]; D] };
        let mut pair = 0;
        while pair < D * D {
            let (i, j) = (pair / D, pair % D);
            let (east, north) = (SITES[i].0 - SITES[j].0, SITES[i].1 - SITES[j].1);
            let shared = (1.0 - (east * east + north * north) / 9.0).max(0.0);
            field.worth[i] = SITES[i].2;
            field.overlap[i][j] = if i == j { 0.0 } else { -1.5 * shared };
            pair += 1;
        }
        field
    }

    const fn to_fixed(&self) -> Field<D, i32> {
        let mut field = Field { worth: [0; D], overlap: [[0; D]; D] };
        let mut pair = 0;
        while pair < D * D {
            let (i, j) = (pair / D, pair % D);
            field.worth[i] = (self.worth[i] * fixed::ONE as f32) as i32;
            field.overlap[i][j] = (self.overlap[i][j] * fixed::ONE as f32) as i32;
            pair += 1;
        }
        field
    }

    /// The model, with `fields` as its working memory.
    pub fn model<'a>(&'a self, fields: &'a mut [f32; D]) -> Option<Quadratic<'a, f32>> {
        Quadratic::dense(&self.worth, self.overlap.as_flattened(), fields).ok()
    }

    /// Samples, to learn how often each sensor is in a good choice, then anneals to the best ones.
    pub fn choose(&self, sampler: &mut BinarySampler<D>, seed: u64) -> Option<Outcome<D, 2>> {
        let (mut fields, mut outcome) = ([0.0; D], Outcome::default());
        let mut model = self.model(&mut fields)?;
        sampler.seed_from_u64(seed);
        sampler.set_beta(1.0).ok()?;
        sampler.start(&mut model, &[0; D]).ok()?;
        for count in 0..WARM_UP + DRAWS {
            let step = sampler.step(&mut model).ok()?;
            outcome.chain.record(sampler.state(), step.log_density.to_le_bytes());
            if count >= WARM_UP {
                outcome.marginals.record(sampler.state()).ok()?;
            }
        }
        for beta in cooling() {
            sampler.set_beta(beta).ok()?;
            let step = sampler.step(&mut model).ok()?;
            outcome.chain.record(sampler.state(), step.log_density.to_le_bytes());
            outcome.best.record(sampler.state(), step.log_density);
        }
        Some(outcome)
    }
}

impl<const D: usize> Field<D, i32> {
    /// The model, with `fields` as its working memory.
    pub fn model<'a>(&'a self, fields: &'a mut [i32; D]) -> Option<fixed::Quadratic<'a>> {
        fixed::Quadratic::dense(&self.worth, self.overlap.as_flattened(), fields).ok()
    }

    /// Samples and then anneals, as in floating point.
    pub fn choose(
        &self,
        sampler: &mut fixed::BinarySampler<D>,
        seed: u64,
    ) -> Option<Outcome<D, 2, i64>> {
        let (mut fields, mut outcome) = ([0; D], Outcome::default());
        let mut model = self.model(&mut fields)?;
        sampler.seed_from_u64(seed);
        sampler.start(&mut model, &[0; D]).ok()?;
        let betas = core::iter::repeat_n(fixed::ONE, WARM_UP + DRAWS).chain(fixed_cooling());
        for (count, beta) in betas.enumerate() {
            sampler.set_beta(beta);
            let step = sampler.step(&mut model).ok()?;
            outcome.chain.record(sampler.state(), step.log_density.to_le_bytes());
            outcome.best.record(sampler.state(), step.log_density);
            if (WARM_UP..WARM_UP + DRAWS).contains(&count) {
                outcome.marginals.record(sampler.state()).ok()?;
            }
        }
        Some(outcome)
    }
}
