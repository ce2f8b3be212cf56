//! Small square matrices, for exact transition probabilities.

use std::ops::Index;

#[derive(Clone, Debug)]
pub(super) struct Matrix {
    pub size: usize,
    entries: Vec<f64>,
}

impl Index<(usize, usize)> for Matrix {
    type Output = f64;

    fn index(&self, (row, column): (usize, usize)) -> &f64 {
        &self.entries[row * self.size + column]
    }
}

impl Matrix {
    pub(super) fn from_fn(size: usize, mut entry: impl FnMut(usize, usize) -> f64) -> Self {
        Self { size, entries: (0..size * size).map(|k| entry(k / size, k % size)).collect() }
    }

    pub(super) fn row(&self, row: usize) -> &[f64] {
        &self.entries[row * self.size..][..self.size]
    }

    pub(super) fn squared(&self) -> Self {
        Self::from_fn(self.size, |i, j| (0..self.size).map(|k| self[(i, k)] * self[(k, j)]).sum())
    }

    /// Scales each row to a sum of 1.
    pub(super) fn normalized(mut self) -> Self {
        self.entries.chunks_mut(self.size).for_each(normalize);
        self
    }

    /// Where a chain with these transition probabilities is after 2⁶⁴ steps.
    pub(super) fn stationary(&self) -> Vec<f64> {
        (0..64).fold(self.clone(), |power, _| power.squared().normalized()).row(0).to_vec()
    }

    /// A symmetric matrix's eigenvalues in ascending order, each with a unit vector, by Jacobi's
    /// rotations.
    pub(super) fn eigen(mut self) -> Vec<(f64, Vec<f64>)> {
        const SWEEPS: usize = 16;
        let (size, mut vectors) = (self.size, Self::from_fn(self.size, |i, j| f64::from(i == j)));
        for (p, q) in (0..SWEEPS).flat_map(|_| (0..size).flat_map(|q| (0..q).map(move |p| (p, q))))
        {
            if self[(p, q)].abs() < 1e-17 {
                continue;
            }
            let angle = libm::atan(2.0 * self[(p, q)] / (self[(q, q)] - self[(p, p)])) / 2.0;
            let (sin, cos) = libm::sincos(angle);
            let rotate = |entries: &mut [f64], a: usize, b: usize| {
                (entries[a], entries[b]) =
                    (cos * entries[a] - sin * entries[b], sin * entries[a] + cos * entries[b]);
            };
            (0..size).for_each(|k| rotate(&mut self.entries, k * size + p, k * size + q));
            for entries in [&mut self.entries, &mut vectors.entries] {
                (0..size).for_each(|k| rotate(entries, p * size + k, q * size + k));
            }
        }
        let mut pairs: Vec<_> =
            (0..size).map(|k| (self[(k, k)], vectors.row(k).to_vec())).collect();
        pairs.sort_by(|a, b| a.0.total_cmp(&b.0));
        pairs
    }
}

pub(super) fn normalize(weights: &mut [f64]) {
    let total: f64 = weights.iter().sum();
    weights.iter_mut().for_each(|weight| *weight /= total);
}
