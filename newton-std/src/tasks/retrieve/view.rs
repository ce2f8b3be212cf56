//! One set of descriptors, and the ranks of neighbours in it. No table of all pairs is built.

use newton_core::internal::fearless_simd::{Simd, f32x16, prelude::*};
use newton_core::internal::{Isa, LANES};
use newton_core::vectorized;

/// How many points are measured in one pass over the table, which is what takes the time.
pub(super) const BATCH: usize = 8;

/// A row of numbers for each item, compared by Euclidean distance.
#[derive(Clone, Debug)]
pub(crate) struct View {
    /// Each run of `columns` vectors holds 16 items, one in each lane.
    lanes: Vec<[f32; LANES]>,
    pub(super) rows: usize,
    columns: usize,
    /// The distance between two items that have nothing in common.
    unrelated: f32,
}

impl View {
    pub(super) fn from_fn(
        rows: usize,
        columns: usize,
        unrelated: f32,
        value: impl Fn(usize, usize) -> f32,
    ) -> Self {
        let mut lanes = vec![[0.0; LANES]; rows.div_ceil(LANES) * columns];
        for row in 0..rows {
            for column in 0..columns {
                lanes[row / LANES * columns + column][row % LANES] = value(row, column);
            }
        }
        Self { lanes, rows, columns, unrelated }
    }

    /// 1 for an item at a `distance` of 0, falling to 0 for one that has nothing in common with the query.
    pub(super) fn likeness(&self, distance: f32) -> f32 {
        (1.0 - distance / self.unrelated).max(0.0)
    }

    /// Finite values, row by row, with each column brought to mean 0 and variance 1 so that its
    /// unit does not matter. `None` if all rows are the same.
    pub(super) fn standardized(values: &[f64], columns: usize) -> Option<Self> {
        let rows = values.len() / columns;
        let fold = |step: &dyn Fn(f64, usize, f64) -> f64| {
            let mut totals = vec![0.0; columns];
            for row in values.chunks(columns) {
                (0..columns).for_each(|c| totals[c] = step(totals[c], c, row[c]));
            }
            totals
        };
        // Dividing by the largest value first keeps the squares in range.
        let largest = fold(&|largest, _, x| largest.max(x.abs()).max(f64::MIN_POSITIVE));
        let shifted = |c: usize, x: f64| x / largest[c] - values[c] / largest[c];
        let means = fold(&|sum, c, x| sum + shifted(c, x) / rows as f64);
        let variances = fold(&|sum, c, x| sum + (shifted(c, x) - means[c]).powi(2) / rows as f64);
        let varying: Vec<usize> = (0..columns).filter(|&c| variances[c] > 0.0).collect();
        let score = |row: usize, column: usize| {
            let c = varying[column];
            ((shifted(c, values[row * columns + c]) - means[c]) / variances[c].sqrt()) as f32
        };
        // The root mean square distance between two rows that are drawn at random.
        let unrelated = (2.0 * varying.len() as f32).sqrt();
        (!varying.is_empty()).then(|| Self::from_fn(rows, varying.len(), unrelated, score))
    }

    pub(super) fn row(&self, row: usize) -> Vec<f32> {
        let block = &self.lanes[row / LANES * self.columns..][..self.columns];
        block.iter().map(|lanes| lanes[row % LANES]).collect()
    }

    /// The squared distances from each of up to [`BATCH`] points to every item.
    pub(super) fn distances(&self, isa: Isa, points: &[Vec<f32>]) -> Vec<Vec<f32>> {
        let column =
            |c: usize| std::array::from_fn(|p| points.get(p).map_or(0.0, |point| point[c]));
        let columns: Vec<[f32; BATCH]> = (0..self.columns).map(column).collect();
        let mut out: Vec<_> =
            points.iter().map(|_| Vec::with_capacity(self.rows + LANES)).collect();
        vectorized!(isa, simd => self.measure(simd, &columns, &mut out));
        out.iter_mut().for_each(|distances| distances.truncate(self.rows));
        out
    }

