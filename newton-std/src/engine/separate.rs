//! Replicas that each have a kernel of their own.

use std::sync::Arc;

use newton_core::internal::{Rule, Test};
use newton_core::{JumpRate, Step};

use super::batched::{self, StandIn};
use super::interface::{Engine, Parts, Saved, Start};
use crate::Result;
use crate::kernels::{KernelSpec, Move, Replica, Walker};
use crate::stats::Columns;

/// Settling by blocks takes so many steps at this jump rate.
const SETTLING_STEPS: usize = 2;
const SETTLING_RATE: f32 = 0.3;

pub(super) struct Separate {
    replicas: Vec<Replica>,
    tallies: Vec<Vec<f32>>,
    columns: Columns,
    rungs: usize,
    spec: KernelSpec,
    /// What they score through, if they share batches.
    stand_in: Option<StandIn>,
}

impl Separate {
    pub(super) fn new(parts: Parts<'_>) -> Result<Self> {
        let Parts { model, spec, isa, rungs, .. } = parts;
        let stand_in = batched::suits(model, spec).then(|| StandIn::new(model, isa));
        let model = &stand_in.clone().map_or(model.clone(), |one| model.wrapped(|_| Arc::new(one)));
        let replicas = parts.randoms.iter().map(|&random| Replica::new(spec, model, isa, random));
        let (replicas, spec) = (replicas.collect::<Result<_>>()?, spec.clone());
        let (tallies, columns) = (parts.tallies(), parts.columns.cloned().unwrap_or_default());
        Ok(Self { replicas, tallies, columns, rungs, spec, stand_in })
    }

    fn each(
        &mut self,
        mut act: impl FnMut(&mut Walker, &mut dyn Move) -> Result<()>,
    ) -> Result<()> {
        self.replicas.iter_mut().try_for_each(|one| act(&mut one.walker, &mut *one.mover))
    }

    /// Takes one `turn` of a replica, or else its whole step.
    fn act(&mut self, watched: &[usize], replica: usize, turn: Option<usize>) -> Result<()> {
        let chain = if self.rungs == 1 { replica } else { replica / self.rungs };
        let is_watched = watched.get(chain) == Some(&replica);
        let mut out = is_watched.then(|| self.columns.conditionals(&mut self.tallies[chain]));
        let Replica { walker, mover } = &mut self.replicas[replica];
        match turn {
            Some(turn) => mover.act(walker, turn, out.as_mut()),
            None => mover.step(walker, out.as_mut()),
        }
    }

    /// Takes a step of every replica, with one round trip for a turn of them all.
    fn take_turns(&mut self, watched: &[usize], stand_in: &StandIn) -> Result<()> {
        let mut asking = Vec::from_iter((0..self.replicas.len()).map(|replica| (replica, 0..0)));
        let mut take = |turn: usize| -> Result<bool> {
            stand_in.batch().begin();
            let (mut kept, mut first) = (0, 0);
            for place in 0..asking.len() {
                let (replica, Replica { walker, mover }) =
                    (asking[place].0, &mut self.replicas[asking[place].0]);
                if mover.ask(walker, turn)? {
                    let end = stand_in.batch().rows();
                    asking[kept] = (replica, first..end);
                    (kept, first) = (kept + 1, end);
                }
            }
            asking.truncate(kept);
            stand_in.batch().score()?;
            for (replica, rows) in &asking {
                stand_in.batch().answer_from(rows.clone());
                self.act(watched, *replica, Some(turn))?;
            }
            Ok(kept > 0)
        };
        let last = (0..).map(&mut take).find(|goes_on| !matches!(goes_on, Ok(true)));
        stand_in.batch().answer_from(0..0);
        last.transpose().map(drop)
    }
}

impl Engine for Separate {
    fn start(&mut self, start: &mut Start<'_>) -> Result<()> {
        for (number, replica) in self.replicas.iter_mut().enumerate() {
            let state = start(number, &mut replica.walker.kernel.random)?;
            replica.start(&state)?;
        }
        Ok(())
    }

