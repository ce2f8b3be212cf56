//! Categorical variables that like, or dislike, to agree with their neighbours.

use core::convert::Infallible;

use super::{Graph, Weight, all_finite};
use crate::entries::{at, put};
use crate::{Change, Differences, Invalid, Shape, Target};

/// U(x) = Σ_edges Wᵢⱼ \[xᵢ = xⱼ\] + Σᵢ hᵢ(xᵢ).
///
/// ```
/// use newton_core::{Target, models::{Graph, Potts}};
///
/// let pair = Graph::new(&[0, 1, 2], &[1, 0], &[2.0_f32, 2.0]).unwrap();
/// let mut model = Potts::new(pair, 3, &[0.5, 0.0, 0.0]).unwrap();
/// assert_eq!(model.log_density(&[0, 0]), Ok(3.0));
/// ```
#[derive(Clone, Copy, Debug)]
pub struct Potts<'a, W> {
    graph: Graph<'a, W>,
    levels: u16,
    fields: &'a [W],
}

impl<'a, W: Weight> Potts<'a, W> {
    /// `fields` holds h: a row of `levels` numbers for each variable, or one row for them all.
    pub fn new(graph: Graph<'a, W>, levels: u16, fields: &'a [W]) -> Result<Self, Invalid> {
        let row = usize::from(levels);
        let sized = fields.len() == row || Some(fields.len()) == row.checked_mul(graph.variables());
        if (1..=256).contains(&levels) && sized && all_finite(fields) {
            Ok(Self::unchecked(graph, levels, fields))
        } else {
            Err(Invalid("a Potts model needs 1 to 256 levels, and a finite field for each"))
        }
    }

    /// For tables that are known to be valid.
    #[doc(hidden)]
    #[inline(always)]
    pub const fn unchecked(graph: Graph<'a, W>, levels: u16, fields: &'a [W]) -> Self {
        Self { graph, levels, fields }
    }

    #[inline(always)]
    fn fields_of(&self, variable: usize) -> &'a [W] {
        let row = usize::from(self.levels);
        let first = if self.fields.len() == row { 0 } else { variable * row };
        self.fields.get(first..first + row).unwrap_or_default()
    }

    /// The change in U if `variable` moved to `level`.
    #[inline(always)]
    fn gain(&self, state: &[u8], variable: usize, level: u8) -> W {
        let (present, fields) = (at(state, variable), self.fields_of(variable));
        let own = at(fields, level.into()) - at(fields, present.into());
        self.graph.edges(variable).fold(own, |sum, (j, weight)| {
            let other = at(state, j);
            sum + weight * W::from(f32::from(i8::from(other == level) - i8::from(other == present)))
        })
    }

    /// Answers `out` with one pass over each variable's edges. `line` has an entry for each level.
    #[doc(hidden)]
    #[inline(always)]
    pub fn differences_by_line(&self, state: &[u8], line: &mut [f64], out: &mut Differences<'_>) {
        let variables = out.variables();
        for slot in 0..variables.count() {
            let variable = variables.get(slot);
            line.iter_mut().zip(self.fields_of(variable)).for_each(|(u, &h)| *u = h.into());
            for (j, weight) in self.graph.edges(variable) {
                if let Some(u) = line.get_mut(usize::from(at(state, j))) {
                    *u += weight.into();
                }
            }
            out.set_line(slot, at(state, variable), line);
        }
    }
}

impl<W: Weight> Target for Potts<'_, W> {
    type Error = Infallible;

    fn shape(&self) -> Shape<'_> {
        Shape::uniform(self.graph.variables(), self.levels)
    }

    fn log_density(&mut self, state: &[u8]) -> Result<f64, Infallible> {
        let mut total = 0.0;
        for (i, &level) in state.iter().enumerate() {
            total += at(self.fields_of(i), level.into()).into();
            let agreeing = self.graph.edges(i).filter(|&(j, _)| j < i && at(state, j) == level);
            total += agreeing.fold(0.0, |sum, (_, weight)| sum + weight.into());
        }
        Ok(total)
    }

    #[inline(always)]
    fn difference(
        &mut self,
        state: &mut [u8],
        _: f64,
        i: usize,
        level: u8,
    ) -> Result<f64, Infallible> {
        Ok(self.gain(state, i, level).into())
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
            gain += self.gain(state, change.variable(), change.to());
            put(state, change.variable(), change.to());
        }
        Ok(log_density + gain.into())
    }
}
