//! Looks at a run's estimates as it goes, for the error curves of a comparison.

use std::sync::Arc;
use std::time::Instant;

use super::Sample;
use super::chains::Chains;
use crate::Result;

/// Is shown a run after ever more steps, and last at its end.
pub(crate) type Watcher = Arc<dyn Fn(&Glimpse) + Send + Sync>;

/// A run so far. Its counts leave out tuning and warm-up, and its time the watching too.
pub(crate) struct Glimpse {
    /// The steps of each chain.
    pub steps: u64,
    pub evaluations: u64,
    pub seconds: f64,
    /// The estimate of each column, which may lag behind by a small part of the steps.
    pub means: Vec<f64>,
}

impl Sample {
    pub(crate) fn watch(self, watcher: Watcher) -> Self {
        Self { watcher: Some(watcher), ..self }
    }
}

/// Has `draw` take the chains up to ever larger numbers of steps, until `last` or until it stops
/// short. How a run is cut up changes none of its draws.
pub(super) fn draw_watched(
    chains: &mut Chains,
    last: Option<u64>,
    watcher: &Watcher,
    mut draw: impl FnMut(&mut Chains, u64) -> Result<()>,
) -> Result<()> {
    let spent = |chains: &Chains| chains.each().map(|c| c.record.totals.evaluations).sum::<u64>();
    let (before, last) = (spent(chains), last.unwrap_or(u64::MAX));
    let (mut wanted, mut seconds) = (1_u64, 0.0);
    loop {
        let began = Instant::now();
        draw(chains, wanted)?;
        seconds += began.elapsed().as_secs_f64();

        let records = chains.records();
        let (steps, summed) = (records[0].steps, records[0].estimator().steps);
        let mut means = vec![0.0; chains.setup.columns.width()];
        records.iter().for_each(|record| record.estimator().add_sums_to(&mut means));
        means.iter_mut().for_each(|sum| *sum /= summed as f64 * records.len() as f64);
        watcher(&Glimpse { steps, evaluations: spent(chains) - before, seconds, means });
        if steps < wanted || steps >= last {
            return Ok(());
        }
        // 1, 2, 3, 4, 6, 8, 12, …: there the records have taken in all their tallies.
        let next =
            if wanted.is_power_of_two() { wanted + wanted.div_ceil(2) } else { wanted / 3 * 4 };
        wanted = next.min(last);
    }
}
