//! Whether a model is solved exactly, and how: by elimination or else by enumeration.

use crate::elimination::{Narrow, Refusal, has_tables};
use crate::enumeration::{Enumeration, MOST_STATES};
use crate::sampler::Exactness;
use crate::{Budget, Reduced, Result, Sampler};

/// A log density, a probability and a running sum of those.
const BYTES_FOR_A_STATE: f64 = 24.0;

/// What enumeration takes for a state beside the model's own work, and what a second holds.
const OPERATIONS_FOR_A_STATE: u64 = 100;
const OPERATIONS_A_SECOND: f64 = 1e9;

/// `auto` enumerates so many states where elimination fails, and so many before it has tried that.
const QUICK_STATES: usize = 1 << 20;
const FEW_STATES: usize = 1 << 16;

/// An elimination that takes no longer is never given up for enumeration.
const NEGLIGIBLE_SECONDS: f64 = 0.05;

pub(crate) enum Route<T> {
    Eliminated(T),
    /// The caller is to enumerate the model.
    Enumerate,
}

/// An exact method for `sampler` on exp(`beta` U), if there is one.
pub(crate) struct Attempt<'a> {
    pub model: &'a Reduced,
    pub sampler: Sampler,
    pub beta: f64,
    /// What an elimination may be expected to take on one core, unless an exact answer is required.
    pub seconds: f64,
    pub budget: Budget<'a>,
}

impl Attempt<'_> {
    pub(crate) fn route<T>(
        &self,
        eliminate: impl FnOnce(Narrow) -> Result<T, Refusal>,
    ) -> Result<Option<Route<T>>> {
        let &Self { model, sampler, beta, budget, .. } = self;
        let is_required = sampler.exactness() == Exactness::Required;
        let states = Enumeration::states(model).filter(|&states| states <= self.most_states());
        // Beside a huge term only enumeration keeps every digit.
        let is_safer = |states| states <= FEW_STATES && model.magnitudes().has_huge_term();
        if model.variables() == 0 || states.is_some_and(is_safer) {
            return Ok(Some(Route::Enumerate));
        }
        let seconds = match (sampler.exactness(), states) {
            (Exactness::Never, _) => return Ok(None),
            (Exactness::Required, None) => f64::INFINITY,
            (Exactness::Required, Some(states)) => {
                NEGLIGIBLE_SECONDS + states as f64 * self.state_seconds()
            }
            _ => self.seconds,
        };
        match Narrow::find(model, beta, seconds, budget).and_then(eliminate) {
            Ok(answer) => Ok(Some(Route::Eliminated(answer))),
            Err(refusal @ Refusal::Impossible) => Err(refusal.error(sampler, budget.runtime)),
            Err(Refusal::NoTables) if is_required => Ok(Some(Route::Enumerate)),
            Err(why) if why != Refusal::Spent && states.is_some() => Ok(Some(Route::Enumerate)),
            Err(refusal) if is_required => Err(refusal.error(sampler, budget.runtime)),
            Err(_) => Ok(None),
        }
    }

    fn state_seconds(&self) -> f64 {
        let operations = self.model.work() + self.model.constraint_terms() + OPERATIONS_FOR_A_STATE;
        operations as f64 / OPERATIONS_A_SECOND
    }

    /// The most states that the sampler would enumerate of a model of tables.
    fn most_states(&self) -> usize {
        let in_memory = (self.budget.runtime.table_bytes() / BYTES_FOR_A_STATE) as usize;
        let in_time = (self.budget.seconds.min(1.0) / self.state_seconds()) as usize;
        match self.sampler.exactness() {
            _ if !has_tables(self.model) => 0,
            Exactness::Required if self.model.constraints().is_some() => MOST_STATES,
            Exactness::Required => in_memory,
            Exactness::IfQuick => QUICK_STATES.min(in_memory).min(in_time),
            Exactness::IfNarrow | Exactness::Never => 0,
        }
    }
}
