//! The sums of constraints at a state, which of them are broken, and what that costs.

use std::sync::Arc;

use newton_core::Change;

use super::list::Constraints;
use crate::linear::Marked;

/// How far weights may grow apart.
const WEIGHT_SPAN: f64 = 1e4;

/// Constraints with more terms share so many variables that one change may mend several.
const SHORT: usize = 8;

struct Entry {
    sum: f64,
    lower: f64,
    upper: f64,
    /// The cost of a unit of excess. At first an excess of one average coefficient costs 1.
    weight: f64,
    is_short: bool,
}

impl Entry {
    #[inline(always)]
    fn excess(&self, sum: f64) -> f64 {
        let (below, above) = (self.lower - sum, sum - self.upper);
        let excess = if below > above { below } else { above };
        if excess > 0.0 { excess } else { 0.0 }
    }
}

pub(crate) struct Ledger {
    pub constraints: Arc<Constraints>,
    entries: Vec<Entry>,
    first_weights: Vec<f64>,
    /// The places of the constraints that are broken.
    broken: Marked,
    /// The terms that have been read, as a measure of work.
    pub reads: u64,
}

impl Ledger {
    /// It takes no room until its first [`reset`](Self::reset), which many never get.
    pub(crate) fn new(constraints: Arc<Constraints>) -> Self {
        let (entries, first_weights, broken) = (Vec::new(), Vec::new(), Marked::new(0));
        Self { constraints, entries, first_weights, broken, reads: 0 }
    }

    fn open(&mut self) {
        let entries = self.constraints.list.iter().map(|constraint| {
            let (lower, upper) = constraint.bounds.clone().into_inner();
            let (weight, is_short) = (constraint.unit().recip(), constraint.terms.len() <= SHORT);
            Entry { sum: 0.0, lower, upper, weight, is_short }
        });
        self.entries = entries.collect();
        self.first_weights = self.entries.iter().map(|entry| entry.weight).collect();
        self.broken = Marked::new(self.entries.len());
    }

    pub(crate) fn reset(&mut self, state: &[u8]) {
        if self.entries.is_empty() {
            self.open();
        }
        self.broken.clear();
        for (place, constraint) in self.constraints.list.iter().enumerate() {
            let entry = &mut self.entries[place];
            entry.sum = constraint.sum(state);
            if entry.excess(entry.sum) > 0.0 {
                self.broken.set(place, true);
            }
        }
    }

    #[inline]
    pub(crate) fn broken(&self) -> &[u32] {
        self.broken.items()
    }

    /// Whether no constraint would be broken after `change`.
    #[inline]
    pub(crate) fn allows(&self, change: Change) -> bool {
        let mut mended = 0;
        let mut shifts = self.constraints.shifts(change);
        let all_hold = shifts.all(|(place, shift)| {
            let entry = &self.entries[place];
            mended += usize::from(entry.excess(entry.sum) > 0.0);
            entry.excess(entry.sum + shift) == 0.0
        });
        all_hold && mended == self.broken().len()
    }

    /// What a broken constraint's sum lacks of its nearer bound: below 0 if it is too large.
    pub(crate) fn gap(&self, place: usize) -> f64 {
        let Entry { sum, lower, upper, .. } = self.entries[place];
        if sum < lower { lower - sum } else { upper - sum }
    }

    /// Multiplies the weights of the broken constraints by `factor`. If they have grown large, it
    /// divides all weights, though none below its first. Returns by how much.
    pub(crate) fn raise_broken(&mut self, factor: f64) -> f64 {
        let mut largest = 1.0;
        for place in self.broken.items().iter().map(|&place| place as usize) {
            self.entries[place].weight *= factor;
            largest = f64::max(largest, self.entries[place].weight / self.first_weights[place]);
        }
        if largest < WEIGHT_SPAN {
            return 1.0;
        }
        for (entry, &first) in self.entries.iter_mut().zip(&self.first_weights) {
            entry.weight = first.max(entry.weight / 2.0);
        }
        2.0
    }

    /// Enters a `change`, and returns what it adds to the weighted excess.
    #[inline]
    pub(crate) fn shift(&mut self, change: Change) -> f64 {
        // Searches spend a third of their time here, so the loop is compiled apart for either case.
        match self.constraints.has_tables {
            true => self.shift_with_tables(change),
            false => self.enter(change),
        }
    }

    #[cold]
    #[inline(never)]
    fn shift_with_tables(&mut self, change: Change) -> f64 {
        self.enter(change)
    }

    #[inline(always)]
    fn enter(&mut self, change: Change) -> f64 {
        let mut added = 0.0;
        for (place, shift) in self.constraints.shifts(change) {
            let entry = &mut self.entries[place];
            let before = entry.excess(entry.sum);
            entry.sum += shift;
            let after = entry.excess(entry.sum);
            added += entry.weight * (after - before);
            self.reads += 1;
            if (before > 0.0) != (after > 0.0) {
                self.broken.set(place, after > 0.0);
            }
        }
        added
    }

    /// Whether that would add to the excess of more than `most` short constraints.
    #[inline]
    pub(crate) fn worsens_more(&mut self, change: Change, most: usize) -> bool {
        let mut count = 0;
        self.constraints.shifts(change).any(|(place, shift)| {
            let entry = &self.entries[place];
            let (sum, rise) = (entry.sum + shift, shift > 0.0);
            let worsens = if rise { sum > entry.upper } else { sum < entry.lower };
            count += usize::from(worsens & entry.is_short);
            self.reads += 1;
            count > most
        })
    }
}
