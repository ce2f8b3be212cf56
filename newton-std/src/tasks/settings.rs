//! The settings of a task that looks at every state of one chain.

use crate::kernels::{Replica, StepSizes};
use crate::plan::Choice;
use crate::random::{Purpose, stream};
use crate::{Error, Reduced, Result, Runtime};

/// The most steps whose objectives are kept.
pub(super) const TRACED: usize = 10_000;

/// What the user may choose about a task's chain.
#[derive(Clone, Debug, Default)]
pub(super) struct Settings {
    pub(super) choice: Choice,
    pub(super) steps: Option<u64>,
    pub(super) runtime: Runtime,
}

/// The methods of a builder that has [`Settings`] in its field `settings`.
macro_rules! settings_methods {
    () => {
        /// The kernel: `auto` (the default), `gibbs`, `lb`, `mana` or `una`.
        pub fn sampler(mut self, sampler: $crate::Sampler) -> Self {
            self.settings.choice.sampler = sampler;
            self
        }

        /// The length of the chain. The default depends on the size of the input, never on a clock.
        pub fn steps(mut self, steps: u64) -> Self {
            self.settings.steps = Some(steps);
            self
        }

        /// The step size α of `mana` and `una`. It is tuned unless it or a decay is given.
        pub fn step_size(mut self, step_size: f64) -> Self {
            self.settings.choice.step_size = Some(step_size);
            self
        }

        /// Multiplies the step size by `factor` after each step, as the paper does.
        pub fn step_decay(mut self, factor: f64) -> Self {
            self.settings.choice.step_decay = Some(factor);
            self
        }

        /// The seed, the threads and the stop flag.
        pub fn runtime(mut self, runtime: $crate::Runtime) -> Self {
            self.settings.runtime = runtime;
            self
        }
    };
}
pub(super) use settings_methods;

impl Settings {
    /// Refuses settings that cannot be used, so that no work is done for them.
    pub(super) fn check(&self) -> Result<()> {
        if self.steps == Some(0) {
            return Err(Error::input(message!([steps] " must be at least 1")));
        }
        self.choice.for_task().map(drop)
    }

    /// A chain on `model` that is at `start`, and its step sizes.
    pub(super) fn replica(&self, model: &Reduced, start: &[u8]) -> Result<(Replica, StepSizes)> {
        let (spec, step_sizes) = self.choice.for_task()?;
        let random = stream(self.runtime.seed, Purpose::Chain, 0, 0);
        let mut replica = Replica::new(&spec, model, self.runtime.isa(), random)?;
        replica.start(start).map(|()| (replica, step_sizes))
    }
}
