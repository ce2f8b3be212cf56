//! Binary variables that interact in pairs, with weights in fixed point.

use core::convert::Infallible;

use super::Target;
use crate::entries::{at, put};
use crate::models::{Couplings, Graph};
use crate::{Invalid, Shape};

/// U(x) = Σᵢ bᵢ xᵢ + Σ_{i<j} Wᵢⱼ xᵢ xⱼ, for x in {0, 1} and weights in fixed point.
///
/// The caller lends room for each variable's field bᵢ + Σⱼ Wᵢⱼ xⱼ, so a difference is a look-up and
/// a flip costs one row. Every sum is exact, and none can overflow: a model is refused unless
/// |bᵢ| + Σⱼ |Wᵢⱼ| is below 32,768 for each variable.
///
/// ```
/// use newton_core::fixed::{ONE, Quadratic, Target};
///
/// let (linear, matrix, mut fields) = ([ONE, 2 * ONE], [0, -4 * ONE, -4 * ONE, 0], [0; 2]);
/// let mut model = Quadratic::dense(&linear, &matrix, &mut fields).unwrap();
/// assert_eq!(model.log_density(&[1, 1]), Ok(i64::from(-ONE)));
/// ```
#[derive(Debug)]
pub struct Quadratic<'a> {
    linear: &'a [i32],
    couplings: Couplings<'a, i32>,
    fields: &'a mut [i32],
    /// U of the state that the fields describe.
    log_density: i64,
}

impl<'a> Quadratic<'a> {
    /// A model whose W is a full symmetric matrix, row by row, with zeros on its diagonal.
    #[inline]
    pub fn dense(
        linear: &'a [i32],
        matrix: &'a [i32],
        fields: &'a mut [i32],
    ) -> Result<Self, Invalid> {
        Self::new(linear, Couplings::Dense(matrix), fields)
    }

    /// A model whose W is the weights of a graph.
    #[inline]
    pub fn sparse(
        linear: &'a [i32],
        graph: Graph<'a, i32>,
        fields: &'a mut [i32],
    ) -> Result<Self, Invalid> {
        Self::new(linear, Couplings::Sparse(graph), fields)
    }

    #[inline]
    fn new(
        linear: &'a [i32],
        couplings: Couplings<'a, i32>,
        fields: &'a mut [i32],
    ) -> Result<Self, Invalid> {
        couplings.check(linear, fields)?;
        let in_range = |(i, bias): (usize, &i32)| {
            let add = |sum: u32, (_, weight): (_, i32)| sum.saturating_add(weight.unsigned_abs());
            i32::try_from(couplings.fold(linear.len(), i, bias.unsigned_abs(), add)).is_ok()
        };
        if !linear.iter().enumerate().all(in_range) {
            return Err(Invalid(
                "the sizes of each variable's weights must sum to less than 32,768",
            ));
        }
        Ok(Self { linear, couplings, fields, log_density: 0 })
    }

    /// Updates the cache for a variable's move to `level` from the other one.
    ///
    /// The constructors rule out overflow, so nothing wraps, and no build needs to check.
    fn flip(&mut self, variable: usize, level: u8) {
        let direction = 2 * i32::from(level) - 1;
        self.couplings.update(variable, self.fields, |field, weight| {
            *field = field.wrapping_add(weight.wrapping_mul(direction));
        });
        let gain = at(self.fields, variable).wrapping_mul(direction);
        self.log_density = self.log_density.wrapping_add(gain.into());
    }
}

impl Target for Quadratic<'_> {
    type Error = Infallible;

    fn shape(&self) -> Shape<'_> {
        Shape::binary(self.linear.len())
    }

    fn log_density(&mut self, state: &[u8]) -> Result<i64, Infallible> {
        let is_on = |i| at(state, i) == 1;
        let terms = self.linear.iter().enumerate().filter(|&(i, _)| is_on(i)).map(|(i, &bias)| {
            let add = |sum, (j, weight)| if j < i && is_on(j) { sum + weight } else { sum };
            i64::from(self.couplings.fold(self.linear.len(), i, bias, add))
        });
        Ok(terms.sum())
    }

    fn reset(&mut self, state: &[u8]) -> Result<i64, Infallible> {
        self.fields.iter_mut().zip(self.linear).for_each(|(field, &bias)| *field = bias);
        self.log_density = 0;
        for (variable, _) in state.iter().enumerate().filter(|&(_, &level)| level == 1) {
            self.flip(variable, 1);
        }
        Ok(self.log_density)
    }

    #[inline(always)]
    fn difference(&mut self, _: &mut [u8], _: i64, i: usize, level: u8) -> Result<i64, Infallible> {
        let field = at(self.fields, i);
        Ok(if level == 0 { field.wrapping_neg() } else { field }.into())
    }

    #[inline(always)]
    fn set(&mut self, state: &mut [u8], variable: usize, level: u8) {
        if put(state, variable, level) != level {
            self.flip(variable, level);
        }
    }

    #[inline(always)]
    fn current_log_density(&mut self, _: &[u8]) -> Result<i64, Infallible> {
        Ok(self.log_density)
    }
}
