//! Binary variables that interact in pairs, with the core's [`Quadratic`] doing the arithmetic.

use std::sync::Arc;

use newton_core::internal::Isa;
use newton_core::models::{Graph, Quadratic};
use newton_core::{Change, Differences, Shape, Target, vectorized};

use super::colouring::Colouring;
use super::wide::Wide;
use super::{Clamp, Density, Sense};
use crate::aligned::Aligned;
use crate::{Error, Result};

/// A symmetric matrix in compressed rows.
#[derive(Debug)]
pub(crate) struct Rows {
    starts: Vec<u32>,
    neighbours: Vec<u32>,
    weights: Vec<f64>,
}

impl Rows {
    /// Enters each pair in both its rows. Repeated pairs add up, and zeros are left out.
    pub(super) fn symmetric(
        variables: usize,
        pairs: impl Iterator<Item = (u32, u32, f64)> + Clone,
    ) -> Self {
        let both = pairs.flat_map(|(i, j, weight)| [(i, j, weight), (j, i, weight)]);
        let mut ends = vec![0_u32; variables];
        both.clone().for_each(|(i, ..)| ends[i as usize] += 1);
        let mut total = 0;
        ends.iter_mut().for_each(|end| (*end, total) = (total, total + *end));
        let (mut neighbours, mut weights) = (vec![0; total as usize], vec![0.0; total as usize]);
        for (i, j, weight) in both {
            let end = &mut ends[i as usize];
            (neighbours[*end as usize], weights[*end as usize]) = (j, weight);
            *end += 1;
        }

        let (mut starts, mut row, mut first, mut kept) = (vec![0], Vec::new(), 0, 0);
        for end in ends {
            row.clear();
            row.extend((first..end as usize).map(|k| (neighbours[k], weights[k])));
            // Stable, so that repeats add up in the same order in both rows.
            row.sort_by_key(|entry| entry.0);
            for repeats in row.chunk_by(|a, b| a.0 == b.0) {
                neighbours[kept] = repeats[0].0;
                weights[kept] = repeats.iter().map(|entry| entry.1).sum();
                kept += usize::from(weights[kept] != 0.0);
            }
            starts.push(kept as u32);
            first = end as usize;
        }
        neighbours.truncate(kept);
        weights.truncate(kept);
        Self { starts, neighbours, weights }
    }

    fn span(&self, variable: usize) -> std::ops::Range<usize> {
        self.starts[variable] as usize..self.starts[variable + 1] as usize
    }

    /// A variable's neighbours in ascending order, each with its weight.
    pub(crate) fn edges(&self, variable: usize) -> impl ExactSizeIterator<Item = (usize, f64)> {
        let span = self.span(variable);
        self.neighbours[span.clone()]
            .iter()
            .zip(&self.weights[span])
            .map(|(&j, &w)| (j as usize, w))
    }

    /// The most that a variable's field can be in size, given its linear weight.
    fn bound(&self, variable: usize, linear: f64) -> f64 {
        self.edges(variable).fold(linear.abs(), |sum, edge| sum + edge.1.abs())
    }

    /// The number of entries: two for each edge.
    pub(crate) fn entries(&self) -> usize {
        self.weights.len()
    }

    pub(crate) fn colouring(&self) -> Colouring {
        Colouring::greedy(self.starts.len() - 1, |i| self.edges(i).map(|edge| edge.0))
    }

    #[inline(always)]
    pub(super) fn graph(&self) -> Graph<'_, f64> {
        Graph::unchecked(&self.starts, &self.neighbours, &self.weights)
    }
}

/// U(x) = `constant` + Σᵢ `linear`ᵢ xᵢ + Σ_{i<j} Wᵢⱼ xᵢ xⱼ, for x in {0, 1}.
#[derive(Debug)]
pub(crate) struct Tables {
    pub constant: f64,
    pub linear: Vec<f64>,
    /// The part of each linear weight that was given as a weight of xᵢ², or nothing if none was.
    pub squares: Vec<f64>,
    pub rows: Rows,
    /// W in full, if rows are so short or so full that whole ones are quicker to add.
    dense: Option<Vec<f64>>,
    /// Whether the weights span more digits than a running sum holds, so that none may be kept.
    pub is_wide: bool,
}

impl Tables {
    /// Rounds each weight in its last bits, to a grid on which every sum along its row is exact.
    /// A cached field then depends on the state alone, however many flips led there. If that would
    /// round away digits that matter, as beside a huge penalty, the weights stay as they are.
    pub(super) fn new(
        constant: f64,
        mut linear: Vec<f64>,
        squares: Vec<f64>,
        mut rows: Rows,
    ) -> Self {
        let count = linear.len();
        let grids: Vec<f64> = (0..count).map(|i| exact_grid(rows.bound(i, linear[i]))).collect();
        let snapped = |weight: f64, i: usize, j: usize| {
            let grid = grids[i].max(grids[j]);
            (weight / grid).round() * grid
        };
        let usual = median_size(linear.iter().chain(&rows.weights), count + rows.entries());
        let loses = |i: usize, (j, weight): (usize, f64)| {
            (snapped(weight, i, j) - weight).abs() > (1e-7 * weight.abs()).min(1e-11 * usual)
        };
        if (0..count).any(|i| rows.edges(i).chain([(i, linear[i])]).any(|term| loses(i, term))) {
            return Self { constant, linear, squares, rows, dense: None, is_wide: true };
        }
        for (i, weight) in linear.iter_mut().enumerate() {
            *weight = snapped(*weight, i, i);
            for k in rows.span(i) {
                rows.weights[k] = snapped(rows.weights[k], i, rows.neighbours[k] as usize);
            }
        }
        let dense = (count <= 32 || rows.entries() / count > count / 5).then(|| {
            let mut matrix = vec![0.0; count * count];
            for (i, row) in matrix.chunks_mut(count.max(1)).enumerate() {
                rows.edges(i).for_each(|(j, weight)| row[j] = weight);
            }
            matrix
        });
        Self { constant, linear, squares, rows, dense, is_wide: false }
    }

