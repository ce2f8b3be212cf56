//! `rmala`: Langevin steps on a relaxation, tested on the target itself (Grathwohl et al., 2021).

use newton_core::Change;

use super::relaxed::{Surrogate, changes_to, normals, reflect};
use super::step::Move;
use super::walker::{Sums, Walker};
use crate::{Error, Result};

/// Proposes z′ = z + (ε/2) g(z) + √ε ξ, with g the surrogate's gradient and ξ standard normal.
pub(super) struct Rmala {
    surrogate: Surrogate,
    /// ε.
    step_size: f64,
    current: Point,
    proposed: Point,
    /// The β of the current gradient, if there is one.
    beta: Option<f64>,
    changes: Vec<Change>,
}

#[derive(Clone)]
struct Point {
    z: Vec<f64>,
    gradient: Vec<f64>,
}

impl Point {
    /// The logarithm of this point's normal density, and of proposing `other` from it.
    fn log_flow(&self, other: &Self, step_size: f64) -> f64 {
        let terms = self.z.iter().zip(&self.gradient).zip(&other.z).map(|((z, slope), to)| {
            let noise = to - z - step_size / 2.0 * slope;
            z * z + noise * noise / step_size
        });
        terms.sum::<f64>() / -2.0
    }
}

impl Rmala {
    pub(super) fn new(walker: &Walker) -> Result<Self> {
        // The mean size of a standard normal number.
        let z = vec![std::f64::consts::FRAC_2_PI.sqrt(); walker.state.len()];
        let current = Point { gradient: z.clone(), z };
        Ok(Self {
            surrogate: Surrogate::new("rmala", walker)?,
            step_size: 1.0,
            proposed: current.clone(),
            current,
            beta: None,
            changes: Vec::new(),
        })
    }

    /// The ε at which a variable changes about as often as under the Newton proposal's α.
    pub(super) fn step_size_like(alpha: f32) -> f32 {
        4.0 * libm::expf(-1.0 / alpha)
    }
}

impl Move for Rmala {
    fn step(&mut self, walker: &mut Walker, _: Sums) -> Result<()> {
        let Self { surrogate, current, proposed, changes, .. } = self;
        let epsilon = self.step_size;
        if self.beta.replace(walker.beta()) != Some(walker.beta()) {
            reflect(&mut current.z, &walker.state);
            surrogate.evaluate(walker, &current.z, &mut current.gradient);
        }
        normals(&mut walker.kernel.random, &mut proposed.z);
        for ((to, z), slope) in proposed.z.iter_mut().zip(&current.z).zip(&current.gradient) {
            *to = z + epsilon / 2.0 * slope + epsilon.sqrt() * *to;
        }
        changes_to(&proposed.z, &walker.state, changes);

        let mut test = |walker: &mut Walker, after: f64| {
            surrogate.evaluate(walker, &proposed.z, &mut proposed.gradient);
            let flow = proposed.log_flow(current, epsilon) - current.log_flow(proposed, epsilon);
            let gain = walker.beta() * (after - walker.log_density());
            Ok(f64::from(walker.kernel.random.uniform()) < libm::exp(gain + flow))
        };
        walker.kernel.step.proposals += 1;
        let accepted = match changes.is_empty() {
            true => test(walker, walker.log_density())?,
            false => walker.attempt(changes, test)?,
        };
        if accepted {
            walker.kernel.step.accepted += 1;
            std::mem::swap(current, proposed);
        }
        Ok(())
    }

    fn set_step_size(&mut self, _: &mut Walker, epsilon: f32) -> Result<()> {
        self.step_size = epsilon.into();
        Ok(())
    }

    fn restart(&mut self, _: &mut Walker) -> Result<()> {
        self.beta = None;
        Ok(())
    }

    fn save(&self) -> Vec<f64> {
        self.current.z.clone()
    }

    fn restore(&mut self, _: &mut Walker, saved: &[f64]) -> Result<()> {
        if saved.len() != self.current.z.len() {
            return Err(Error::input("the checkpoint's point does not fit this model"));
        }
        self.current.z.copy_from_slice(saved);
        Ok(())
    }
}
