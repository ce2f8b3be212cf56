//! A pairwise model as a sparse matrix in single precision.
//!
//! A binary model has a row and a column for each variable. Any other has them for each level, over
//! the levels' indicators, so that a Potts edge is one entry a level and a full table is all of its.

use std::ops::Range;

use newton_core::internal::fearless_simd::{f32x16, prelude::*};
use newton_core::internal::formulas::Tile;

use super::line::{Line, Lines};

/// The variables that go through one loop of a kernel before the next. A loop that does little for
/// each lets the processor work on several at once, and these few stay in the first-level cache.
pub(super) const BATCH: usize = 16;

/// The rows stand in the order of visits, and are divided by `scale`.
#[derive(Debug)]
pub(crate) struct Graph {
    pub(super) rows: Vec<Row>,
    /// Each row's columns with their weights, end to end.
    pub(super) entries: Vec<(u32, f32)>,
    /// The variables in the order of visits, or nothing if the model is binary.
    pub(super) variables: Vec<Variable>,
    /// A power of two above the largest field, so that weights of any size fit.
    pub(super) scale: f64,
    /// Whether single precision holds every field exactly, as it does small whole numbers.
    pub(super) is_exact: bool,
}

#[derive(Debug)]
pub(super) struct Row {
    pub column: u32,
    pub entries: u32,
    pub linear: f32,
}

#[derive(Debug)]
pub(super) struct Variable {
    pub index: usize,
    pub columns: Range<usize>,
    /// Its place in a chain's tallies, which leave out level 0 of two.
    pub tallies: Range<usize>,
}

impl Variable {
    /// This variable in every lane, given all variables' `levels`.
    #[inline(always)]
    pub(super) fn tile<S: Simd>(&self, simd: S, levels: &[Line]) -> Tile<S, Lines> {
        Lines::tile(levels[self.index].get(simd), self.columns.len())
    }
}

impl Graph {
    pub(crate) fn is_binary(&self) -> bool {
        self.variables.is_empty()
    }

    pub(crate) fn columns(&self) -> usize {
        self.rows.len()
    }

    pub(crate) fn entries(&self) -> usize {
        self.entries.len()
    }

    pub(super) fn most_levels(&self) -> usize {
        self.variables.iter().map(|variable| variable.columns.len()).max().unwrap_or(2)
    }

    /// By how much single precision may round β times a sum as large as a field.
    pub(crate) fn rounding(&self, beta: f64) -> f64 {
        beta.abs() * self.scale / f64::from(1 << f32::MANTISSA_DIGITS)
    }

    /// Whether rounding leaves every conditional probability at `beta` as it is, to within 0.1%.
    pub(crate) fn is_precise(&self, beta: f64) -> bool {
        self.is_exact || self.rounding(beta) < 1e-3
    }

    /// The rows' fields, one after another.
    #[inline(always)]
    pub(super) fn fields(&self) -> Fields<'_> {
        Fields { rows: self.rows.iter(), entries: &self.entries }
    }
}

pub(super) struct Fields<'a> {
    rows: std::slice::Iter<'a, Row>,
    entries: &'a [(u32, f32)],
}

impl Fields<'_> {
    /// The next row's column, and its field at these `values` of the columns. Terms are summed in
    /// fours first, so that an addition seldom waits for the one before.
    #[inline(always)]
    pub(super) fn next<S: Simd>(&mut self, simd: S, values: &[Line]) -> Option<(usize, f32x16<S>)> {
        let row = self.rows.next()?;
        let (own, later) = self.entries.split_at(row.entries as usize);
        self.entries = later;
        let (fours, rest) = own.as_chunks::<4>();
        let mut field = f32x16::splat(simd, row.linear);
        for &[a, b, c, d] in fours {
            field += (term(simd, values, a) + term(simd, values, b))
                + (term(simd, values, c) + term(simd, values, d));
        }
        for &entry in rest {
            field += term(simd, values, entry);
        }
        Some((row.column as usize, field))
    }

    /// Writes the next variable's field at each level.
    #[inline(always)]
    pub(super) fn next_levels<S: Simd>(&mut self, simd: S, indicators: &[Line], out: &mut [Line]) {
        for out in out {
            if let Some((_, field)) = self.next(simd, indicators) {
                out.set(field);
            }
        }
    }

    /// Writes the next variable's difference at each level, given its `present` one. Returns the
    /// field there, which is −∞ if the model forbids that level.
    #[inline(always)]
    pub(super) fn next_differences<S: Simd>(
        &mut self,
        present: f32x16<S>,
        indicators: &[Line],
        out: &mut [Line],
    ) -> f32x16<S> {
        self.next_levels(present.simd, indicators, out);
        let own = Lines::tile(present, out.len()).pick(out, present);
        for out in out {
            out.add(-own);
        }
        own
    }
}

#[inline(always)]
fn term<S: Simd>(simd: S, values: &[Line], (column, weight): (u32, f32)) -> f32x16<S> {
    values[column as usize].get(simd) * weight
}
