//! Where the workers of a search bring their best states: for progress, the folder and the result.

use std::sync::{Mutex, MutexGuard, PoisonError};

use newton_core::Target;

use super::best::{Best, Entry};
use super::optimum::{Optimum, Solution};
use crate::clock::Clock;
use crate::folder::SearchWriter;
use crate::model::{Access, Reduced};
use crate::{Model, Result, Sampler};

pub(super) struct Journal<'a> {
    pub model: &'a Model,
    pub reduced: &'a Reduced,
    pub clock: Clock<'a>,
    shared: Mutex<Shared>,
}

struct Shared {
    sampler: Sampler,
    /// The best log density that any worker has reported.
    peak: f64,
    /// The states in the last checkpoint.
    saved: Option<Best>,
    writer: Option<SearchWriter>,
}

impl<'a> Journal<'a> {
    pub(super) fn new(
        model: &'a Model,
        reduced: &'a Reduced,
        clock: Clock<'a>,
        writer: Option<SearchWriter>,
    ) -> Self {
        let shared =
            Shared { sampler: Sampler::Exact, peak: f64::NEG_INFINITY, saved: None, writer };
        Self { model, reduced, clock, shared: Mutex::new(shared) }
    }

    fn lock(&self) -> MutexGuard<'_, Shared> {
        self.shared.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Names the sampler that searches, which is `exact` until then.
    pub(super) fn set_sampler(&self, sampler: Sampler) {
        self.lock().sampler = sampler;
    }

    /// Scores `states`, and offers them to `best`.
    pub(super) fn offer(
        &self,
        best: &mut Best,
        states: impl IntoIterator<Item = Vec<u8>>,
    ) -> Result<()> {
        let mut evaluator = self.reduced.evaluator(self.clock.runtime.isa());
        for state in states {
            let log_density = newton_core::Error::check(evaluator.log_density(&state))?;
            best.offer(log_density, &state, self.clock.elapsed());
        }
        Ok(())
    }

    /// Shows progress, given a worker's best log density.
    pub(super) fn report(&self, done: f64, peak: f64) {
        let mut shared = self.lock();
        shared.peak = shared.peak.max(peak);
        let best = Some(self.model.sense().orient(shared.peak)).filter(|best| best.is_finite());
        drop(shared);
        self.clock.runtime.report_best("annealing", done, best);
    }

    /// Adds a worker's `best` to the checkpoint. Returns the seconds until it should do so again,
    /// which are infinite without a folder.
    pub(super) fn save(&self, best: &Best) -> Result<f64> {
        let mut guard = self.lock();
        let Shared { sampler, saved, writer: Some(writer), .. } = &mut *guard else {
            return Ok(f64::INFINITY);
        };
        let all = Best::merged(saved.take().into_iter().chain([best.clone()]).collect());
        let mut optimum = self.optimum(saved.insert(all), *sampler)?;
        optimum.assignment = self.reduced.structure().sites().map(|_| Vec::new());
        writer.count_earlier_time(&mut optimum);
        Ok(writer.save(&optimum)? * self.clock.runtime.workers() as f64)
    }

    /// The result, and the folder's writer if there is one.
    pub(super) fn close(self, best: &Best) -> Result<(Optimum, Option<SearchWriter>)> {
        let (sampler, writer) = {
            let mut shared = self.lock();
            (shared.sampler, shared.writer.take())
        };
        let mut optimum = self.optimum(best, sampler)?;
        if let Some(writer) = &writer {
            optimum.assignment = self
                .reduced
                .structure()
                .sites()
                .map(|sites| sites.problem().assignment(&optimum.state));
            writer.count_earlier_time(&mut optimum);
        }
        Ok((optimum, writer))
    }

    fn optimum(&self, best: &Best, sampler: Sampler) -> Result<Optimum> {
        let (sense, runtime) = (self.model.sense(), self.clock.runtime);
        // The user's own code gave its figures already, and may by now have been stopped.
        let mut evaluator = (self.reduced.access() == Access::Incremental)
            .then(|| self.model.evaluator(runtime.isa()));
        let solution = |entry: &Entry| {
            let state = self.reduced.expand(&entry.state);
            let fresh =
                evaluator.as_mut().map(|evaluator| evaluator.log_density(&state)).transpose()?;
            let fresh = fresh.map(|sum| self.model.density().structure().corrected(&state, sum));
            Ok(Solution { objective: sense.orient(fresh.unwrap_or(entry.log_density)), state })
        };
        let mut top = best.entries().iter().map(solution).collect::<Result<Vec<_>>>()?;
        top.sort_by(|a, b| sense.orient(b.objective).total_cmp(&sense.orient(a.objective)));
        let mut optimum = Optimum::new(self.model, top, sampler, runtime)?;
        (optimum.seconds, optimum.seconds_to_best) = (self.clock.elapsed(), best.seconds_to_peak());
        optimum.history =
            best.history.iter().map(|&(seconds, u)| (seconds, sense.orient(u))).collect();
        Ok(optimum)
    }
}
