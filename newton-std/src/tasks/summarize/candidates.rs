//! Turns the sentences into the objective's tables, in bounded memory.

use std::collections::HashSet;
use std::sync::Arc;

use rayon::prelude::*;

use super::clusters::clusters;
use super::objective::{Candidate, Objective, REWARD_UNIT, UNIT};
use super::terms::{Index, mean_products, tf_idf, word_set};
use crate::{Error, Result, Runtime};

/// The share of their words, |A ∩ B|/√(|A||B|), from which two sentences are near-duplicates.
/// It is 4/5, less room for rounding.
const SAME_WORDS: f32 = 0.7999;
/// A sentence of fewer words is a fragment. The objective likes them, since they cost so little.
const FEWEST_WORDS: usize = 4;
/// The most cosines that are stored, at two bytes each: all of them up to 11,000 sentences.
const MOST_COSINES: usize = 1 << 27;
const SENTENCES_A_CLUSTER: usize = 5;
/// Beyond this, clustering would take time in the square of the length.
const MOST_CLUSTERS: usize = 2000;

/// The objective over the sentences that are worth choosing, given each one's stems and cost.
pub(super) fn objective(
    stems: &[Vec<u32>],
    costs: &[u64],
    limit: u64,
    runtime: &Runtime,
) -> Result<Objective> {
    let vectors = tf_idf(stems);
    let index = Index::new(&vectors);
    let means = mean_products(&vectors, &index);
    let count = stems.len().div_ceil(SENTENCES_A_CLUSTER).min(MOST_CLUSTERS);
    let clusters = clusters(&vectors, &index, count, runtime);

    let mut eligible = eligible(stems, costs, limit);
    let worth = |&i: &usize| means[i] / costs[i] as f64;
    eligible.sort_by(|a, b| worth(b).total_cmp(&worth(a)));
    eligible.truncate((MOST_COSINES / stems.len()).max(1));
    eligible.sort_unstable();

    let word_sets: Vec<_> = stems.iter().map(|stems| word_set(stems)).collect();
    let word_index = Index::new(&word_sets);
    let candidate = |sentence: usize| {
        if runtime.is_stopped() {
            return Err(Error::interrupted());
        }
        let bit = |bits: u64, &share: &f32| bits << 1 | u64::from(share >= SAME_WORDS);
        let shares = word_index.products(&word_sets[sentence]);
        let cosines = index.products(&vectors[sentence]);
        Ok(Arc::new(Candidate {
            sentence,
            cost: costs[sentence],
            cluster: clusters[sentence],
            reward: (means[sentence] * REWARD_UNIT) as i64,
            cosines: cosines.iter().map(|cosine| (cosine * UNIT as f32 + 0.5) as u16).collect(),
            duplicates: shares.chunks(64).map(|shares| shares.iter().rfold(0, bit)).collect(),
        }))
    };
    let candidates = eligible.into_par_iter().map(candidate).collect::<Result<_>>()?;
    Ok(Objective::new(candidates, &means, runtime.isa()))
}

/// The sentences that fit, with only the cheapest of those that have the same words in the same
/// order, and without fragments if the rest can fill the budget.
fn eligible(stems: &[Vec<u32>], costs: &[u64], limit: u64) -> Vec<usize> {
    let mut fitting: Vec<usize> = (0..stems.len()).filter(|&i| costs[i] <= limit).collect();
    fitting.sort_by_key(|&i| costs[i]);
    let mut seen = HashSet::new();
    fitting.retain(|&i| seen.insert(&stems[i]));
    let is_whole = |i: &usize| stems[*i].len() >= FEWEST_WORDS;
    if fitting.iter().copied().filter(is_whole).map(|i| costs[i]).sum::<u64>() >= limit {
        fitting.retain(is_whole);
    }
    fitting
}
