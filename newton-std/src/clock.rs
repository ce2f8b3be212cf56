//! Time limits, and Ctrl-C.

use std::time::{Duration, Instant};

use crate::Runtime;

#[derive(Clone, Copy)]
pub(crate) struct Clock<'a> {
    pub runtime: &'a Runtime,
    start: Instant,
    /// In seconds, and infinite if there is none.
    pub limit: f64,
}

impl<'a> Clock<'a> {
    pub(crate) fn start(runtime: &'a Runtime, limit: Option<Duration>) -> Self {
        let limit = limit.map_or(f64::INFINITY, |limit| limit.as_secs_f64());
        Self { runtime, start: Instant::now(), limit }
    }

    /// A clock that began at `start`.
    pub(crate) fn since(start: Instant, runtime: &'a Runtime, limit: Option<Duration>) -> Self {
        Self { start, ..Self::start(runtime, limit) }
    }

    /// The same clock, ending after `share` of its limit.
    pub(crate) fn until(self, share: f64) -> Self {
        Self { limit: self.limit * share, ..self }
    }

    /// The same clock, ending after `share` of the time that it has left.
    pub(crate) fn for_share_of_rest(self, share: f64) -> Self {
        let now = self.elapsed().min(self.limit);
        Self { limit: now + (self.limit - now) * share, ..self }
    }

    pub(crate) fn elapsed(&self) -> f64 {
        self.start.elapsed().as_secs_f64()
    }

    /// Seconds until the limit: none once the run has been told to stop.
    pub(crate) fn left(&self) -> f64 {
        if self.runtime.is_stopped() { 0.0 } else { (self.limit - self.elapsed()).max(0.0) }
    }

    pub(crate) fn is_up(&self) -> bool {
        self.left() == 0.0
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_late_trial_still_gets_its_share() {
        let (runtime, hour) = (Runtime::new(), Duration::from_secs(3600));
        let start = Instant::now() - Duration::from_secs(1);
        let clock = Clock::since(start, &runtime, Some(hour));
        let share = 1e-4;
        assert!(clock.until(share).is_up());
        assert!(clock.for_share_of_rest(share).limit > 1.3);
    }
}
