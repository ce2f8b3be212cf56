//! The weighted graph of a pairwise model.

use newton_core::models::Graph;

use super::colouring::Colouring;
use super::remainder::{Monomial, Remainder};

/// A symmetric matrix in compressed rows.
#[derive(Clone, Debug)]
pub(crate) struct Rows {
    starts: Vec<u32>,
    neighbours: Vec<u32>,
    pub(super) weights: Vec<f64>,
}

impl Rows {
    /// Enters each pair in both its rows. Repeated pairs add up, and zeros are left out.
    pub(super) fn symmetric(
        variables: usize,
        pairs: impl Iterator<Item = (u32, u32, f64)> + Clone,
        remainder: &mut Remainder,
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
        let mut mirrored = Remainder::default();
        for (i, end) in (0..).zip(ends) {
            row.clear();
            row.extend((first..end as usize).map(|k| (neighbours[k], weights[k])));
            // Stable, so that repeats add up in the same order in both rows.
            row.sort_by_key(|entry| entry.0);
            for repeats in row.chunk_by(|a, b| a.0 == b.0) {
                let (j, mut weight) = repeats[0];
                let remainder = if j < i { &mut *remainder } else { &mut mirrored };
                for &(_, term) in &repeats[1..] {
                    remainder.add_to(&mut weight, term, Monomial::Product(i, j));
                }
                (neighbours[kept], weights[kept]) = (j, weight);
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
        let neighbours = self.neighbours[span.clone()].iter().map(|&j| j as usize);
        neighbours.zip(self.weights[span].iter().copied())
    }

    /// Σⱼ Wᵢⱼ xⱼ.
    pub(crate) fn pull(&self, state: &[u8], variable: usize) -> f64 {
        self.edges(variable).map(|(j, weight)| weight * f64::from(state[j])).sum()
    }

    /// Those of its neighbours that come before it, so that each pair is met once.
    pub(crate) fn earlier(&self, variable: usize) -> impl Iterator<Item = (usize, f64)> {
        self.edges(variable).take_while(move |edge| edge.0 < variable)
    }

    /// The weight of a pair, which is 0 if they are not neighbours.
    pub(crate) fn weight(&self, i: usize, j: usize) -> f64 {
        let place = self.neighbours[self.span(i)].binary_search(&(j as u32));
        place.map_or(0.0, |place| self.weights[self.span(i).start + place])
    }

    /// The most that a variable's field can be in size, given its linear weight.
    pub(crate) fn bound(&self, variable: usize, linear: f64) -> f64 {
        self.edges(variable).fold(linear.abs(), |sum, edge| sum + edge.1.abs())
    }

    /// Replaces each weight by what `map` makes of it, given its row and its column.
    pub(super) fn map_weights(&mut self, mut map: impl FnMut(f64, usize, usize) -> f64) {
        for i in 0..self.starts.len() - 1 {
            for k in self.span(i) {
                self.weights[k] = map(self.weights[k], i, self.neighbours[k] as usize);
            }
        }
    }

    /// Each pair once, with its weight.
    pub(super) fn pairs(&self) -> Vec<(u32, u32, f64)> {
        let below = |i: usize| self.earlier(i).map(move |(j, w)| (i as u32, j as u32, w));
        (0..self.starts.len() - 1).flat_map(below).collect()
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
