//! Where the workers of a search bring their best states: for progress, the folder and the result.

use std::sync::{Mutex, MutexGuard, PoisonError};

use super::optimum::{Improvement, Optimum, Solution};
use crate::folder::SearchWriter;
use crate::search::{Entry, Incumbent, Journal, Moment};
use crate::{Budget, Model, Reduced, Result};

/// So many of the best states are reported however late it is.
const ALWAYS_SCORED: usize = 16;

pub(super) struct Keeper<'a> {
    model: &'a Model,
    reduced: &'a Reduced,
    budget: Budget<'a>,
    kept: Mutex<Kept>,
}

struct Kept {
    /// The best log density that any worker has reported.
    peak: f64,
    /// The states in the last checkpoint.
    saved: Option<Incumbent>,
    writer: Option<SearchWriter>,
}

impl Journal for Keeper<'_> {
    fn report(&self, done: f64, peak: f64) {
        let mut kept = self.lock();
        kept.peak = kept.peak.max(peak);
        let best = Some(self.model.sense().orient(kept.peak)).filter(|best| best.is_finite());
        drop(kept);
        self.budget.runtime.report_best("annealing", done, best);
    }

    fn save(&self, best: &Incumbent) -> Result<f64> {
        let Kept { saved, writer: Some(writer), .. } = &mut *self.lock() else {
            return Ok(f64::INFINITY);
        };
        // A copy is verified, so that the time of a checkpoint cannot change the search.
        let mut all = best.clone();
        all.verify(&mut self.reduced.evaluator(self.budget.runtime.isa()), self.budget)?;
        saved.take().into_iter().for_each(|earlier| all.absorb(earlier));
        let mut optimum = self.optimum(saved.insert(all))?;
        optimum.assignment = self.reduced.structure().sites().map(|_| Vec::new());
        writer.add_earlier(&mut optimum);
        Ok(writer.save(&optimum)? * self.budget.runtime.workers() as f64)
    }
}

impl<'a> Keeper<'a> {
    pub(super) fn new(
        model: &'a Model,
        reduced: &'a Reduced,
        budget: Budget<'a>,
        writer: Option<SearchWriter>,
    ) -> Self {
        let kept = Mutex::new(Kept { peak: f64::NEG_INFINITY, saved: None, writer });
        Self { model, reduced, budget, kept }
    }

    fn lock(&self) -> MutexGuard<'_, Kept> {
        self.kept.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// The result, and the folder's writer if there is one.
    pub(super) fn close(&self, best: &Incumbent) -> Result<(Optimum, Option<SearchWriter>)> {
        let (mut optimum, writer) = (self.optimum(best)?, self.lock().writer.take());
        if let Some(writer) = &writer {
            let sites = self.reduced.structure().sites();
            optimum.assignment = sites.map(|sites| sites.problem().assignment(&optimum.state));
            writer.add_earlier(&mut optimum);
        }
        Ok((optimum, writer))
    }

    /// It lacks the runners-up that there is no time to score.
    fn optimum(&self, best: &Incumbent) -> Result<Optimum> {
        let Self { model, reduced, budget, .. } = *self;
        let sense = model.sense();
        // The user's own code gave its figures already, and may by now have been stopped.
        let mut evaluator =
            (!model.calls_user()).then(|| model.density().fork(budget.runtime.isa()));
        let solution = |(_, entry): (usize, &Entry)| {
            let state = reduced.expand(&entry.state);
            let sum = evaluator.as_mut().map(|evaluator| evaluator.log_density(&state));
            let fresh =
                sum.transpose()?.map(|sum| model.density().structure().corrected(&state, sum));
            Ok(Solution { objective: sense.orient(fresh.unwrap_or(entry.log_density)), state })
        };
        let has_time = |&(place, _): &(usize, _)| {
            place < ALWAYS_SCORED || model.calls_user() || !budget.is_overdue()
        };
        let entries = best.entries().iter().enumerate().take_while(has_time);
        let mut top = entries.map(solution).collect::<Result<Vec<_>>>()?;
        top.sort_by(|a, b| sense.orient(b.objective).total_cmp(&sense.orient(a.objective)));
        let mut optimum = Optimum::new(model, top, best.method, budget.runtime)?;
        (optimum.seconds, optimum.seconds_to_best) = (budget.elapsed(), best.seconds_to_peak());
        let improvement = |&(Moment { seconds, evaluations }, log_density): &(Moment, f64)| {
            Improvement { evaluations, seconds, objective: sense.orient(log_density) }
        };
        optimum.history = best.history.iter().map(improvement).collect();
        optimum.thin_history();
        (optimum.evaluations, optimum.series) = (budget.runtime.meter.evaluations(), best.series);
        Ok(optimum)
    }
}
