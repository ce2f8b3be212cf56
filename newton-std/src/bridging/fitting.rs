//! Fits a reference to draws, by averaged stochastic gradient ascent. Draws that are held out
//! decide what is kept, so few draws give little more than their marginals.

use newton_core::internal::Random;

use super::reference::{Drawer, Layout, Reference};
use crate::model::distance;
use crate::random::shuffle;
use crate::{Budget, Reduced};

const MOST_WEIGHTS: usize = 1 << 19;

/// The draws that smooth each variable's marginal towards that of all variables; the best is taken.
const PRIOR_DRAWS: [f64; 7] = [0.3, 1.0, 3.0, 10.0, 1e2, 1e3, 1e5];

/// The same for shared labels, towards all being alike.
const LABEL_PRIOR_DRAWS: [f32; 4] = [0.01, 0.1, 1.0, 10.0];

/// How far a draw may move a logit. Each rate goes on from the best fit so far.
const RATES: [f32; 2] = [0.1, 0.6];

/// A pass through the draws averages the weights at so many points.
const AVERAGED: usize = 16;

/// The passes at one rate end once one gains fewer nats than this, or after so many, or after so many
/// operations.
const LEAST_GAIN: f64 = 0.02;
const MOST_PASSES: usize = 12;
const MOST_WORK: usize = 200_000_000;

pub(crate) struct Fitting<'a> {
    drawer: Drawer,
    /// Roughly the operations of a draw.
    pub work: usize,
    pub best: Reference,
    held_out: &'a [Vec<u8>],
    /// Their mean log probability under the best.
    score: f64,
}

impl<'a> Fitting<'a> {
    /// Begins with the marginals of the `draws`.
    pub(crate) fn new(model: &Reduced, draws: &[Vec<u8>], held_out: &'a [Vec<u8>]) -> Self {
        let size = |reach| Layout::new(model.levels(), model.is_exchangeable(), reach).size();
        let mut reach = model.variables();
        while reach > 0 && size(reach) > MOST_WEIGHTS {
            reach /= 2;
        }
        let drawer = Drawer::new(model, reach);
        let mut counts = Vec::from_iter(model.levels().iter().map(|&n| vec![0.0; n.into()]));
        for state in draws {
            counts.iter_mut().zip(state).for_each(|(own, &level)| own[usize::from(level)] += 1.0);
        }
        let commonest = |own: &Vec<f64>| (0..own.len()).max_by(|&a, &b| own[a].total_cmp(&own[b]));
        let usual: Vec<u8> = counts.iter().map(|own| commonest(own).unwrap_or(0) as u8).collect();
        let unusual = held_out.iter().map(|state| distance(state, &usual)).sum::<usize>() as f64;
        let work = drawer.work(unusual / (held_out.len() * usual.len()) as f64);
        let best = Reference { reach, usual, weights: vec![0.0; drawer.layout.size()] };
        let mut this = Self { drawer, work, best, held_out, score: f64::NEG_INFINITY };
        this.offer(this.best.clone());
        if model.is_exchangeable() {
            let together = this.together(draws);
            for prior in LABEL_PRIOR_DRAWS {
                this.offer(this.partners(
                    &together,
                    draws.len() as f32,
                    prior,
                    model.shape().levels(0),
                ));
            }
        } else {
            PRIOR_DRAWS
                .into_iter()
                .for_each(|prior| _ = this.offer(this.marginals(&counts, prior)));
        }
        this
    }

    fn marginals(&self, counts: &[Vec<f64>], prior: f64) -> Reference {
        let mut pooled = [1.0; 256];
        counts.iter().for_each(|own| pooled.iter_mut().zip(own).for_each(|(sum, n)| *sum += n));
        let mut reference = self.best.clone();
        for (own, &start) in counts.iter().zip(&self.drawer.layout.starts) {
            let total: f64 = pooled[..own.len()].iter().sum();
            for (level, count) in own.iter().enumerate() {
                let smoothed = count + prior * pooled[level] / total;
                reference.weights[start + level] = libm::log(smoothed) as f32;
            }
        }
        reference
    }

