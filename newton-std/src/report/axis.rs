//! An axis that is linear, logarithmic or a list of names, as one coordinate type for plotters.

use std::ops::Range;

use plotters::coord::ranged1d::{KeyPointHint, NoDefaultFormatting, Ranged, ValueFormatter};

use crate::text::significant;

/// An axis's title and kind.
#[derive(Clone, Debug)]
pub(crate) enum Scale {
    Linear(String),
    /// A linear axis with ticks at whole numbers only.
    Count(String),
    Log(String),
    /// The values 0, 1, 2, …, by name and from the top down.
    Names(String, Vec<String>),
}

impl Scale {
    pub(crate) fn title(&self) -> &str {
        let (Self::Linear(title) | Self::Count(title) | Self::Log(title) | Self::Names(title, _)) =
            self;
        title
    }

    /// A value's position along the axis. It is not finite if the axis cannot show the value.
    pub(super) fn position(&self, value: f64) -> f64 {
        match self {
            Self::Log(_) => value.log10(),
            Self::Names(..) => -value,
            _ if value.abs() > 1e300 => f64::NAN,
            _ => value,
        }
    }
}

/// A scale over a range of positions.
#[derive(Clone)]
pub(super) struct Axis<'a> {
    scale: &'a Scale,
    pub range: Range<f64>,
}

impl<'a> Axis<'a> {
    /// Holds all `values`, with a margin.
    pub(super) fn holding(scale: &'a Scale, values: impl Iterator<Item = f64> + Clone) -> Self {
        let positions = values.map(|value| scale.position(value)).filter(|p| p.is_finite());
        let low = positions.clone().reduce(f64::min).unwrap_or(0.0);
        let high = positions.reduce(f64::max).unwrap_or(1.0);
        let range = match scale {
            Scale::Names(_, names) => 0.4 - names.len() as f64..0.6,
            _ => {
                let is_flat = high - low <= 1e-9 * high.abs().max(1e-200);
                let margin =
                    if is_flat { 0.5_f64.max(high.abs() * 0.01) } else { (high - low) * 0.04 };
                low - margin..high + margin
            }
        };
        Self { scale, range }
    }

    fn ticks(&self, most: usize) -> Vec<f64> {
        let Range { start, end } = self.range;
        let multiples = |range: Range<f64>, least: f64| {
            let rough = ((range.end - range.start) / most as f64).max(least);
            let power = 10_f64.powf(rough.log10().floor());
            let step = [1.0, 2.0, 5.0].map(|m| m * power).into_iter().find(|&step| step >= rough);
            let step = step.unwrap_or(10.0 * power);
            let numbers = (range.start / step).ceil() as i64..=(range.end / step).floor() as i64;
            numbers.map(move |number| number as f64 * step)
        };
        match self.scale {
            Scale::Linear(_) => multiples(start..end, 0.0).collect(),
            Scale::Count(_) => multiples(start..end, 1.0).collect(),
            Scale::Names(_, names) => (0..names.len()).map(|place| -(place as f64)).collect(),
            Scale::Log(_) if end - start < 0.8 => {
                multiples(10_f64.powf(start)..10_f64.powf(end), 0.0).map(f64::log10).collect()
            }
            Scale::Log(_) if end - start < 2.2 => {
                let within = |decade: f64| [1.0, 2.0, 5.0].map(|m: f64| decade + m.log10());
                let all = multiples(start - 1.0..end, 1.0).flat_map(within);
                all.filter(|position| self.range.contains(position)).collect()
            }
            Scale::Log(_) => multiples(start..end, 1.0).collect(),
        }
    }

    fn label(&self, position: f64) -> String {
        match self.scale {
            Scale::Log(_) => significant(10_f64.powf(position), 6),
            Scale::Names(_, names) => shortened(&names[-position as usize]),
            _ => significant(position, 12),
        }
    }

    /// The characters of the longest label.
    pub(super) fn widest(&self) -> usize {
        self.ticks(8).iter().map(|&tick| self.label(tick).chars().count()).max().unwrap_or(1)
    }
}

pub(super) fn shortened(name: &str) -> String {
    const LONGEST: usize = 22;
    let more = name.chars().nth(LONGEST).map(|_| '…');
    let kept = name.chars().take(LONGEST - usize::from(more.is_some()));
    kept.map(|c| if c.is_control() { ' ' } else { c }).chain(more).collect()
}

impl Ranged for Axis<'_> {
    type FormatOption = NoDefaultFormatting;
    type ValueType = f64;

    fn map(&self, position: &f64, (first, last): (i32, i32)) -> i32 {
        let share = (position - self.range.start) / (self.range.end - self.range.start);
        first + (share.clamp(0.0, 1.0) * f64::from(last - first)).round() as i32
    }

    fn key_points<Hint: KeyPointHint>(&self, hint: Hint) -> Vec<f64> {
        if hint.weight().allow_light_points() {
            Vec::new()
        } else {
            self.ticks(hint.max_num_points())
        }
    }

    fn range(&self) -> Range<f64> {
        self.range.clone()
    }
}

impl ValueFormatter<f64> for Axis<'_> {
    fn format_ext(&self, position: &f64) -> String {
        self.label(*position)
    }
}
