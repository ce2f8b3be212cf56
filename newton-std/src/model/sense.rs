//! Which way an objective is to go.

/// Whether an objective is to be made small or large.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sense {
    /// A cost or an energy. The log density is its negative.
    Min,
    /// A score, which is the log density itself.
    Max,
}

impl Sense {
    /// `"min"` or `"max"`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Min => "min",
            Self::Max => "max",
        }
    }

    /// The log density that the user's `score` stands for. Either infinity of a cost forbids a state.
    pub(crate) fn log_density(self, score: f64) -> f64 {
        if self == Self::Min && score.is_infinite() {
            f64::NEG_INFINITY
        } else {
            self.orient(score)
        }
    }

    /// Turns an objective into a log density, or back. Zero stays positive.
    pub(crate) fn orient(self, value: f64) -> f64 {
        match self {
            Self::Min => 0.0 - value,
            Self::Max => value,
        }
    }
}
