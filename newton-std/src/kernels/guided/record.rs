//! What the guided kernels share: the test of a move, and the best state of a run.

use newton_core::internal::{Random, chance};

use crate::kernels::Walker;
use crate::limits::SUM_ROUNDING;

/// A move that loses more than this many temperatures is not worth a random number.
const HOPELESS: f64 = 17.0;

/// The Metropolis test of a move that gains so many temperatures.
#[inline]
pub(super) fn passes(gain: f64, random: &mut Random) -> bool {
    gain >= 0.0 || (gain > -HOPELESS && random.uniform() < chance(gain as f32))
}

/// The best allowed state since the last restart. A step makes many moves, so this is the state
/// that the walker shows after a step that improved on it.
#[derive(Default)]
pub(super) struct Record {
    pub log_density: f64,
    pub state: Vec<u8>,
    is_new: bool,
}

impl Record {
    pub(super) fn of(walker: &Walker) -> Self {
        Self { log_density: walker.log_density(), state: walker.state.clone(), is_new: false }
    }

    /// Differences up to this are the rounding of a running sum.
    #[inline]
    fn rounding(&self) -> f64 {
        SUM_ROUNDING * self.log_density.abs()
    }

    /// The `costs` of moves that are neither forbidden nor free.
    pub(super) fn real_costs(&self, mut costs: Vec<f64>) -> Vec<f64> {
        costs.retain(|&cost| cost.is_finite() && cost > self.rounding());
        costs
    }

    #[inline]
    pub(super) fn offer(&mut self, log_density: f64, state: &[u8]) {
        if log_density - self.log_density > self.rounding() {
            self.state.copy_from_slice(state);
            (self.log_density, self.is_new) = (log_density, true);
        }
    }

    /// Puts the walker at a new record or else at the `present` state, if that is allowed. Returns
    /// whether there was a new record.
    pub(super) fn show(&mut self, walker: &mut Walker, present: Option<(f64, &[u8])>) -> bool {
        let is_new = std::mem::take(&mut self.is_new);
        let (log_density, state) =
            present.filter(|_| !is_new).unwrap_or((self.log_density, &self.state));
        walker.state.copy_from_slice(state);
        walker.kernel.step.log_density = log_density;
        is_new
    }
}
