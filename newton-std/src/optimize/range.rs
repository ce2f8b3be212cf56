//! The temperatures to anneal between, from what it costs to leave a local optimum.

/// The mean chance of a move out of a local optimum, at the start and at the end of a run. At the
/// first a spin glass is just melting; at the second almost nothing moves any more.
const HOT: f64 = 0.2;
const COLD: f64 = 0.002;

/// The same at the start of a run through every scale, whose moves are more and larger.
const WARM: f64 = 0.03;

/// The quantiles of the costs that stand for their smallest and their largest scale.
const SMALL: f64 = 0.02;
const LARGE: f64 = 0.9;

/// A cost of this many temperatures is still paid now and then, and one of that many hardly ever.
const MOLTEN: f64 = 6.0;
const FROZEN: f64 = 9.0;

/// Costs that span this ratio are of several scales. A spin glass has a tenth of it.
const SEVERAL_SCALES: f64 = 2000.0;

/// The positive, finite costs of moves, in ascending order.
pub(super) struct Costs(Vec<f64>);

#[derive(Clone, Copy, Debug)]
pub(super) struct Range {
    hot: f64,
    cold: f64,
    /// Whether the temperature falls by equal factors, and not in equal steps.
    is_geometric: bool,
}

impl Costs {
    pub(super) fn new(mut costs: Vec<f64>) -> Self {
        costs.sort_unstable_by(f64::total_cmp);
        Self(costs)
    }

    pub(super) fn have_several_scales(&self) -> bool {
        self.0.last().is_some_and(|&largest| largest > SEVERAL_SCALES * self.quantile(SMALL))
    }

    /// The range for costs of one scale. It scales with them, so weights may be any size.
    pub(super) fn range(&self) -> Range {
        match self.0.is_empty() {
            true => Range { hot: 1.0, cold: 0.1, is_geometric: false },
            false => Range {
                hot: self.temperature(HOT),
                cold: self.temperature(COLD),
                is_geometric: false,
            },
        }
    }

    /// The range that gives each scale of the costs the same time.
    pub(super) fn through_every_scale(&self) -> Range {
        if self.0.is_empty() {
            return self.range();
        }
        let hot = self.temperature(WARM).max(self.quantile(LARGE) / MOLTEN);
        Range { hot, cold: self.quantile(SMALL) / FROZEN, is_geometric: true }
    }

    fn quantile(&self, share: f64) -> f64 {
        self.0[(share * self.0.len() as f64) as usize]
    }

    /// The temperature at which moves have this mean `chance`.
    fn temperature(&self, chance: f64) -> f64 {
        // Quantiles stand in for a long list.
        let sample = Vec::from_iter(self.0.iter().step_by(self.0.len().div_ceil(512)));
        let (mut low, mut high) = (self.0[0] / 100.0, self.0[self.0.len() - 1] * 100.0);
        for _ in 0..24 {
            let middle = low.sqrt() * high.sqrt();
            let sum: f64 = sample.iter().map(|&cost| libm::exp(-cost / middle)).sum();
            *(if sum < chance * sample.len() as f64 { &mut low } else { &mut high }) = middle;
        }
        high
    }
}

impl Range {
    /// β when `progress` has gone from 0 to 1.
    pub(super) fn beta(self, progress: f64) -> f64 {
        let progress = progress.min(1.0);
        1.0 / match self.is_geometric {
            true => self.hot * libm::pow(self.cold / self.hot, progress),
            false => self.hot + (self.cold - self.hot) * progress,
        }
    }
}
