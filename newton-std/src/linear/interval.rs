//! Ranges of numbers.

/// Beside a bound beyond this, a sum would lose its small terms.
const FAR: f64 = 1e9;

/// The numbers from `lower` to `upper`. Either may be infinite.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Interval {
    pub lower: f64,
    pub upper: f64,
}

impl Interval {
    pub(crate) const ALL: Self = Self::new(f64::NEG_INFINITY, f64::INFINITY);

    pub(crate) const fn new(lower: f64, upper: f64) -> Self {
        Self { lower, upper }
    }

    pub(crate) const fn at_least(lower: f64) -> Self {
        Self { lower, ..Self::ALL }
    }

    pub(crate) const fn at_most(upper: f64) -> Self {
        Self { upper, ..Self::ALL }
    }

    #[inline]
    pub(crate) fn spanning(a: f64, b: f64) -> Self {
        if a < b { Self::new(a, b) } else { Self::new(b, a) }
    }

    pub(crate) const fn point(value: f64) -> Self {
        Self::new(value, value)
    }

    #[inline]
    pub(crate) fn width(self) -> f64 {
        self.upper - self.lower
    }

    /// That of its largest number.
    pub(crate) fn size(self) -> f64 {
        self.lower.abs().max(self.upper.abs())
    }

    #[inline]
    pub(crate) fn is_point(self) -> bool {
        self.lower == self.upper
    }

    #[inline]
    pub(crate) fn nearest(self, value: f64) -> f64 {
        let raised = if value > self.lower { value } else { self.lower };
        if raised < self.upper { raised } else { self.upper }
    }

    /// How far `value` lies outside it.
    #[inline]
    pub(crate) fn excess(self, value: f64) -> f64 {
        (value - self.nearest(value)).abs()
    }

    #[inline]
    pub(crate) fn times(self, factor: f64) -> Self {
        let (a, b) = (self.lower * factor, self.upper * factor);
        if factor > 0.0 { Self::new(a, b) } else { Self::new(b, a) }
    }

    #[inline]
    pub(crate) fn over(self, divisor: f64) -> Self {
        let (a, b) = (self.lower / divisor, self.upper / divisor);
        if divisor > 0.0 { Self::new(a, b) } else { Self::new(b, a) }
    }

    pub(crate) fn plus(self, term: f64) -> Self {
        Self::new(self.lower + term, self.upper + term)
    }

    pub(crate) fn widened(self, margin: f64) -> Self {
        Self::new(self.lower - margin, self.upper + margin)
    }

    pub(crate) fn within(self, other: Self) -> Self {
        Self::new(self.lower.max(other.lower), self.upper.min(other.upper))
    }

    /// The same without any bound that is so far out that it stands for none.
    pub(crate) fn opened(self) -> Self {
        let lower = if self.lower < -FAR { f64::NEG_INFINITY } else { self.lower };
        Self::new(lower, if self.upper > FAR { f64::INFINITY } else { self.upper })
    }

    /// The size of its largest finite end, or 0.
    pub(crate) fn finite_size(self) -> f64 {
        [self.lower, self.upper]
            .into_iter()
            .filter(|end| end.is_finite())
            .map(f64::abs)
            .fold(0.0, f64::max)
    }

    /// The whole numbers in it, or within `margin` of it.
    #[inline]
    pub(crate) fn whole(self, margin: f64) -> Self {
        Self::new((self.lower - margin).ceil(), (self.upper + margin).floor())
    }

    /// The end at which a term with this `slope` is least.
    #[inline]
    pub(crate) fn cheap_end(self, slope: f64) -> f64 {
        if slope < 0.0 { self.upper } else { self.lower }
    }
}
