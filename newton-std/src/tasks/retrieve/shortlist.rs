//! What a query's own distances say, before any sampling.

use newton_core::internal::Isa;

use super::collection::{Collection, Sought};
use super::retrieval::Match;
use super::view::nearest;

/// The chain chooses k items among this many times k.
pub(super) const BREADTH: usize = 3;
/// The nearest items stand out if the next is this many times as far.
const GAP: f32 = 2.0;
/// A picture that only looks like the query scores below this, and a copy of it above.
const LEAST_COPY: f32 = 0.8;

/// Places in a shortlist, each with its frequency and the most frequent first.
pub(super) type Votes = Vec<(usize, f64)>;

pub(super) struct Shortlist {
    /// The size of the chain's sets.
    pub(super) k: usize,
    /// How many matches are asked for.
    count: usize,
    /// The items that are sure matches, and then the others from the highest affinity down.
    pub(super) items: Vec<usize>,
    /// How like the query each of them is, from 0 to 1.
    scores: Vec<f32>,
    /// How many are sure.
    pub(super) sure: usize,
    /// Those of the first 3k items.
    pub(super) affinities: Vec<f32>,
}

/// exp(−rank/k), the worth of a neighbour.
pub(super) fn closeness(rank: u32, k: usize) -> f32 {
    libm::expf(-(rank as f32) / k as f32)
}

impl Shortlist {
    /// Lists `count` items or 3k, whichever is more, as far as the collection has them.
    pub(super) fn new(probe: &Sought, k: usize, count: usize, isa: Isa) -> Self {
        let &Sought { collection, own, .. } = probe;
        let (len, views) = (collection.items(), collection.views.len() as f32);
        // The mean closeness over the views, and the sum of the distances as shares of their means.
        let (mut affinities, mut fused) = (vec![0.0; len], vec![0.0; len]);
        let mut scores = vec![0.0; len];
        for (view, point) in collection.views.iter().zip(&probe.points) {
            let squares = view.distances(isa, std::slice::from_ref(point)).concat();
            let mean = squares.iter().map(|square| square.sqrt()).sum::<f32>() / len as f32;
            for near in nearest(&squares, own, len) {
                let item = near.item as usize;
                affinities[item] += closeness(near.rank, k) / views;
                scores[item] += view.likeness(squares[item].sqrt()) / views;
                fused[item] += squares[item].sqrt() / mean.max(f32::MIN_POSITIVE);
            }
        }
        // The sort is stable, so distance orders the far items, whose affinities are all 0.
        let mut items: Vec<usize> = (0..len).filter(|&item| Some(item) != own).collect();
        items.sort_by(|&a, &b| fused[a].total_cmp(&fused[b]));
        let is_gap = |pair: &[usize]| GAP * fused[pair[0]] < fused[pair[1]];
        let before_gap = items.windows(2).take(k).rposition(is_gap).map_or(0, |last| last + 1);
        let standing_out = items[..before_gap].to_vec();
        items.sort_by(|&a, &b| affinities[b].total_cmp(&affinities[a]));

        let mut listed = vec![false; len];
        let mut is_new = |item: &usize| !std::mem::replace(&mut listed[*item], true);
        let mut sure = Vec::new();
        if let Some(copies) = probe.copies(&items, isa) {
            scores.iter_mut().for_each(|score| *score *= LEAST_COPY);
            for (item, sureness) in copies {
                scores[item] = LEAST_COPY + (1.0 - LEAST_COPY) * sureness.sqrt();
                sure.push(item);
            }
        }
        sure.extend(standing_out);
        sure.retain(&mut is_new);
        let items = sure.iter().copied().chain(items.into_iter().filter(is_new));
        let items: Vec<usize> = items.take(count.max(BREADTH * k)).collect();
        let affinities = items.iter().take(BREADTH * k).map(|&item| affinities[item]).collect();
        let scores = items.iter().map(|&item| scores[item]).collect();
        Self { k, count, items, scores, sure: sure.len(), affinities }
    }

    /// The items that the score is over.
    pub(super) fn candidates(&self) -> &[usize] {
        &self.items[..self.affinities.len()]
    }

    /// How many places of a set the sure matches leave open.
    pub(super) fn wanted(&self) -> usize {
        self.k.saturating_sub(self.sure)
    }

    /// The sure matches, then those with `votes`, and then the rest.
    pub(super) fn matches(&self, votes: Votes, collection: &Collection) -> Vec<Match> {
        let found = |(place, frequency): (usize, f64)| {
            let index = self.items[place];
            // Further digits would only show the rounding of `f32`.
            let score = (f64::from(self.scores[place]) * 1e4).round() / 1e4;
            Match { index, name: collection.name(index).into_owned(), score, frequency }
        };
        let held = (0..self.sure).map(|place| (place, 1.0));
        let rest = (self.sure + votes.len()..self.count).map(|place| (place, 0.0));
        held.chain(votes).chain(rest).take(self.count).map(found).collect()
    }
}
