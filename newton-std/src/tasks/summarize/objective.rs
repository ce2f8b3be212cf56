//! The score of a summary, with near-duplicates forbidden.
//!
//! With wᵢⱼ the cosine of two of the N sentences, rⱼ = Σᵢ wᵢⱼ/N, and clusters Pₖ, the paper takes Lin
//! and Bilmes's (2011) coverage and diversity:
//!
//! F(S) = Σᵢ min(Σ_{j∈S} wᵢⱼ, 5 rᵢ) + 6 Σₖ √(Σ_{j∈S∩Pₖ} rⱼ)
//!
//! The default adds up the sentences' merits mⱼ, less what each pair has in common:
//!
//! F(S) = Σ_{j∈S} mⱼ − Σ_{i<j∈S} max(wᵢⱼ − ¼, 0) min(mᵢ, mⱼ)
//!
//! One type computes the sum of both, and the terms of the one that is not wanted are 0.
//! Every sum is of whole numbers, so it does not depend on the order of the moves that led to S.

use std::sync::Arc;

use newton_core::internal::Isa;
use newton_core::{Change, Shape, Target, vectorized};

use crate::model::Density;
use crate::tasks::votes::members;
use crate::{Error, Result};

/// The whole number that stands for a cosine of 1.
pub(super) const UNIT: f64 = 32_768.0;
/// The same for the rewards rⱼ, which are much smaller.
pub(super) const REWARD_UNIT: f64 = UNIT * UNIT;
/// A sentence is fully covered at this many times its mean cosine.
const SATURATION: f64 = 5.0;
/// The weight λ of diversity against coverage.
const DIVERSITY: f64 = 6.0;
/// Sentences on one subject share this much without repeating each other.
const USUAL_COSINE: u16 = (UNIT / 4.0) as u16;

/// A sentence that the summary may hold.
#[derive(Debug, Default)]
pub(super) struct Candidate {
    /// Its place among all sentences.
    pub(super) sentence: usize,
    pub(super) cost: u64,
    pub(super) cluster: usize,
    pub(super) reward: i64,
    /// In the same unit as the reward.
    pub(super) merit: i64,
    /// Its cosine with every sentence.
    pub(super) cosines: Vec<u16>,
    /// A bit for every sentence, set for its near-duplicates.
    pub(super) duplicates: Vec<u64>,
}

impl Candidate {
    fn repeats(&self, other: &Self) -> bool {
        let bit = self.duplicates[other.sentence / 64] >> (other.sentence % 64) & 1;
        bit == 1 && self.sentence != other.sentence
    }

    /// The merit that is lost by holding both.
    fn overlap(&self, other: &Self) -> i64 {
        let shared = self.cosines[other.sentence].saturating_sub(USUAL_COSINE);
        i64::from(shared) * self.merit.min(other.merit) / UNIT as i64
    }
}

/// F over a bit for each candidate.
#[derive(Clone)]
pub(super) struct Objective {
    pub(super) candidates: Arc<[Arc<Candidate>]>,
    /// Where each sentence is fully covered.
    caps: Arc<[i32]>,
    isa: Isa,
    chosen: Vec<usize>,
    /// Each sentence's cap less its cover.
    room: Vec<i32>,
    /// The positive part of `room`, narrow so that a vector holds many.
    lacking: Vec<u16>,
    /// The rewards of the chosen, by cluster.
    rewards: Vec<i64>,
    /// The merits of the chosen, less their overlaps.
    merit: i64,
    /// How many pairs of the chosen are near-duplicates.
    clashes: i64,
}

impl Objective {
    /// The objective at the empty summary. `means` holds every sentence's rᵢ, or nothing if
    /// coverage does not count.
    pub(super) fn new(candidates: Vec<Candidate>, means: &[f64], isa: Isa) -> Self {
        let caps = means.iter().map(|mean| (SATURATION * mean * UNIT).round() as i32);
        Self::empty(candidates.into_iter().map(Arc::new).collect(), caps.collect(), isa)
    }

    fn empty(candidates: Arc<[Arc<Candidate>]>, caps: Arc<[i32]>, isa: Isa) -> Self {
        let clusters = candidates.iter().map(|candidate| candidate.cluster + 1).max().unwrap_or(0);
        Self {
            room: caps.to_vec(),
            lacking: caps.iter().map(|&cap| positive(cap)).collect(),
            candidates,
            caps,
            isa,
            chosen: Vec::new(),
            rewards: vec![0; clusters],
            merit: 0,
            clashes: 0,
        }
    }

    /// The same objective over some of the candidates, at the empty summary.
    pub(super) fn among(&self, kept: &[usize]) -> Self {
        let candidates = kept.iter().map(|&i| self.candidates[i].clone()).collect();
        Self::empty(candidates, self.caps.clone(), self.isa)
    }

    pub(super) fn cleared(&self) -> Self {
        Self::empty(self.candidates.clone(), self.caps.clone(), self.isa)
    }

    pub(super) fn sentences(&self) -> usize {
        self.candidates.first().map_or(0, |candidate| candidate.cosines.len())
    }

