//! Step sizes that change: tuning in warm-up, and the paper's decay.

use crate::{Invalid, Step, StepSize};

/// Steers the step size of [`Method::mana`](crate::Method::mana) to an acceptance rate of 0.574,
/// the optimum for such proposals in many dimensions (Sun, Dai and Schuurmans, 2022).
///
/// A chain is only exact once its step size stays put, so tune in warm-up alone.
///
/// ```
/// use newton_core::{BinarySampler, Method, Shape, StepSize, Tuner, from_fn};
///
/// let mut target = from_fn(Shape::binary(64), |x| 2.0 * x.iter().sum::<u8>() as f64);
/// let mut sampler = BinarySampler::<64>::new(Method::mana(StepSize::DEFAULT));
/// let mut tuner = Tuner::new(StepSize::DEFAULT);
/// for _ in 0..500 {
///     let step = sampler.step(&mut target).unwrap();
///     sampler.set_method(Method::mana(tuner.update(&step)));
/// }
/// sampler.set_method(Method::mana(tuner.tuned()));
/// ```
#[derive(Clone, Copy, Debug)]
pub struct Tuner {
    /// 1/(2α). The log odds of a move are linear in it, so one gain suits every model size.
    penalty: f32,
    average: f32,
    updates: f32,
}

impl Tuner {
    const ACCEPTANCE: f32 = 0.574;

    /// Starts from `step_size`.
    pub const fn new(step_size: StepSize) -> Self {
        let penalty = Self::bounded(0.5 / step_size.0);
        Self { penalty, average: penalty, updates: 0.0 }
    }

    /// Above α = 10 nothing changes any more; below α = 1/32 nothing moves.
    const fn bounded(penalty: f32) -> f32 {
        penalty.clamp(0.05, 16.0)
    }

    /// Learns from a step, and returns the step size for the next one.
    pub fn update(&mut self, step: &Step) -> StepSize {
        let acceptance = step.accepted as f32 / step.proposals.max(1) as f32;
        self.updates += 1.0;
        let gain = 2.0 / libm::sqrtf(self.updates + 3.0);
        self.penalty = Self::bounded(self.penalty + gain * (Self::ACCEPTANCE - acceptance));
        // Later updates weigh more, so the average forgets where it started.
        self.average += (self.penalty - self.average) * 3.0 / (self.updates + 2.0);
        StepSize(0.5 / self.penalty)
    }

    /// The step size to keep: a running average, which is steadier than the last update.
    pub fn tuned(&self) -> StepSize {
        StepSize(0.5 / self.average)
    }
}

/// An endless sequence of step sizes, each a fixed share of the one before.
///
/// ```
/// use newton_core::{Decay, StepSize};
///
/// let mut decay = Decay::new(StepSize::DEFAULT, 0.5).unwrap();
/// assert_eq!(decay.nth(2).unwrap().get(), 0.125);
/// ```
#[derive(Clone, Copy, Debug)]
pub struct Decay {
    next: f64,
    factor: f64,
}

impl Decay {
    /// Starts at `first`. The factor must be above 0 and at most 1.
    pub const fn new(first: StepSize, factor: f64) -> Result<Self, Invalid> {
        if factor > 0.0 && factor <= 1.0 {
            Ok(Self { next: first.0 as f64, factor })
        } else {
            Err(Invalid("a step decay must be above 0 and at most 1"))
        }
    }
}

impl Iterator for Decay {
    type Item = StepSize;

    fn next(&mut self) -> Option<StepSize> {
        let step_size = (self.next as f32).max(f32::MIN_POSITIVE);
        self.next *= self.factor;
        Some(StepSize(step_size))
    }
}
