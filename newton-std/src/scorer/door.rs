//! Every call to the user's code goes through here. It is counted, cut into parts that fit the
//! budget, refused once that is overdue, and spread over threads where there are more than chains.
//! While the scorebook is open, the user's code gets whole states, and only those that are not in it.
//!
//! A score is the same in any part and on any thread, so timing may decide all that.

use std::collections::HashMap;
use std::ops::Range;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use newton_core::internal::Isa;
use newton_core::{Change, Differences, Shape, Target};
use rayon::prelude::*;

use super::pace::Pace;
use crate::model::{Access, Density, Structure, differences_in_batches};
use crate::scorebook::SLOW_SECONDS;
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
    /// The model as a run scores it, on up to `threads` threads for each chain. Where evaluations
    /// count, and over permutations, any model is known by its scores alone.
    pub(crate) fn behind_door(&self, runtime: &Runtime, threads: usize) -> Self {
        let is_by_scores = runtime.scorebook.is_kept() || self.is_permutation();
        let access = match self.density().structure().access() {
            Access::Incremental if !is_by_scores => return self.clone(),
            Access::Incremental => Access::Evaluated,
            access => access,
        };
        let is_plain =
            (is_by_scores || self.density().is_plain()) && !runtime.scorebook.is_barred();
        let runtime = runtime.clone();
        // A function that has workers of its own needs no threads.
        let threads = if self.density().workers() > 1 { 1 } else { threads.max(1) };
        let shared = Shared { runtime, threads, access, is_plain, pace: Mutex::default() };
        self.with_density(Arc::new(Door::new(self.density(), Arc::new(shared))))
    }

    /// Its free variables, likewise.
    pub(crate) fn for_run(&self, runtime: &Runtime, threads: usize) -> Result<Reduced> {
        self.behind_door(runtime, threads).reduced()
    }

    /// Gives a run the scores that the model comes with.
    pub(crate) fn tell_known(&self, runtime: &Runtime) -> Result<()> {
        for (number, (state, score)) in (1..).zip(&self.known().scores) {
            let log_density = self.log_density_of_score(state, *score);
            if log_density == f64::INFINITY {
                let why = "has the score inf; expected a finite number, or -inf to forbid a state";
                return Err(Error::input(message!([known] ", state {number}: {why}")));
            }
            runtime.scorebook.keep();
            runtime.scorebook.learn(state, log_density);
        }
        Ok(())
    }
}

struct Shared {
    runtime: Runtime,
    threads: usize,
    access: Access,
    /// Whether whole states may be scored in place of differences.
    is_plain: bool,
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
    /// Whether the last call's scores were worth keeping.
    was_slow: bool,
}

impl Door {
    fn new(density: &dyn Density, shared: Arc<Shared>) -> Self {
        let (inner, last_look) = (density.fork(shared.runtime.isa()), Instant::now());
        let helpers = Vec::new();
        Self {
            inner,
            shared,
            unseen: 0,
            stride: 0,
            last_look,
            helpers,
            slow_requests: 0,
            was_slow: false,
        }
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
        if !self.recalls() {
            self.stride = if is_quick { MOST_UNSEEN.min(2 * stride + 1) } else { stride / 8 };
        }
        let pace = *self.pace();
        let most = if runtime.scorebook.is_logging() { pace.fewest_rows() } else { usize::MAX };
        let rows = pace.rows(allowance.seconds).min(most).saturating_mul(self.at_once());
        Ok(allowance.evaluations.map_or(rows, |left| rows.min(left as usize)))
    }

    #[inline]
    fn recalls(&self) -> bool {
        self.shared.is_plain && self.shared.runtime.scorebook.is_open()
    }

    /// How many states are scored at once.
    fn at_once(&self) -> usize {
        self.inner.workers().max(self.helpers.len())
    }

    /// Whether one evaluation may go straight to the user's code. Otherwise it is to be of a whole
    /// state, which is timed and may be known.
    #[inline]
    fn admits(&mut self) -> Result<bool> {
        if self.unseen >= self.stride {
            if self.recalls() || self.stride == 0 && self.shared.is_plain {
                return Ok(false);
            }
            self.look()?;
        }
        self.unseen += 1;
        Ok(true)
    }

    fn whole(&mut self, state: &[u8]) -> Result<f64> {
        let mut only = [f64::NAN];
        self.log_densities(state, &mut only).map(|()| only[0])
    }

    /// Makes a `call` of so many `rows`, and the helpers once such calls have proved slow. Also
    /// returns the seconds that each row took.
    fn timed(
        &mut self,
        rows: usize,
        call: impl FnOnce(&mut Self) -> Result<()>,
    ) -> (Result<()>, f64) {
        let (began, &Shared { threads, access, .. }) = (Instant::now(), &*self.shared);
        self.shared.runtime.meter.count(rows as u64);
        let (outcome, turns) = (call(self), rows.div_ceil(self.at_once()));
        let took = began.elapsed();
        self.pace().note(turns, took.as_secs_f64());
        let seconds = took.as_secs_f64() / turns as f64;
        self.was_slow = self.shared.is_plain && seconds >= SLOW_SECONDS;
        if self.was_slow {
            self.stride = 0;
        }
        if threads > 1 && self.helpers.is_empty() {
            let worth =
                if access == Access::Batched { BATCH_WORTH_SPREADING } else { WORTH_SPREADING };
            let is_slow = rows > 1 && took > worth || self.was_slow;
            self.slow_requests = if is_slow { self.slow_requests + 1 } else { 0 };
            if self.slow_requests == IN_A_ROW {
                let isa = self.shared.runtime.isa();
                self.helpers.resize_with(threads, || (self.inner.fork(isa), Vec::new()));
            }
        }
        (outcome, seconds)
    }

