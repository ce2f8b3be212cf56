//! The weights between pairs of variables, as a matrix or a graph, in any kind of number.

use super::{Graph, all_finite};
use crate::Invalid;
use crate::entries::at;
use crate::number::Number;

/// A symmetric matrix W with zeros on its diagonal.
#[doc(hidden)]
#[derive(Debug)]
pub enum Couplings<'a, W> {
    /// In full, row by row.
    Dense(&'a [W]),
    /// As the weights of a graph.
    Sparse(Graph<'a, W>),
}

impl<W: Number> Couplings<'_, W> {
    /// Checks that these weights and the other tables make a quadratic model.
    #[inline]
    pub(crate) fn check(&self, linear: &[W], fields: &[W]) -> Result<(), Invalid> {
        let variables = match self {
            Self::Dense(matrix) => check_matrix(matrix, linear.len()).map(|()| linear.len())?,
            Self::Sparse(graph) => graph.variables(),
        };
        if linear.len() == variables && fields.len() == variables && all_finite(linear) {
            Ok(())
        } else {
            Err(Invalid("every variable needs one finite linear weight and one field"))
        }
    }

    /// Folds over j and Wᵢⱼ along row `i` of `n`, in ascending order.
    #[inline(always)]
    pub(crate) fn fold<T>(
        &self,
        n: usize,
        i: usize,
        first: T,
        add: impl FnMut(T, (usize, W)) -> T,
    ) -> T {
        match *self {
            Self::Dense(matrix) => {
                let row = matrix.get(i * n..(i + 1) * n).unwrap_or_default();
                row.iter().copied().enumerate().fold(first, add)
            }
            Self::Sparse(graph) => graph.edges(i).fold(first, add),
        }
    }

    /// Calls `change` with field j and Wᵢⱼ, along row `i`.
    #[inline(always)]
    pub(crate) fn update(&self, i: usize, fields: &mut [W], change: impl Fn(&mut W, W)) {
        match *self {
            Self::Dense(matrix) => {
                let from_row_on = matrix.get(i * fields.len()..).unwrap_or_default();
                for (field, &weight) in fields.iter_mut().zip(from_row_on) {
                    change(field, weight);
                }
            }
            Self::Sparse(graph) => {
                for (j, weight) in graph.edges(i) {
                    if let Some(field) = fields.get_mut(j) {
                        change(field, weight);
                    }
                }
            }
        }
    }
}

#[inline]
fn check_matrix<W: Number>(matrix: &[W], n: usize) -> Result<(), Invalid> {
    let entry = |i: usize, j: usize| at(matrix, i * n + j);
    let symmetric = |i| entry(i, i) == W::default() && (0..i).all(|j| entry(i, j) == entry(j, i));
    if n.checked_mul(n) == Some(matrix.len()) && all_finite(matrix) && (0..n).all(symmetric) {
        Ok(())
    } else {
        Err(Invalid("the matrix must be square, finite, symmetric and 0 on its diagonal"))
    }
}
