//! Trials that space the rungs of a ladder.

use newton_core::internal::{LANES, Random};

use super::pilot::{Length, Pilot};
use crate::Result;
use crate::chains::{Setup, first_shares, respace};
use crate::kernels::Walker;
use crate::limits::SINGLE_PRECISION_BETAS;
use crate::model::Access;
use crate::sampler::StepSizeKind;

/// A ladder over more variables would need hundreds of rungs.
pub(super) const MOST_TEMPERED: usize = 30_000;

const CHAINS: usize = 2;
const FIRST_RUNGS: usize = 16;
const LEAST_RUNGS: usize = 4;
pub(super) const MOST_ON_USER_CODE: usize = 12;

/// The last round. Six of a sixteenth of it come first, and then each is twice the one before.
const LONGEST: Length = Length { operations: 2e6, least: 64, most: 2048, on_user_code: 64 };
const LONGEST_IN_LANES: Length = Length { operations: 3e7, ..LONGEST };
const PARTS: [u64; 10] = [16, 16, 16, 16, 16, 16, 8, 4, 2, 1];

/// On the hot rungs nearly every move is free, and at a higher rate variables would alternate.
const MOST_TAU: f32 = 0.85;

impl Pilot<'_> {
    /// Whether the user has asked for one, or has left that open and the chains are stuck.
    pub(super) fn needs_ladder(&self) -> bool {
        self.settings.temperatures.map_or(self.setup.plan.is_slow, |count| count > 1)
    }

    /// Respaces the rungs round by round, and lets their number follow the barrier. Returns the states
    /// that the chains end in.
    pub(super) fn tune_ladder(&mut self) -> Result<Vec<Vec<u8>>> {
        let (mut spec, given) = (self.setup.plan.spec.clone(), self.settings.temperatures);
        // Rungs come in these multiples, up to this many.
        let (unit, most) = match self.setup.model.access() {
            _ if spec.is_in_lanes() => (LANES, 8 * LANES),
            Access::Incremental => (2, 64),
            _ => (2, MOST_ON_USER_CODE),
        };
        let has_tau = spec.sampler.step_size_kind() == Some(StepSizeKind::Tau);
        if has_tau && self.settings.choice.step_size.is_none() {
            spec.step_size = spec.step_size.min(MOST_TAU);
        }
        let (barrier, plan) = (self.highest_barrier()?, &mut self.setup.plan);
        (plan.spec, plan.autocorrelation_time) = (spec.clone(), 0.0);
        let rungs = given.unwrap_or(most.min(FIRST_RUNGS));
        plan.ladder = first_shares(rungs, barrier);
        if !self.settings.tunes() || !self.has_time_for(&spec, CHAINS * rungs, 0) {
            return Ok(Vec::new());
        }
        let longest = self.steps(if spec.is_in_lanes() { LONGEST_IN_LANES } else { LONGEST });
        let mut chains = self.chains(spec, CHAINS)?;
        for length in PARTS.map(|part| (longest / part).next_multiple_of(2)) {
            chains.each_mut().for_each(|chain| chain.ladder.rejections.fill(0.0));
            if !chains.advance_within(length, self.budget)? {
                break;
            }
            // Each chain tries each pair at every other step.
            let (shares, tries) = (&self.setup.plan.ladder, (CHAINS as u64 * length / 2) as f64);
            let refused = |pair| chains.each().map(|one| one.ladder.rejections[pair]).sum::<f64>();
            let rates = Vec::from_iter((0..shares.len() - 1).map(|pair| refused(pair) / tries));
            // Round trips are quickest where half the swaps are refused.
            let wanted = (2.0 * rates.iter().sum::<f64>() + 1.0).ceil() as usize;
            let count = given.unwrap_or(wanted.max(LEAST_RUNGS).next_multiple_of(unit).min(most));
            self.setup.plan.ladder = respace(shares, &rates, count);
            self.take_totals(&mut chains);
            chains = chains.with_ladder(self.setup.plan.ladder.clone())?;
        }
        let plan = &mut self.setup.plan;
        let two_round_trips = 4 * plan.ladder.len() as u64;
        plan.warmup = plan.warmup.clamp(longest, 2 * longest).max(two_round_trips);
        Ok(chains.states().collect())
    }

    /// The most, in nats, that it costs to move one variable of the first start at all.
    fn highest_barrier(&self) -> Result<f64> {
        let Setup { model, plan, beta, runtime, .. } = &self.setup;
        if !self.has_time_for(&plan.spec, 1, 0) {
            return Ok(0.0);
        }
        let mut walker = Walker::new(model, runtime.isa(), Random::UNSEEDED);
        walker.start(&plan.starts.states[0])?;
        // No rung but the last is hot enough for a higher one.
        let highest = SINGLE_PRECISION_BETAS.start().recip();
        Ok(beta.abs() * walker.barriers()?.into_iter().fold(0.0, f64::max).min(highest))
    }
}