    /// Pays for all the `states`. After a failure, the scores that are missing are NaN.
    fn pay(&mut self, states: &[u8], out: &mut [f64]) -> Result<()> {
        let (variables, mut done) = (self.shape().variables(), 0);
        out.fill(f64::NAN);
        while done < out.len() {
            let rows = (out.len() - done).min(self.look()?);
            let (part, out) =
                (&states[done * variables..][..rows * variables], &mut out[done..][..rows]);
            let (outcome, seconds) = self.timed(rows, |door| door.score(part, out));
            let book = Some(&self.shared.runtime.scorebook).filter(|_| self.shared.is_plain);
            outcome.and(book.map_or(Ok(()), |book| book.enter(part, out, seconds)))?;
            done += rows;
        }
        Ok(())
    }

    /// The same for those that are not in the scorebook, once each.
    fn pay_for_new(&mut self, states: &[u8], out: &mut [f64]) -> Result<()> {
        let runtime = &self.shared.runtime;
        let (mut new, mut places, mut owed) = (Vec::new(), HashMap::new(), Vec::new());
        for (row, state) in states.chunks(self.shape().variables()).enumerate() {
            if let Some(known) = runtime.scorebook.recall(state) {
                out[row] = known;
                continue;
            }
            let next = places.len();
            let place = *places.entry(state).or_insert(next);
            if place == next {
                new.extend_from_slice(state);
            }
            owed.push((row, place));
        }
        runtime.meter.count_recalls((out.len() - places.len()) as u64);
        if owed.is_empty() && runtime.meter.seconds_left(runtime.is_stopped()) == 0.0 {
            self.look()?;
        }
        let mut scores = vec![f64::NAN; places.len()];
        let outcome = self.pay(&new, &mut scores);
        owed.into_iter().for_each(|(row, place)| out[row] = scores[place]);
        outcome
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
        if self.admits()? { self.inner.log_density(state) } else { self.whole(state) }
    }

    fn reset(&mut self, state: &[u8]) -> Result<f64> {
        if self.admits()? { self.inner.reset(state) } else { self.whole(state) }
    }

    fn difference(&mut self, state: &mut [u8], now: f64, i: usize, level: u8) -> Result<f64> {
        if self.admits()? {
            return self.inner.difference(state, now, i, level);
        }
        let present = std::mem::replace(&mut state[i], level);
        let changed = self.whole(state);
        state[i] = present;
        Ok(changed? - now)
    }

    fn differences(&mut self, state: &mut [u8], now: f64, out: &mut Differences<'_>) -> Result<()> {
        if self.shared.access == Access::Batched || self.recalls() || self.was_slow {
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
            self.timed(rows, |door| door.answer((state, now), out, part)).0?;
        }
        Ok(())
    }

    fn set(&mut self, state: &mut [u8], variable: usize, level: u8) {
        if self.recalls() {
            state[variable] = level
        } else {
            self.inner.set(state, variable, level)
        }
    }

    fn apply(&mut self, state: &mut [u8], now: f64, changes: &[Change]) -> Result<f64> {
        // Callers undo a move that failed, so it has to be made even if it is refused.
        match self.admits() {
            Ok(true) => self.inner.apply(state, now, changes),
            otherwise => {
                changes.iter().for_each(|change| self.set(state, change.variable(), change.to()));
                otherwise.and_then(|_| self.whole(state))
            }
        }
    }

    fn undo(&mut self, state: &mut [u8], changes: &[Change]) {
        if self.recalls() {
            changes.iter().for_each(|change| state[change.variable()] = change.from());
        } else {
            self.inner.undo(state, changes);
        }
    }
}

impl Density for Door {
    fn fork(&self, _: Isa) -> Box<dyn Density> {
        Box::new(Self::new(&*self.inner, self.shared.clone()))
    }

    fn work(&self) -> u64 {
        self.inner.work()
    }

    fn structure(&self) -> Structure<'_> {
        Structure::Opaque(self.shared.access)
    }

    fn is_plain(&self) -> bool {
        self.shared.is_plain
    }

    fn workers(&self) -> usize {
        self.inner.workers()
    }

    fn rescore(&mut self, states: &[u8], out: &mut [f64]) -> Result<()> {
        self.pay(states, out)
    }

    fn log_densities(&mut self, states: &[u8], out: &mut [f64]) -> Result<()> {
        if self.recalls() { self.pay_for_new(states, out) } else { self.pay(states, out) }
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
    use crate::error::Reason;

    #[test]
    fn the_last_batch_is_cut_to_the_evaluations_that_are_left() {
        let (runtime, rows) = (Runtime::new().for_one_run(Some(27)), Arc::new(Mutex::new(0)));
        let seen = rows.clone();
        let count = move |_: &[u8], scores: &mut [f64]| {
            *seen.lock().unwrap() += scores.len();
            scores.fill(0.0);
            Ok::<_, Error>(())
        };
        let model = Model::from_batch_fn(Shape::uniform(2, 40), count).unwrap();
        let mut door = model.for_run(&runtime, 1).unwrap().evaluator(runtime.isa());
        let mut batch = |first: u8| {
            let states = Vec::from_iter((first..first + 10).flat_map(|level| [level, 0]));
            door.log_densities(&states, &mut [0.0; 10])
        };
        // The second batch has only five new states.
        let batches = [0, 5, 15, 25].map(&mut batch);
        assert!(
            matches!(&batches, [Ok(()), Ok(()), Ok(()), Err(error)] if error.is(Reason::Spent))
        );
        assert!(batch(3).is_ok());
        assert_eq!((*rows.lock().unwrap(), runtime.meter.evaluations()), (27, 27));
    }
}
