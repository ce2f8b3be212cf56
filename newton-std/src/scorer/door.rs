//! Every call to the user's code goes through here. It is counted, cut into parts that fit the
//! budget, refused once that is overdue, and spread over threads where there are more than chains.
//!
//! A score is the same in any part and on any thread, so timing may decide all that.

use std::ops::Range;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use newton_core::internal::Isa;
use newton_core::{Change, Differences, Shape, Target};
use rayon::prelude::*;

use super::pace::Pace;
use crate::model::{Access, Density, differences_in_batches};
use crate::{Error, Model, Reduced, Result, Runtime};

/// Quick evaluations pass unseen for about this long, and up to this many.
const BETWEEN_LOOKS: Duration = Duration::from_micros(100);
const MOST_UNSEEN: usize = 1024;

/// A request must take this long to repay waking other threads, or for a batch starting other
/// processes, and must do so several times in a row, since a first call is often slow.
const WORTH_SPREADING: Duration = Duration::from_micros(200);
const BATCH_WORTH_SPREADING: Duration = Duration::from_millis(20);
const IN_A_ROW: u32 = 4;

impl Model {
    /// The free variables as a run scores them, on up to `threads` threads for each chain.
    pub(crate) fn for_run(&self, runtime: &Runtime, threads: usize) -> Result<Reduced> {
        let (reduced, runtime) = (self.reduced()?, runtime.clone());
        if !self.calls_user() {
            return Ok(reduced);
        }
        let is_batched = reduced.access() == Access::Batched;
        let shared = Arc::new(Shared { runtime, threads, is_batched, pace: Mutex::default() });
        Ok(reduced.wrapped(|density| Arc::new(Door::new(density, shared))))
    }
}

struct Shared {
    runtime: Runtime,
    threads: usize,
    is_batched: bool,
    pace: Mutex<Pace>,
}

struct Door {
    inner: Box<dyn Density>,
    shared: Arc<Shared>,
    /// The evaluations since the last look at the meter, and how many may pass before the next.
    unseen: usize,
    stride: usize,
    last_look: Instant,
    /// Copies of the density, each with the state that its cache describes.
    helpers: Vec<(Box<dyn Density>, Vec<u8>)>,
    slow_requests: u32,
}

impl Door {
    fn new(density: &dyn Density, shared: Arc<Shared>) -> Self {
        let (inner, last_look) = (density.fork(shared.runtime.isa()), Instant::now());
        let helpers = Vec::new();
        Self { inner, shared, unseen: 0, stride: 0, last_look, helpers, slow_requests: 0 }
    }

    fn pace(&self) -> MutexGuard<'_, Pace> {
        self.shared.pace.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Reports what has passed, and returns the most rows that the next call may have.
    #[cold]
    fn look(&mut self) -> Result<usize> {
        let (runtime, now) = (&self.shared.runtime, Instant::now());
        let is_quick = now - std::mem::replace(&mut self.last_look, now) < BETWEEN_LOOKS;
        runtime.meter.count(std::mem::take(&mut self.unseen) as u64);
        let stride = std::mem::take(&mut self.stride);
        let allowance = runtime.meter.allowance(runtime.is_stopped())?;
        if allowance.evaluations.is_none() {
            self.stride = if is_quick { MOST_UNSEEN.min(2 * stride + 1) } else { stride / 8 };
        }
        let rows = self.pace().rows(allowance.seconds);
        Ok(allowance.evaluations.map_or(rows, |left| rows.min(left as usize)))
    }

    /// The user's code, for one evaluation.
    #[inline]
    fn admit(&mut self) -> Result<&mut dyn Density> {
        if self.unseen >= self.stride {
            self.look()?;
        }
        self.unseen += 1;
        Ok(&mut *self.inner)
    }

    /// Makes a `call` of so many `rows`, and the helpers once such calls have proved slow.
    fn timed(&mut self, rows: usize, call: impl FnOnce(&mut Self) -> Result<()>) -> Result<()> {
        let (began, &Shared { threads, is_batched, .. }) = (Instant::now(), &*self.shared);
        self.shared.runtime.meter.count(rows as u64);
        call(self)?;
        let took = began.elapsed();
        self.pace().note(rows, took.as_secs_f64());
        if rows > 1 && threads > 1 && self.helpers.is_empty() {
            let is_slow = took > if is_batched { BATCH_WORTH_SPREADING } else { WORTH_SPREADING };
            self.slow_requests = if is_slow { self.slow_requests + 1 } else { 0 };
            if self.slow_requests == IN_A_ROW {
                let isa = self.shared.runtime.isa();
                self.helpers.resize_with(threads, || (self.inner.fork(isa), Vec::new()));
            }
        }
        Ok(())
    }

    fn score(&mut self, states: &[u8], out: &mut [f64]) -> Result<()> {
        if self.helpers.is_empty() || out.len() == 1 {
            return self.inner.log_densities(states, out);
        }
        let share = out.len().div_ceil(self.helpers.len());
        let parts = states.par_chunks(share * (states.len() / out.len()));
        (parts.zip(out.par_chunks_mut(share)).zip(&mut self.helpers))
            .try_for_each(|((states, out), helper)| helper.0.log_densities(states, out))
    }

    fn levels(&self, out: &Differences<'_>, slots: Range<usize>) -> impl Iterator<Item = usize> {
        let (shape, variables) = (self.shape(), out.variables());
        slots.map(move |slot| shape.levels(variables.get(slot)))
    }

