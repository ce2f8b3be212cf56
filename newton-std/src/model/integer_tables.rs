//! The weights of a quadratic function of levels.

use super::remainder::Remainder;
use super::rows::Rows;

/// U(x) = `constant` + Σᵢ (`linear`ᵢ xᵢ + `squares`ᵢ xᵢ²) + Σ_{i<j} Wᵢⱼ xᵢ xⱼ, for levels x.
#[derive(Debug)]
pub(crate) struct IntegerTables {
    pub(super) levels: Vec<u16>,
    pub(super) constant: f64,
    pub(super) linear: Vec<f64>,
    pub(super) squares: Vec<f64>,
    pub(super) rows: Rows,
    pub(super) remainder: Remainder,
}

impl IntegerTables {
    /// Σⱼ Wᵢⱼ xⱼ.
    pub(super) fn pull(&self, state: &[u8], variable: usize) -> f64 {
        self.rows.edges(variable).map(|(j, weight)| weight * f64::from(state[j])).sum()
    }
}
