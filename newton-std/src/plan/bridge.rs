//! The trials that lay a bridge from the target to a known sum.

use std::sync::Arc;

use super::ladder::{MOST_ON_USER_CODE, MOST_TEMPERED};
use super::pilot::{Length, Pilot};
use super::settings::LEAST_CHAINS;
use crate::bridging::{Anchor, Bridge, Fitting, balance};
use crate::chains::{Chains, LastSpan, Plan, Setup, Starts, Survey};
use crate::kernels::{KernelSpec, Scheme};
use crate::model::Structure;
use crate::random::{Purpose, stream};
use crate::{Reduced, Result};

/// The share of a limit that a trial may take. Its chains get the second share of that, and those
/// on a fitted series the third of what they leave.
const SHARE: f64 = 0.15;
const CHAINS_SHARE: f64 = 0.6;
const SERIES_SHARE: f64 = 0.3;

/// The steps of a trial that finds offsets alone, and of one that also fits a reference.
const FOR_OFFSETS: Length = Length { operations: 2e6, least: 16, most: 128, on_user_code: 64 };
const FOR_A_REFERENCE: Length =
    Length { operations: 1e7, least: 32, most: 1024, on_user_code: 256 };

/// The first steps are too near the starts, and the last are held out. Each part is one in so many.
const DISCARDED: usize = 8;
const HELD_OUT: usize = 4;

/// The most steps and operations of each chain on a fitted series. They cost no evaluation.
const STEPS_ON_THE_SERIES: u64 = 2048;
const OPERATIONS_ON_THE_SERIES: u64 = 30_000_000;

/// The most draws of the reference that are scored to find its offset.
const MOST_TRIED: usize = 256;

/// With less overlap than this between the target and its reference, a ladder does better: if it costs
/// evaluations, and if not.
const LEAST_OVERLAP_ON_USER_CODE: f64 = 0.005;
const LEAST_OVERLAP: f64 = 0.1;

/// A ladder must have room for so many steps.
const LEAST_TEMPERED_STEPS: f64 = 1000.0;

/// The draws of the reference cost about this share of the steps.
const DRAWS_SHARE: f64 = 0.25;
const OPERATION_SECONDS: f64 = 1e-9;
const GAIN_OF_LANES: f64 = 4.0;

/// A run of a few thousand steps still gets enough looks at the reference.
const LONGEST_INTERVAL: u64 = 16;

