//! The best distinct states found so far.

use std::collections::HashSet;
use std::sync::Arc;
use std::time::Instant;

use newton_core::{Error as Fault, Target};

use crate::enumeration::Enumeration;
use crate::limits::SUM_ROUNDING;
use crate::meter::Meter;
use crate::model::Evaluator;
use crate::{Budget, Result, SeriesFit, Warning};

/// How far a search had come.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Moment {
    pub seconds: f64,
    pub evaluations: u64,
}

#[derive(Clone, Debug)]
pub(crate) struct Entry {
    pub log_density: f64,
    pub state: Arc<[u8]>,
    /// When it was first found.
    moment: Moment,
    /// Whether the log density was computed afresh, and not summed along a chain.
    is_verified: bool,
    /// Whether its neighbours have been offered.
    is_visited: bool,
}

#[derive(Clone, Debug)]
pub(crate) struct Incumbent {
    pub capacity: usize,
    start: Instant,
    meter: Arc<Meter>,
    /// Best first and, among equals, in the order found.
    entries: Vec<Entry>,
    states: HashSet<Arc<[u8]>>,
    /// Verified entries that gave way to unverified ones, which may yet prove worse.
    displaced: Vec<Entry>,
    /// Each improvement on the best, with its log density.
    pub history: Vec<(Moment, f64)>,
    /// The name of the strategy that the result is owed to.
    pub method: &'static str,
    /// Whether time ran out while runners-up were still being listed.
    pub is_cut_short: bool,
    pub warnings: Vec<Warning>,
    /// The series that was last fitted to the scores, if any was.
    pub series: Option<SeriesFit>,
}

/// Whether `a` exceeds `b` by more than the rounding of a long sum.
pub(crate) fn exceeds(a: f64, b: f64) -> bool {
    a > b && (b.is_infinite() || a - b > SUM_ROUNDING * b.abs())
}

impl Incumbent {
    /// Keeps up to `capacity` states of the search that has this `budget`.
    pub(crate) fn new(capacity: usize, budget: Budget) -> Self {
        Self {
            capacity,
            start: budget.start,
            meter: budget.runtime.meter.clone(),
            entries: Vec::new(),
            states: HashSet::new(),
            displaced: Vec::new(),
            history: Vec::new(),
            method: "start",
            is_cut_short: false,
            warnings: Vec::new(),
            series: None,
        }
    }

    pub(crate) fn entries(&self) -> &[Entry] {
        &self.entries
    }

    /// The best state, of which there must be one.
    pub(crate) fn state(&self) -> Arc<[u8]> {
        self.entries[0].state.clone()
    }

    /// The best log density, or −∞.
    pub(crate) fn peak(&self) -> f64 {
        self.entries.first().map_or(f64::NEG_INFINITY, |entry| entry.log_density)
    }

    /// When the best log density was first reached, by any state and to nine digits.
    pub(crate) fn seconds_to_peak(&self) -> f64 {
        let level = self.peak() - 1e-9 * self.peak().abs();
        let entries = self.entries.iter().map(|entry| (entry.moment, entry.log_density));
        let reached = entries.chain(self.history.iter().copied()).filter(|point| point.1 >= level);
        reached.map(|point| point.0.seconds).fold(f64::INFINITY, f64::min)
    }

    /// The best entry that has not been returned before.
    pub(super) fn next_unvisited(&mut self) -> Option<Entry> {
        let entry = self.entries.iter_mut().find(|entry| !entry.is_visited)?;
        entry.is_visited = true;
        Some(entry.clone())
    }

    /// Whether a new state with this log density would be kept.
    #[inline]
    pub(crate) fn wants(&self, log_density: f64) -> bool {
        let last = self.entries.get(self.capacity - 1);
        exceeds(log_density, last.map_or(f64::NEG_INFINITY, |entry| entry.log_density))
    }

    /// Offers a state whose log density was summed along a chain.
    pub(crate) fn offer(&mut self, log_density: f64, state: &[u8]) {
        self.enter(log_density, state, false);
    }

    pub(crate) fn offer_scored(&mut self, log_density: f64, state: &[u8]) {
        self.enter(log_density, state, true);
    }

