//! What a plan knows of the way from its target to a known sum.

use std::sync::Arc;

use newton_core::internal::chance;

use super::reference::Reference;

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Bridge {
    /// For each span, from the target's on.
    pub offsets: Vec<f64>,
    pub anchor: Anchor,
    /// The steps between two looks at the spans.
    pub interval: u64,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Anchor {
    /// The last rung is uniform, on a number of states with this logarithm.
    Flat(f64),
    /// The last span leads here. Each chain scores so many draws of it at a look.
    Reference { reference: Arc<Reference>, draws: usize },
}

impl Bridge {
    /// Whether it goes along a ladder.
    pub(crate) fn climbs(&self) -> bool {
        self.offsets.len() > 1 || matches!(self.anchor, Anchor::Flat(_))
    }
}

#[inline]
pub(crate) fn logistic(x: f64) -> f64 {
    let odds = f64::from(chance(-x.abs() as f32));
    (if x > 0.0 { 1.0 } else { odds }) / (1.0 + odds)
}

/// The offset at which a span's two means are equal, and that mean, which is a half if the
/// densities are the same. It gets l at some draws of the density that is `nearer` the target, and
/// of the `farther`.
pub(crate) fn balance(nearer: &[f64], farther: &[f64]) -> (f64, f64) {
    /// Enough to go through the bits of any offset that matters.
    const HALVINGS: usize = 60;
    /// Beyond the values by this many nats, one mean is nothing beside the other.
    const MARGIN: f64 = 20.0;
    let mean = |values: &[f64], offset: f64, sign: f64| {
        values.iter().map(|l| logistic(sign * (l - offset))).sum::<f64>() / values.len() as f64
    };
    let is_low = |offset: f64| mean(nearer, offset, -1.0) < mean(farther, offset, 1.0);
    // Some values may be huge, so the search first finds the two between which it lies.
    let mut values =
        Vec::from_iter(nearer.iter().chain(farther).copied().filter(|l| l.is_finite()));
    values.sort_by(f64::total_cmp);
    let above = values.partition_point(|&value| is_low(value));
    let below = above.checked_sub(1).map(|place| values[place]);
    let mut high = values.get(above).copied().unwrap_or(below.unwrap_or(0.0) + MARGIN);
    let mut low = below.unwrap_or(high - MARGIN);
    for _ in 0..HALVINGS {
        let middle = low.midpoint(high);
        *if is_low(middle) { &mut low } else { &mut high } = middle;
    }
    (high, mean(nearer, high, -1.0))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_balance_is_the_logarithm_of_the_ratio() {
        // f is (6, 2, 0) and g is (1, 1, 2), and the draws are in those proportions.
        let [a, b] = [6.0, 2.0].map(libm::log);
        for forbidden in [f64::NEG_INFINITY, -1e300] {
            let (offset, overlap) = balance(&[a, a, a, b], &[a, b, forbidden, forbidden]);
            assert!((offset - libm::log(2.0)).abs() < 1e-6 && (overlap - 0.3125).abs() < 1e-6);
        }
    }
}
