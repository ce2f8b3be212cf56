//! The samplers, by name.

use std::fmt;
use std::str::FromStr;

use crate::Error;

/// A way to move through a model's states.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Sampler {
    /// Picks among the samplers without bias, and tunes it.
    #[default]
    Auto,
    /// The Newton proposal for all variables at once, with a Metropolis–Hastings test.
    Mana,
    /// The Newton proposal without the test. Biased.
    Una,
    /// The jump rule, a block of variables at a time.
    Block,
    /// Sixteen lazy Metropolis sweeps side by side, for binary pairwise models.
    Sweep,
    /// Enumeration of up to 2²⁴ states.
    Exact,
    /// A draw from each variable's conditional distribution in turn.
    Gibbs,
    /// One change a step, locally balanced.
    Lb,
    /// [`Lb`](Self::Lb) with the differences estimated from the gradient.
    Gwg,
    /// [`Una`](Self::Una) with the differences estimated from the gradient. Biased.
    Dula,
    /// [`Mana`](Self::Mana) with the differences estimated from the gradient.
    Dmala,
    /// Langevin steps on a continuous relaxation.
    Rmala,
    /// Stein particles on a continuous relaxation. Biased.
    Dsvgd,
}

impl Sampler {
    /// Every sampler.
    pub const ALL: &[Self] = {
        use Sampler::*;
        &[Auto, Mana, Una, Block, Sweep, Exact, Gibbs, Lb, Gwg, Dula, Dmala, Rmala, Dsvgd]
    };

    /// The name on the command line.
    pub fn name(self) -> &'static str {
        match self {
            Self::Auto => "auto",
            Self::Mana => "mana",
            Self::Una => "una",
            Self::Block => "block",
            Self::Sweep => "sweep",
            Self::Exact => "exact",
            Self::Gibbs => "gibbs",
            Self::Lb => "lb",
            Self::Gwg => "gwg",
            Self::Dula => "dula",
            Self::Dmala => "dmala",
            Self::Rmala => "rmala",
            Self::Dsvgd => "dsvgd",
        }
    }

    /// Whether its marginals stay off the target however long it runs.
    pub fn is_biased(self) -> bool {
        matches!(self, Self::Una | Self::Dula | Self::Dsvgd)
    }

    /// The sampler that makes the same proposals and tests them.
    pub(crate) fn adjusted(self) -> Self {
        match self {
            Self::Una => Self::Mana,
            Self::Dula => Self::Dmala,
            other => other,
        }
    }

    pub(crate) fn has_encoding(self) -> bool {
        matches!(self.adjusted(), Self::Mana | Self::Dmala)
    }
}

impl fmt::Display for Sampler {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

impl FromStr for Sampler {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        let mut all = Self::ALL.iter().copied();
        all.find(|sampler| sampler.name().eq_ignore_ascii_case(name.trim())).ok_or_else(|| {
            let names: Vec<_> = Self::ALL.iter().map(|sampler| sampler.name()).collect();
            Error::input(format!("no sampler is called `{name}`; expected {}", names.join(", ")))
        })
    }
}