impl Pilot<'_> {
    /// Gives the plan a bridge: straight to a reference if one is close enough, and else along a
    /// ladder.
    pub(super) fn lay_bridge(&mut self) -> Result<()> {
        let least =
            if self.setup.model.calls_user() { LEAST_OVERLAP_ON_USER_CODE } else { LEAST_OVERLAP };
        if self.bridge_from(0)? >= least {
            return Ok(());
        }
        if self.setup.plan.ladder.len() == 1 && self.may_temper() {
            self.begin_trial();
            let ends = self.tune_ladder()?;
            if self.setup.plan.spec.learnt().is_some() {
                self.go_on_from(ends)?;
            }
        }
        match self.setup.plan.ladder.len() - 1 {
            0 => Ok(()),
            last => self.bridge_from(last).map(drop),
        }
    }

    fn begin_trial(&mut self) {
        self.setup.plan.bridge = None;
        self.budget = self.run.slice(SHARE);
    }

    fn may_temper(&self) -> bool {
        let Setup { model, plan, .. } = &self.setup;
        let replicas = MOST_ON_USER_CODE * self.settings.least_chains();
        self.settings.temperatures.is_none()
            && model.variables() <= MOST_TEMPERED
            && LEAST_TEMPERED_STEPS * self.step_seconds(&plan.spec, replicas) <= self.run.left()
            && LEAST_TEMPERED_STEPS * self.step_evaluations(&plan.spec, replicas)
                <= self.run.evaluations_left()
    }

    /// Lays a bridge that leaves the ladder at the first or the last `rung`, and returns the
    /// overlap there.
    fn bridge_from(&mut self, rung: usize) -> Result<f64> {
        self.begin_trial();
        let log_count = self.flat_log_count().filter(|_| rung > 0);
        let surveys =
            self.survey(rung, if log_count.is_some() { FOR_OFFSETS } else { FOR_A_REFERENCE })?;
        let side = |span: usize, side: usize| {
            Vec::from_iter(surveys.iter().map(|survey| survey.log_ratios[span][side]))
        };
        let offsets =
            Vec::from_iter((0..rung).map(|span| balance(&side(span, 0), &side(span, 1)).0));
        let (bridge, overlap) = match log_count {
            Some(log_count) => {
                (Bridge { offsets, anchor: Anchor::Flat(log_count), interval: 1 }, 1.0)
            }
            None => self.end_at_a_reference(offsets, surveys)?,
        };
        self.setup.plan.bridge = Some(Arc::new(bridge));
        Ok(overlap)
    }

    /// The logarithm of the number of states on which a ladder's last rung is uniform, if that is
    /// known.
    fn flat_log_count(&self) -> Option<f64> {
        let Setup { model, plan, .. } = &self.setup;
        let is_soft = self.setup.rungs().soft;
        let levels = match (model.structure(), &plan.spec.scheme) {
            _ if model.constraints().is_some() => return None,
            (Structure::Facility(_) | Structure::Opaque(_), _) => return None,
            (Structure::Factors(tables), _) if tables.can_soften() && !is_soft => return None,
            (_, Scheme::Pooled(pool)) => pool.reduction.kept_levels().to_vec(),
            (Structure::Factors(tables), _) => tables.open_levels(),
            _ => model.levels(),
        };
        Some(levels.into_iter().map(|levels| libm::log(levels.into())).sum())
    }

    /// What some chains show up to a `rung`, in the order of their steps. There is at least one for
    /// each chain.
    fn survey(&mut self, rung: usize, length: Length) -> Result<Vec<Survey>> {
        let budget = self.budget.share_of_rest(CHAINS_SHARE);
        let mut chains = self.chains(self.setup.plan.spec.clone(), LEAST_CHAINS)?;
        let mut surveys = chains.survey(rung)?;
        for _ in 0..self.steps(length) {
            if !chains.advance_within(1, budget)? {
                break;
            }
            surveys.extend(chains.survey(rung)?);
        }
        self.take_totals(&mut chains);
        Ok(surveys.split_off(surveys.len() / DISCARDED))
    }

    /// Ends the spans that have these `offsets` with one to a reference. Also returns that one's
    /// overlap.
    fn end_at_a_reference(
        &mut self,
        mut offsets: Vec<f64>,
        surveys: Vec<Survey>,
    ) -> Result<(Bridge, f64)> {
        let drawn = surveys.into_iter().map(|survey| (survey.state, survey.log_density));
        let (rung, (states, log_densities)): (_, (Vec<_>, Vec<_>)) = (offsets.len(), drawn.unzip());
        let (draws, held_out) = states.split_at(states.len() - states.len().div_ceil(HELD_OUT));
        let mut random = stream(self.setup.runtime.seed, Purpose::Bridge, 0, 0);
        let mut fitting = Fitting::new(&self.setup.model, draws, held_out);
        if rung == 0 {
            fitting.learn(&self.draws_of_the_series(draws)?, &mut random, self.budget);
        }
        fitting.learn(draws, &mut random, self.budget);

        let (draws_in_a_step, reference) =
            (self.draws_in_a_step(fitting.work), Arc::new(fitting.best));
        let mut span = LastSpan::new(&self.setup, rung, reference.clone());
        let own = held_out.iter().zip(&log_densities[draws.len()..]);
        let nearer = Vec::from_iter(own.map(|(state, &log_density)| span.at(state, log_density)));
        let tried = MOST_TRIED.min(states.len());
        let (offset, overlap) = balance(&nearer, &span.at_draws(tried, [&mut random].into_iter())?);
        self.setup.plan.evaluations += tried as u64;
        offsets.push(offset);
        let anchor = Anchor::Reference { reference, draws: (draws_in_a_step as usize).max(1) };
        let interval = (draws_in_a_step.recip() as u64).clamp(1, LONGEST_INTERVAL);
        Ok((Bridge { offsets, anchor, interval }, overlap))
    }

    /// None unless the plan walks on a fitted series. They go on from some `draws` of the target.
    fn draws_of_the_series(&self, draws: &[Vec<u8>]) -> Result<Vec<Vec<u8>>> {
        let Setup { model, plan, beta, runtime, .. } = &self.setup;
        let Some(walks) = plan.series.and(plan.spec.learnt()).and_then(<[_]>::last) else {
            return Ok(Vec::new());
        };
        let series =
            Reduced::new(walks.guide.density.clone(), model.constraint_list().to_vec().into());
        let steps = STEPS_ON_THE_SERIES.min(OPERATIONS_ON_THE_SERIES / series.work());
        let spec =
            if model.is_permutation() { plan.spec.clone() } else { KernelSpec::descending() };
        let starts = Starts::shared(draws.iter().rev().take(LEAST_CHAINS).cloned().collect(), true);
        let (plan, runtime) = (Plan { starts, ..Plan::new(spec) }, runtime.for_one_run(None));
        let setup = Setup { purpose: Purpose::Bridge, ..Setup::new(series, *beta, runtime, plan) };
        // The stream of chain 0 is the trial's own.
        let (mut chains, mut states) = (Chains::new(setup, 1..1 + LEAST_CHAINS)?, Vec::new());
        chains.start(self.budget)?;
        let budget = self.budget.share_of_rest(SERIES_SHARE);
        while chains.steps < steps && chains.advance_within(1, budget)? {
            states.extend(chains.states());
        }
        Ok(states)
    }

    /// The draws of a reference that a chain's step can afford, if one takes this much `work`
    /// before it is scored.
    fn draws_in_a_step(&self, work: usize) -> f64 {
        let (rungs, drawing) = (self.setup.plan.ladder.len(), OPERATION_SECONDS * work as f64);
        let (step, scoring) = match self.setup.model.calls_user() {
            true => {
                let row = self.row_cost(LEAST_CHAINS);
                (self.step_evaluations(&self.setup.plan.spec, rungs) * row, row)
            }
            false => {
                let pass = OPERATION_SECONDS * self.setup.model.work() as f64;
                let work = (rungs as u64 * self.step_work()) as f64;
                let gain = if self.setup.plan.spec.is_in_lanes() { GAIN_OF_LANES } else { 1.0 };
                (OPERATION_SECONDS * work / gain, pass)
            }
        };
        DRAWS_SHARE * step / (drawing + scoring)
    }
}
