//! Whether the user's function has so few states that it is sampled exactly.

use super::exact;
use super::settings::Settings;
use crate::chains::Plan;
use crate::constraints::allowed_states;
use crate::enumeration::Enumeration;
use crate::error::Reason;
use crate::scorer::Probe;
use crate::{Budget, Reduced, Result, Sampler};

/// The most states, allowed or not: if the user has set a limit, and if the run is to end once it is
/// precise.
const MOST_STATES: usize = 1 << 20;
const MOST_UNASKED: usize = 1 << 14;

/// The share of the time that they may be expected to take, and that at which they are given up.
const EXPECTED_SHARE: f64 = 0.5;
const LATEST_SHARE: f64 = 0.8;

/// The evaluations that the checks for noise repeat.
const CHECKS: f64 = 2.0;

/// The allowed states that have no score yet, which the evaluations that are left would cover.
pub(super) struct Unscored(f64);

impl Unscored {
    pub(super) fn of(settings: &Settings, model: &Reduced, budget: Budget) -> Option<Self> {
        let runtime = budget.runtime;
        let has_limit = settings.has_time_limit || runtime.meter.is_capped();
        let is_wanted = settings.choice.sampler.is_auto()
            && settings.temperatures <= Some(1)
            && !settings.has_steps_alone;
        let is_forced = model.is_permutation() && settings.choice.sampler != Sampler::Series;
        let most = if has_limit || model.is_permutation() { MOST_STATES } else { MOST_UNASKED };
        Enumeration::states(model)
            .filter(|&all| all <= most && model.is_plain() && (is_wanted || is_forced))?;
        let levels = model.levels();
        let states = allowed_states(model.constraint_list(), &levels, most, budget)?;
        let is_new = |state: &&[u8]| runtime.scorebook.recall(&model.expand(state)).is_none();
        let count = states.chunks(levels.len()).filter(is_new).count() as f64;
        (count <= budget.evaluations_left()).then_some(Self(count))
    }

    /// Whether the evaluations also cover the checks for noise.
    pub(super) fn leaves_checks(&self, budget: Budget) -> bool {
        self.0 + CHECKS <= budget.evaluations_left()
    }

    /// The exact answer, if there is time for it.
    pub(super) fn enumerate(
        &self,
        settings: &Settings,
        (model, beta): (&Reduced, f64),
        probe: Probe,
        budget: Budget,
    ) -> Result<Option<Plan>> {
        if probe.noise.is_some()
            || self.0 * probe.seconds_in_a_small_batch() > EXPECTED_SHARE * budget.left()
        {
            return Ok(None);
        }
        let time = Budget::unlimited(budget.runtime)
            .since(budget.start)
            .ending_at(LATEST_SHARE * budget.seconds);
        match exact::enumerate(settings, model, beta, time) {
            Err(_) if time.is_spent() && !budget.runtime.is_stopped() => Ok(None),
            Err(error) if error.is(Reason::Imprecise) => Ok(None),
            plan => plan.map(Some),
        }
    }
}
