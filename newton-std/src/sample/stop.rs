//! When a run has drawn enough.

use std::time::Duration;

use super::verdict::Evidence;
use crate::Result;
use crate::budget::Limits;
use crate::chains::Chains;
use crate::stats::{Record, means_and_errors};

/// When a run that was given no limit stops.
const DEFAULT_LIMIT: Duration = Duration::from_secs(10);
const DEFAULT_ERROR: f32 = 0.005;

#[derive(Clone, Copy)]
pub(super) struct Stop {
    /// Its steps are those after warm-up.
    pub limits: Limits,
    /// Whether it stops once it has converged with small standard errors.
    pub when_precise: bool,
}

impl Stop {
    pub(super) fn new(given: Limits) -> Self {
        Self { limits: given.or_time(DEFAULT_LIMIT), when_precise: given.is_empty() }
    }

    /// After this many `steps` at the latest.
    pub(super) fn after(self, steps: u64) -> Self {
        let steps = Some(self.limits.steps.map_or(steps, |most| most.min(steps)));
        Self { limits: Limits { steps, ..self.limits }, ..self }
    }

    /// The first step from `steps` on at which precision is checked. Those steps are fixed, so that
    /// where a run stops does not depend on its speed.
    pub(super) fn next_check(self, chains: &Chains, steps: u64) -> Option<u64> {
        const EARLIEST: u64 = 256;
        /// A small model runs for this many operations, in which a rare mode gets its chance to show.
        const OPERATIONS: u64 = 2_000_000;
        const LATEST: u64 = 16_384;
        let model = &chains.setup.model;
        let may_hide_modes = !model.calls_user() && chains.setup.plan.exact.is_none();
        let latest = if may_hide_modes { LATEST } else { EARLIEST };
        let first = (OPERATIONS / model.work()).clamp(EARLIEST, latest);
        self.when_precise.then(|| steps.max(first).next_power_of_two())
    }
}

pub(super) fn is_precise(chains: &Chains) -> Result<bool> {
    let (records, setup) = (chains.records(), &chains.setup);
    setup.runtime.install(|| {
        let batches: Vec<_> = records.iter().map(|record| record.estimator()).collect();
        let errors = || means_and_errors(&batches, setup.runtime.isa()).1;
        let is_small = |errors: Vec<f32>| errors.iter().all(|&error| error < DEFAULT_ERROR);
        Ok((setup.plan.exact.is_some() || errors().is_some_and(is_small))
            && Evidence::new(setup, &records).has_mixed())
    })
}

/// What to set aside for the diagnostics at the end.
pub(super) fn analysis_seconds(chains: &Chains) -> f64 {
    const SECONDS_FOR_A_NUMBER: f64 = 8e-9;
    let numbers = |record: &Record| {
        record.counts.means.len() + 4 * record.counts.width + 16 * record.log_density.means.len()
    };
    chains.each().map(|chain| numbers(&chain.record)).sum::<usize>() as f64 * SECONDS_FOR_A_NUMBER
}
