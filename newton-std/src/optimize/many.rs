//! Many searches of one model, each by itself.

use std::error::Error as _;
use std::time::Duration;

use super::optimum::Optimum;
use super::search::DEFAULT_LIMIT;
use super::settings::Optimize;
use crate::clock::Clock;
use crate::model::Access;
use crate::random::{Purpose, stream};
use crate::starts::Unmet;
use crate::{Error, ErrorKind, Model, Result};

impl Optimize {
    /// The results of `count` independent searches, which share the threads and the time limit.
    /// [`steps`](Self::steps) are for each. There are fewer results if the run is stopped, or if
    /// some searches find no allowed state.
    ///
    /// ```
    /// use newton_std::{Model, Optimize};
    ///
    /// let optima = Optimize::new().steps(50).run_many(&Model::ising(4, 4, 1.0, 0.0)?, 20)?;
    /// assert!([0, 1].iter().all(|&level| optima.iter().any(|one| one.state == [level; 16])));
    /// # Ok::<(), newton_std::Error>(())
    /// ```
    pub fn run_many(&self, model: &Model, count: usize) -> Result<Vec<Optimum>> {
        if count == 0 || self.folder.is_some() {
            return Err(Error::input("expected at least one search, and no folder"));
        }
        let warnings = self.warnings(model)?;
        let limit = self.time_limit.or(self.steps.is_none().then_some(DEFAULT_LIMIT));
        let clock = Clock::start(&self.runtime, limit);
        let search = |numbers: &mut [usize]| {
            let mut outcomes = Vec::new();
            for (done, &number) in numbers.iter().enumerate() {
                let seed =
                    stream(self.runtime.seed, Purpose::Anneal, number, usize::MAX).fine_uniform();
                let share =
                    Duration::try_from_secs_f64(clock.left() / (numbers.len() - done) as f64);
                let runtime = self.runtime.clone().seed(seed.to_bits()).threads(1);
                let one =
                    Self { time_limit: share.ok(), runtime, always_anneals: true, ..self.clone() };
                let outcome = one.search(model, warnings.clone());
                let is_last = outcome.as_ref().is_err_and(is_fatal) || self.runtime.is_stopped();
                outcomes.push(outcome);
                if is_last {
                    break;
                }
            }
            outcomes
        };
        let calls_user = model.density().structure().access() != Access::Incremental;
        let all = || Ok(self.runtime.in_parts(&mut Vec::from_iter(0..count), search).concat());
        let mut outcomes = self.runtime.enter(calls_user, all)?;
        if outcomes.iter().any(Result::is_ok) {
            outcomes.retain(|outcome| outcome.as_ref().err().is_none_or(is_fatal));
        }
        outcomes.into_iter().collect()
    }
}

/// Whether other searches would fail too.
fn is_fatal(error: &Error) -> bool {
    error.kind() != ErrorKind::Interrupted
        && error.source().is_none_or(|cause| !cause.is::<Unmet>())
}
