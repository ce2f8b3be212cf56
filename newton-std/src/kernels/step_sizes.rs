//! Step sizes that change from step to step.

use newton_core::{Decay, Step, StepSize, Tuner};

use super::rmala::Rmala;
use crate::{Error, Result, Sampler};

#[derive(Clone, Copy)]
pub(crate) enum StepSizes {
    Fixed,
    /// The paper's exponential decay.
    Decaying(Decay),
    /// α follows the acceptance rate.
    Tuned(Tuner, Sampler),
}

impl StepSizes {
    /// Starts one `factor` below `first`, which the first step has.
    pub(crate) fn decaying(first: f32, factor: f64) -> Result<Self> {
        let decay = Decay::new(StepSize::new(first)?, factor);
        let mut decay =
            decay.map_err(|why| Error::input(message!([step_decay = factor] ": {why}")))?;
        decay.next();
        Ok(Self::Decaying(decay))
    }

    pub(crate) fn tuned(sampler: Sampler) -> Self {
        Self::Tuned(Tuner::new(StepSize::DEFAULT), sampler)
    }

    /// The step size for the next step, if it changes, given what each replica did in the last.
    pub(crate) fn next(&mut self, latest: &[Step]) -> Option<f32> {
        match self {
            Self::Fixed => None,
            Self::Decaying(decay) => decay.next().map(StepSize::get),
            Self::Tuned(tuner, sampler) => {
                let alpha = latest.iter().fold(None, |_, step| Some(tuner.update(step)));
                alpha.map(|alpha| step_size_like(*sampler, alpha))
            }
        }
    }

    /// Ends any tuning, and returns the step size that it found.
    pub(crate) fn end_tuning(&mut self) -> Option<f32> {
        let Self::Tuned(tuner, sampler) = *self else { return None };
        *self = Self::Fixed;
        Some(step_size_like(sampler, tuner.tuned()))
    }
}

/// The step size of `sampler` that a tuner's `alpha` stands for.
fn step_size_like(sampler: Sampler, alpha: StepSize) -> f32 {
    if sampler == Sampler::Rmala { Rmala::step_size_like(alpha.get()) } else { alpha.get() }
}
