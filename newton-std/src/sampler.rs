//! The samplers, by name.

use std::fmt;
use std::str::FromStr;

use newton_core::{JumpRate, StepSize};

use crate::{Error, Message};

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
    /// Sixteen sweeps of the jump rule side by side, for pairwise models.
    Sweep,
    /// Variable elimination, or else enumeration of up to 2²⁴ states.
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
    /// Exact draws of whole blocks of variables, by elimination. Where one block covers the model, the
    /// marginals are exact.
    Tree,
    /// Moves on Newton's series as fitted to the scores in warm-up, with flips and exchanges that are
    /// learnt there too. Only the state that they lead to is scored.
    Series,
}

/// What a sampler's step size means.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum StepSizeKind {
    /// Any number above 0, like the paper's α. Warm-up tunes it by the acceptance rate.
    Alpha,
    /// The jump rule's rate τ, between 0 and 1.
    Tau,
}

/// When a sampler solves a model exactly.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Exactness {
    Required,
    /// If either elimination or enumeration is quick enough.
    IfQuick,
    /// If elimination is.
    IfNarrow,
    Never,
}

impl StepSizeKind {
    pub(crate) fn check(self, value: f64) -> Result<f32, Error> {
        let checked = match self {
            Self::Alpha => StepSize::new(value as f32).map(StepSize::get),
            Self::Tau => JumpRate::new(value as f32).map(JumpRate::get),
        };
        checked.map_err(|why| Error::input(message!([step_size] " {value:?}: {why}")))
    }
}

impl Sampler {
    /// Every sampler.
    pub const ALL: &[Self] = {
        use Sampler::*;
        &[
            Auto, Mana, Una, Block, Sweep, Tree, Exact, Gibbs, Lb, Gwg, Dula, Dmala, Rmala, Dsvgd,
            Series,
        ]
    };

    /// Its name, and the meaning of its step size if it has one.
    fn entry(self) -> (&'static str, Option<StepSizeKind>) {
        use StepSizeKind::{Alpha, Tau};
        match self {
            Self::Auto => ("auto", None),
            Self::Mana => ("mana", Some(Alpha)),
            Self::Una => ("una", Some(Alpha)),
            Self::Block => ("block", Some(Tau)),
            Self::Sweep => ("sweep", Some(Tau)),
            Self::Tree => ("tree", None),
            Self::Series => ("series", None),
            Self::Exact => ("exact", None),
            Self::Gibbs => ("gibbs", None),
            Self::Lb => ("lb", None),
            Self::Gwg => ("gwg", None),
            Self::Dula => ("dula", Some(Alpha)),
            Self::Dmala => ("dmala", Some(Alpha)),
            Self::Rmala => ("rmala", Some(Alpha)),
            Self::Dsvgd => ("dsvgd", Some(Alpha)),
        }
    }

    /// The name on the command line.
    pub fn name(self) -> &'static str {
        self.entry().0
    }

    pub(crate) fn step_size_kind(self) -> Option<StepSizeKind> {
        self.entry().1
    }

    /// Why it is refused for a permutation.
    pub(crate) fn breaks_permutations(self) -> Message {
        message!("`{self}` cannot keep to a permutation; use "[sampler = "auto"])
    }

    pub(crate) fn is_auto(self) -> bool {
        self == Self::Auto
    }

    pub(crate) fn exactness(self) -> Exactness {
        match self {
            Self::Exact => Exactness::Required,
            Self::Auto => Exactness::IfQuick,
            Self::Tree => Exactness::IfNarrow,
            _ => Exactness::Never,
        }
    }

    pub(crate) fn is_exact(self) -> bool {
        self == Self::Exact
    }

    /// Whether it runs in the lanes of a vector on every model that it accepts.
    pub(crate) fn needs_lanes(self) -> bool {
        self == Self::Sweep
    }

    /// What a result names if this sampler has solved a model by elimination.
    pub(crate) fn eliminating(self) -> Self {
        if self.is_exact() { self } else { Self::Tree }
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
