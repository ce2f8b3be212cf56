//! The variance of a mean over several chains, for 16 series at a time.
//!
//! It is Geyer's initial monotone sequence estimator on split chains, as in Vehtari, Gelman,
//! Simpson, Carpenter and Bürkner (2021), applied to batch means.

use newton_core::internal::LANES;

use super::Batches;

type Lanes<T> = [T; LANES];

/// A sum that has not ended by this lag starts again on longer batches, which bounds its cost.
const LAGS: usize = 64;

/// The first and the last half of each chain's complete rows, for 16 columns.
#[derive(Default)]
pub(super) struct Halves {
    /// The rows of each half in turn, less that half's mean.
    centred: Vec<Lanes<f32>>,
    /// The rows in a half.
    rows: usize,
    pub means: Vec<Lanes<f64>>,
    /// Whether a row is the mean of several steps.
    is_batched: bool,
}

impl Halves {
    /// Reads the columns from `first` on. Every chain has the same rows, and at least two.
    #[inline(always)]
    pub(super) fn read(&mut self, chains: &[&Batches], first: usize) {
        let complete = chains[0].complete_rows();
        (self.rows, self.is_batched) = (complete / 2, chains[0].length > 1);
        self.centred.clear();
        self.centred.reserve(chains.len() * complete);
        self.means.clear();
        for (chain, start) in
            chains.iter().flat_map(|&chain| [(chain, 0), (chain, complete - complete / 2)])
        {
            let mut sums = [0.0; LANES];
            for row in start..start + self.rows {
                let rest = &chain.row(row)[first..];
                let padded = || by_lane(|lane| rest.get(lane).copied().unwrap_or(0.0));
                let lanes: Lanes<f32> = rest.first_chunk().copied().unwrap_or_else(padded);
                sums = by_lane(|lane| sums[lane] + f64::from(lanes[lane]));
                self.centred.push(lanes);
            }
            let (mean, end) = (by_lane(|lane| sums[lane] / self.rows as f64), self.centred.len());
            for lanes in &mut self.centred[end - self.rows..] {
                *lanes = by_lane(|lane| lanes[lane] - mean[lane] as f32);
            }
            self.means.push(mean);
        }
    }

    /// The variance among the halves' means.
    #[inline(always)]
    pub(super) fn between(&self) -> Lanes<f64> {
        let (count, zero) = (self.means.len() as f64, [0.0; LANES]);
        let sums = self.means.iter().fold(zero, |sums, mean| by_lane(|l| sums[l] + mean[l]));
        let square = |mean: f64, lane: usize| (mean - sums[lane] / count).powi(2) / (count - 1.0);
        self.means.iter().fold(zero, |total, mean| by_lane(|l| total[l] + square(mean[l], l)))
    }

    /// The variance of the mean of all halves.
    #[inline(always)]
    pub(super) fn variance_of_mean(&mut self) -> Lanes<f64> {
        let between = self.between();
        let mut variances = [None; LANES];
        while self.rows >= 4 && variances.contains(&None) {
            self.sum_correlations(&between, &mut variances);
            if variances.contains(&None) {
                self.coarsen();
            }
        }
        by_lane(|lane| variances[lane].unwrap_or(between[lane] / self.means.len() as f64))
    }

    /// Fills in the lanes whose sum ends within [`LAGS`].
    #[inline(always)]
    fn sum_correlations(&self, between: &Lanes<f64>, variances: &mut Lanes<Option<f64>>) {
        let (rows, total) = (self.rows as f64, self.centred.len() as f64);
        let spread = self.autocovariance(0);
        let pooled: Lanes<f64> = by_lane(|lane| spread[lane] + between[lane]);
        let least_time = 1.0 / libm::log10(total);
        let (mut time, mut least_pair) = ([-1.0; LANES], [f64::INFINITY; LANES]);
        for lag in (0..LAGS).step_by(2) {
            let (even, odd) = (self.autocovariance(lag), self.autocovariance(lag + 1));
            // The published estimate is low by about 1 / rows. That is nothing for steps, but the batches
            // of many chains or a large model may be as few as four.
            let correlation = |covariance: f64, lag: usize, lane: usize| match self.is_batched {
                true => (between[lane] + covariance * rows / (rows - lag as f64)) / pooled[lane],
                false => 1.0 - (spread[lane] * rows / (rows - 1.0) - covariance) / pooled[lane],
            };
            let even =
                by_lane(|lane| if lag == 0 { 1.0 } else { correlation(even[lane], lag, lane) });
            let odd = by_lane(|lane| correlation(odd[lane], lag + 1, lane));
            for (lane, variance) in variances.iter_mut().enumerate().filter(|v| v.1.is_none()) {
                let pair = even[lane] + odd[lane];
                if pair > 0.0 && lag + 4 < self.rows {
                    least_pair[lane] = least_pair[lane].min(pair);
                    time[lane] += 2.0 * least_pair[lane];
                } else {
                    let time = time[lane]
                        + if pair > 0.0 && lag == 0 { 2.0 * pair } else { even[lane].max(0.0) };
                    *variance = Some(pooled[lane] * time.max(least_time) / total);
                }
            }
            if !variances.contains(&None) {
                break;
            }
        }
    }

    #[inline(always)]
    fn autocovariance(&self, lag: usize) -> Lanes<f64> {
        let mut total = [0.0; LANES];
        for half in self.centred.chunks(self.rows) {
            let mut sums = [0.0_f32; LANES];
            for (early, late) in half.iter().zip(&half[lag..]) {
                sums = by_lane(|lane| sums[lane] + early[lane] * late[lane]);
            }
            total = by_lane(|lane| total[lane] + f64::from(sums[lane]));
        }
        by_lane(|lane| total[lane] / self.centred.len() as f64)
    }

    /// Averages every eight rows. A half of at least [`LAGS`] rows keeps enough.
    #[inline(always)]
    fn coarsen(&mut self) {
        const MERGED: usize = 8;
        let rows = self.rows / MERGED;
        for place in 0..rows * self.means.len() {
            let first = place / rows * self.rows + place % rows * MERGED;
            let add = |sums: Lanes<f32>, row: &Lanes<f32>| by_lane(|lane| sums[lane] + row[lane]);
            let sums = self.centred[first..first + MERGED].iter().fold([0.0; LANES], add);
            self.centred[place] = by_lane(|lane| sums[lane] / MERGED as f32);
        }
        self.centred.truncate(rows * self.means.len());
        (self.rows, self.is_batched) = (rows, true);
    }
}

/// Like `array::from_fn`, which is not inlined into code for other vector instructions.
#[inline(always)]
fn by_lane<T: Copy + Default>(mut value: impl FnMut(usize) -> T) -> Lanes<T> {
    let mut lanes = [T::default(); LANES];
    for (lane, slot) in lanes.iter_mut().enumerate() {
        *slot = value(lane);
    }
    lanes
}
