//! A figure over several seeds, and who is ahead on it.

use std::fmt;

use super::{Outcome, Verdict};
use crate::report::chart::Point;
use crate::text::significant;

/// A mean and a standard deviation.
#[derive(Clone, Copy, Debug)]
pub(super) struct Spread {
    pub mean: f64,
    pub deviation: f64,
}

impl Spread {
    /// Of at least two values.
    pub(super) fn of(values: impl IntoIterator<Item = f64>) -> Self {
        let values = Vec::from_iter(values);
        let mean = values.iter().sum::<f64>() / values.len() as f64;
        let squares: f64 = values.iter().map(|value| (value - mean).powi(2)).sum();
        let deviation = (squares / (values.len() - 1) as f64).sqrt();
        // Anything less is the rounding of the mean.
        Self { mean, deviation: if deviation > 1e-12 * mean.abs() { deviation } else { 0.0 } }
    }

    pub(super) fn at(self, x: f64) -> Point {
        let Self { mean, deviation } = self;
        Point { x, y: mean, spread: Some((mean - deviation, mean + deviation)) }
    }

    /// The mean and the deviation, as two cells of a table.
    pub(super) fn cells(self) -> [String; 2] {
        [significant(self.mean, 4), significant(self.deviation, 2)]
    }
}

impl fmt::Display for Spread {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} ± {}", significant(self.mean, 3), significant(self.deviation, 2))
    }
}

/// The logarithm of an error or a rate. These vary by factors, so they are averaged that way.
pub(super) fn log(value: f64) -> f64 {
    libm::log(value.max(1e-12))
}

/// The geometric mean of `values` at `x`, with a standard deviation of their logarithms each way.
pub(super) fn geometric(x: f64, values: impl IntoIterator<Item = f64>) -> Point {
    let Spread { mean, deviation } = Spread::of(values.into_iter().map(log));
    let [y, low, high] = [mean, mean - deviation, mean + deviation].map(libm::exp);
    Point { x, y, spread: Some((low, high)) }
}

/// What kind of figure samplers are ranked by.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Figure {
    Error,
    Rate,
    Score,
}

/// Whether the first of the `entrants`, each a name and a figure for each seed, is ahead of all
/// the others, with its figure and that of the best of them.
pub(super) fn leads(figure: Figure, entrants: &[(&str, Vec<f64>)]) -> Outcome {
    let merit = |value: f64| match figure {
        Figure::Error => -log(value),
        Figure::Rate => log(value),
        Figure::Score => value,
    };
    // In standard errors of the difference between runs with the same seed.
    let lead = |rival: &[f64]| {
        let gaps = Spread::of(entrants[0].1.iter().zip(rival).map(|(&a, &b)| merit(a) - merit(b)));
        gaps.mean / (gaps.deviation / (rival.len() as f64).sqrt()).max(1e-9)
    };
    let least = entrants[1..].iter().map(|rival| lead(&rival.1)).fold(f64::INFINITY, f64::min);
    let total = |values: &[f64]| values.iter().copied().map(merit).sum::<f64>();
    let best = entrants[1..].iter().max_by(|a, b| total(&a.1).total_cmp(&total(&b.1)));
    let shown = entrants[..1].iter().chain(best).map(|(name, values)| match figure {
        Figure::Score => format!("{name} {}", significant(Spread::of(values.clone()).mean, 4)),
        _ => format!("{name} {}", significant(geometric(0.0, values.clone()).y, 2)),
    });
    let figures = Vec::from_iter(shown).join(", ");
    match least {
        2.0.. => (Verdict::Holds, figures),
        ..-2.0 => (Verdict::DoesNotHold, figures),
        _ => (Verdict::CannotBeChecked, figures + ": too close to call"),
    }
}
