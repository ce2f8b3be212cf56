//! What all trial runs share: the plan so far, their budget, and their chains.

use newton_core::Step;

use super::learning::Yield;
use super::settings::Settings;
use crate::chains::{Chains, Plan, Setup, Sighting};
use crate::kernels::{KernelSpec, MOST_EXCHANGES, Scheme};

use crate::scorer::Probe;
use crate::starts::StartFinder;
use crate::{Budget, Result, engine};

/// A number of steps that shrinks as the model grows.
#[derive(Clone, Copy)]
pub(super) struct Length {
    /// What the steps of one chain may cost together.
    pub operations: f64,
    pub least: u64,
    pub most: u64,
    /// The most on the user's own code, which may be slow by any amount.
    pub on_user_code: u64,
}

/// Enough for chains to leave the worst of their starts behind.
const SETTLING: Length = Length { operations: 2e7, least: 4, most: 16, on_user_code: 10 };

/// Up to this much work a step is so cheap that caution costs next to nothing.
const SMALL_WORK: u64 = 1 << 11;

pub(super) struct Pilot<'a> {
    pub settings: &'a Settings,
    /// Its plan is the one being made.
    pub setup: Setup,
    pub budget: Budget<'a>,
    /// That of the whole run, of which `budget` is a part.
    pub run: Budget<'a>,
    pub finder: StartFinder<'a>,
    /// The modes that trials have ended in.
    pub sightings: Vec<Sighting>,
    pub probe: Probe,
    /// That of the plan's kernel, if it is learnt.
    pub learnt_step: Yield,
    /// The variables in which independent states differ, or a guess.
    pub spread: f64,
}

impl Pilot<'_> {
    /// The operations in one step of a replica.
    pub(super) fn step_work(&self) -> u64 {
        match &self.setup.plan.spec.scheme {
            Scheme::Pooled(pool) => pool.work().max(1),
            _ => self.setup.model.work(),
        }
    }

    pub(super) fn is_small(&self) -> bool {
        !self.setup.model.calls_user() && self.step_work() <= SMALL_WORK
    }

    pub(super) fn steps(&self, length: Length) -> u64 {
        let steps = (length.operations / self.step_work() as f64) as u64;
        let most = if self.setup.model.calls_user() { length.on_user_code } else { length.most };
        steps.clamp(length.least.min(most), most)
    }

    /// Roughly how long the user's code takes over a step of this many `replicas`.
    pub(super) fn step_seconds(&self, spec: &KernelSpec, replicas: usize) -> f64 {
        let (model, Probe { call_seconds, row_seconds, .. }) = (&self.setup.model, self.probe);
        if spec.learnt().is_some() {
            let Yield { rows, seconds, .. } = self.learnt_step;
            return rows.ceil() * call_seconds + replicas as f64 * (rows * row_seconds + seconds);
        }
        let mut calls = model.variables().div_ceil(spec.moved_together(model));
        let mut rows = model.differences() + 1;
        if model.constraints().is_some() {
            // An exchange for each member, with every outsider.
            let members =
                self.setup.plan.starts.states[0].iter().filter(|&&level| level == 1).count();
            let exchanges = members.min(MOST_EXCHANGES);
            (calls, rows) = (calls + exchanges, rows + exchanges * (model.variables() - members));
        }
        let callers = if engine::capacity(model, spec).is_some() { replicas } else { 1 };
        // A block needs its differences before and after the proposal, unless it is the only one.
        let passes = if calls > 1 && spec.block_size > 1 { 2.0 } else { 1.0 };
        passes * ((callers * calls) as f64 * call_seconds + (replicas * rows) as f64 * row_seconds)
    }

    /// Roughly the evaluations in a step of this many `replicas`.
    pub(super) fn step_evaluations(&self, spec: &KernelSpec, replicas: usize) -> f64 {
        let of_learnt = spec.learnt().map(|_| self.learnt_step.rows);
        replicas as f64 * of_learnt.unwrap_or(self.setup.model.differences() as f64)
    }

    /// Whether the user's code is quick enough to settle chains and take `steps` in the time left.
    pub(super) fn has_time_for(&self, spec: &KernelSpec, replicas: usize, steps: u64) -> bool {
        let steps = steps + 3 * self.steps(SETTLING);
        let on_one_thread = replicas.div_ceil(self.setup.runtime.workers());
        steps as f64 * self.step_seconds(spec, on_one_thread) < self.budget.left()
            && steps as f64 * self.step_evaluations(spec, replicas) < self.budget.evaluations_left()
    }

    /// Chains that are far apart and settled, and record from now on.
    pub(super) fn chains(&self, spec: KernelSpec, chains: usize) -> Result<Chains> {
        let plan = Plan { spec, chains, warmup: self.steps(SETTLING), ..self.setup.plan.clone() };
        let mut chains = Chains::new(Setup { plan, ..self.setup.clone() }, 0..chains)?;
        chains.start(self.budget)?;
        chains.advance_within(chains.setup.plan.warmup, self.budget)?;
        chains.setup.plan.warmup = chains.steps;
        Ok(chains)
    }

    /// Empties the records, and returns their totals.
    pub(super) fn take_totals(&mut self, chains: &mut Chains) -> Step {
        let mut totals = Step::default();
        chains.each_mut().for_each(|chain| totals += std::mem::take(&mut chain.record.totals));
        self.setup.plan.evaluations += totals.evaluations;
        totals
    }
}
