//! The weights of binary variables that interact in pairs.

use super::remainder::{Monomial, Remainder};
use super::rows::Rows;
use crate::grid::Grid;

/// U(x) = `constant` + Σᵢ `linear`ᵢ xᵢ + Σ_{i<j} Wᵢⱼ xᵢ xⱼ, for x in {0, 1}.
#[derive(Debug)]
pub(crate) struct PairwiseTables {
    pub constant: f64,
    pub linear: Vec<f64>,
    /// The part of each linear weight that was given as a weight of xᵢ², or nothing if none was.
    pub squares: Vec<f64>,
    pub rows: Rows,
    /// W in full, if rows are so short or so full that whole ones are quicker to add.
    pub(super) dense: Option<Vec<f64>>,
    /// Whether the weights span more digits than a running sum holds, so that none may be kept.
    pub is_wide: bool,
    pub(super) remainder: Remainder,
}

impl PairwiseTables {
    /// Rounds each weight in its last bits, to a grid on which every sum along its row is exact.
    /// A cached field then depends on the state alone, however many flips led there. If that would
    /// round away digits that matter, as beside a huge penalty, the weights stay as they are.
    pub(super) fn new(
        constant: f64,
        mut linear: Vec<f64>,
        squares: Vec<f64>,
        mut rows: Rows,
        mut remainder: Remainder,
    ) -> Self {
        let count = linear.len();
        let grids: Vec<f64> =
            (0..count).map(|i| Grid::within(rows.bound(i, linear[i])).step()).collect();
        let snapped = |weight: f64, i: usize, j: usize| {
            let grid = grids[i].max(grids[j]);
            (weight / grid).round() * grid
        };
        let usual = median_size(linear.iter().chain(&rows.weights), count + rows.entries());
        let loses = |i: usize, (j, weight): (usize, f64)| {
            (snapped(weight, i, j) - weight).abs() > (1e-7 * weight.abs()).min(1e-11 * usual)
        };
        if (0..count).any(|i| rows.edges(i).chain([(i, linear[i])]).any(|term| loses(i, term))) {
            return Self { constant, linear, squares, rows, dense: None, is_wide: true, remainder };
        }
        let mut snap = |weight: f64, i: usize, j: usize| {
            let rounded = snapped(weight, i, j);
            if j <= i {
                remainder.note(Monomial::Product(i as u32, j as u32), weight - rounded, weight);
            }
            rounded
        };
        for (i, weight) in linear.iter_mut().enumerate() {
            *weight = snap(*weight, i, i);
        }
        rows.map_weights(snap);
        let dense = (count <= 32 || rows.entries() / count > count / 5).then(|| {
            let mut matrix = vec![0.0; count * count];
            for (i, row) in matrix.chunks_mut(count.max(1)).enumerate() {
                rows.edges(i).for_each(|(j, weight)| row[j] = weight);
            }
            matrix
        });
        Self { constant, linear, squares, rows, dense, is_wide: false, remainder }
    }

    /// Whether a flip updates the fields from a full row, a vector at a time.
    pub(crate) fn is_dense(&self) -> bool {
        self.dense.is_some()
    }

    /// A bound on every difference.
    pub(super) fn largest_difference(&self) -> f64 {
        let bounds = self.linear.iter().enumerate().map(|(i, &linear)| self.rows.bound(i, linear));
        bounds.fold(0.0, f64::max)
    }
}

/// The median size of those of `count` weights that are not 0, from a sample.
fn median_size<'a>(weights: impl Iterator<Item = &'a f64>, count: usize) -> f64 {
    let sample = weights.filter(|weight| **weight != 0.0).step_by(count / 1000 + 1);
    let mut sizes: Vec<f64> = sample.map(|weight| weight.abs()).collect();
    sizes.sort_unstable_by(f64::total_cmp);
    sizes.get(sizes.len() / 2).copied().unwrap_or(0.0)
}
