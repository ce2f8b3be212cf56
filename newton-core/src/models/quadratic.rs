//! Binary variables that interact in pairs: Ising models, QUBOs and max-cut.

use core::convert::Infallible;

use super::{Couplings, Graph, Weight};
use crate::differences::Variables;
use crate::entries::{at, put};
use crate::{Change, Differences, Invalid, Shape, Target};

/// With `f32` tables, one field is summed afresh after this many flips. That costs as much as two
/// flips, and a field's rounding error grows only with the square root of the wait.
const FLIPS_PER_REFRESH: usize = 4;

/// U(x) = Σᵢ bᵢ xᵢ + Σ_{i<j} Wᵢⱼ xᵢ xⱼ, for x in {0, 1}.
///
/// The caller lends room for each variable's field bᵢ + Σⱼ Wᵢⱼ xⱼ, so a difference is a look-up and
/// a flip costs one row.
///
/// ```
/// use newton_core::{Target, models::Quadratic};
///
/// let mut fields = [0.0_f32; 2];
/// let mut model = Quadratic::dense(&[1.0, 2.0], &[0.0, -4.0, -4.0, 0.0], &mut fields).unwrap();
/// assert_eq!(model.log_density(&[1, 1]), Ok(-1.0));
/// ```
#[derive(Debug)]
pub struct Quadratic<'a, W> {
    linear: &'a [W],
    couplings: Couplings<'a, W>,
    fields: &'a mut [W],
    /// The flips until every field has been summed afresh.
    countdown: usize,
}

impl<'a, W: Weight> Quadratic<'a, W> {
    /// A model whose W is a full symmetric matrix, row by row, with zeros on its diagonal.
    pub fn dense(linear: &'a [W], matrix: &'a [W], fields: &'a mut [W]) -> Result<Self, Invalid> {
        Self::new(linear, Couplings::Dense(matrix), fields)
    }

    /// A model whose W is the weights of a graph.
    pub fn sparse(
        linear: &'a [W],
        graph: Graph<'a, W>,
        fields: &'a mut [W],
    ) -> Result<Self, Invalid> {
        Self::new(linear, Couplings::Sparse(graph), fields)
    }

    /// For couplings that are known to be valid.
    #[doc(hidden)]
    #[inline(always)]
    pub fn unchecked(linear: &'a [W], couplings: Couplings<'a, W>, fields: &'a mut [W]) -> Self {
        Self { linear, couplings, fields, countdown: 0 }
    }

    fn new(
        linear: &'a [W],
        couplings: Couplings<'a, W>,
        fields: &'a mut [W],
    ) -> Result<Self, Invalid> {
        couplings.check(linear, fields)?;
        Ok(Self::unchecked(linear, couplings, fields))
    }

    /// Σⱼ Wᵢⱼ xⱼ.
    fn pull(&self, state: &[u8], variable: usize) -> W {
        let add =
            |sum: W, (j, weight): (usize, W)| if at(state, j) == 1 { sum + weight } else { sum };
        self.couplings.fold(self.linear.len(), variable, W::default(), add)
    }

    fn refresh(&mut self, state: &[u8], variable: usize) {
        let fresh = at(self.linear, variable) + self.pull(state, variable);
        if let Some(field) = self.fields.get_mut(variable) {
            *field = fresh;
        }
    }

    /// 1 for a move to level 1, and −1 for a move to level 0.
    #[inline(always)]
    fn direction(level: u8) -> W {
        W::from(f32::from(level) * 2.0 - 1.0)
    }
}

impl<W: Weight> Target for Quadratic<'_, W> {
    type Error = Infallible;

    fn shape(&self) -> Shape<'_> {
        Shape::binary(self.linear.len())
    }

    fn log_density(&mut self, state: &[u8]) -> Result<f64, Infallible> {
        let ones = (0..self.linear.len()).filter(|&i| at(state, i) == 1);
        Ok(ones
            .fold(0.0, |sum, i| sum + at(self.linear, i).into() + 0.5 * self.pull(state, i).into()))
    }

    fn reset(&mut self, state: &[u8]) -> Result<f64, Infallible> {
        let mut total = 0.0;
        for i in 0..self.linear.len() {
            self.refresh(state, i);
            if at(state, i) == 1 {
                total += 0.5 * (at(self.linear, i).into() + at(self.fields, i).into());
            }
        }
        Ok(total)
    }

    #[inline(always)]
    fn difference(&mut self, _: &mut [u8], _: f64, i: usize, level: u8) -> Result<f64, Infallible> {
        Ok((at(self.fields, i) * Self::direction(level)).into())
    }

    #[inline(always)]
    fn differences(
        &mut self,
        state: &mut [u8],
        log_density: f64,
        out: &mut Differences<'_>,
    ) -> Result<(), Infallible> {
        let flip = |field: W, level: u8| if level == 0 { field.single() } else { -field.single() };
        match (out.variables(), out.flips()) {
            (Variables::Run { first, .. }, Some(flips)) => {
                let fields = self.fields.get(first..).unwrap_or_default();
                let levels = state.get(first..).unwrap_or_default();
                for ((out, &field), &level) in flips.iter_mut().zip(fields).zip(levels) {
                    *out = flip(field, level);
                }
                Ok(())
            }
            (Variables::List(list), Some(flips)) => {
                for (out, &i) in flips.iter_mut().zip(list) {
                    *out = flip(at(self.fields, i as usize), at(state, i as usize));
                }
                Ok(())
            }
            _ => out.fill(state, |state, i, level| self.difference(state, log_density, i, level)),
        }
    }

    #[inline(always)]
    fn set(&mut self, state: &mut [u8], variable: usize, level: u8) {
        if put(state, variable, level) == level {
            return;
        }
        let direction = Self::direction(level);
        self.couplings.update(variable, self.fields, |field, weight| *field += direction * weight);
        // One field at a time, so that no step pays for them all.
        if W::DRIFTS {
            let round = FLIPS_PER_REFRESH * self.linear.len();
            self.countdown = if self.countdown == 0 { round } else { self.countdown } - 1;
            if self.countdown.is_multiple_of(FLIPS_PER_REFRESH) {
                self.refresh(state, self.countdown / FLIPS_PER_REFRESH);
            }
        }
    }

    #[inline(always)]
    fn apply(
        &mut self,
        state: &mut [u8],
        log_density: f64,
        changes: &[Change],
    ) -> Result<f64, Infallible> {
        let mut gain = W::default();
        for change in changes {
            gain += at(self.fields, change.variable()) * Self::direction(change.to());
            self.set(state, change.variable(), change.to());
        }
        Ok(log_density + gain.into())
    }
}
