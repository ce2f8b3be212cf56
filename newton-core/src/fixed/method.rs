//! The settings of a fixed-point sampler.

use super::ONE;
use crate::Invalid;

/// The step size α of the Newton proposal. The larger it is, the more variables move at once.
///
/// ```
/// use newton_core::fixed::{ONE, StepSize};
///
/// assert_eq!(StepSize::new(ONE / 2), Ok(StepSize::DEFAULT));
/// assert!(StepSize::new(0).is_err());
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct StepSize(i32);

impl StepSize {
    /// 0.5, which suits targets of a few dozen variables.
    pub const DEFAULT: Self = Self(ONE / 2);

    /// Accepts a fixed-point number above 0.
    pub const fn new(alpha: i32) -> Result<Self, Invalid> {
        if alpha > 0 { Ok(Self(alpha)) } else { Err(Invalid("a step size must be above 0")) }
    }

    /// The value of α, in fixed point.
    pub const fn get(self) -> i32 {
        self.0
    }

    /// 1/(2α), in fixed point. A step size below 2⁻¹³, at which nothing moves, counts as that.
    const fn penalty(self) -> i32 {
        const SMALLEST: i32 = ONE >> 13;
        let alpha = if self.0 > SMALLEST { self.0 } else { SMALLEST };
        (ONE as u32 / 2 * ONE as u32 / alpha as u32) as i32
    }
}

/// How a sampler moves. Levels have no order, as in [`Encoding::OneHot`](crate::Encoding::OneHot).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Method {
    /// 1/(2α), in fixed point.
    pub(super) penalty: i32,
    /// Whether proposals face the Metropolis–Hastings test.
    pub(super) adjusted: bool,
}

impl Method {
    /// The Newton proposal for all variables at once, with a Metropolis–Hastings test. Exact.
    pub const fn mana(step_size: StepSize) -> Self {
        Self { penalty: step_size.penalty(), adjusted: true }
    }

    /// The Newton proposal without the test. It is biased, and less so for a small step size.
    pub const fn una(step_size: StepSize) -> Self {
        Self { penalty: step_size.penalty(), adjusted: false }
    }
}
