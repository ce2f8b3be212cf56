//! Small models over borrowed tables, which can stay in flash. Each has incremental differences.

mod couplings;
mod facility;
mod potts;
mod quadratic;

use core::ops::{Add, AddAssign, Mul, Neg, Sub};

pub use couplings::Couplings;
pub use facility::Facility;
pub use potts::Potts;
pub use quadratic::Quadratic;

use crate::Invalid;
use crate::entries::{at, frames};
use crate::number::Number;

/// The numbers in a model's tables: `f32` or `f64`.
pub trait Weight: sealed::Float {}

impl Weight for f32 {}
impl Weight for f64 {}

mod sealed {
    use super::{Add, AddAssign, Mul, Neg, Number, Sub};

    pub trait Float:
        Number
        + From<f32>
        + Into<f64>
        + Add<Output = Self>
        + Sub<Output = Self>
        + Mul<Output = Self>
        + Neg<Output = Self>
        + AddAssign
    {
        /// Whether a running sum loses enough to need refreshing.
        const DRIFTS: bool;

        /// The nearest finite `f32`.
        fn single(self) -> f32;
    }

    impl Float for f32 {
        const DRIFTS: bool = true;

        #[inline(always)]
        fn single(self) -> f32 {
            self
        }
    }

    impl Float for f64 {
        const DRIFTS: bool = false;

        #[inline(always)]
        fn single(self) -> f32 {
            (self as f32).clamp(f32::MIN, f32::MAX)
        }
    }
}

fn all_finite<W: Number>(table: &[W]) -> bool {
    table.iter().all(|&weight| weight.is_ordinary())
}

/// A weighted graph in compressed rows: variable i's edges are `starts[i]..starts[i + 1]` of
/// `neighbours` and `weights`. A weight is an `f32`, an `f64` or a [fixed-point](crate::fixed) `i32`.
#[derive(Clone, Copy, Debug)]
pub struct Graph<'a, W> {
    starts: &'a [u32],
    neighbours: &'a [u32],
    weights: &'a [W],
}

impl<'a, W: Number> Graph<'a, W> {
    /// Every edge must stand in both its rows with the same finite weight, each row in ascending
    /// order, and no variable may be its own neighbour.
    ///
    /// ```
    /// // The path 0 – 1 – 2.
    /// let path = newton_core::models::Graph::new(&[0, 1, 3, 4], &[1, 0, 2, 1], &[0.5_f32; 4]);
    /// assert!(path.is_ok());
    /// ```
    pub fn new(
        starts: &'a [u32],
        neighbours: &'a [u32],
        weights: &'a [W],
    ) -> Result<Self, Invalid> {
        let graph = Self::unchecked(starts, neighbours, weights);
        let framed = frames(starts, neighbours.len()) && neighbours.len() == weights.len();
        let mirrored = |i: usize| {
            graph.edges(i).is_sorted_by(|a, b| a.0 < b.0)
                && graph.edges(i).all(|(j, w)| j != i && graph.edges(j).any(|back| back == (i, w)))
        };
        if framed && all_finite(weights) && (0..graph.variables()).all(mirrored) {
            Ok(graph)
        } else {
            Err(Invalid("a graph's rows must be sorted, finite, symmetric and free of loops"))
        }
    }

    /// For tables that are known to be valid.
    #[doc(hidden)]
    #[inline(always)]
    pub const fn unchecked(starts: &'a [u32], neighbours: &'a [u32], weights: &'a [W]) -> Self {
        Self { starts, neighbours, weights }
    }

    fn variables(&self) -> usize {
        self.starts.len().saturating_sub(1)
    }

    #[inline(always)]
    fn edges(&self, variable: usize) -> impl Iterator<Item = (usize, W)> + use<'a, W> {
        let row = at(self.starts, variable) as usize..at(self.starts, variable + 1) as usize;
        let neighbours = self.neighbours.get(row.clone()).unwrap_or_default();
        let weights = self.weights.get(row).unwrap_or_default();
        neighbours.iter().zip(weights).map(|(&j, &weight)| (j as usize, weight))
    }
}
