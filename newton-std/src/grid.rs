//! Numbers that add without rounding, for caches that must depend on the state alone.

/// The multiples of a power of two. Their sums are exact, and so never drift.
#[derive(Clone, Copy)]
pub(crate) struct Grid {
    /// A number whose last bit is one step.
    shift: f64,
}

impl Grid {
    /// The finest grid on which sums are exact as long as they stay within `bound`.
    pub fn within(bound: f64) -> Self {
        Self { shift: libm::ldexp(1.5, libm::frexp(bound.max(1e-280)).1) }
    }

    /// The finest grid on which sums of a few times `total` are exact, and [`round`](Self::round)
    /// works.
    pub fn holding(total: f64) -> Self {
        Self::within(4.0 * total)
    }

    pub fn step(self) -> f64 {
        self.shift / 1.5 * f64::EPSILON
    }

    #[inline(always)]
    pub fn round(self, value: f64) -> f64 {
        (value + self.shift) - self.shift
    }
}
