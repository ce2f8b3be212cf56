//! The formats, by name.

use std::fmt;
use std::str::FromStr;

use crate::text::quoted;
use crate::{Error, Result};

/// The layout of a model file, which also settles its objective.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// A `MARKOV` or `BAYES` network of the UAI competitions. The sum of the logs is maximised.
    Uai,
    /// A weighted graph: `n m`, then `i j w` from 1; or edges alone, with any labels. The cut is maximised.
    MaxCut,
    /// The same list as one triangle of a symmetric Q. xᵀQx is minimised.
    BiqMac,
    /// qbsolv's list, in which each entry counts once. The sum is minimised.
    Qubo,
    /// dimod's COO text or JSON. The energy is minimised.
    Dimod,
    /// A square table Q. xᵀQx is minimised.
    Matrix,
    /// An OR-Library facility location problem. The cost is minimised.
    OrLib,
    /// A table of utilities, with customers down and sites across. The utility is maximised.
    Facility,
    /// The same table, of costs. The cost is minimised.
    Costs,
    /// A table of points, each both a customer and a site. The summed distance is minimised.
    Points,
    /// A Bayesian network in the Interchange Format, with its names. The log probability is maximised.
    Bif,
    /// CPLEX's LP text: a linear or quadratic objective of small integers, under linear constraints.
    Lp,
    /// The same in MPS, fixed or free.
    Mps,
}

impl Format {
    /// Every format.
    pub const ALL: &[Self] = &[
        Self::Uai,
        Self::MaxCut,
        Self::BiqMac,
        Self::Qubo,
        Self::Dimod,
        Self::Matrix,
        Self::OrLib,
        Self::Facility,
        Self::Costs,
        Self::Points,
        Self::Bif,
        Self::Lp,
        Self::Mps,
    ];

    /// Its name, which it is also parsed from.
    pub fn name(self) -> &'static str {
        match self {
            Self::Uai => "uai",
            Self::Bif => "bif",
            Self::Lp => "lp",
            Self::Mps => "mps",
            Self::MaxCut => "maxcut",
            Self::BiqMac => "biqmac",
            Self::Qubo => "qubo",
            Self::Dimod => "dimod",
            Self::Matrix => "matrix",
            Self::OrLib => "orlib",
            Self::Facility => "facility",
            Self::Costs => "costs",
            Self::Points => "points",
        }
    }

    pub(super) fn listed() -> String {
        Self::ALL.iter().map(|format| format.name()).collect::<Vec<_>>().join(", ")
    }
}

impl fmt::Display for Format {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}

impl FromStr for Format {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self> {
        let known = Self::ALL.iter().find(|format| format.name().eq_ignore_ascii_case(name));
        known.copied().ok_or_else(|| {
            Error::input(format!("expected one of {}, found {}", Self::listed(), quoted(name)))
        })
    }
}
