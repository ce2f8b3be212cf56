//! The trial of whether chains that start far apart come to agree.

use newton_core::internal::LANES;

use super::pilot::{Length, Pilot};
use crate::Result;
use crate::model::Access;

const FIRST_LENGTH: u64 = 64;
const LONGEST: Length = Length { operations: 2e7, least: 256, most: 4096, on_user_code: 512 };
const LONGEST_IN_LANES: Length = Length { operations: 2e8, ..LONGEST };

/// The least warm-up of chains that agree.
const LEAST_WARMUP: u64 = 100;

/// The share of the pilot's remaining time that a trial may take, and less if a second may follow.
const SHARE: f64 = 0.4;
const FIRST_OF_TWO_SHARE: f64 = 0.25;

/// How many chains take part, the R-hat below which they agree, and that above which they are stuck.
struct Trial {
    chains: usize,
    agreeing: f64,
    stuck: f64,
}

/// Whether chains were far slower on the way from their `starts` than `since`, by their longest
/// autocorrelation times. They then left a mode and have not been back.
pub(crate) fn has_left_a_mode(starts: f64, since: f64) -> bool {
    starts > 8.0 && starts > 4.0 * since
}

impl Pilot<'_> {
    /// Runs ever longer until the chains agree, or gives up. Returns the states that they end in.
    pub(super) fn check_mixing(&mut self) -> Result<Vec<Vec<u8>>> {
        let spec = self.setup.plan.spec.clone();
        // The dearer a step, the fewer the chains, and the noisier their R-hat.
        let trial = match self.setup.model.access() {
            _ if spec.is_in_lanes() => Trial { chains: LANES, agreeing: 1.03, stuck: 1.05 },
            _ if spec.eliminates() => Trial { chains: 8, agreeing: 1.03, stuck: 1.3 },
            _ if spec.exchanges => Trial { chains: 4, agreeing: 1.1, stuck: 1.3 },
            Access::Incremental => Trial { chains: 8, agreeing: 1.03, stuck: 1.05 },
            _ => Trial { chains: 4, agreeing: 1.15, stuck: 1.5 },
        };
        if !self.has_time_for(&spec, trial.chains, FIRST_LENGTH) {
            return Ok(Vec::new());
        }
        let longest = self.steps(if spec.is_in_lanes() { LONGEST_IN_LANES } else { LONGEST });
        let may_repeat = spec.is_phased() && !spec.exchanges;
        let budget = self.budget.share_of_rest(if may_repeat { FIRST_OF_TWO_SHARE } else { SHARE });
        let mut chains = self.chains(spec, trial.chains)?;
        let (mut length, mut slowest) = (FIRST_LENGTH, 0.0);
        loop {
            let finished = chains.advance_within(length, budget)?;
            let diagnostics = chains.diagnostics()?;
            let latest = diagnostics.slowest(chains.records()[0].steps * trial.chains as u64);
            let rhat = diagnostics.max_rhat.unwrap_or(1.0);
            slowest = latest.max(slowest);
            self.take_totals(&mut chains);
            let is_small = self.is_small();
            let plan = &mut self.setup.plan;
            // Chains that agree over this length have forgotten their starts well within it.
            plan.warmup =
                length.max(if rhat < trial.agreeing { LEAST_WARMUP } else { plan.warmup });
            if rhat < trial.agreeing || !finished || 2 * length > longest {
                // A run that the clock cut very short shows nothing.
                plan.is_slow = rhat > trial.stuck && (finished || length > LONGEST.least)
                    || is_small && has_left_a_mode(slowest, latest);
                plan.autocorrelation_time = slowest;
                return Ok(chains.states().collect());
            }
            chains.restart_records();
            length *= 2;
        }
    }
}
