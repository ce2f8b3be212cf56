//! The best distinct states found so far.

use std::collections::HashSet;
use std::sync::Arc;

use newton_core::Target;

use crate::Result;
use crate::limits::SUM_ROUNDING;
use crate::model::Evaluator;

#[derive(Clone, Debug)]
pub(super) struct Entry {
    pub log_density: f64,
    pub state: Arc<[u8]>,
    /// When it was first found.
    pub seconds: f64,
    /// Whether the log density was computed afresh, and not summed along a chain.
    verified: bool,
}

#[derive(Clone, Debug)]
pub(super) struct Best {
    capacity: usize,
    /// Best first and, among equals, in the order found.
    entries: Vec<Entry>,
    states: HashSet<Arc<[u8]>>,
    /// Verified entries that gave way to unverified ones, which may yet prove worse.
    displaced: Vec<Entry>,
    /// The seconds and the log density of each improvement on the best.
    pub history: Vec<(f64, f64)>,
}

/// Whether `a` exceeds `b` by more than the rounding of a long sum.
pub(super) fn exceeds(a: f64, b: f64) -> bool {
    a > b && (b.is_infinite() || a - b > SUM_ROUNDING * b.abs())
}

impl Best {
    pub(super) fn new(capacity: usize) -> Self {
        Self {
            capacity,
            entries: Vec::new(),
            states: HashSet::new(),
            displaced: Vec::new(),
            history: Vec::new(),
        }
    }

    pub(super) fn entries(&self) -> &[Entry] {
        &self.entries
    }

    /// The best log density, or −∞.
    pub(super) fn peak(&self) -> f64 {
        self.entries.first().map_or(f64::NEG_INFINITY, |entry| entry.log_density)
    }

    /// When the best log density was first reached, by any state and to nine digits.
    pub(super) fn seconds_to_peak(&self) -> f64 {
        let level = self.peak() - 1e-9 * self.peak().abs();
        let entries = self.entries.iter().map(|entry| (entry.seconds, entry.log_density));
        let reached = entries.chain(self.history.iter().copied()).filter(|point| point.1 >= level);
        reached.map(|point| point.0).fold(f64::INFINITY, f64::min)
    }

    /// Whether a new state with this log density would be kept.
    #[inline]
    pub(super) fn wants(&self, log_density: f64) -> bool {
        let last = self.entries.get(self.capacity - 1);
        exceeds(log_density, last.map_or(f64::NEG_INFINITY, |entry| entry.log_density))
    }

    pub(super) fn offer(&mut self, log_density: f64, state: &[u8], seconds: f64) {
        if !self.wants(log_density) || self.states.contains(state) {
            return;
        }
        let place = self.entries.partition_point(|entry| !exceeds(log_density, entry.log_density));
        if place == 0 {
            self.history.push((seconds, log_density));
        }
        let state: Arc<[u8]> = state.into();
        self.states.insert(state.clone());
        self.entries.insert(place, Entry { log_density, state, seconds, verified: false });
        if let Some(dropped) = self.entries.pop_if(|_| self.states.len() > self.capacity) {
            self.states.remove(&dropped.state);
            self.displaced.extend(Some(dropped).filter(|entry| entry.verified));
        }
    }

    /// Computes afresh the log densities that were summed along a chain.
    pub(super) fn verify(&mut self, evaluator: &mut Evaluator) -> Result<()> {
        for entry in self.entries.iter_mut().filter(|entry| !entry.verified) {
            entry.log_density = newton_core::Error::check(evaluator.log_density(&entry.state))?;
            entry.verified = true;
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
                self.history.push((best.seconds, best.log_density));
            }
        }
        Ok(())
    }

    /// The best of several searches. Ties go to the earlier search, so never by the clock.
    pub(super) fn merged(searches: Vec<Self>) -> Self {
        let mut merged = Self::new(searches.first().map_or(1, |search| search.capacity));
        let all = || searches.iter().flat_map(|search| &search.entries);
        all().for_each(|entry| merged.offer(entry.log_density, &entry.state, entry.seconds));
        let peak = merged.peak();

        merged.history = searches.into_iter().flat_map(|search| search.history).collect();
        merged.history.sort_by(|a, b| a.0.total_cmp(&b.0));
        merged.history.iter_mut().for_each(|point| point.1 = point.1.min(peak));
        merged.history.dedup_by(|later, earlier| later.1 <= earlier.1);
        merged
    }
}

#[cfg(test)]
mod tests {
    use newton_core::internal::Isa;

    use super::Best;
    use crate::Model;

    #[test]
    fn a_drifted_sum_cannot_cost_the_best_state() {
        let mut density = Model::ising(2, 1, 0.0, 1.0).unwrap().evaluator(Isa::best());
        let mut best = Best::new(1);
        for (claimed, state, seconds) in [(2.0, [1, 1], 1.0), (99.0, [0, 1], 2.0)] {
            best.offer(claimed, &state, seconds);
            best.verify(&mut density).unwrap();
        }
        assert_eq!(
            (&*best.entries()[0].state, best.history.clone()),
            (&[1, 1][..], vec![(1.0, 2.0)])
        );
    }
}
