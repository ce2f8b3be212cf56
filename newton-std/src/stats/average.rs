//! The mean of a series of real numbers, and how far it can be trusted.

use serde::Serialize;

use super::Batches;
use super::averages::Moments;
use super::diagnostics::of_moments;

/// The mean of one value of a [statistic](crate::Sample::statistic) over every draw.
///
/// A run that is too short has only the mean, and a value that never varies has no `ess` or `rhat`.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Average {
    /// Over all chains, after warm-up.
    pub mean: f64,
    /// That of the mean.
    pub standard_error: Option<f64>,
    /// How many independent draws the chains are worth for it.
    pub ess: Option<f64>,
    /// Its split R-hat.
    pub rhat: Option<f64>,
}

impl Average {
    /// That of the value at this `place`. All `chains` have the same steps.
    pub(crate) fn of(chains: &[&Moments], place: usize) -> Self {
        let (count, steps) = (chains.len() as f64, chains[0].averages.steps as f64);
        let first = chains[0].origins[place];
        let origins = Vec::from_iter(chains.iter().map(|chain| chain.origins[place] - first));
        let pooled = |column: usize| {
            chains.iter().map(|chain| chain.averages.total(column)).sum::<f64>() / count / steps
        };
        let mean = first + origins.iter().sum::<f64>() / count + pooled(2 * place);
        // Batch means have single precision, and so a smaller range.
        let spread = origins.iter().fold(pooled(2 * place + 1).sqrt(), |a, b| a.max(b.abs()));
        let scale = if spread > 0.0 { spread } else { 1.0 };
        let scaled = |chain: &&Moments| {
            chain.averages.derived(2, |sums, steps, out| {
                out[0] = (sums[2 * place] / steps / scale) as f32;
                out[1] = (sums[2 * place + 1] / steps / scale / scale) as f32;
            })
        };
        let origins = Vec::from_iter(origins.iter().map(|origin| origin / scale));
        let unit = Self::of_batches(&Vec::from_iter(chains.iter().map(scaled)), &origins);
        Self { mean, standard_error: unit.standard_error.map(|error| error * scale), ..unit }
    }

    /// From each chain's batch means of the series less its origin, and of the square of that.
    pub(crate) fn of_batches(chains: &[Batches], origins: &[f64]) -> Self {
        let chains = Vec::from_iter(chains);
        let mean =
            super::pooled_means(&chains)[0] + origins.iter().sum::<f64>() / origins.len() as f64;
        let moments = (chains[0].steps >= 4).then(|| of_moments(&chains, origins));
        let figures = moments.and_then(|(figures, _)| figures);
        Self {
            mean,
            standard_error: moments.map(|(_, error)| error),
            ess: figures.map(|figures| figures.ess.into()),
            rhat: figures.map(|figures| figures.rhat.into()),
        }
    }
}
