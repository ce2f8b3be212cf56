//! Effective sample sizes, split R-hat and standard errors, from the chains' records.

use std::borrow::Cow;

use newton_core::internal::{Isa, LANES};
use newton_core::vectorized;
use rayon::prelude::*;

use super::geyer::Halves;
use super::{Batches, Record};

/// Stands for the infinite R-hat of chains that are frozen at different states.
const FROZEN: f64 = 1e6;

/// How many of the slowest indicators are named.
const SLOWEST: usize = 32;

/// Whether the chains agree, and how many independent draws they are worth.
///
/// A series that never varies has no figures, and is left out.
#[derive(Clone, Debug, Default)]
pub(crate) struct Diagnostics {
    pub log_density_ess: Option<f64>,
    /// The least and the median over the level indicators.
    pub min_ess: Option<f64>,
    pub median_ess: Option<f64>,
    /// The largest over the indicators and the log density.
    pub max_rhat: Option<f64>,
    /// The indicator with the largest R-hat.
    pub worst_column: Option<usize>,
    /// A few with the least effective sample sizes, from the least up.
    pub slowest_columns: Vec<usize>,
}

#[derive(Clone, Copy)]
pub(super) struct Figures {
    pub ess: f32,
    pub rhat: f32,
}

impl Diagnostics {
    /// The longest autocorrelation time of an indicator, in steps, given the `draws` of all chains.
    pub(crate) fn slowest(&self, draws: u64) -> f64 {
        self.min_ess.map_or(1.0, |ess| draws as f64 / ess)
    }

    /// All records have the same steps. Fewer than four give no figures.
    pub(crate) fn new(records: &[&Record], isa: Isa) -> Self {
        if records.first().is_none_or(|record| record.counts.steps < 4) {
            return Self::default();
        }
        let indicators = Vec::from_iter(records.iter().map(|record| record.indicators()));
        let indicators = Vec::from_iter(indicators.iter().map(Cow::as_ref));
        let (this, log_density) =
            rayon::join(|| Self::of_indicators(&indicators, isa), || of_log_density(records));
        let rhats = this.max_rhat.into_iter().chain(log_density.map(|figures| figures.rhat.into()));
        Self {
            log_density_ess: log_density.map(|figures| figures.ess.into()),
            max_rhat: rhats.reduce(f64::max),
            ..this
        }
    }

    /// The same for series of zeros and ones alone.
    pub(crate) fn of_indicators(chains: &[&Batches], isa: Isa) -> Self {
        if chains[0].steps < 4 {
            return Self::default();
        }
        let columns = by_column(chains, isa, |halves, lane, between, variance| {
            let within = halves.means.iter().map(|mean| mean[lane] * (1.0 - mean[lane]));
            figures(chains, within.sum::<f64>() / halves.means.len() as f64, between, variance)
        });
        let varying = || (0_u32..).zip(&columns).filter_map(|(i, figures)| Some((i, (*figures)?)));
        let worst = varying().max_by(|a, b| a.1.rhat.total_cmp(&b.1.rhat));
        let mut sizes = Vec::from_iter(varying().map(|(column, figures)| (figures.ess, column)));
        sizes.sort_unstable_by(|a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)));
        let middle = |count: usize| f64::from(sizes[(count - 1) / 2].0 + sizes[count / 2].0) / 2.0;
        Self {
            log_density_ess: None,
            min_ess: sizes.first().map(|least| least.0.into()),
            median_ess: (!sizes.is_empty()).then(|| middle(sizes.len())),
            max_rhat: worst.map(|worst| worst.1.rhat.into()),
            worst_column: worst.map(|worst| worst.0 as usize),
            slowest_columns: sizes.iter().take(SLOWEST).map(|size| size.1 as usize).collect(),
        }
    }
}

/// Each column's mean over all chains.
pub(crate) fn pooled_means(chains: &[&Batches]) -> Vec<f64> {
    let mut sums = vec![0.0; chains[0].width];
    chains.iter().for_each(|chain| chain.add_sums_to(&mut sums));
    let steps = (chains[0].steps * chains.len() as u64) as f64;
    sums.into_iter().map(|sum| sum / steps).collect()
}

/// Those means as probabilities, and their standard errors if there are at least two rows.
pub(crate) fn means_and_errors(chains: &[&Batches], isa: Isa) -> (Vec<f64>, Option<Vec<f32>>) {
    let means = pooled_means(chains).into_iter().map(|mean| mean.clamp(0.0, 1.0)).collect();
    let error = |_: &Halves, _, _, variance: f64| (variance * used_share(chains[0])).sqrt() as f32;
    (means, (chains[0].complete_rows() >= 2).then(|| by_column(chains, isa, error)))
}

/// Maps each column's lane in its halves, their variance, and the variance of their mean.
fn by_column<T: Send + Default + Clone>(
    chains: &[&Batches],
    isa: Isa,
    map: impl Fn(&Halves, usize, f64, f64) -> T + Sync,
) -> Vec<T> {
    let mut results = vec![T::default(); chains[0].width];
    let tiles = results.par_chunks_mut(LANES).enumerate();
    tiles.for_each_init(Halves::default, |halves, (tile, results)| {
        let (between, variances) = vectorized!(isa, _ => {
            halves.read(chains, tile * LANES);
            (halves.between(), halves.variance_of_mean())
        });
        for (lane, result) in results.iter_mut().enumerate() {
            *result = map(halves, lane, between[lane], variances[lane]);
        }
    });
    results
}

