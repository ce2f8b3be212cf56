//! Which models have a gradient.

use crate::model::facility::Problem;
use crate::model::{FactorGraph, PairwiseTables, PottsTables, Structure};
use crate::{Error, Reduced, Result};

/// A log density as a polynomial. A variable of more than two levels enters as a one-hot vector.
#[derive(Clone, Copy)]
pub(crate) enum Formula<'a> {
    Quadratic(&'a PairwiseTables),
    Potts(&'a PottsTables),
    /// Each entry times the product of its levels' indicators. No entry is −∞.
    Tables(&'a FactorGraph),
    /// The multilinear extension, over the held sites too.
    Facility(&'a Problem),
}

impl<'a> Formula<'a> {
    pub(crate) fn of(model: &'a Reduced) -> Option<Self> {
        match model.structure() {
            _ if model.constraints().is_some() => None,
            Structure::Pairwise(tables) => Some(Self::Quadratic(tables)),
            Structure::Potts(tables) => Some(Self::Potts(tables)),
            Structure::Factors(tables) => tables.finite.then_some(Self::Tables(&tables.graph)),
            Structure::Facility(sites) => Some(Self::Facility(sites.problem())),
            Structure::Integers(_) | Structure::Opaque(_) => None,
        }
    }

    /// The formula of `model`, or else the refusal of the `sampler` that needs it.
    pub(crate) fn needed_by(sampler: &str, model: &'a Reduced) -> Result<Self> {
        Self::of(model).ok_or_else(|| {
            Error::input(format!(
                "`{sampler}` needs a gradient and this model has none, since it is known only by \
                 its values, or has integers, constraints or zeros; `mana` and `lb` need no gradient"
            ))
        })
    }

    /// The weights of xᵢ², if any is set. The gradient's estimate of a flip falls short of its
    /// difference by that weight. Without squares a formula is multilinear, and the two are equal.
    pub(crate) fn squares(self) -> Option<&'a [f64]> {
        let Self::Quadratic(PairwiseTables { squares, .. }) = self else { return None };
        squares.iter().any(|&weight| weight != 0.0).then_some(squares)
    }
}
