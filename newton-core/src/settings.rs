//! The settings of a proposal. Each is checked once, when it is built.

use crate::Invalid;

/// The step size α of the Newton proposal. The larger it is, the more variables move at once.
///
/// ```
/// use newton_core::StepSize;
///
/// assert!(StepSize::new(0.5).is_ok() && StepSize::new(0.0).is_err());
/// ```
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub struct StepSize(pub(crate) f32);

impl StepSize {
    /// 0.5, which suits targets of a few dozen variables, and is where tuning starts.
    pub const DEFAULT: Self = Self(0.5);

    /// Accepts a finite number above 0.
    pub const fn new(alpha: f32) -> Result<Self, Invalid> {
        if alpha > 0.0 && alpha.is_finite() {
            Ok(Self(alpha))
        } else {
            Err(Invalid("a step size must be a finite number above 0"))
        }
    }

    /// The value of α.
    pub const fn get(self) -> f32 {
        self.0
    }
}

/// The rate τ of the jump rule: the chance that a variable takes a move that costs nothing.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub struct JumpRate(pub(crate) f32);

impl JumpRate {
    /// 0.8: most of the gain over Gibbs sampling, and far enough from 1 that bits do not alternate.
    pub const DEFAULT: Self = Self(0.8);

    /// Accepts a number strictly between 0 and 1. At 1 a chain could be periodic.
    pub const fn new(tau: f32) -> Result<Self, Invalid> {
        if tau > 0.0 && tau < 1.0 {
            Ok(Self(tau))
        } else {
            Err(Invalid("the jump rule's step size must be above 0 and below 1"))
        }
    }

    /// The value of τ.
    pub const fn get(self) -> f32 {
        self.0
    }
}

/// How far apart the Newton proposal takes a variable's levels to be.
///
/// With δ(l) the difference for moving from level x to l, staying has logit 0 and level l has the
/// logit below. For a variable of two levels every encoding gives δ(l)/2 − 1/(2α).
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Encoding {
    /// Levels have no order: δ(l)/2 − 1/α.
    #[default]
    OneHot,
    /// Level 0 lies between all others: δ(l)/2 − 1/(2α) to or from it, else δ(l)/2 − 1/α.
    Multilinear,
    /// Levels lie on a line, and one difference gives its slope s: s(l − x)/2 − (l − x)²/(2α).
    /// s is δ(x + 1), or −δ(x − 1) at the top level, and 0 if that is infinite.
    Ordinal,
}
