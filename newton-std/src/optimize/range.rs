//! The temperatures to anneal between, from what it costs to leave a local optimum.

/// The mean chance of a move out of a local optimum, at the start and at the end of a run. At the
/// first a spin glass is just melting; at the second almost nothing moves any more.
const HOT: f64 = 0.2;
const COLD: f64 = 0.002;

#[derive(Clone, Copy, Debug)]
pub(super) struct Range {
    hot: f64,
    cold: f64,
}

impl Range {
    /// From the positive, finite costs of moves. It scales with them, so weights may be any size.
    pub(super) fn new(mut barriers: Vec<f64>) -> Self {
        barriers.sort_unstable_by(f64::total_cmp);
        let Some(&largest) = barriers.last() else { return Self { hot: 1.0, cold: 0.1 } };
        // Quantiles stand in for a long list.
        let sample: Vec<f64> =
            barriers.iter().copied().step_by(barriers.len().div_ceil(512)).collect();
        let temperature = |chance: f64| {
            let (mut low, mut high) = (barriers[0] / 100.0, largest * 100.0);
            for _ in 0..24 {
                let middle = low.sqrt() * high.sqrt();
                let sum: f64 = sample.iter().map(|cost| libm::exp(-cost / middle)).sum();
                *(if sum < chance * sample.len() as f64 { &mut low } else { &mut high }) = middle;
            }
            high
        };

        Self { hot: temperature(HOT), cold: temperature(COLD) }
    }

    /// β when `progress` has gone from 0 to 1. The temperature falls in equal steps.
    pub(super) fn beta(self, progress: f64) -> f64 {
        1.0 / (self.hot + (self.cold - self.hot) * progress.min(1.0))
    }
}
