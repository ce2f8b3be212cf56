//! Many searches of one model, each by itself.

use std::time::Duration;

use super::brief::BriefSearches;
use super::optimum::Optimum;
use super::settings::Optimize;
use crate::budget::{Budget, Limits};
use crate::error::Reason;
use crate::random::{Purpose, stream};
use crate::{Error, ErrorKind, Model, Reduced, Result, Warning, WarningKind};

/// A limit counts as kept up to this multiple of it, and these seconds more.
const MOST_OVERRUN: f64 = 1.1;
const GRACE_SECONDS: f64 = 0.02;

impl Optimize {
    /// The results of `count` independent searches, which share the threads and the time limit.
    /// Steps and evaluations are for each. There are fewer results if the run is stopped, or if
    /// some searches find no allowed state. Each search ends at a local optimum, and the results have
    /// a warning if that overran the limit.
    ///
    /// ```
    /// use newton_std::{Model, Optimize};
    ///
    /// let optima = Optimize::new().steps(50).run_many(&Model::ising(4, 4, 1.0, 0.0)?, 20)?;
    /// assert!([0, 1].iter().all(|&level| optima.iter().any(|one| one.state == [level; 16])));
    /// # Ok::<(), newton_std::Error>(())
    /// ```
    pub fn run_many(&self, model: &Model, count: usize) -> Result<Vec<Optimum>> {
        self.run_many_from(model, vec![self.start.clone(); count])
    }

    /// [`run_many`](Self::run_many), with a search from each of the `starts`, or from a random state
    /// where there is none. With 0 steps the results are those states.
    pub fn run_many_from(
        &self,
        model: &Model,
        starts: Vec<Option<Vec<u8>>>,
    ) -> Result<Vec<Optimum>> {
        if starts.is_empty() || self.folder.is_some() {
            return Err(Error::input("expected at least one search, and no folder"));
        }
        let warnings =
            self.clone().steps(self.limits.steps.map(|steps| steps.max(1))).warnings(model)?;
        let runtime = &self.runtime.for_one_run(None);
        let (budget, reduced) = (
            Budget::new(runtime, Limits { evaluations: None, ..self.limits() }),
            model.for_run(runtime, 1)?,
        );
        let in_turn = |part: &mut [_]| self.in_turn((model, &reduced), part, &warnings, budget);

        let mut numbered = Vec::from_iter(starts.into_iter().enumerate());
        let all = || Ok(self.runtime.in_parts(&mut numbered, in_turn).concat());
        let mut outcomes = self.runtime.enter(model.calls_user(), all)?;
        if outcomes.iter().any(Result::is_ok) {
            outcomes.retain(|outcome| outcome.as_ref().err().is_none_or(is_fatal));
        }
        let mut optima = outcomes.into_iter().collect::<Result<Vec<_>>>()?;
        if budget.elapsed() > MOST_OVERRUN * budget.seconds + GRACE_SECONDS {
            let (count, seconds) = (optima.len(), budget.elapsed());
            let overrun = WarningKind::Setting.of(message!(
                "{count} searches took {seconds:.2} s to reach local optima, which is more than "
                    [time_limit]
            ));
            optima.iter_mut().for_each(|optimum| optimum.warn_first([overrun.clone()]));
        }
        Ok(optima)
    }

    /// The numbered `searches` of one thread, each with an equal share of the time that is left.
    fn in_turn(
        &self,
        (model, reduced): (&Model, &Reduced),
        searches: &mut [(usize, Option<Vec<u8>>)],
        warnings: &[Warning],
        budget: Budget,
    ) -> Vec<Result<Optimum>> {
        let count = searches.len();
        let is_plain = self.choice.sampler.is_auto()
            && self.top.is_none_or(|top| top == 1)
            && !reduced.calls_user()
            && self.limits.evaluations.is_none()
            && reduced.variables() > 0;
        let is_rushed = budget.left() < count as f64 * BriefSearches::overhead_seconds(reduced);
        let stream_of = |number, rung| stream(self.runtime.seed, Purpose::Anneal, number, rung);
        let mut brief = (budget.steps == Some(0) || is_plain && is_rushed)
            .then(|| BriefSearches::new(model, reduced, stream_of(searches[0].0, 0), budget));
        let mut outcomes = Vec::new();
        for (done, (number, start)) in searches.iter_mut().enumerate() {
            let share = Duration::try_from_secs_f64(budget.left() / (count - done) as f64).ok();
            let (mut random, start) = (stream_of(*number, usize::MAX), start.take());
            let outcome = match &mut brief {
                Some(Err(error)) => Err(error.clone()),
                Some(Ok(brief)) => {
                    let own = Budget::new(budget.runtime, Limits { time: share, ..self.limits });
                    brief.search(start.as_deref(), &mut random, own).map(|mut found| {
                        found.warn_first(warnings.iter().cloned());
                        found
                    })
                }
                None => {
                    let runtime = self.runtime.clone().seed(random.fine_uniform().to_bits());
                    let one = Self { is_one_of_many: true, ..self.clone() };
                    let one = one.start(start).time_limit(share);
                    one.runtime(runtime.threads(1)).search(model, warnings.to_vec())
                }
            };
            let is_last = outcome.as_ref().is_err_and(is_fatal) || self.runtime.is_stopped();
            outcomes.push(outcome);
            if is_last {
                break;
            }
        }
        outcomes
    }
}

/// Whether other searches would fail too.
fn is_fatal(error: &Error) -> bool {
    error.kind() != ErrorKind::Interrupted && !error.is(Reason::Unmet)
}