    /// The same for a state that was scored with the run's `evaluations`-th evaluation.
    pub(crate) fn offer_numbered(&mut self, log_density: f64, state: &[u8], evaluations: u64) {
        self.enter_at(log_density, state, true, |_| evaluations);
    }

    pub(crate) fn score(&mut self, evaluator: &mut Evaluator, state: &[u8]) -> Result<()> {
        self.offer_scored(Fault::check(evaluator.log_density(state))?, state);
        Ok(())
    }

    /// Replaces its states by the best of all.
    pub(super) fn take_best_of(&mut self, all: &Enumeration) {
        (self.entries, self.states, self.history) = Default::default();
        // Values within rounding count as equal, so the very best goes in first.
        for index in [all.likeliest].into_iter().chain(0..all.len()) {
            if self.wants(all.log_density(index)) {
                self.enter(all.log_density(index), &all.state(index), true);
                // None of these can prove worse, and millions might give way.
                self.displaced.clear();
            }
        }
    }

    fn enter(&mut self, log_density: f64, state: &[u8], is_verified: bool) {
        self.enter_at(log_density, state, is_verified, Meter::evaluations);
    }

    fn enter_at(
        &mut self,
        log_density: f64,
        state: &[u8],
        is_verified: bool,
        evaluations: impl FnOnce(&Meter) -> u64,
    ) {
        if self.wants(log_density) && !self.states.contains(state) {
            let (state, seconds) = (state.into(), self.start.elapsed().as_secs_f64());
            let moment = Moment { seconds, evaluations: evaluations(&self.meter) };
            self.insert(Entry { log_density, state, moment, is_verified, is_visited: false });
        }
    }

    fn insert(&mut self, new: Entry) {
        let place =
            self.entries.partition_point(|entry| !exceeds(new.log_density, entry.log_density));
        if place == 0 {
            self.history.push((new.moment, new.log_density));
        }
        self.states.insert(new.state.clone());
        self.entries.insert(place, new);
        if let Some(dropped) = self.entries.pop_if(|_| self.states.len() > self.capacity) {
            self.states.remove(&dropped.state);
            self.displaced.extend(Some(dropped).filter(|entry| entry.is_verified));
        }
    }

    /// Computes afresh the log densities that were summed along a chain: the best one's, and the
    /// others' until the `budget` is overdue.
    pub(crate) fn verify(&mut self, evaluator: &mut Evaluator, budget: Budget) -> Result<()> {
        let doubtful = self.entries.iter_mut().enumerate().filter(|(_, entry)| !entry.is_verified);
        for (_, entry) in doubtful.take_while(|&(place, _)| place == 0 || !budget.is_overdue()) {
            entry.log_density = Fault::check(evaluator.log_density(&entry.state))?;
            entry.is_verified = true;
        }
        let displaced = std::mem::take(&mut self.displaced).into_iter().rev();
        let absent: Vec<_> =
            displaced.filter(|entry| self.states.insert(entry.state.clone())).collect();
        self.entries.splice(0..0, absent);
        self.entries.sort_by(|a, b| b.log_density.total_cmp(&a.log_density));
        for dropped in self.entries.drain(self.capacity.min(self.entries.len())..) {
            self.states.remove(&dropped.state);
        }
        if let Some(best) = self.entries.first() {
            // A sum that overshot by more than a little was no improvement.
            let most = best.log_density + 1e-5 * best.log_density.abs();
            self.history.retain(|point| point.1 <= most);
            self.history.iter_mut().for_each(|point| point.1 = point.1.min(best.log_density));
            if self.history.last().is_none_or(|last| last.1 < best.log_density) {
                self.history.push((best.moment, best.log_density));
            }
        }
        Ok(())
    }

    /// Takes in what an `other` worker has found. Ties go to its own states, so never by the clock.
    pub(crate) fn absorb(&mut self, other: Self) {
        for entry in other.entries {
            if self.wants(entry.log_density) && !self.states.contains(&entry.state) {
                self.insert(entry);
            }
        }
        let peak = self.peak();
        self.history.extend(other.history);
        self.history.sort_by(|a, b| a.0.seconds.total_cmp(&b.0.seconds));
        self.history.iter_mut().for_each(|point| point.1 = point.1.min(peak));
        self.history.dedup_by(|later, earlier| later.1 <= earlier.1);
    }
}
