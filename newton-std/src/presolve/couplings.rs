//! A binary pairwise model, laid out for moves of several variables.

use newton_core::internal::Isa;
use newton_core::{Change, vectorized};

use crate::constraints::Groups;
use crate::model::PairwiseTables;

/// The most weights in a full matrix: 64 MB.
const MOST_CELLS: usize = 1 << 23;

/// Rows up to this long are quicker to search than a large matrix is to look into.
const SHORT_ROW: usize = 8;

/// The weights of all pairs that can be 1 together. Penalties within a group are thus left out.
#[derive(Debug)]
pub(crate) struct Couplings {
    linear: Vec<f64>,
    rows: Vec<Vec<(u32, f64)>>,
    /// The same weights in full, or nothing.
    matrix: Vec<f64>,
    /// Whether whole rows of the matrix are quicker to add.
    is_dense: bool,
}

impl Couplings {
    pub(crate) fn new(tables: &PairwiseTables, groups: &Groups) -> Self {
        let count = tables.linear.len();
        let row = |i| {
            let kept = tables.rows.edges(i).filter(|edge| !groups.exclude_each_other(i, edge.0));
            kept.map(|(j, weight)| (j as u32, weight)).collect()
        };
        let rows: Vec<Vec<_>> = (0..count).map(row).collect();
        let entries: usize = rows.iter().map(Vec::len).sum();
        let is_dense = entries > count * count / 5;
        let mut matrix = Vec::new();
        if is_dense || (entries > SHORT_ROW * count && count * count <= MOST_CELLS) {
            matrix = vec![0.0; count * count];
            for (full, row) in matrix.chunks_mut(count).zip(&rows) {
                row.iter().for_each(|&(j, weight)| full[j as usize] = weight);
            }
        }
        Self { linear: tables.linear.clone(), rows, matrix, is_dense }
    }

    pub(crate) fn neighbours(&self, variable: usize) -> impl Iterator<Item = usize> {
        self.rows[variable].iter().map(|edge| edge.0 as usize)
    }

    #[inline(always)]
    fn weight(&self, i: usize, j: usize) -> f64 {
        if !self.matrix.is_empty() {
            return self.matrix[i * self.linear.len() + j];
        }
        let row = &self.rows[i];
        row.binary_search_by_key(&(j as u32), |edge| edge.0).map_or(0.0, |place| row[place].1)
    }

    /// What each variable adds to the log density by being 1, given the others' levels in `state`.
    pub(crate) fn fields(&self, state: &[u8], isa: Isa) -> Vec<f64> {
        let mut fields = self.linear.clone();
        let raised = (0..state.len()).filter(|&i| state[i] == 1);
        raised.for_each(|i| _ = self.apply(&mut fields, Change::new(i, 0, 1), isa));
        fields
    }

    /// What `changes` would add to the log density, if none interacts with any that comes more than
    /// `reach` before it.
    #[inline(always)]
    pub(crate) fn gain(&self, fields: &[f64], changes: &[Change], reach: usize) -> f64 {
        let mut gain = 0.0;
        for (count, &change) in changes.iter().enumerate() {
            let pull =
                |&other: &Change| sign(other) * self.weight(other.variable(), change.variable());
            let earlier: f64 = changes[count.saturating_sub(reach)..count].iter().map(pull).sum();
            gain += sign(change) * (fields[change.variable()] + earlier);
        }
        gain
    }

    /// Brings `fields` up to date with `change`. Returns the work, in weights read one at a time.
    #[inline]
    pub(crate) fn apply(&self, fields: &mut [f64], change: Change, isa: Isa) -> usize {
        const IN_A_VECTOR: usize = 4;
        let (variable, sign, count) = (change.variable(), sign(change), fields.len());
        if self.is_dense {
            let row = &self.matrix[variable * count..][..count];
            vectorized!(isa, _ => fields.iter_mut().zip(row).for_each(|(f, w)| *f += sign * w));
            return count / IN_A_VECTOR;
        }
        self.rows[variable].iter().for_each(|&(j, weight)| fields[j as usize] += sign * weight);
        self.rows[variable].len()
    }
}

#[inline(always)]
pub(crate) fn sign(change: Change) -> f64 {
    f64::from(change.to()) - f64::from(change.from())
}
