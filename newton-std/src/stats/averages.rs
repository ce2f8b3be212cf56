//! Sums of whatever else a run watches, by stretches of steps.

use super::Batches;

/// The numbers that all chains' rows may hold together: 16 MB.
const BUDGET: usize = 1 << 21;

const MOST_ROWS: usize = 1 << 10;

/// Like [`Batches`], but of sums in double precision, which take a step at a time and any scale.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Averages {
    /// 0 if nothing is watched.
    pub width: usize,
    pub capacity: usize,
    pub length: u64,
    pub steps: u64,
    pub sums: Vec<f64>,
}

impl Averages {
    /// For one of so many `chains`.
    pub(crate) fn new(width: usize, chains: usize) -> Self {
        let capacity = 1 << (BUDGET / width.max(1) / chains.max(1)).clamp(4, MOST_ROWS).ilog2();
        Self { width, capacity, length: 1, steps: 0, sums: Vec::new() }
    }

    /// Counts a step, and gives the row to which its values are to be added.
    pub(crate) fn step(&mut self) -> &mut [f64] {
        let width = self.width;
        if self.steps == self.length * self.capacity as u64 {
            for place in 0..self.sums.len() / 2 {
                let first = place + place / width * width;
                self.sums[place] = self.sums[first] + self.sums[first + width];
            }
            self.sums.truncate(self.sums.len() / 2);
            self.length *= 2;
        }
        if self.steps.is_multiple_of(self.length) {
            self.sums.resize(self.sums.len() + width, 0.0);
        }
        self.steps += 1;
        let last = self.sums.len() - width;
        &mut self.sums[last..]
    }

    pub(crate) fn total(&self, column: usize) -> f64 {
        self.sums.iter().skip(column).step_by(self.width).sum()
    }

    /// The batch means of `width` series. `derive` gets a row's sums and its steps.
    pub(crate) fn derived(
        &self,
        width: usize,
        derive: impl Fn(&[f64], f64, &mut [f32]),
    ) -> Batches {
        let rows = self.sums.chunks(self.width.max(1));
        let mut means = vec![0.0; rows.len() * width];
        for ((sums, out), row) in rows.zip(means.chunks_mut(width)).zip(0..) {
            derive(sums, (self.steps - row * self.length).min(self.length) as f64, out);
        }
        Batches { width, capacity: self.capacity, length: self.length, steps: self.steps, means }
    }

    pub(crate) fn batches(&self) -> Batches {
        self.derived(self.width, |sums, steps, out| {
            out.iter_mut().zip(sums).for_each(|(mean, sum)| *mean = (sum / steps) as f32);
        })
    }
}

/// Each value of a statistic less its first, so that no digits go to what does not vary, and the
/// square of that.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Moments {
    pub origins: Vec<f64>,
    pub averages: Averages,
}

impl Moments {
    /// Adds a draw of one of so many `chains`. All have as many `values` as the first.
    pub(crate) fn add(&mut self, values: &[f64], chains: usize) {
        if self.origins.is_empty() {
            (self.origins, self.averages) =
                (values.to_vec(), Averages::new(2 * values.len(), chains));
        }
        let offsets = values.iter().zip(&self.origins).map(|(value, origin)| value - origin);
        for (sums, offset) in self.averages.step().chunks_mut(2).zip(offsets) {
            (sums[0], sums[1]) = (sums[0] + offset, sums[1] + offset * offset);
        }
    }
}

/// Those of the `chains` that have the most draws between them. A failure can leave some behind.
pub(crate) fn abreast<T: Copy>(chains: &[T], steps: impl Fn(T) -> u64) -> Vec<T> {
    let steps = &steps;
    let level_with = |count: u64| chains.iter().copied().filter(move |&one| steps(one) == count);
    let mut counts = Vec::from_iter(chains.iter().map(|&one| steps(one)).filter(|&n| n > 0));
    counts.dedup();
    let best = counts.into_iter().max_by_key(|&count| count * level_with(count).count() as u64);
    best.map_or(Vec::new(), |count| level_with(count).collect())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn merged_rows_hold_the_means_of_their_steps() {
        let mut averages = Averages { capacity: 4, ..Averages::new(2, 1) };
        for step in 0..37 {
            let row = averages.step();
            (row[0], row[1]) = (row[0] + f64::from(step), row[1] + 1.0);
        }
        assert_eq!((averages.total(0), averages.total(1)), (666.0, 37.0));
        assert_eq!(averages.batches().means, [7.5, 1.0, 23.5, 1.0, 34.0, 1.0]);
    }
}
