//! What is left to decide once the chains of the learning are warm: the ladder and the warm-up.

use crate::Result;
use crate::plan::ladder::MOST_ON_USER_CODE;
use crate::plan::pilot::Pilot;

/// A posterior over more variables than this, of which less than this share is in doubt, is not tempered
/// unasked. It would need hundreds of rungs, and the hot ones would score dense states.
const FEW_VARIABLES: usize = 256;
const SPARSE: f64 = 0.05;

/// In fewer steps than these, a ladder takes more from the chains than it gives.
const LEAST_TEMPERED_STEPS: f64 = 2000.0;

/// The share of a cap that warm-up takes, since the chains start where warm ones ended.
const WARMUP_SHARE: f64 = 0.02;

impl Pilot<'_> {
    /// Without a ladder, the chains get a warm-up of at most `warmup` steps.
    pub(in crate::plan) fn temper_if_stuck(&mut self, warmup: u64) -> Result<()> {
        let settings = self.settings;
        let is_open = settings.choice.sampler.is_auto() && settings.temperatures.is_none();
        if is_open && self.ladder_could_help() {
            let ends = self.check_mixing()?;
            self.go_on_from(ends)?;
        }
        let rows = self.step_evaluations(&self.setup.plan.spec, settings.least_chains());
        let affordable = WARMUP_SHARE * self.run.evaluations_left() / rows;
        self.setup.plan.warmup = warmup.min(affordable as u64);
        if self.needs_ladder() {
            let ends = self.tune_ladder()?;
            self.go_on_from(ends)?;
        }
        Ok(())
    }

    fn ladder_could_help(&self) -> bool {
        let (spec, variables) = (&self.setup.plan.spec, self.setup.model.variables());
        let replicas = MOST_ON_USER_CODE * self.settings.least_chains();
        (variables <= FEW_VARIABLES || self.spread >= SPARSE * variables as f64)
            && LEAST_TEMPERED_STEPS * self.step_seconds(spec, replicas) <= self.run.left()
            && LEAST_TEMPERED_STEPS * self.step_evaluations(spec, replicas)
                <= self.run.evaluations_left()
    }
}
