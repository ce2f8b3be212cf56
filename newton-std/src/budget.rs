//! What a piece of work may spend: time, steps and evaluations, and nothing after Ctrl-C.
//!
//! Every loop asks its [`Budget`] between two turns. Where a turn calls the user's code it may take
//! any time, so a run also [enforces](Budget::enforce) its limits, which `scorer` then keeps.

use std::time::{Duration, Instant};

use crate::Runtime;

/// Operations between two looks at the clock, and before the first: some milliseconds' worth.
const BETWEEN_LOOKS: u64 = 1 << 20;

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Limits {
    pub time: Option<Duration>,
    /// Those of each chain or worker.
    pub steps: Option<u64>,
    /// Those of the user's code, on all threads together.
    pub evaluations: Option<u64>,
}

impl Limits {
    pub(crate) fn is_empty(self) -> bool {
        self.time.is_none() && self.steps.is_none() && self.evaluations.is_none()
    }

    /// The same limits or, if there are none, one of this `time`.
    pub(crate) fn or_time(self, time: Duration) -> Self {
        Self { time: self.time.or(self.is_empty().then_some(time)), ..self }
    }
}

/// A run's limits, or a part of them. The parts share its clock and its count of evaluations.
#[derive(Clone, Copy)]
pub(crate) struct Budget<'a> {
    pub runtime: &'a Runtime,
    pub start: Instant,
    /// The time since the start, and the count of evaluations, at which it is spent. Either may be
    /// infinite.
    pub seconds: f64,
    evaluations: f64,
    /// `None` unless they are counted. The work that takes them does the counting.
    pub steps: Option<u64>,
    /// The operations that were charged since the last look.
    unseen: u64,
}

/// Work was given up, and left nothing that can be used.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Spent;

impl<'a> Budget<'a> {
    pub(crate) fn new(runtime: &'a Runtime, limits: Limits) -> Self {
        Self {
            runtime,
            start: Instant::now(),
            seconds: limits.time.map_or(f64::INFINITY, |time| time.as_secs_f64()),
            evaluations: limits.evaluations.map_or(f64::INFINITY, |most| most as f64),
            steps: limits.steps,
            unseen: 0,
        }
    }

    /// One that only Ctrl-C ends.
    pub(crate) fn unlimited(runtime: &'a Runtime) -> Self {
        Self::new(runtime, Limits::default())
    }

    pub(crate) fn since(self, start: Instant) -> Self {
        Self { start, ..self }
    }

    pub(crate) fn with_steps(self, steps: impl Into<Option<u64>>) -> Self {
        Self { steps: steps.into(), ..self }
    }

    /// The same budget, ending this many `seconds` after its start.
    pub(crate) fn ending_at(self, seconds: f64) -> Self {
        Self { seconds, ..self }
    }

    /// The same budget, ending once `share` of its time or its evaluations is used.
    pub(crate) fn until(self, share: f64) -> Self {
        Self { seconds: self.seconds * share, evaluations: self.evaluations * share, ..self }
    }

    /// From now on, `share` of the whole, as far as that much is left.
    pub(crate) fn slice(self, share: f64) -> Self {
        self.part(share, |used, whole| whole.min(used + share * whole))
    }

    pub(crate) fn share_of_rest(self, share: f64) -> Self {
        self.part(share, |used, whole| whole.min(used + share * (whole - used)))
    }

    fn part(self, share: f64, end: impl Fn(f64, f64) -> f64) -> Self {
        Self {
            seconds: end(self.elapsed(), self.seconds),
            evaluations: end(self.evaluated(), self.evaluations),
            steps: self.steps.map(|all| (share * all as f64) as u64),
            ..self
        }
    }

    /// What is left once the steps of a `part` are taken.
    pub(crate) fn without(self, part: Self) -> Self {
        self.with_steps(self.steps.map(|all| all.saturating_sub(part.steps.unwrap_or(0))))
    }

    pub(crate) fn elapsed(&self) -> f64 {
        self.start.elapsed().as_secs_f64()
    }

    /// The evaluations so far, if they matter.
    fn evaluated(&self) -> f64 {
        if self.evaluations.is_finite() {
            self.runtime.meter.used_evaluations() as f64
        } else {
            0.0
        }
    }

    /// Infinite unless they are capped.
    pub(crate) fn evaluations_left(&self) -> f64 {
        (self.evaluations - self.evaluated()).max(0.0)
    }

    /// The share that is used, of whichever of time and evaluations is nearer its end.
    pub(crate) fn used(&self) -> f64 {
        (self.elapsed() / self.seconds).max(self.evaluated() / self.evaluations)
    }

    /// The seconds that are left: none once the evaluations are spent or the run is told to stop.
    pub(crate) fn left(&self) -> f64 {
        let has_ended = self.runtime.is_stopped() || self.evaluated() >= self.evaluations;
        if has_ended { 0.0 } else { (self.seconds - self.elapsed()).max(0.0) }
    }

    pub(crate) fn is_spent(&self) -> bool {
        self.left() == 0.0
    }

    pub(crate) fn check(&self) -> Result<(), Spent> {
        if self.is_spent() { Err(Spent) } else { Ok(()) }
    }

    /// [`check`](Self::check), for a loop whose turns are quicker than a look at the clock.
    pub(crate) fn charge(&mut self, operations: u64) -> Result<(), Spent> {
        self.unseen += operations;
        if self.unseen >= BETWEEN_LOOKS {
            self.check()?;
            self.unseen = 0;
        }
        Ok(())
    }

    /// Makes its time the run's hard limit, after which the user's code is not called.
    pub(crate) fn enforce(&self) {
        let time = Duration::try_from_secs_f64(self.seconds).ok();
        self.runtime.meter.enforce(time.and_then(|time| self.start.checked_add(time)));
    }

    /// Whether even the grace after those is over, so that closing work must be cut short too.
    pub(crate) fn is_overdue(&self) -> bool {
        self.runtime.meter.seconds_left(self.runtime.is_stopped()) == 0.0
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn parts_share_out_time_steps_and_evaluations() {
        let (runtime, time) = (Runtime::new(), Some(Duration::from_secs(3600)));
        let whole =
            Budget::new(&runtime, Limits { time, steps: Some(50), evaluations: Some(1000) });
        let late = whole.since(Instant::now() - Duration::from_secs(1));
        assert!(late.until(1e-4).is_spent() && !late.share_of_rest(1e-2).is_spent());

        runtime.meter.count(200);
        let (slice, half) = (whole.slice(0.1), whole.share_of_rest(0.5));
        assert_eq!((slice.steps, whole.without(slice).steps), (Some(5), Some(45)));
        runtime.meter.count(100);
        assert!(slice.is_spent() && !half.is_spent());
        runtime.meter.count(300);
        assert!(half.is_spent() && whole.used() == 0.6);
    }
}