    fn step(&mut self, watched: &[usize], steps: &mut [Step]) -> Result<()> {
        match self.stand_in.clone() {
            Some(stand_in) => self.take_turns(watched, &stand_in)?,
            None => (0..steps.len()).try_for_each(|replica| self.act(watched, replica, None))?,
        }
        for (tally, &replica) in self.tallies.iter_mut().zip(watched) {
            self.columns.count(&self.replicas[replica].walker.state, tally);
        }
        steps
            .iter_mut()
            .zip(&mut self.replicas)
            .for_each(|(step, one)| *step = one.walker.kernel.take_step());
        Ok(())
    }

    /// In batches, a sweep of single variables would cost a round trip for each. Jumps without a test
    /// take two in all, and cannot stick either.
    fn settle(&mut self) -> Result<()> {
        let is_free = self.replicas.iter().all(|one| one.walker.model.constraints().is_none());
        match self.stand_in.clone() {
            Some(stand_in) if self.spec.moves_singly() => {
                if is_free {
                    Ok(())
                } else {
                    self.take_turns(&[], &stand_in)
                }
            }
            Some(stand_in) if is_free => {
                let rule = Rule::jump(JumpRate::new(SETTLING_RATE)?);
                self.replicas
                    .iter_mut()
                    .for_each(|one| one.walker.kernel.set_rule(rule, Test::Unadjusted));
                (0..SETTLING_STEPS).try_for_each(|_| self.take_turns(&[], &stand_in))?;
                self.set_step_size(self.spec.step_size)
            }
            _ => self.each(|walker, mover| mover.settle(walker)),
        }
    }

    fn descend(&mut self) -> Result<bool> {
        let mut improved = false;
        self.each(|walker, mover| mover.descend(walker).map(|this| improved |= this))?;
        Ok(improved)
    }

    /// In batches every log density is one of the target's own answers, so none can drift.
    fn refresh(&mut self) -> Result<()> {
        if self.stand_in.is_some() { Ok(()) } else { self.each(|walker, _| walker.refresh()) }
    }

    fn set_step_size(&mut self, step_size: f32) -> Result<()> {
        self.spec.step_size = step_size;
        self.each(|walker, mover| mover.set_step_size(walker, step_size))
    }

    fn set_beta(&mut self, replica: usize, beta: f64) {
        self.replicas[replica].walker.set_beta(beta);
    }

    fn soften(&mut self, replica: usize, soft: bool) -> Result<()> {
        let Replica { walker, mover } = &mut self.replicas[replica];
        walker.soften(soft);
        walker.kernel.forget();
        mover.restart(walker)
    }

    fn is_allowed(&mut self, replica: usize) -> Result<bool> {
        let Walker { target, state, .. } = &mut self.replicas[replica].walker;
        target.density.soften(false);
        let allowed = target.is_allowed(state);
        target.density.soften(true);
        allowed
    }

    fn log_density(&self, replica: usize) -> f64 {
        self.replicas[replica].walker.log_density()
    }

    fn state(&self, replica: usize) -> Vec<u8> {
        self.replicas[replica].walker.state.clone()
    }

    fn with_tallies(&mut self, chain: usize, visit: &mut dyn FnMut(&mut [f32])) {
        visit(&mut self.tallies[chain]);
    }

    fn save(&self, replica: usize) -> Saved {
        let Replica { walker, mover } = &self.replicas[replica];
        let (state, log_density) = (walker.state.clone(), walker.log_density());
        Saved { state, log_density, random: walker.kernel.random, extra: mover.save() }
    }

    fn restore(&mut self, replica: usize, saved: &Saved, soft: bool) -> Result<()> {
        let Replica { walker, mover } = &mut self.replicas[replica];
        walker.soften(soft);
        walker.start(&saved.state)?;
        mover.restart(walker)?;
        (walker.kernel.step.log_density, walker.kernel.random) = (saved.log_density, saved.random);
        mover.restore(walker, &saved.extra)
    }
}
