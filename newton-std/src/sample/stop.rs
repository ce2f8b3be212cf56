//! When a run has drawn enough.

use std::time::Duration;

use super::findings::Findings;
use super::verdict::Evidence;
use crate::Result;
use crate::budget::Limits;
use crate::chains::Chains;
use crate::stats::{Answers, Record, means_and_errors};

/// When a run that was given no limit stops.
const DEFAULT_LIMIT: Duration = Duration::from_secs(10);
const DEFAULT_ERROR: f32 = 0.005;
const DEFAULT_LOG_Z_ERROR: f64 = 0.02;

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

pub(super) fn is_precise(chains: &mut Chains) -> Result<bool> {
    chains.flush()?;
    let (records, setup) = (chains.records(), &chains.setup);
    setup.runtime.install(|| {
        let batches: Vec<_> = records.iter().map(|record| record.estimator()).collect();
        let errors = || means_and_errors(&batches, setup.runtime.isa()).1;
        let is_small = |errors: Vec<f32>| errors.iter().all(|&error| error < DEFAULT_ERROR);
        let is_known = setup.plan.exact.is_some() || setup.model.is_exchangeable();
        if !is_known && !errors().is_some_and(is_small) {
            return Ok(false);
        }
        let evidence = Evidence::new(setup, &records);
        let Findings { log_z, joints, sharing, .. } = &evidence.findings;
        Ok(joints.iter().chain(sharing).all(|one| one.largest_error() < DEFAULT_ERROR.into())
            && log_z.is_none_or(|(estimate, _)| estimate.standard_error < DEFAULT_LOG_Z_ERROR)
            && evidence.has_mixed())
    })
}

/// What to set aside for the diagnostics at the end.
pub(super) fn analysis_seconds(chains: &Chains) -> f64 {
    const SECONDS_FOR_A_NUMBER: f64 = 8e-9;
    let numbers = |record: &Record| {
        let Answers { sharing, joints, statistics, spans, .. } = &record.answers;
        let counted = joints.iter().chain([sharing, spans]).map(|one| 4 * one.sums.len());
        let measured = statistics.iter().map(|one| 16 * one.averages.sums.len());
        record.counts.means.len()
            + 4 * record.counts.width
            + 16 * record.log_density.means.len()
            + counted.chain(measured).sum::<usize>()
    };
    chains.each().map(|chain| numbers(&chain.record)).sum::<usize>() as f64 * SECONDS_FOR_A_NUMBER
}
