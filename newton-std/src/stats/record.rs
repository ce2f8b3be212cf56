//! What is remembered of one chain.

use std::borrow::Cow;

use newton_core::Step;
use newton_core::internal::LANES;

use super::{Averages, Batches, Moments};

/// The numbers that all chains' rows may hold together: 16 MB.
const BUDGET: usize = 1 << 22;

const MOST_ROWS: usize = 1 << 14;

/// Steps that `f32` tallies can sum without losing a small probability.
const MOST_PENDING: u64 = 256;

/// A chain's statistics after warm-up.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Record {
    /// Proposals, acceptances and changes at the target temperature, and evaluations at any.
    pub totals: Step,
    /// Whether the chain has ever changed its state, in warm-up too.
    pub moved: bool,
    /// The level indicators, a series a column.
    pub counts: Batches,
    /// The conditional probabilities, if the kernel has them.
    pub conditionals: Option<Batches>,
    /// The log density less `origin`, and the square of that.
    pub log_density: Batches,
    /// The first log density, so that `f32` is spent on what varies.
    pub origin: f64,
    /// Steps noted. Those that are not in the batches yet are in the tallies, and in `sums`.
    pub steps: u64,
    pub sums: [f64; 2],
    /// For each of the plan's sightings that is sticky, the looks that found the chain in it.
    pub visits: Vec<u64>,
    pub answers: Answers,
}

/// A chain's sums for what its run is asked beside the marginals.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Answers {
    /// Whether each watched pair of variables shares a label.
    pub sharing: Averages,
    /// The indicators of the cells of each joint that is not exact.
    pub joints: Vec<Averages>,
    pub statistics: Vec<Moments>,
    /// The two terms of each span on the way to log Z.
    pub spans: Averages,
    pub trips: Trips,
}

/// The states that have come down a ladder, from its last rung to the target's.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Trips {
    /// For each rung, whether its state has been at the last since it was at the first. Empty
    /// unless the trips are counted.
    pub is_under_way: Vec<bool>,
    pub count: u64,
}

impl Trips {
    /// Follows a swap of a `rung` with the next.
    pub(crate) fn swap(&mut self, rung: usize) {
        if let Some(last) = self.is_under_way.len().checked_sub(1) {
            self.is_under_way[last] = true;
            self.is_under_way.swap(rung, rung + 1);
            self.count += u64::from(std::mem::take(&mut self.is_under_way[0]));
        }
    }
}

impl Record {
    /// Steps between two looks at whether a chain is in a sighted state.
    pub(crate) const BETWEEN_LOOKS: u64 = 4;

    /// A record for one of `chains`, each with `width` columns.
    pub(crate) fn new(width: usize, chains: usize, conditionals: bool) -> Self {
        let rows = |series: usize| {
            1 << (BUDGET / series.max(4 * LANES) / chains).clamp(4, MOST_ROWS).ilog2()
        };
        Self {
            totals: Step::default(),
            moved: false,
            counts: Batches::new(width, rows(width)),
            // A standard error needs fewer rows than an effective sample size that matches ArviZ's.
            conditionals: conditionals.then(|| Batches::new(width, rows(2 * width).min(128))),
            log_density: Batches::new(2, rows(2)),
            origin: 0.0,
            steps: 0,
            sums: [0.0; 2],
            visits: Vec::new(),
            answers: Answers::default(),
        }
    }

    /// Notes a step, and says whether the chain's tallies are now due to be [`add`](Self::add)ed.
    #[inline]
    pub(crate) fn note(&mut self, step: Step) -> bool {
        if self.steps == 0 {
            self.origin = step.log_density;
        }
        self.totals += step;
        self.steps += 1;
        let offset = (step.log_density - self.origin).clamp(-1e15, 1e15);
        self.sums = [self.sums[0] + offset, self.sums[1] + offset * offset];
        if self.steps - self.log_density.steps == self.log_density.room() {
            self.add_log_densities();
        }
        self.steps - self.counts.steps == self.counts.room().min(MOST_PENDING)
    }

    /// The batches whose means are the marginals.
    pub(crate) fn estimator(&self) -> &Batches {
        self.conditionals.as_ref().unwrap_or(&self.counts)
    }

    /// What the chains must agree on: the levels or, if those are labels, which variables share one.
    pub(crate) fn indicators(&self) -> Cow<'_, Batches> {
        match &self.answers.sharing {
            sharing if sharing.width > 0 => Cow::Owned(sharing.batches()),
            _ => Cow::Borrowed(&self.counts),
        }
    }

    pub(crate) fn mean_log_density(&self) -> f64 {
        let mut sums = self.sums;
        self.log_density.add_sums_to(&mut sums);
        self.origin + sums[0] / self.steps as f64
    }

    /// At most `points` steps, each with the mean log density around it.
    pub(crate) fn trace(&self, points: usize) -> Vec<(f64, f64)> {
        let trace = self.log_density.trace(0, points).into_iter();
        trace.map(|(step, offset)| (step, self.origin + offset)).collect()
    }

    fn add_log_densities(&mut self) {
        let sums = std::mem::take(&mut self.sums).map(|sum| sum as f32);
        self.log_density.add(self.steps - self.log_density.steps, &sums);
    }

    /// Adds the tallies of the steps since the last call, if there were any.
    pub(crate) fn add(&mut self, tallies: &[f32]) {
        let (steps, width) = (self.steps - self.counts.steps, self.counts.width);
        if steps > 0 {
            self.counts.add(steps, &tallies[..width]);
            self.conditionals.iter_mut().for_each(|batches| batches.add(steps, &tallies[width..]));
        }
    }
}
