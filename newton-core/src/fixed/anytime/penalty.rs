//! The cost of breaking a constraint or a rule, for each unit by which it is broken.

use super::logarithm::{MOST_OCTAVES, OCTAVE, exp2, log2};
use super::stored::stored;

/// That cost's logarithm. It is odd once it has been set.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Penalty(i32);

stored!(Penalty { 0 });

impl Penalty {
    /// A penalty that has yet to count.
    pub const UNSET: Self = Self(0);

    fn from_log(log: i32) -> Self {
        const LIMIT: i32 = MOST_OCTAVES * OCTAVE;
        Self(log.clamp(-LIMIT, LIMIT) | 1)
    }

    /// Unless it has been set, makes an excess of `unit` cost what has the logarithm `log_cost`.
    pub fn set_once(&mut self, unit: i64, log_cost: impl FnOnce() -> i32) {
        if *self == Self::UNSET {
            *self = Self::from_log(log_cost().wrapping_sub(log2(unit)));
        }
    }

    /// Adds to its logarithm, if it has been set.
    pub fn scale(&mut self, by: i32) {
        if *self != Self::UNSET {
            *self = Self::from_log(self.0.wrapping_add(by));
        }
    }

    /// The cost of an excess of either sign.
    pub fn of(self, excess: i64) -> i64 {
        if excess == 0 { 0 } else { exp2(log2(excess).wrapping_add(self.0)) }
    }
}
