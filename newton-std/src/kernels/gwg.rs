//! `gwg`, Gibbs with gradients: `lb` on the gradient's estimates (Grathwohl et al., 2021).

use super::lb::Balanced;
use super::walker::Walker;
use crate::Result;
use crate::kernels::Formula;

/// Change i → l is drawn in proportion to exp(∇U(x)·(x′ − x)/2), and tested on U itself.
pub(super) fn new(walker: &Walker) -> Result<Balanced> {
    let formula = Formula::needed_by("gwg", &walker.model)?;
    Ok(Balanced::new(walker, formula.squares().is_some()))
}
