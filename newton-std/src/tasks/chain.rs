//! One chain of any sampler, for a task that looks at every state.

use crate::kernels::{KernelSpec, Move, Schedule, Walker};
use crate::message::message;
use crate::model::Reduced;
use crate::random::{Purpose, stream};
use crate::{Error, Result, Runtime, Sampler};

/// The most steps whose objectives are kept.
const TRACED: usize = 10_000;

/// What the user may choose about a task's chain.
#[derive(Clone, Debug, Default)]
pub(super) struct Settings {
    pub(super) sampler: Sampler,
    pub(super) steps: Option<u64>,
    pub(super) step_size: Option<f64>,
    pub(super) step_decay: Option<f64>,
    pub(super) runtime: Runtime,
}

/// The methods of a builder that has [`Settings`] in its field `settings`.
macro_rules! settings_methods {
    () => {
        /// The kernel: `Auto` (the default), `Gibbs`, `Lb`, `Mana` or `Una`.
        #[must_use]
        pub fn sampler(mut self, sampler: $crate::Sampler) -> Self {
            self.settings.sampler = sampler;
            self
        }

        /// The length of the chain. The default depends on the size of the input, never on a clock.
        #[must_use]
        pub fn steps(mut self, steps: u64) -> Self {
            self.settings.steps = Some(steps);
            self
        }

        /// The step size α of `Mana` and `Una`. It is tuned unless it or a decay is given.
        #[must_use]
        pub fn step_size(mut self, step_size: f64) -> Self {
            self.settings.step_size = Some(step_size);
            self
        }

        /// Multiplies the step size by `factor` after each step, as the paper does.
        #[must_use]
        pub fn step_decay(mut self, factor: f64) -> Self {
            self.settings.step_decay = Some(factor);
            self
        }

        /// The seed, the threads and the stop flag.
        #[must_use]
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
        use Sampler::{Auto, Gibbs, Lb, Mana, Una};
        if !matches!(self.sampler, Auto | Gibbs | Lb | Mana | Una) {
            return Err(Error::input(message!(
                "`" {self.sampler} "` cannot keep to a budget; " [sampler] " takes auto, gibbs, "
                "lb, mana or una here"
            )));
        }
        if self.steps == Some(0) {
            return Err(Error::input(message!([steps] " must be at least 1")));
        }
        self.kernel().map(drop)
    }

    fn kernel(&self) -> Result<(KernelSpec, Schedule)> {
        let mut spec = KernelSpec::new(if self.sampler == Sampler::Auto {
            Sampler::Gibbs
        } else {
            self.sampler
        });
        let given = self.step_size.is_some() || self.step_decay.is_some();
        let schedule = match (self.sampler.step_size_kind(), given) {
            (None, false) => Schedule::Fixed,
            (None, true) => {
                return Err(Error::input(message!(
                    "`" {self.sampler} "` has no step size; " [step_size] " and " [step_decay]
                    " need " [sampler] " mana or una"
                )));
            }
            (Some(_), false) => Schedule::tuned(self.sampler),
            (Some(kind), true) => {
                spec.step_size =
                    self.step_size.map_or(Ok(spec.step_size), |alpha| kind.check(alpha))?;
                Schedule::decaying(spec.step_size, self.step_decay.unwrap_or(1.0))?
            }
        };
        Ok((spec, schedule))
    }
}

pub(super) struct Chain {
    pub(super) walker: Walker,
    mover: Box<dyn Move>,
    schedule: Schedule,
    /// The objective after each of the first steps.
    pub(super) trace: Vec<f64>,
}

impl Chain {
    pub(super) fn new(settings: &Settings, model: &Reduced, start: &[u8]) -> Result<Self> {
        let random = stream(settings.runtime.seed, Purpose::Chain, 0, 0);
        let mut walker = Walker::new(model, settings.runtime.isa(), random);
        let (spec, schedule) = settings.kernel()?;
        let mut mover = spec.mover(&mut walker)?;
        walker.start(start)?;
        mover.restart(&mut walker)?;
        Ok(Self { walker, mover, schedule, trace: Vec::new() })
    }

    pub(super) fn step(&mut self) -> Result<()> {
        self.mover.step(&mut self.walker, None)?;
        let step = self.walker.kernel.take_step();
        if let Some(step_size) = self.schedule.next(&[step]) {
            self.mover.set_step_size(&mut self.walker, step_size)?;
        }
        if self.trace.len() < TRACED {
            self.trace.push(step.log_density);
        }
        Ok(())
    }

    /// Keeps a tuned step size from now on, as exact frequencies need.
    pub(super) fn end_tuning(&mut self) -> Result<()> {
        let tuned = self.schedule.end_tuning();
        tuned.map_or(Ok(()), |step_size| self.mover.set_step_size(&mut self.walker, step_size))
    }

    /// Goes to `state`, and uphill from there until no small move helps.
    pub(super) fn climb_from(&mut self, state: &[u8], runtime: &Runtime) -> Result<()> {
        self.walker.start(state)?;
        self.mover.restart(&mut self.walker)?;
        while !runtime.is_stopped() && self.mover.descend(&mut self.walker)? {}
        Ok(())
    }
}
