//! The weights of a quadratic function of levels.

use super::remainder::Remainder;
use super::rows::Rows;

/// U(x) = `constant` + Σᵢ (`linear`ᵢ xᵢ + `squares`ᵢ xᵢ²) + Σ_{i<j} Wᵢⱼ xᵢ xⱼ, for levels x.
#[derive(Debug)]
pub(crate) struct IntegerTables {
    pub(crate) levels: Vec<u16>,
    pub(crate) constant: f64,
    pub(crate) linear: Vec<f64>,
    pub(crate) squares: Vec<f64>,
    pub(crate) rows: Rows,
    pub(crate) remainder: Remainder,
}
