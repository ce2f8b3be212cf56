//! Euclidean distances, one at a time or to a group of points at once, with the same bits.

/// The points in a group.
pub(super) const GROUP: usize = 32;

pub(super) fn distance(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).fold(0.0, |sum, (a, b)| sum + (a - b) * (a - b)).sqrt()
}

/// Points in groups, each stored column by column. The last group is filled up with the origin.
pub(super) struct Groups {
    columns: usize,
    values: Vec<[f64; GROUP]>,
}

impl Groups {
    pub fn new<'a>(points: impl ExactSizeIterator<Item = &'a [f64]>, columns: usize) -> Self {
        let mut values = vec![[0.0; GROUP]; points.len().div_ceil(GROUP) * columns];
        for (index, point) in points.enumerate() {
            for (column, &value) in values[index / GROUP * columns..].iter_mut().zip(point) {
                column[index % GROUP] = value;
            }
        }
        Self { columns, values }
    }

    #[inline(always)]
    pub fn distances(&self, group: usize, point: &[f64]) -> [f64; GROUP] {
        let mut sums = [0.0; GROUP];
        for (column, &x) in self.values[group * self.columns..].iter().zip(point) {
            for lane in 0..GROUP {
                sums[lane] += (column[lane] - x) * (column[lane] - x);
            }
        }
        for sum in &mut sums {
            *sum = f64::sqrt(*sum);
        }
        sums
    }
}