    #[inline(always)]
    fn measure<S: Simd>(&self, simd: S, points: &[[f32; BATCH]], out: &mut [Vec<f32>]) {
        for block in self.lanes.chunks(self.columns) {
            let mut sums = [f32x16::splat(simd, 0.0); BATCH];
            for (items, points) in block.iter().zip(points) {
                let items = f32x16::load_array_ref(simd, items);
                for p in 0..BATCH {
                    let gap = items - points[p];
                    sums[p] += gap * gap;
                }
            }
            for (distances, sum) in out.iter_mut().zip(sums) {
                distances.extend(sum.to_array());
            }
        }
    }
}

/// An item near some point.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Neighbour {
    pub(super) item: u32,
    /// 1 for the nearest. Items at one distance share a rank, so the order of rows does not matter.
    pub(super) rank: u32,
}

/// The `depth` nearest items, nearest first, without the point's own row.
pub(super) fn nearest(distances: &[f32], own: Option<usize>, depth: usize) -> Vec<Neighbour> {
    let mut keys = keys_within(distances, own, likely_reach(distances, depth));
    if keys.len() <= depth {
        keys = keys_within(distances, own, f32::INFINITY);
    }
    if depth < keys.len() {
        // A tie across the cut is left out whole, or the earlier rows would be favoured.
        let cut = *keys.select_nth_unstable(depth).1 >> 32;
        keys.truncate(depth);
        keys.retain(|key| key >> 32 < cut);
    }
    keys.sort_unstable();
    let mut neighbours = Vec::with_capacity(keys.len());
    for tied in keys.chunk_by(|a, b| a >> 32 == b >> 32) {
        let rank = neighbours.len() as u32 + 1;
        neighbours.extend(tied.iter().map(|&key| Neighbour { item: key as u32, rank }));
    }
    neighbours
}

/// A distance that most likely takes in rather more than `depth` items, judging by a sample.
fn likely_reach(distances: &[f32], depth: usize) -> f32 {
    let stride = depth / 16 + 2;
    let mut sample: Vec<f32> = distances.iter().step_by(stride).copied().collect();
    let place = depth * 8 / 5 / stride;
    if place < sample.len() {
        *sample.select_nth_unstable_by(place, f32::total_cmp).1
    } else {
        f32::INFINITY
    }
}

/// Each other item within `reach`, as its distance's bits, which sort as it does, and its number.
fn keys_within(distances: &[f32], own: Option<usize>, reach: f32) -> Vec<u64> {
    let (mut keys, mut kept) = (vec![0; distances.len()], 0);
    for (item, &distance) in distances.iter().enumerate() {
        // Writing every key and keeping some avoids a branch that cannot be predicted.
        keys[kept] = u64::from(distance.to_bits()) << 32 | item as u64;
        kept += usize::from((distance <= reach) & (Some(item) != own));
    }
    keys.truncate(kept);
    keys
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::model::testing::seeded;

    #[test]
    fn units_offsets_and_constant_columns_do_not_matter() {
        let view = View::standardized(&[1e300, 0.1, 1e9, -1e300, 0.1, 1e9 + 1.0], 3).unwrap();
        assert_eq!([view.row(0), view.row(1)], [[1.0, -1.0], [-1.0, 1.0]]);
        assert!(View::standardized(&[0.1, 0.0, 0.1, 0.0, 0.1, 0.0], 2).is_none());
    }

    proptest! {
        #![proptest_config(seeded(200))]

        #[test]
        fn ranks_count_the_nearer_items(
            rows in prop::collection::vec([0..5_u8, 0..5_u8, 0..5_u8], 2..50),
            depth in 1..60_usize,
        ) {
            let view = View::from_fn(rows.len(), 3, 1.0, |row, column| rows[row][column].into());
            let square = |row: &[u8; 3]| (0..3).map(|c| row[c].abs_diff(rows[1][c]).pow(2)).sum::<u8>();
            let plain: Vec<f32> = rows.iter().map(|row| square(row).into()).collect();
            for isa in [Isa::scalar(), Isa::best()] {
                prop_assert_eq!(&view.distances(isa, &[view.row(0), view.row(1)])[1], &plain);
            }
            let others = || (0..rows.len()).filter(|&item| item != 1);
            let found = nearest(&plain, Some(1), depth);
            for item in others() {
                let rank = 1 + others().filter(|&other| plain[other] < plain[item]).count() as u32;
                let within = others().filter(|&other| plain[other] <= plain[item]).count() <= depth;
                let neighbour = Neighbour { item: item as u32, rank };
                prop_assert_eq!(found.contains(&neighbour), within);
            }
        }
    }
}
