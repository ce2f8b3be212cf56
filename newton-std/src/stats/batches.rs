//! Batch means of many series at once.

/// Rows of means over consecutive steps. When the rows run out, neighbours merge and a batch
/// becomes twice as long, so a short run keeps every step and a long one takes no more room.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Batches {
    pub width: usize,
    /// The most rows: an even number.
    pub capacity: usize,
    /// The steps in a complete row: a power of two.
    pub length: u64,
    /// The steps in all rows. The last row may be incomplete.
    pub steps: u64,
    pub means: Vec<f32>,
}

impl Batches {
    pub(crate) fn new(width: usize, capacity: usize) -> Self {
        Self { width, capacity, length: 1, steps: 0, means: Vec::new() }
    }

    /// How many more steps the present row takes.
    #[inline]
    pub(crate) fn room(&self) -> u64 {
        self.length - (self.steps & (self.length - 1))
    }

    pub(crate) fn complete_rows(&self) -> usize {
        (self.steps / self.length) as usize
    }

    pub(crate) fn row(&self, row: usize) -> &[f32] {
        &self.means[row * self.width..][..self.width]
    }

    /// At most `points` steps, each with the mean of a `column` around it.
    pub(crate) fn trace(&self, column: usize, points: usize) -> Vec<(f64, f64)> {
        let rows = self.complete_rows();
        let merged = rows.div_ceil(points).max(1);
        let point = |first: usize| {
            let sum: f64 =
                (first..first + merged).map(|row| f64::from(self.row(row)[column])).sum();
            ((first + merged) as f64 * self.length as f64, sum / merged as f64)
        };
        (0..rows / merged).map(|place| point(place * merged)).collect()
    }

    /// Adds the sums over some `steps`, for which there is [`room`](Self::room).
    pub(crate) fn add(&mut self, steps: u64, sums: &[f32]) {
        let (earlier, count) = (self.length - self.room(), steps as f32);
        if earlier == 0 {
            // Reserved at once, since growing by doubling could take twice the room.
            self.means.reserve_exact(self.capacity * self.width - self.means.len());
            self.means.extend(sums.iter().map(|sum| sum / count));
        } else {
            let (last, share) = (self.means.len() - self.width, count / (earlier + steps) as f32);
            let row = self.means[last..].iter_mut().zip(sums);
            row.for_each(|(mean, sum)| *mean += (sum / count - *mean) * share);
        }
        self.steps += steps;
        if self.steps == self.length * self.capacity as u64 {
            self.merge();
        }
    }

    fn merge(&mut self) {
        let width = self.width;
        for row in 0..self.capacity / 2 {
            let (first, second) = self.means[2 * row * width..].split_at_mut(width);
            first.iter_mut().zip(second).for_each(|(mean, next)| *mean = (*mean + *next) * 0.5);
            self.means.copy_within(2 * row * width..(2 * row + 1) * width, row * width);
        }
        self.means.truncate(self.capacity / 2 * width);
        self.length *= 2;
    }

    /// Adds each series' sum over all steps to `totals`.
    pub(crate) fn add_sums_to(&self, totals: &mut [f64]) {
        let mut left = self.steps;
        for row in self.means.chunks(self.width.max(1)) {
            let steps = left.min(self.length);
            for (sum, &mean) in totals.iter_mut().zip(row) {
                *sum += f64::from(mean) * steps as f64;
            }
            left -= steps;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn merging_keeps_the_sums_and_bounds_the_rows() {
        let mut batches = Batches::new(2, 4);
        (0..37).for_each(|step| batches.add(1, &[step as f32, 1.0]));
        let mut sums = [0.0; 2];
        batches.add_sums_to(&mut sums);
        assert_eq!((sums, batches.length, batches.row(1)), ([666.0, 37.0], 16, &[23.5, 1.0][..]));
    }
}
