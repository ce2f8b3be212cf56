//! Which sensors to power: each is worth what it sees less what it draws, and two that stand close
//! together see much the same.

use newton_core::BinarySampler;
use newton_core::models::Quadratic;

use crate::{Outcome, cooling};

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

/// The tables of the first `D` sensors.
pub struct Field<const D: usize> {
    worth: [f32; D],
    overlap: [[f32; D]; D],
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
        for count in 0..10_100 {
            let step = sampler.step(&mut model).ok()?;
            outcome.chain.record(sampler.state(), &step);
            if count >= 100 {
                outcome.marginals.record(sampler.state()).ok()?;
            }
        }
        for beta in cooling() {
            sampler.set_beta(beta).ok()?;
            let step = sampler.step(&mut model).ok()?;
            outcome.chain.record(sampler.state(), &step);
            outcome.best.record(sampler.state(), step.log_density);
        }
        Some(outcome)
    }
}
