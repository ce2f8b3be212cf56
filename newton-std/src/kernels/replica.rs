//! A walker with its kernel: one chain at one temperature.

use newton_core::Step;
use newton_core::internal::{Isa, Random};

use super::spec::KernelSpec;
use super::step::Move;
use super::step_sizes::StepSizes;
use super::walker::Walker;
use crate::{Reduced, Result};

pub(crate) struct Replica {
    pub walker: Walker,
    pub mover: Box<dyn Move>,
}

impl Replica {
    /// One that has yet to [`start`](Self::start).
    pub(crate) fn new(
        spec: &KernelSpec,
        model: &Reduced,
        isa: Isa,
        random: Random,
    ) -> Result<Self> {
        let mut walker = Walker::new(model, isa, random);
        Ok(Self { mover: spec.mover(&mut walker)?, walker })
    }

    pub(crate) fn start(&mut self, state: &[u8]) -> Result<()> {
        self.walker.start(state)?;
        self.mover.restart(&mut self.walker)
    }

    /// Takes a step, and then the next of the `step_sizes`.
    pub(crate) fn step(&mut self, step_sizes: &mut StepSizes) -> Result<Step> {
        self.mover.step(&mut self.walker, None)?;
        let step = self.walker.kernel.take_step();
        self.set_step_size(step_sizes.next(&[step])).map(|()| step)
    }

    pub(crate) fn set_step_size(&mut self, step_size: Option<f32>) -> Result<()> {
        step_size.map_or(Ok(()), |size| self.mover.set_step_size(&mut self.walker, size))
    }

    /// See [`Move::descend`].
    pub(crate) fn descend(&mut self) -> Result<bool> {
        self.mover.descend(&mut self.walker)
    }

    /// See [`Move::barriers`].
    pub(crate) fn barriers(&mut self) -> Result<Vec<f64>> {
        self.mover.barriers(&mut self.walker)
    }
}