    /// For each variable, in how many `draws` it shares its label with each of its causes.
    fn together(&self, draws: &[Vec<u8>]) -> Vec<Vec<f32>> {
        let of_variable = |variable: usize| {
            let causes = variable.saturating_sub(self.best.reach)..variable;
            let mut counts = vec![0.0; causes.len()];
            for state in draws {
                let pairs = counts.iter_mut().zip(&state[causes.clone()]);
                pairs.for_each(|(count, &label)| *count += f32::from(label == state[variable]));
            }
            counts
        };
        (0..self.best.usual.len()).map(of_variable).collect()
    }

    /// What marginals are for other levels: each variable has a partner in each earlier group, and
    /// joins that as often as it was seen `together` with it in so many `draws`.
    fn partners(&self, together: &[Vec<f32>], draws: f32, prior: f32, labels: usize) -> Reference {
        let mut weights = vec![0.0; self.best.weights.len()];
        let first = |variable: usize| variable - together[variable].len();
        let are_grouped =
            |a: usize, b: usize| together[a.max(b)][a.min(b) - first(a.max(b))] > draws / 2.0;
        for (variable, (counts, &start)) in
            together.iter().zip(&self.drawer.layout.starts).enumerate()
        {
            let (mut open, mut alone) = (Vec::from_iter(0..counts.len()), draws);
            for _ in 0..labels {
                let Some(&partner) = open.iter().max_by(|&&a, &&b| counts[a].total_cmp(&counts[b]))
                else {
                    break;
                };
                weights[start + 1 + partner] = libm::log1pf(counts[partner] / prior);
                alone -= counts[partner];
                let offset = first(variable);
                open.retain(|&other| {
                    other != partner && !are_grouped(offset + other, offset + partner)
                });
            }
            weights[start] = libm::log1pf(alone.max(0.0) / prior);
        }
        Reference { weights, ..self.best.clone() }
    }

    /// Keeps `reference` if it is the best, and returns the nats that it gains.
    fn offer(&mut self, reference: Reference) -> f64 {
        let scores = self.held_out.iter().map(|state| self.drawer.score(&reference, state));
        let score = scores.sum::<f64>() / self.held_out.len() as f64;
        let gain = score - self.score;
        if gain > 0.0 {
            (self.best, self.score) = (reference, score);
        }
        gain
    }

    /// Learns what it can from `draws`, which need only be like those that are held out.
    pub(crate) fn learn(&mut self, draws: &[Vec<u8>], random: &mut Random, budget: Budget) {
        let affordable = MOST_WORK / self.work;
        let mut draws = Vec::from_iter(draws);
        for rate in RATES {
            let mut latest = self.best.clone();
            for _ in 0..MOST_PASSES.min(affordable.div_ceil(draws.len().max(1))) {
                shuffle(&mut draws, random);
                let some = &draws[..draws.len().min(affordable)];
                let Some(mean) = self.pass(&mut latest, some, rate, budget) else { return };
                if self.offer(mean) < LEAST_GAIN {
                    break;
                }
            }
        }
    }

    /// The mean of `latest` on its way through the `draws`, unless there are none or no time.
    fn pass(
        &mut self,
        latest: &mut Reference,
        draws: &[&Vec<u8>],
        rate: f32,
        budget: Budget,
    ) -> Option<Reference> {
        let parts = draws.chunks(draws.len().div_ceil(AVERAGED).max(1));
        let (count, mut weights) = (parts.len() as f32, vec![0.0; latest.weights.len()]);
        for part in parts {
            budget.check().ok()?;
            part.iter().for_each(|state| self.drawer.ascend(latest, state, rate));
            weights.iter_mut().zip(&latest.weights).for_each(|(mean, one)| *mean += one / count);
        }
        (count > 0.0).then(|| Reference { weights, ..latest.clone() })
    }
}
