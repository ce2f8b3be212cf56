//! Turns the sentences into the objective's tables, in bounded memory.

use std::collections::HashSet;

use rayon::prelude::*;

use super::clusters::clusters;
use super::document::Found;
use super::merit::merits;
use super::objective::{Candidate, Objective, REWARD_UNIT, UNIT};
use super::standing::Standing;
use super::terms::{Index, Sparse, mean_products, stems, tf_idf, word_set};
use crate::{Error, Result, Runtime};

/// The share of their words, |A ∩ B|/√(|A||B|), from which two sentences are near-duplicates.
/// It is 4/5, less room for rounding.
const SAME_WORDS: f32 = 0.7999;
/// A sentence of fewer words is a fragment. The paper's objective likes them, since they cost so little.
const FEWEST_WORDS: usize = 4;
/// The most cosines that are stored, at two bytes each: all of them up to 11,000 sentences.
const MOST_COSINES: usize = 1 << 27;
const SENTENCES_A_CLUSTER: usize = 5;
/// Beyond this, clustering would take time in the square of the length.
const MOST_CLUSTERS: usize = 2000;
/// The default objective is a sum over few sentences, so those far down its ranking never win.
const MOST_RANKED: usize = 2000;

/// The sentences' words and costs, with the budget.
pub(super) struct Text<'a> {
    stems: Vec<Vec<u32>>,
    vectors: Vec<Sparse>,
    index: Index,
    costs: Vec<u64>,
    limit: u64,
    runtime: &'a Runtime,
}

impl<'a> Text<'a> {
    pub(super) fn new(found: &[Found], costs: Vec<u64>, limit: u64, runtime: &'a Runtime) -> Self {
        let stems = stems(found.iter().map(|sentence| sentence.words.as_slice()));
        let vectors = tf_idf(&stems);
        Self { index: Index::new(&vectors), stems, vectors, costs, limit, runtime }
    }

    /// Coverage and diversity, over the sentences that are worth choosing.
    pub(super) fn by_coverage(&self) -> Result<Objective> {
        let means = mean_products(&self.vectors);
        let count = self.vectors.len().div_ceil(SENTENCES_A_CLUSTER).min(MOST_CLUSTERS);
        let clusters = clusters(&self.vectors, &self.index, count, self.runtime);
        let standing = |i: usize| {
            if self.stems[i].len() < FEWEST_WORDS { Standing::Fragment } else { Standing::Whole }
        };
        let mut candidates = self.candidates(self.eligible(standing, &means, usize::MAX))?;
        for candidate in &mut candidates {
            candidate.cluster = clusters[candidate.sentence];
            candidate.reward = (means[candidate.sentence] * REWARD_UNIT) as i64;
        }
        Ok(Objective::new(candidates, &means, self.runtime.isa()))
    }

    /// Merit less overlap.
    pub(super) fn by_merit(&self, found: &[Found]) -> Result<Objective> {
        let merits = merits(found, &self.vectors);
        let cheapest = self.costs.iter().copied().min().unwrap_or(1);
        let most = MOST_RANKED.max((self.limit / cheapest) as usize);
        let mut candidates =
            self.candidates(self.eligible(|i| found[i].standing, &merits, most))?;
        for candidate in &mut candidates {
            candidate.merit = ((merits[candidate.sentence] * REWARD_UNIT) as i64).max(1);
        }
        Ok(Objective::new(candidates, &[], self.runtime.isa()))
    }

    /// At `most` so many sentences that fit, those with the highest `worth` for their cost. Of those
    /// with the same words in the same order it keeps the cheapest. It keeps fragments only if the
    /// rest cannot fill the budget, and clutter only if there is nothing else.
    fn eligible(
        &self,
        standing: impl Fn(usize) -> Standing,
        worth: &[f64],
        most: usize,
    ) -> Vec<usize> {
        let Self { ref stems, ref costs, limit, .. } = *self;
        let mut fitting: Vec<usize> = (0..stems.len()).filter(|&i| costs[i] <= limit).collect();
        fitting.sort_by_key(|&i| (standing(i), costs[i]));
        let mut seen = HashSet::new();
        fitting.retain(|&i| seen.insert(&stems[i]));
        let total =
            |kind| fitting.iter().filter(|&&i| standing(i) == kind).map(|&i| costs[i]).sum::<u64>();
        let worst = match (total(Standing::Whole), total(Standing::Fragment)) {
            (whole, _) if whole >= limit => Standing::Whole,
            (0, 0) => Standing::Clutter,
            _ => Standing::Fragment,
        };
        fitting.retain(|&i| standing(i) <= worst);
        let rate = |&i: &usize| worth[i] / costs[i] as f64;
        fitting.sort_by(|a, b| rate(b).total_cmp(&rate(a)));
        fitting.truncate((MOST_COSINES / stems.len()).clamp(1, most));
        fitting.sort_unstable();
        fitting
    }

    /// The `eligible` sentences with their likeness to all others, and as yet worth nothing.
    fn candidates(&self, eligible: Vec<usize>) -> Result<Vec<Candidate>> {
        let word_sets: Vec<_> = self.stems.iter().map(|stems| word_set(stems)).collect();
        let word_index = Index::new(&word_sets);
        let candidate = |sentence: usize| {
            if self.runtime.is_stopped() {
                return Err(Error::interrupted());
            }
            let bit = |bits: u64, &share: &f32| bits << 1 | u64::from(share >= SAME_WORDS);
            let shares = word_index.products(&word_sets[sentence]);
            let cosines = self.index.products(&self.vectors[sentence]);
            Ok(Candidate {
                sentence,
                cost: self.costs[sentence],
                cosines: cosines.iter().map(|cosine| (cosine * UNIT as f32 + 0.5) as u16).collect(),
                duplicates: shares.chunks(64).map(|shares| shares.iter().rfold(0, bit)).collect(),
                ..Candidate::default()
            })
        };
        eligible.into_par_iter().map(candidate).collect()
    }
}