    /// A bound on every difference.
    pub(crate) fn largest_field(&self) -> f64 {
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

/// The power of two whose multiples add without rounding as long as they stay within `bound`.
pub(crate) fn exact_grid(bound: f64) -> f64 {
    libm::scalbn(1.0, libm::frexp(bound.max(1e-280)).1 - 52)
}

/// One chain's view of the tables.
pub(crate) struct Pairwise {
    pub(super) tables: Arc<Tables>,
    fields: Aligned<f64>,
    isa: Isa,
}

impl Pairwise {
    pub(super) fn boxed(tables: Tables) -> Box<dyn Density> {
        let is_wide = tables.is_wide;
        let cached = Self::new(tables);
        if is_wide { Box::new(Wide(cached)) } else { Box::new(cached) }
    }

    fn new(tables: Tables) -> Self {
        Self {
            fields: Aligned::new(tables.linear.len()),
            tables: Arc::new(tables),
            isa: Isa::scalar(),
        }
    }

    /// The same tables, with a cache that has yet to be built.
    pub(super) fn copy(&self, isa: Isa) -> Self {
        Self { tables: self.tables.clone(), fields: Aligned::new(self.fields.len()), isa }
    }

    #[inline(always)]
    fn view(&mut self) -> Quadratic<'_, f64> {
        let Tables { linear, rows, dense, .. } = &*self.tables;
        let couplings = dense.as_deref().map_or(Ok(rows.graph()), Err);
        Quadratic::unchecked(linear, couplings, &mut self.fields)
    }
}

/// Runs `$body` on the core's model: on vector instructions if its rows are long enough to gain.
macro_rules! on_rows {
    ($self:ident, $model:ident => $body:expr) => {{
        let (isa, dense, mut $model) = ($self.isa, $self.tables.dense.is_some(), $self.view());
        if dense { vectorized!(isa, _ => $body) } else { $body }
    }};
}

impl Target for Pairwise {
    type Error = Error;

    fn shape(&self) -> Shape<'_> {
        Shape::binary(self.tables.linear.len())
    }

    fn log_density(&mut self, state: &[u8]) -> Result<f64> {
        let Ok(sum) = self.view().log_density(state);
        Ok(self.tables.constant + sum)
    }

    fn reset(&mut self, state: &[u8]) -> Result<f64> {
        let Ok(sum) = self.view().reset(state);
        Ok(self.tables.constant + sum)
    }

    fn difference(
        &mut self,
        state: &mut [u8],
        now: f64,
        variable: usize,
        level: u8,
    ) -> Result<f64> {
        let Ok(difference) = self.view().difference(state, now, variable, level);
        Ok(difference)
    }

    fn differences(&mut self, state: &mut [u8], now: f64, out: &mut Differences<'_>) -> Result<()> {
        let (isa, mut model) = (self.isa, self.view());
        let Ok(()) = vectorized!(isa, _ => model.differences(state, now, out));
        Ok(())
    }

    fn set(&mut self, state: &mut [u8], variable: usize, level: u8) {
        on_rows!(self, model => model.set(state, variable, level));
    }

    fn apply(&mut self, state: &mut [u8], now: f64, changes: &[Change]) -> Result<f64> {
        let Ok(after) = on_rows!(self, model => model.apply(state, now, changes));
        Ok(after)
    }
}

impl Density for Pairwise {
    fn fork(&self, isa: Isa) -> Box<dyn Density> {
        Box::new(self.copy(isa))
    }

    fn work(&self) -> u64 {
        (self.tables.linear.len() + self.tables.rows.entries()) as u64
    }

    fn pairwise(&self) -> Option<&Tables> {
        Some(&self.tables)
    }

    fn colouring(&self) -> Option<Colouring> {
        Some(self.tables.rows.colouring())
    }

    fn conditioned(&self, clamp: &Clamp) -> Result<Option<Box<dyn Density>>> {
        let Tables { constant, linear, squares, rows, .. } = &*self.tables;
        let mut terms = super::Quadratic::binary(clamp.free().len());
        terms.add_constant(*constant);
        for (i, &weight) in linear.iter().enumerate() {
            let square = squares.get(i).copied().unwrap_or_default();
            let own = [(None, weight - square), (Some(i), square)];
            let shared = rows.edges(i).filter(|edge| edge.0 < i).map(|(j, w)| (Some(j), w));
            for (j, weight) in own.into_iter().chain(shared).filter(|term| term.1 != 0.0) {
                match (clamp.place(i), j.map_or(Err(1), |j| clamp.place(j))) {
                    (Ok(i), Ok(j)) => terms.add(i, j, weight),
                    (Ok(i), Err(x)) | (Err(x), Ok(i)) => terms.add_linear(i, weight * f64::from(x)),
                    (Err(x), Err(y)) => terms.add_constant(weight * f64::from(x * y)),
                };
            }
        }
        terms.density(Sense::Max).map(Some)
    }
}
