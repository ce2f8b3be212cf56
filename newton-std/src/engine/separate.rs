//! Replicas that each have a kernel of their own.

use newton_core::internal::{Rule, Test};
use newton_core::{JumpRate, Step};

use super::batched::{self, StandIn};
use super::interface::{Engine, Parts, Saved, Start};
use super::swept;
use crate::Result;
use crate::kernels::series::Sweeper;
use crate::kernels::{KernelSpec, Replica, Walker};
use crate::model::{BATCH_BYTES, Density};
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
    /// What scores their batches, if they share any.
    scorer: Option<Box<dyn Density>>,
    /// For the stages of `series` that their own kernels leave out.
    sweepers: Vec<Sweeper>,
}

impl Separate {
    pub(super) fn new(parts: Parts<'_>) -> Result<Self> {
        let Parts { model, spec, isa, rungs, .. } = parts;
        let scorer = batched::suits(model, spec).then(|| model.evaluator(isa).density);
        let replicas = parts.randoms.iter().map(|&random| Replica::new(spec, model, isa, random));
        let (mut replicas, spec) = (replicas.collect::<Result<Vec<_>>>()?, spec.clone());
        for (replica, scorer) in replicas.iter_mut().zip(scorer.iter().cycle()) {
            replica.walker.target.density = Box::new(StandIn::new(scorer.fork(isa)));
        }
        let (tallies, columns) = (parts.tallies(), parts.columns.cloned().unwrap_or_default());
        let swept = spec.learnt().into_iter().flatten().filter(|stage| stage.is_swept());
        let sweepers = swept.map(|stage| Sweeper::new(stage, isa)).collect::<Result<_>>()?;
        Ok(Self { replicas, tallies, columns, rungs, spec, scorer, sweepers })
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
    fn take_turns(&mut self, watched: &[usize]) -> Result<()> {
        let (mut asking, variables) =
            (Vec::from_iter(0..self.replicas.len()), self.replicas[0].walker.state.len());
        let (mut states, mut scores) = (Vec::new(), Vec::new());
        let mut take = |turn: usize| -> Result<bool> {
            states.clear();
            let mut acting = Vec::with_capacity(asking.len());
            for replica in asking.drain(..) {
                let Replica { walker, mover } = &mut self.replicas[replica];
                StandIn::of(walker).room = Some(BATCH_BYTES.saturating_sub(states.len()));
                if mover.ask(walker, turn)? {
                    let first = states.len() / variables;
                    states.extend_from_slice(&StandIn::of(walker).states);
                    acting.push((replica, first..states.len() / variables));
                }
            }
            scores.resize(states.len() / variables, f64::NAN);
            self.scorer
                .iter_mut()
                .try_for_each(|scorer| scorer.log_densities(&states, &mut scores))?;
            for (replica, rows) in acting {
                let stand_in = StandIn::of(&mut self.replicas[replica].walker);
                stand_in.scores.extend_from_slice(&scores[rows]);
                stand_in.room = None;
                self.act(watched, replica, Some(turn))?;
                StandIn::of(&mut self.replicas[replica].walker).forget();
                asking.push(replica);
            }
            Ok(!asking.is_empty())
        };
        let last = (0..).map(&mut take).find(|goes_on| !matches!(goes_on, Ok(true)));
        self.replicas.iter_mut().for_each(|one| StandIn::of(&mut one.walker).forget());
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
        for sweeper in &mut self.sweepers {
            swept::step(sweeper, &mut self.replicas, &mut self.scorer)?;
        }
        match self.scorer {
            Some(_) => self.take_turns(watched)?,
            None => (0..steps.len()).try_for_each(|replica| self.act(watched, replica, None))?,
        }
        for (tally, &replica) in self.tallies.iter_mut().zip(watched) {
            self.columns.count(&self.replicas[replica].walker.state, tally);
        }
        for (step, replica) in steps.iter_mut().zip(&mut self.replicas) {
            *step = replica.walker.kernel.take_step();
        }
        Ok(())
    }

    /// In batches, a sweep of single variables would cost a round trip for each. Jumps without a test
    /// take two in all, and cannot stick either. Learnt moves start where their learning ended.
    fn settle(&mut self) -> Result<()> {
        let is_free = self.replicas.iter().all(|one| one.walker.model.constraints().is_none());
        match self.scorer {
            _ if self.spec.learnt().is_some() => Ok(()),
            Some(_) if self.spec.moves_singly() && is_free => Ok(()),
            Some(_) if self.spec.moves_singly() => self.take_turns(&[]),
            Some(_) if is_free => {
                let rule = Rule::jump(JumpRate::new(SETTLING_RATE)?);
                for replica in &mut self.replicas {
                    replica.walker.kernel.set_rule(rule, Test::Unadjusted);
                }
                (0..SETTLING_STEPS).try_for_each(|_| self.take_turns(&[]))?;
                self.set_step_size(self.spec.step_size)
            }
            _ => self.replicas.iter_mut().try_for_each(|one| one.mover.settle(&mut one.walker)),
        }
    }

    fn descend(&mut self) -> Result<bool> {
        self.replicas.iter_mut().try_fold(false, |improved, one| Ok(improved | one.descend()?))
    }

    /// In batches every log density is one of the target's own answers, so none can drift.
    fn refresh(&mut self) -> Result<()> {
        let has_sums = self.scorer.is_none();
        self.replicas.iter_mut().filter(|_| has_sums).try_for_each(|one| one.walker.refresh())
    }

    fn set_step_size(&mut self, step_size: f32) -> Result<()> {
        self.spec.step_size = step_size;
        self.replicas.iter_mut().try_for_each(|one| one.set_step_size(Some(step_size)))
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