    /// Answers these `slots` of a request for differences.
    fn answer(
        &mut self,
        (state, now): (&mut [u8], f64),
        out: &mut Differences<'_>,
        slots: Range<usize>,
    ) -> Result<()> {
        let most_levels = self.levels(out, slots.clone()).max().unwrap_or(0);
        let (rows, request) = (out.rows().count().min(most_levels), &*out);
        let part = |density: &mut dyn Density, state: &mut [u8], slots: Range<usize>| {
            let mut values = vec![0.0; rows * slots.len()];
            density.differences(state, now, &mut request.part(slots.clone(), &mut values))?;
            Ok((slots, values))
        };
        let answers: Result<Vec<_>> = if self.helpers.is_empty() {
            part(&mut *self.inner, state, slots).map(|only| vec![only])
        } else {
            let (share, end) = (slots.len().div_ceil(self.helpers.len()), slots.end);
            let parts = self.helpers.par_iter_mut().zip(slots.into_par_iter().step_by(share));
            let answers = parts.map(|((helper, own), first)| {
                follow(&mut **helper, own, state)?;
                part(&mut **helper, own, first..end.min(first + share))
            });
            answers.collect()
        };
        for (slots, values) in answers? {
            for (row, part) in out.rows().zip(values.chunks(slots.len())) {
                row[slots.clone()].copy_from_slice(part);
            }
        }
        Ok(())
    }
}

/// Brings a helper's cache from the state it describes to `state`.
fn follow(helper: &mut dyn Density, own: &mut Vec<u8>, state: &[u8]) -> Result<()> {
    if own.is_empty() {
        helper.reset(state)?;
        own.extend_from_slice(state);
    }
    for (variable, &level) in state.iter().enumerate() {
        if own[variable] != level {
            helper.set(own, variable, level);
        }
    }
    Ok(())
}

impl Target for Door {
    type Error = Error;

    fn shape(&self) -> Shape<'_> {
        self.inner.shape()
    }

    fn log_density(&mut self, state: &[u8]) -> Result<f64> {
        self.admit()?.log_density(state)
    }

    fn reset(&mut self, state: &[u8]) -> Result<f64> {
        self.admit()?.reset(state)
    }

    fn difference(&mut self, state: &mut [u8], now: f64, i: usize, level: u8) -> Result<f64> {
        self.admit()?.difference(state, now, i, level)
    }

    fn differences(&mut self, state: &mut [u8], now: f64, out: &mut Differences<'_>) -> Result<()> {
        if self.shared.is_batched {
            let score = &mut |all: &[u8], out: &mut [f64]| self.log_densities(all, out);
            return differences_in_batches(score, state, now, out);
        }
        let slots = out.variables().count();
        let all = self.levels(out, 0..slots).sum::<usize>() - slots;
        if self.unseen + all <= self.stride {
            self.unseen += all;
            return self.inner.differences(state, now, out);
        }
        let mut first = 0;
        while first < slots {
            let part = first..slots.min(first + (self.look()? / all.div_ceil(slots)).max(1));
            let rows = self.levels(out, part.clone()).sum::<usize>() - part.len();
            first = part.end;
            self.timed(rows, |door| door.answer((state, now), out, part))?;
        }
        Ok(())
    }

    fn set(&mut self, state: &mut [u8], variable: usize, level: u8) {
        self.inner.set(state, variable, level);
    }

    fn apply(&mut self, state: &mut [u8], now: f64, changes: &[Change]) -> Result<f64> {
        // Callers undo a move that failed, so it has to be made even if it is refused.
        match self.admit() {
            Ok(inner) => inner.apply(state, now, changes),
            Err(refusal) => {
                changes.iter().for_each(|change| self.set(state, change.variable(), change.to()));
                Err(refusal)
            }
        }
    }

    fn undo(&mut self, state: &mut [u8], changes: &[Change]) {
        self.inner.undo(state, changes);
    }
}

impl Density for Door {
    fn fork(&self, _: Isa) -> Box<dyn Density> {
        Box::new(Self::new(&*self.inner, self.shared.clone()))
    }

    fn work(&self) -> u64 {
        self.inner.work()
    }

    fn log_densities(&mut self, states: &[u8], out: &mut [f64]) -> Result<()> {
        let (variables, mut done) = (self.shape().variables(), 0);
        while done < out.len() {
            let rows = (out.len() - done).min(self.look()?);
            let part = &states[done * variables..][..rows * variables];
            self.timed(rows, |door| door.score(part, &mut out[done..][..rows]))?;
            done += rows;
        }
        Ok(())
    }
}

impl Drop for Door {
    fn drop(&mut self) {
        self.shared.runtime.meter.count(self.unseen as u64);
    }
}

#[cfg(test)]
mod tests {
    use newton_core::Shape;

    use super::*;
    use crate::budget::{Budget, Limits};
    use crate::error::Reason;

    #[test]
    fn the_last_batch_is_cut_to_the_evaluations_that_are_left() {
        let (runtime, rows) = (Runtime::new(), Arc::new(Mutex::new(0)));
        let seen = rows.clone();
        let count = move |_: &[u8], scores: &mut [f64]| {
            *seen.lock().unwrap() += scores.len();
            scores.fill(0.0);
            Ok::<_, Error>(())
        };
        let model = Model::from_batch_fn(Shape::binary(2), count).unwrap();
        let mut door = model.for_run(&runtime, 1).unwrap().evaluator(runtime.isa());
        Budget::new(&runtime, Limits { evaluations: Some(25), ..Limits::default() }).enforce();
        let batches = [0; 3].map(|_| door.log_densities(&[0; 20], &mut [0.0; 10]));
        assert!(matches!(&batches, [Ok(()), Ok(()), Err(error)] if error.is(Reason::Spent)));
        assert_eq!((*rows.lock().unwrap(), runtime.meter.evaluations()), (25, 25));
    }
}