    /// F of the chosen candidates.
    pub(super) fn value(&self) -> f64 {
        if self.clashes > 0 {
            return f64::NEG_INFINITY;
        }
        let covered =
            self.caps.iter().zip(&self.room).map(|(cap, room)| i64::from(cap - room.max(&0)));
        covered.sum::<i64>() as f64 / UNIT
            + self.rewards.iter().map(|&sum| diversity(sum)).sum::<f64>()
            + self.merit as f64 / REWARD_UNIT
    }

    /// The merit that candidate `i` adds to the other chosen ones.
    fn own_merit(&self, i: usize) -> i64 {
        let candidate = &self.candidates[i];
        let others = self.chosen.iter().filter(|&&other| other != i);
        candidate.merit - others.map(|&j| self.candidates[j].overlap(candidate)).sum::<i64>()
    }

    fn clashes_of(&self, candidate: &Candidate) -> i64 {
        self.chosen.iter().filter(|&&i| self.candidates[i].repeats(candidate)).count() as i64
    }

    /// What adding a candidate that is not chosen would gain.
    pub(super) fn gain(&self, i: usize) -> f64 {
        let candidate = &*self.candidates[i];
        if self.clashes_of(candidate) > 0 {
            return f64::NEG_INFINITY;
        }
        let covered =
            vectorized!(self.isa, _ => total(&candidate.cosines, &self.lacking, u16::min));
        let sum = self.rewards[candidate.cluster];
        covered + diversity(sum + candidate.reward) - diversity(sum)
            + self.own_merit(i) as f64 / REWARD_UNIT
    }

    /// What dropping a chosen candidate would lose.
    fn loss(&self, i: usize) -> f64 {
        let candidate = &*self.candidates[i];
        let lost = |cosine: u16, room: i32| cosine.saturating_sub(positive(-room));
        let uncovered = vectorized!(self.isa, _ => total(&candidate.cosines, &self.room, lost));
        let sum = self.rewards[candidate.cluster];
        uncovered + diversity(sum) - diversity(sum - candidate.reward)
            + self.own_merit(i) as f64 / REWARD_UNIT
    }

    /// Drops a candidate if it is chosen, and otherwise adds it.
    pub(super) fn flip(&mut self, i: usize) {
        let place = self.chosen.iter().position(|&chosen| chosen == i);
        match place {
            Some(place) => drop(self.chosen.swap_remove(place)),
            None => self.chosen.push(i),
        }
        let (candidate, sign) = (&*self.candidates[i], if place.is_some() { -1 } else { 1 });
        self.clashes += i64::from(sign) * self.clashes_of(candidate);
        self.merit += i64::from(sign) * self.own_merit(i);
        self.rewards[candidate.cluster] += i64::from(sign) * candidate.reward;
        let sentences = self.room.iter_mut().zip(&mut self.lacking).zip(&candidate.cosines);
        vectorized!(self.isa, _ => for ((room, lacking), &cosine) in sentences {
            *room -= sign * i32::from(cosine);
            *lacking = positive(*room);
        });
    }
}

fn diversity(rewards: i64) -> f64 {
    DIVERSITY * (rewards as f64 / REWARD_UNIT).sqrt()
}

#[inline(always)]
fn positive(room: i32) -> u16 {
    room.clamp(0, u16::MAX.into()) as u16
}

/// Σ term(cosineᵢ, otherᵢ), in runs short enough for 32-bit lanes.
#[inline(always)]
fn total<T: Copy>(cosines: &[u16], others: &[T], term: impl Fn(u16, T) -> u16) -> f64 {
    const RUN: usize = 1 << 16;
    let mut total = 0;
    for (cosines, others) in cosines.chunks(RUN).zip(others.chunks(RUN)) {
        let mut run = 0_u32;
        for (&cosine, &other) in cosines.iter().zip(others) {
            run = run.wrapping_add(term(cosine, other).into());
        }
        total += u64::from(run);
    }
    total as f64 / UNIT
}

impl Target for Objective {
    type Error = Error;

    fn shape(&self) -> Shape<'_> {
        Shape::binary(self.candidates.len())
    }

    fn log_density(&mut self, state: &[u8]) -> Result<f64> {
        self.cleared().reset(state)
    }

    fn reset(&mut self, state: &[u8]) -> Result<f64> {
        *self = self.cleared();
        members(state).for_each(|i| self.flip(i));
        Ok(self.value())
    }

    fn difference(&mut self, state: &mut [u8], _: f64, i: usize, _: u8) -> Result<f64> {
        Ok(if state[i] == 0 { self.gain(i) } else { -self.loss(i) })
    }

    fn set(&mut self, state: &mut [u8], i: usize, level: u8) {
        if std::mem::replace(&mut state[i], level) != level {
            self.flip(i);
        }
    }

    fn apply(&mut self, state: &mut [u8], _: f64, changes: &[Change]) -> Result<f64> {
        changes.iter().for_each(|change| self.set(state, change.variable(), change.to()));
        Ok(self.value())
    }
}

impl Density for Objective {
    fn fork(&self, isa: Isa) -> Box<dyn Density> {
        Box::new(Self { isa, ..self.clone() })
    }

    fn work(&self) -> u64 {
        (self.candidates.len() * (self.sentences() / 16 + 16)) as u64
    }
}
