//! The temperatures to anneal between, and the one way from the first to the last.

use crate::budget::Budget;
use crate::presolve::Reduced;

/// Operations between two looks at the clock, and the most steps.
const WORK_BETWEEN_LOOKS: u64 = 20_000;
const STEPS_BETWEEN_LOOKS: u64 = 64;

/// The mean chance of a move out of a local optimum, at the start and at the end of a run. At the
/// first a spin glass is just melting; at the second almost nothing moves any more.
const CHANCE_AT_START: f64 = 0.2;
const CHANCE_AT_END: f64 = 0.002;

/// The same at the start of a run through every scale, whose moves are more and larger.
const CHANCE_AT_WIDE_START: f64 = 0.03;

/// The quantiles of the costs that stand for their smallest and their largest scale.
const SMALL: f64 = 0.02;
const LARGE: f64 = 0.9;

/// A cost of this many temperatures is still paid now and then, and one of that many hardly ever.
const COST_OVER_T_AT_START: f64 = 6.0;
const COST_OVER_T_AT_END: f64 = 9.0;

/// Costs that span this ratio are of several scales. A spin glass has a tenth of it.
const SEVERAL_SCALES: f64 = 2000.0;

/// The positive, finite costs of moves out of a local optimum, in ascending order.
pub(crate) struct Costs(Vec<f64>);

#[derive(Clone, Copy, Debug)]
pub(crate) struct Range {
    pub hot: f64,
    pub cold: f64,
    /// Whether the temperature falls by equal factors, and not in equal steps.
    is_geometric: bool,
}

impl Costs {
    pub(crate) fn new(mut costs: Vec<f64>) -> Self {
        costs.sort_unstable_by(f64::total_cmp);
        Self(costs)
    }

    pub(crate) fn have_several_scales(&self) -> bool {
        self.0.last().is_some_and(|&largest| largest > SEVERAL_SCALES * self.quantile(SMALL))
    }

    /// The range for costs of one scale. It scales with them, so weights may be any size.
    pub(crate) fn range(&self) -> Range {
        let (hot, cold) = match self.0.is_empty() {
            true => (1.0, 0.1),
            false => (self.temperature(CHANCE_AT_START), self.temperature(CHANCE_AT_END)),
        };
        Range { hot, cold, is_geometric: false }
    }

    /// The range that gives each scale of the costs the same time.
    pub(crate) fn through_every_scale(&self) -> Range {
        if self.0.is_empty() {
            return self.range();
        }
        let hot =
            self.temperature(CHANCE_AT_WIDE_START).max(self.quantile(LARGE) / COST_OVER_T_AT_START);
        Range::geometric(hot, self.quantile(SMALL) / COST_OVER_T_AT_END)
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

/// Gives each step its β. It ends with its budget, and follows whichever of steps, time and evaluations
/// is nearest its end.
pub(crate) struct Cooling<'a> {
    range: Range,
    budget: Budget<'a>,
    taken: u64,
    /// The steps between two looks at the clock.
    stride: u64,
    /// The share of the budget that was used before it began, and that of its own at the last look.
    used_before: f64,
    spent: f64,
    /// The time of that look.
    pub now: f64,
}

impl Cooling<'_> {
    /// Looks at the clock no more often than sweeps of `model` need.
    pub(crate) fn on(self, model: &Reduced) -> Self {
        let most = if model.calls_user() { 1 } else { STEPS_BETWEEN_LOOKS };
        Self { stride: (WORK_BETWEEN_LOOKS / model.work()).clamp(1, most), ..self }
    }
}

impl Iterator for Cooling<'_> {
    type Item = f64;

    fn next(&mut self) -> Option<f64> {
        if self.taken.is_multiple_of(self.stride) {
            self.budget.runtime.meter.count_steps(self.stride, 0.0);
            self.budget.check().ok()?;
            self.now = self.budget.elapsed();
            self.spent = (self.budget.used() - self.used_before) / (1.0 - self.used_before);
        }
        let steps = self.budget.steps.unwrap_or(u64::MAX);
        let by_steps = self.taken as f64 / (steps.max(2) - 1) as f64;
        self.taken += 1;
        (self.taken <= steps).then(|| self.range.beta(by_steps.max(self.spent)))
    }
}

impl Range {
    pub(crate) fn geometric(hot: f64, cold: f64) -> Self {
        Self { hot, cold, is_geometric: true }
    }

    pub(crate) fn colder_half(self) -> Self {
        Self { hot: self.beta(0.5).recip(), ..self }
    }

    pub(crate) fn cool(self, budget: Budget<'_>) -> Cooling<'_> {
        let used_before = budget.used();
        Cooling { range: self, budget, taken: 0, stride: 1, used_before, spent: 0.0, now: 0.0 }
    }

    /// β when `progress` has gone from 0 to 1.
    pub(crate) fn beta(self, progress: f64) -> f64 {
        let progress = progress.min(1.0);
        1.0 / match self.is_geometric {
            true => self.hot * libm::pow(self.cold / self.hot, progress),
            false => self.hot + (self.cold - self.hot) * progress,
        }
    }
}
