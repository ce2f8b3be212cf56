//! The score of a set S of k matches: tied to the query, and near each other.
//!
//! With R(a, b) the rank of b among a's neighbours, and means taken over the views, an item's
//! affinity to the query q and the link between two items are
//!
//! aᵢ = mean exp(−R(q, i)/k), Wᵢⱼ = (10/k) mean exp(−(R(i, j) + R(j, i))/k).
//!
//! The set with the highest Σ aᵢ + Σ Wᵢⱼ is the densest group nearby, even if the query belongs to
//! another. Growing a set greedily on that sum, outwards from the query, does not drift so. With
//! gᵢ the number of items that join before i, the chain's log density is therefore
//!
//! U(S) = 10 (5 Σᵢ exp(−gᵢ/k) + Σ_{i<j} Wᵢⱼ).

use super::graph::Graph;
use super::shortlist::{Shortlist, closeness};
use crate::{Model, Quadratic, Result, Sense};

const SHARPNESS: f64 = 10.0;
const ANCHORING: f64 = 5.0;
const COHESION: f32 = 10.0;

/// The terms of U over a shortlist's candidates.
pub(super) struct Score {
    k: usize,
    /// The places in the shortlist, in the order of greedy growth. The sure matches are first.
    pub(super) order: Vec<usize>,
    /// W, in full rows.
    links: Vec<Vec<f32>>,
}

impl Score {
    /// `graph` covers the candidates.
    pub(super) fn new(shortlist: &Shortlist, graph: &Graph) -> Self {
        let (k, links) = (shortlist.k, links(shortlist, graph));
        let mut gains = shortlist.affinities.clone();
        let next = |joined: usize| {
            let better = |best: usize, i: usize| if gains[i] > gains[best] { i } else { best };
            let best =
                if joined < shortlist.sure { joined } else { (0..gains.len()).fold(0, better) };
            // Once the set is full, the rest are ordered by what they would add to it.
            if joined < k {
                gains.iter_mut().zip(&links[best]).for_each(|(gain, link)| *gain += link);
            }
            gains[best] = f32::NEG_INFINITY;
            best
        };
        Self { k, order: (0..links.len()).map(next).collect(), links }
    }

    /// U when S holds the first `held` in the order, with a bit for each of the others.
    pub(super) fn model(&self, held: usize) -> Result<Model> {
        let pair =
            |i: usize, j: usize| SHARPNESS * f64::from(self.links[self.order[i]][self.order[j]]);
        let single = |i: usize| {
            let with_held: f64 = (0..held.min(i)).map(|j| pair(i, j)).sum();
            SHARPNESS * ANCHORING * f64::from(closeness(i as u32, self.k)) + with_held
        };
        let mut model = Quadratic::binary(self.order.len() - held);
        model.add_constant((0..held).map(single).sum());
        for i in held..self.order.len() {
            model.add_linear(i - held, single(i));
            for j in held..i {
                model.add(j - held, i - held, pair(i, j));
            }
        }
        model.build(Sense::Max)
    }
}

/// W, with 0 where either rank is beyond the graph's depth.
fn links(shortlist: &Shortlist, graph: &Graph) -> Vec<Vec<f32>> {
    let (candidates, views) = (shortlist.candidates(), graph.views.len());
    let (count, k) = (candidates.len(), shortlist.k);
    // Every other item gets one spare slot, so that filling a row needs no test.
    let mut slots = vec![count as u32; graph.views[0].rows];
    candidates.iter().enumerate().for_each(|(slot, &item)| slots[item] = slot as u32);
    let worths: Vec<f32> = (0..=graph.depth as u32).map(|rank| closeness(rank, k)).collect();
    let weight = COHESION / (k * views) as f32;
    let mut links = vec![vec![0.0; count]; count];
    for view in 0..views {
        let mut directed = vec![vec![0.0; count + 1]; count];
        for (row, &item) in directed.iter_mut().zip(candidates) {
            for near in graph.neighbours(item, view) {
                row[slots[near.item as usize] as usize] = worths[near.rank as usize];
            }
        }
        for (i, row) in links.iter_mut().enumerate() {
            for (j, link) in row.iter_mut().enumerate() {
                *link += directed[i][j] * directed[j][i] * weight;
            }
        }
    }
    links
}
