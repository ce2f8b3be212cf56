//! How long the learning goes on, and what it takes a row to cost.

use super::crew::Crew;
use super::learner::Learner;
use super::pairs::Pairs;
use crate::kernels::KernelSpec;
use crate::plan::pilot::Pilot;
use crate::plan::settings::LEAST_CHAINS;
use crate::series::MOST_FITTED;
use crate::{Budget, Result};

/// The share of a limit that learning may take, and a larger one if that is too little or the series is
/// still improving. Its last round is to end a little sooner.
const SHARES: [f64; 2] = [0.2, 0.4];
const PLANNED_SHARE: f64 = 0.9;

/// The share that is left to the other trials, however long learning takes.
const LATER_SHARE: f64 = 0.1;

/// Within that, it takes up to so many evaluations for each difference. Beyond the usual evaluations in
/// all, it takes only the second number for each.
const PASSES: f64 = 800.0;
const PASSES_IF_LARGE: f64 = 40.0;
const USUAL_EVALUATIONS: f64 = 50_000.0;

/// A share is too little if the fewest chains could not each visit every variable this often, or if it has
/// no time for so many calls for each variable. A call takes a chain one move further, however many share it.
const LEAST_PASSES: f64 = 2.0;
const LEAST_CALLS: f64 = 12.0;

/// Each round adds this share to the evaluations so far, and has at least so many.
const GROWTH: f64 = 0.4;
const LEAST_ROUND: f64 = 600.0;

/// The first rounds are of one step. Those that settle the chains leave no difference to fit and no pair.
/// After the others the chains are weighed as scouts, of which as many take part as a share of the
/// evaluations allows.
const SETTLING_ROUNDS: usize = 2;
const SCOUTING_ROUNDS: usize = 5;
const SCOUTING_SHARE: f64 = 0.25;

/// The chains that go on after that, and more where the cost of a call matters or workers would be idle.
const CREW: usize = 8;
const BATCHED_CREW: usize = 16;

/// What a row is taken to cost under a cap, and if neither evaluations nor the clock are the only limit.
const CAPPED_ROW_SECONDS: f64 = 1e-4;
const USUAL_ROW_SECONDS: f64 = 1e-5;

/// What the engine spends on a proposal that is scored.
const HANDLING_SECONDS: f64 = 2e-7;

/// A series with an error of fewer nats has nothing left to learn.
const NEGLIGIBLE_ERROR: f64 = 0.1;

/// `auto` gives up on a series whose walks do less than this share as well as the plain moves: in the
/// first half of the evaluations, and in the second. Each series gets so many fits.
const HOPELESS_LEADS: [f64; 2] = [0.01, 0.25];
const LEAST_FITS: usize = 2;

/// A part of the run, and the evaluations that fit in it.
#[derive(Clone, Copy)]
struct Allowance<'a> {
    budget: Budget<'a>,
    evaluations: f64,
}

