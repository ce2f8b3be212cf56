//! A log density whose type is erased.

use newton_core::internal::Isa;
use newton_core::{Differences, Target};

use super::structure::{Access, Structure};
use super::terms::has_cancelled;
use crate::{Error, Result};

/// The core's [`Target`], with copies for chains and requests for many values at once.
///
/// A cache must depend on the state alone and not on the path to it: a resumed chain rebuilds its
/// cache, and has to go on bit for bit as if it had never stopped.
pub(crate) trait Density: Target<Error = Error> + Send + Sync {
    /// A copy for one chain, with its own caches and the same tables.
    fn fork(&self, isa: Isa) -> Box<dyn Density>;

    /// Roughly how many operations one pass over all differences takes.
    fn work(&self) -> u64;

    /// Kernels get this from the model, so a density that wraps another does not pass it on.
    fn structure(&self) -> Structure<'_> {
        Structure::Opaque(Access::Incremental)
    }

    /// The log density of each of `states`, which stand end to end.
    fn log_densities(&mut self, states: &[u8], out: &mut [f64]) -> Result<()> {
        let variables = self.shape().variables();
        for (place, out) in out.iter_mut().enumerate() {
            *out = self.log_density(&states[place * variables..][..variables])?;
        }
        Ok(())
    }

    /// Replaces log densities of −∞ by a finite penalty, or restores them. Allowed states keep their
    /// log density, so a hot rung can cross between them and still swap with the cold one.
    fn soften(&mut self, _soft: bool) {}

    /// The difference for flipping both `variable` and each of `partners`, which are at the other
    /// level.
    fn exchanges(
        &mut self,
        state: &mut [u8],
        now: f64,
        variable: usize,
        partners: &[u32],
        out: &mut [f64],
    ) -> Result<()> {
        let level = state[variable];
        let first = self.difference(state, now, variable, level ^ 1)?;
        self.set(state, variable, level ^ 1);
        let answered = out.iter_mut().zip(partners).try_for_each(|(out, &partner)| {
            // There are no differences from a forbidden state.
            if first.is_finite() {
                *out = first + self.difference(state, now + first, partner as usize, level)?;
            }
            if first.is_infinite() || has_cancelled(first, *out) {
                let mut exchanged = state.to_vec();
                exchanged[partner as usize] = level;
                *out = self.log_density(&exchanged)? - now;
            }
            Ok(())
        });
        self.set(state, variable, level);
        answered
    }
}

/// Every difference that `out` asks for, from one call of `score` on the states end to end.
pub(super) fn differences_in_a_batch(
    state: &mut [u8],
    now: f64,
    out: &mut Differences<'_>,
    score: impl FnOnce(&[u8], &mut [f64]) -> Result<()>,
) -> Result<()> {
    let mut states = Vec::new();
    out.fill(state, |state, variable, level| {
        let place = states.len() + variable;
        states.extend_from_slice(state);
        states[place] = level;
        Ok::<_, Error>(0.0)
    })?;
    let mut answers = vec![f64::NAN; states.len() / state.len()];
    score(&states, &mut answers)?;
    let mut answers = answers.into_iter();
    out.fill(state, |_, _, _| Ok(answers.next().unwrap_or(f64::NAN) - now))
}
