//! Replicas that each have a kernel of their own.

use newton_core::Step;

use super::interface::{Engine, Parts, Saved, Start};
use crate::Result;
use crate::kernels::{Move, Walker};
use crate::stats::Columns;

pub(super) struct Separate {
    pub replicas: Vec<(Walker, Box<dyn Move>)>,
    pub tallies: Vec<Vec<f32>>,
    pub columns: Columns,
    rungs: usize,
}

impl Separate {
    pub(super) fn new(parts: Parts<'_>) -> Result<Self> {
        let replicas = parts.randoms.iter().map(|&random| {
            let mut walker = Walker::new(parts.model, parts.isa, random);
            parts.spec.mover(&mut walker).map(|mover| (walker, mover))
        });
        let (tallies, columns) = (parts.tallies(), parts.columns.cloned().unwrap_or_default());
        Ok(Self {
            replicas: replicas.collect::<Result<_>>()?,
            tallies,
            columns,
            rungs: parts.rungs,
        })
    }

    /// The chain that `replica` is to be tallied for, if any.
    pub(super) fn watcher(&self, watched: &[usize], replica: usize) -> Option<usize> {
        let chain = if self.rungs == 1 { replica } else { replica / self.rungs };
        (watched.get(chain) == Some(&replica)).then_some(chain)
    }

    fn each(
        &mut self,
        mut act: impl FnMut(&mut Walker, &mut dyn Move) -> Result<()>,
    ) -> Result<()> {
        self.replicas.iter_mut().try_for_each(|(walker, mover)| act(walker, &mut **mover))
    }
}

impl Engine for Separate {
    fn start(&mut self, start: &mut Start<'_>) -> Result<()> {
        for (replica, (walker, mover)) in self.replicas.iter_mut().enumerate() {
            let state = start(replica, &mut walker.kernel.random)?;
            walker.start(&state)?;
            mover.restart(walker)?;
        }
        Ok(())
    }

    fn step(&mut self, watched: &[usize], steps: &mut [Step]) -> Result<()> {
        for (replica, step) in steps.iter_mut().enumerate() {
            let chain = self.watcher(watched, replica);
            let (walker, mover) = &mut self.replicas[replica];
            if let Some(tally) = chain.map(|chain| &mut self.tallies[chain]) {
                mover.step(walker, Some(&mut self.columns.conditionals(tally)))?;
                self.columns.count(&walker.state, tally);
            } else {
                mover.step(walker, None)?;
            }
            *step = walker.kernel.take_step();
        }
        Ok(())
    }

    fn settle(&mut self) -> Result<()> {
        self.each(|walker, mover| mover.settle(walker))
    }

    fn descend(&mut self) -> Result<bool> {
        let mut improved = false;
        self.each(|walker, mover| mover.descend(walker).map(|this| improved |= this))?;
        Ok(improved)
    }

    fn refresh(&mut self) -> Result<()> {
        self.each(|walker, _| walker.refresh())
    }

    fn set_step_size(&mut self, step_size: f32) -> Result<()> {
        self.each(|walker, mover| mover.set_step_size(walker, step_size))
    }

    fn set_beta(&mut self, replica: usize, beta: f64) {
        self.replicas[replica].0.set_beta(beta);
    }

    fn soften(&mut self, replica: usize, soft: bool) -> Result<()> {
        let (walker, mover) = &mut self.replicas[replica];
        walker.soften(soft);
        walker.kernel.forget();
        mover.restart(walker)
    }

    fn is_allowed(&mut self, replica: usize) -> Result<bool> {
        let Walker { target, state, .. } = &mut self.replicas[replica].0;
        target.density.soften(false);
        let allowed = target.is_allowed(state);
        target.density.soften(true);
        allowed
    }

    fn log_density(&self, replica: usize) -> f64 {
        self.replicas[replica].0.log_density()
    }

    fn state(&self, replica: usize) -> Vec<u8> {
        self.replicas[replica].0.state.clone()
    }

    fn with_tallies(&mut self, chain: usize, visit: &mut dyn FnMut(&mut [f32])) {
        visit(&mut self.tallies[chain]);
    }

    fn save(&self, replica: usize) -> Saved {
        let (walker, mover) = &self.replicas[replica];
        let (state, log_density) = (walker.state.clone(), walker.log_density());
        Saved { state, log_density, random: walker.kernel.random, extra: mover.save() }
    }

    fn restore(&mut self, replica: usize, saved: &Saved, soft: bool) -> Result<()> {
        let (walker, mover) = &mut self.replicas[replica];
        walker.soften(soft);
        walker.start(&saved.state)?;
        mover.restart(walker)?;
        (walker.kernel.step.log_density, walker.kernel.random) = (saved.log_density, saved.random);
        mover.restore(walker, &saved.extra)
    }
}