impl<'a> Pilot<'a> {
    /// Learns a kernel, and makes it the plan's. Returns false if the limits leave no room for that.
    pub(in crate::plan) fn learn(&mut self) -> Result<bool> {
        let (model, beta) = (self.setup.model.clone(), self.setup.beta);
        let size = if self.sizes_batches() { BATCHED_CREW } else { CREW }.max(model.workers());
        let allowances = SHARES.map(|share| self.allowance(share, size));
        let [first, Some(most)] = allowances else { return Ok(false) };
        let usual @ Allowance { budget, evaluations: affordable } = first.unwrap_or(most);
        let differences = model.differences() as f64;
        let scouts = SCOUTING_SHARE * affordable / ((SCOUTING_ROUNDS + 1) as f64 * differences);
        let members = self.members((scouts as usize).min(self.scout_count()).max(LEAST_CHAINS))?;
        let crew = Crew::new(&model, beta, members, budget);
        let mut learner = Learner::new(crew, self.row_cost(size));

        for round in 0..SCOUTING_ROUNDS {
            if round == SETTLING_ROUNDS {
                learner.fitting.is_listening = model.differences() <= MOST_FITTED;
                learner.crew.tally.pairs = Pairs::new(model.levels());
            }
            if round == 0 || (learner.crew.scored as f64) < affordable {
                learner.round(0.0, budget)?;
            }
        }
        self.keep_most_different(&mut learner.crew.members, size)?;
        let useful =
            (PASSES * differences).min(USUAL_EVALUATIONS.max(PASSES_IF_LARGE * differences));
        let enough = learner.crew.scored as f64 + useful;
        let limited =
            |all: Allowance<'a>| Allowance { evaluations: all.evaluations.min(enough), ..all };
        self.refine(&mut learner, [usual, most].map(limited))?;
        if budget.is_spent() {
            self.budget = self.run.slice(LATER_SHARE);
        }

        self.setup.plan.evaluations += learner.crew.scored;
        let is_named = !self.settings.choice.sampler.is_auto();
        let Some((kernel, fit)) = learner.outcome(is_named) else { return Ok(false) };
        (self.learnt_step, self.spread) = (kernel.step, learner.crew.tally.spread());
        (self.setup.plan.spec, self.setup.plan.series) = (KernelSpec::series(kernel.stages), fit);
        self.go_on_from(learner.crew.members.into_iter().map(|one| one.state).collect())?;
        Ok(true)
    }

    /// Takes ever longer rounds, until the function is known or the `usual` allowance is spent. A series
    /// that is improving, or known, gets the `most`.
    fn refine(&self, learner: &mut Learner, [usual, most]: [Allowance; 2]) -> Result<()> {
        for fits in 1.. {
            let (scored, before) = (learner.crew.scored as f64, learner.progress());
            let is_known = before.is_some_and(|before| before.error < NEGLIGIBLE_ERROR);
            let is_promising = is_known || before.is_some_and(|before| before.is_improving);
            let Allowance { budget, evaluations } = if is_promising { most } else { usual };
            let length = (GROWTH * scored).max(LEAST_ROUND).min(evaluations - scored);
            if budget.is_spent() || length < GROWTH * GROWTH * scored {
                break;
            }
            if learner.fitting.is_listening && !is_known {
                learner.refit(budget)?;
            }
            learner.round(if is_known { LEAST_ROUND.min(length) } else { length }, budget)?;
            let change = learner.progress().zip(before);
            let lengthens = change.is_some_and(|(now, before)| now.reach > before.reach);
            if is_known && !lengthens || learner.crew.scored as f64 == scored {
                break;
            }
            let is_late = 2.0 * scored > evaluations;
            let least_lead = HOPELESS_LEADS[usize::from(is_late)];
            let is_hopeless = learner.lead_of_walks().is_some_and(|lead| lead < least_lead);
            if fits >= LEAST_FITS && is_hopeless && self.settings.choice.sampler.is_auto() {
                learner.give_up_on_series();
            }
        }
        Ok(())
    }

    /// The seconds that a row is worth, in a batch of one for each of so many `chains`.
    pub(in crate::plan) fn row_cost(&self, chains: usize) -> f64 {
        let cap = self.run.evaluations_left();
        match () {
            () if self.settings.is_timed => {
                self.probe.seconds_in_a_batch(chains) + HANDLING_SECONDS
            }
            () if cap.is_finite() => CAPPED_ROW_SECONDS.min(self.run.seconds / cap),
            () => USUAL_ROW_SECONDS,
        }
    }

    /// A `share` of the run for learning with so many `chains`, unless that is too little.
    fn allowance(&self, share: f64, chains: usize) -> Option<Allowance<'a>> {
        let (variables, budget) = (self.setup.model.variables() as f64, self.run.slice(share));
        let in_time = budget.left() / self.probe.seconds_in_a_batch(chains);
        let evaluations = PLANNED_SHARE * budget.evaluations_left().min(in_time);
        let is_enough = evaluations >= LEAST_PASSES * LEAST_CHAINS as f64 * variables
            && budget.left() >= LEAST_CALLS * variables * self.probe.call_seconds;
        is_enough.then_some(Allowance { budget, evaluations })
    }
}