fn of_log_density(records: &[&Record]) -> Option<Figures> {
    let chains = Vec::from_iter(records.iter().map(|record| &record.log_density));
    of_moments(&chains, &Vec::from_iter(records.iter().map(|record| record.origin))).0
}

/// The figures of a series and the standard error of its mean. The `chains` have at least two rows,
/// of the series less their `origins` and of the square of that.
pub(super) fn of_moments(chains: &[&Batches], origins: &[f64]) -> (Option<Figures>, f64) {
    let mut halves = Halves::default();
    halves.read(chains, 0);
    let within = halves.means.iter().map(|mean| (mean[1] - mean[0] * mean[0]).max(0.0));
    let within = within.sum::<f64>() / halves.means.len() as f64;
    for (pair, origin) in halves.means.chunks_mut(2).zip(origins) {
        pair.iter_mut().for_each(|mean| mean[0] += origin - origins[0]);
    }
    let (between, variance) = (halves.between()[0], halves.variance_of_mean()[0]);
    // Anything less is the rounding of a running sum, on a density that is flat where chains go.
    let varies = (within + between).sqrt() > 1e-11 * (1.0 + origins[0].abs());
    let figures = figures(chains, within, between, variance).filter(|_| varies);
    (figures, (variance * used_share(chains[0])).sqrt())
}

/// From the mean variance `within` a half, the variance `between` the halves' means, and the
/// `variance` of their mean.
fn figures(chains: &[&Batches], within: f64, between: f64, variance: f64) -> Option<Figures> {
    let draws = (chains[0].steps * chains.len() as u64) as f64;
    let half = chains[0].steps as f64 * used_share(chains[0]) / 2.0;
    let pooled = within + between;
    let ess = (pooled / (variance * used_share(chains[0]))).min(draws * libm::log10(draws));
    let rhat = (pooled / (within * half / (half - 1.0))).sqrt().min(FROZEN);
    (pooled > 0.0).then_some(Figures { ess: ess as f32, rhat: rhat as f32 })
}

/// The share of a chain's steps that lies in its two halves.
fn used_share(chain: &Batches) -> f64 {
    (chain.complete_rows() / 2 * 2) as f64 * chain.length as f64 / chain.steps as f64
}

#[cfg(test)]
mod tests {
    use newton_core::Step;

    use super::*;
    use crate::random::{Purpose, stream};

    /// Bits that flip with the given chance, from 0 in even chains and 1 in odd ones.
    fn diagnose(flip: f32, steps: u64) -> Diagnostics {
        let record = |chain: usize| {
            let (mut record, mut random) =
                (Record::new(1, 4, false), stream(1, Purpose::Chain, chain, 0));
            let (mut bit, mut tally, mut step) = (chain % 2 == 1, 0.0, Step::default());
            for _ in 0..steps {
                bit ^= random.uniform() < flip;
                (tally, step.log_density) = (tally + f32::from(bit), 1e9 + f64::from(bit));
                if record.note(step) {
                    record.add(&[std::mem::take(&mut tally)]);
                }
            }
            record
        };
        let records: Vec<_> = (0..4).map(record).collect();
        Diagnostics::new(&Vec::from_iter(&records), Isa::best())
    }

    #[test]
    fn ess_is_that_of_a_two_state_chain() {
        for (flip, steps) in [(0.7, 10_000), (0.1, 10_000), (0.3, 300_000), (0.002, 300_000)] {
            let (found, expected) =
                (diagnose(flip, steps), 4.0 * steps as f64 * f64::from(flip / (1.0 - flip)));
            for ess in [found.min_ess, found.log_density_ess] {
                assert!((ess.unwrap() / expected - 1.0).abs() < 0.15, "{found:?}, not {expected}");
            }
            assert!(found.max_rhat.unwrap() < 1.01);
        }
    }

    #[test]
    fn few_batches_do_not_understate_the_error() {
        const CHAINS: usize = 2000;
        const STEPS: usize = 64;
        let batches = |chain: usize| {
            let (mut batches, mut random) =
                (Batches::new(1, 16), stream(2, Purpose::Chain, chain, 0));
            (0..STEPS).for_each(|_| batches.add(1, &[f32::from(random.happens(0.5))]));
            batches
        };
        let chains = Vec::from_iter((0..CHAINS).map(batches));
        let error = means_and_errors(&Vec::from_iter(&chains), Isa::best()).1.unwrap()[0];
        // With 4,000 halves, the error is itself known to about 1.5%.
        let ratio = f64::from(error) * ((CHAINS * STEPS) as f64).sqrt() / 0.5;
        assert!((ratio - 1.0).abs() < 0.05, "{ratio}");
    }

    #[test]
    fn frozen_chains_disagree() {
        let found = diagnose(0.0, 1000);
        assert_eq!(found.max_rhat, Some(FROZEN));
        assert!(found.min_ess.unwrap() < 10.0);
    }
}
