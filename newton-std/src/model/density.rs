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
pub(crate) trait Density: Target<Error = Error> + Send + Sync + std::any::Any {
    /// A copy for one chain, with its own caches and the same tables.
    fn fork(&self, isa: Isa) -> Box<dyn Density>;

    /// Roughly how many operations one pass over all differences takes.
    fn work(&self) -> u64;

    /// Kernels get this from the model, so a density that wraps another does not pass it on.
    fn structure(&self) -> Structure<'_> {
        Structure::Opaque(Access::Incremental)
    }

    /// Whether it is a function of whole states and no more, so that a difference costs a full score.
    fn is_plain(&self) -> bool {
        false
    }

    /// How many states of a batch it scores at once.
    fn workers(&self) -> usize {
        1
    }

    /// The opposite of a density that has no tables to be negated, with −∞ for either infinity.
    fn negated(&self) -> Option<Box<dyn Density>> {
        None
    }

    /// The log density of each of `states`, which stand end to end.
    fn log_densities(&mut self, states: &[u8], out: &mut [f64]) -> Result<()> {
        let variables = self.shape().variables();
        for (place, out) in out.iter_mut().enumerate() {
            *out = self.log_density(&states[place * variables..][..variables])?;
        }
        Ok(())
    }

    /// The same, even for states whose scores a run remembers.
    fn rescore(&mut self, states: &[u8], out: &mut [f64]) -> Result<()> {
        self.log_densities(states, out)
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

/// The most bytes of states in a batch. All neighbours of a large state would not fit in memory, least
/// of all after the user's code has turned them into floats.
pub(crate) const BATCH_BYTES: usize = 1 << 25;

/// Something that scores states which stand end to end.
type Batches<'a> = &'a mut dyn FnMut(&[u8], &mut [f64]) -> Result<()>;

/// What each of some variants of `state` gains on `now`. `vary` makes the one with a given number.
pub(super) fn gains_in_batches(
    (state, now): (&[u8], f64),
    vary: impl Fn(usize, &mut [u8]),
    score: Batches,
    out: &mut [f64],
) -> Result<()> {
    let rows = (BATCH_BYTES / state.len()).max(1);
    for (first, out) in (0..).step_by(rows).zip(out.chunks_mut(rows)) {
        let mut states = state.repeat(out.len());
        (first..).zip(states.chunks_mut(state.len())).for_each(|(number, row)| vary(number, row));
        score(&states, out)?;
        out.iter_mut().for_each(|answer| *answer -= now);
    }
    Ok(())
}

/// Every difference that `out` asks for, from as few calls of `score` as memory allows.
pub(crate) fn differences_in_batches(
    score: Batches,
    state: &mut [u8],
    now: f64,
    out: &mut Differences<'_>,
) -> Result<()> {
    let mut asked = Vec::new();
    out.fill(state, |_, variable, level| {
        asked.push((variable, level));
        Ok::<_, Error>(0.0)
    })?;
    let mut gains = vec![f64::NAN; asked.len()];
    let vary = |number: usize, row: &mut [u8]| row[asked[number].0] = asked[number].1;
    gains_in_batches((state, now), vary, score, &mut gains)?;
    let mut gains = gains.into_iter();
    out.fill(state, |_, _, _| Ok(gains.next().unwrap_or(f64::NAN)))
}
