//! Every state of a small model, with its probability.

use newton_core::{Change, Error as Fault, Target};
use rayon::prelude::*;

use crate::elimination::Refusal;
use crate::model::{Access, Evaluator, ExactSum};
use crate::{Budget, Error, Reduced, Result};

pub(crate) const MOST_STATES: usize = 1 << 24;

/// States between two evaluations from scratch.
const CHUNK: usize = 2048;

/// A state's score must be known to this share of its distance from the likeliest.
const PRECISION: f64 = 1e-9;

/// Roughly how many roundings a running sum gathers in a chunk.
const ROUNDINGS: f64 = 256.0;

/// The log density of every state. The first variable runs fastest.
#[derive(Debug)]
pub(crate) struct Enumeration {
    levels: Vec<usize>,
    /// The log density of the likeliest state, and each state's less that.
    peak: f64,
    offsets: Vec<f64>,
    /// The first of the likeliest states.
    pub likeliest: usize,
}

impl Enumeration {
    /// Those of `model`, unless they are too many.
    pub(crate) fn states(model: &Reduced) -> Option<usize> {
        let shape = model.shape();
        let grow = |states: usize, i| Some(states * shape.levels(i)).filter(|&n| n <= MOST_STATES);
        (0..shape.variables()).try_fold(1, grow)
    }

    /// It is most precise about the states that are likely under exp(`beta` U), and fails if `budget`
    /// runs out.
    pub(crate) fn new(model: &Reduced, beta: f64, budget: Budget) -> Result<Self> {
        let (shape, runtime) = (model.shape(), budget.runtime);
        let levels: Vec<_> = (0..shape.variables()).map(|i| shape.levels(i)).collect();
        if Self::states(model).is_none() {
            let bits: f64 = levels.iter().map(|&levels| libm::log2(levels as f64)).sum();
            return Err(Error::input(message!(
                "`exact` enumerates up to 2^24 states, and this model has 2^{bits:.1}; it can only "
                "eliminate one made of tables or pairs; use "
                [sampler = "auto"]
            )));
        }
        let mut log_densities = vec![0.0; levels.iter().product()];
        let mut this = Self { levels, peak: 0.0, offsets: Vec::new(), likeliest: 0 };
        let mut chunks: Vec<_> = log_densities.chunks_mut(CHUNK).enumerate().collect();
        let evaluate = |chunks: &mut [(usize, &mut [f64])]| {
            let mut evaluator = model.evaluator(runtime.isa());
            chunks.iter_mut().try_for_each(|(chunk, out)| {
                this.evaluate(&mut evaluator, model.access(), *chunk * CHUNK, out, budget)
            })
        };
        runtime.in_parts(&mut chunks, evaluate).into_iter().collect::<Result<()>>()?;
        log_densities.iter().try_for_each(|&u| Fault::<Error>::check(Ok(u)).map(drop))?;
        if log_densities.iter().all(|&u| u == f64::NEG_INFINITY) {
            return Err(Error::impossible());
        }
        this.offsets = log_densities;
        this.peak = this.centre(beta);
        if model.structure().has_terms() {
            this.refine(model, beta, budget)?;
        }
        Ok(this)
    }

    /// Finds the likeliest state and makes its offset 0. Returns the offset that it had.
    fn centre(&mut self, beta: f64) -> f64 {
        let allowed = self.offsets.iter().copied().enumerate().filter(|(_, u)| u.is_finite());
        let cost = |u: f64| -beta.signum() * u;
        let best =
            allowed.reduce(|best, next| if cost(next.1) < cost(best.1) { next } else { best });
        let shift;
        (self.likeliest, shift) = best.unwrap_or_default();
        self.offsets.iter_mut().for_each(|offset| *offset -= shift);
        shift
    }

    /// Scores again, from their terms and without rounding, the states that running sums cannot tell
    /// from the likeliest. If another proves likelier, the same is done around that one.
    fn refine(&mut self, model: &Reduced, beta: f64, budget: Budget) -> Result<()> {
        let sizes = model.magnitudes();
        let mut error = ROUNDINGS * f64::EPSILON * (sizes.above + sizes.below) + sizes.remainder;
        while error > 0.0 {
            let (mut peak, mut offsets) = (ExactSum::default(), std::mem::take(&mut self.offsets));
            model.add_terms(&self.state(self.likeliest), &mut peak);
            let rescore = |(chunk, offsets): (usize, &mut [f64])| {
                let mut sum = ExactSum::default();
                for (index, offset) in (chunk * CHUNK..).zip(offsets) {
                    if offset.abs() * PRECISION <= error {
                        sum.set_to_opposite(&peak);
                        model.add_terms(&self.state(index), &mut sum);
                        *offset = sum.value();
                    }
                }
                go_on(budget)
            };
            let all = || offsets.par_chunks_mut(CHUNK).enumerate().try_for_each(rescore);
            budget.runtime.install(all)?;
            (self.peak, self.offsets) = (peak.value(), offsets);
            error = f64::EPSILON * self.centre(beta).abs();
        }
        Ok(())
    }

    fn evaluate(
        &self,
        density: &mut Evaluator,
        access: Access,
        first: usize,
        out: &mut [f64],
        budget: Budget,
    ) -> Result<()> {
        if self.levels.is_empty() {
            return density.log_density(&[]).map(|only| out.fill(only));
        }
        // The user's own running sums may have lost any number of digits.
        if access != Access::Incremental {
            let states = Vec::from_iter((first..first + out.len()).flat_map(|i| self.state(i)));
            return go_on(budget).and_then(|()| density.log_densities(&states, out));
        }
        let (mut state, mut changes) = (self.state(first), Vec::new());
        go_on(budget)?;
        out[0] = density.reset(&state)?;
        for next in 1..out.len() {
            changes.clear();
            for (variable, (&level, &levels)) in state.iter().zip(&self.levels).enumerate() {
                let raised = (usize::from(level) + 1) % levels;
                changes.push(Change::new(variable, level, raised as u8));
                if raised > 0 {
                    break;
                }
            }
            out[next] = if out[next - 1].is_finite() {
                density.apply(&mut state, out[next - 1], &changes)?
            } else {
                changes.iter().for_each(|c| density.set(&mut state, c.variable(), c.to()));
                density.log_density(&state)?
            };
        }
        Ok(())
    }

    pub(crate) fn state(&self, mut index: usize) -> Vec<u8> {
        let digit = |&levels: &usize| {
            let level = index % levels;
            index /= levels;
            level as u8
        };
        self.levels.iter().map(digit).collect()
    }

    pub(crate) fn log_density(&self, index: usize) -> f64 {
        self.peak + self.offsets[index]
    }

    pub(crate) fn len(&self) -> usize {
        self.offsets.len()
    }

    /// Every state's probability under exp(`beta` U), and the logarithm of the normalising constant.
    pub(crate) fn probabilities(&self, beta: f64) -> (Vec<f64>, f64) {
        let weight = |&u: &f64| if u.is_finite() { libm::exp(beta * u) } else { 0.0 };
        let mut weights: Vec<f64> = self.offsets.par_iter().map(weight).collect();
        let total: f64 = weights.iter().sum();
        weights.iter_mut().for_each(|weight| *weight /= total);
        (weights, beta * self.peak + libm::log(total))
    }

    /// The distribution of different `variables`, with the last running fastest, from all
    /// `probabilities`.
    pub(crate) fn joint(&self, probabilities: &[f64], variables: &[usize]) -> Vec<f64> {
        let axis = |&i: &usize| (self.levels[..i].iter().product::<usize>(), self.levels[i]);
        let axes = Vec::from_iter(variables.iter().map(axis));
        let mut joint = vec![0.0; axes.iter().map(|axis| axis.1).product()];
        for (index, probability) in probabilities.iter().enumerate() {
            let descend = |cell, &(stride, levels)| cell * levels + index / stride % levels;
            joint[axes.iter().fold(0, descend)] += probability;
        }
        joint.into_iter().map(|sum: f64| sum.min(1.0)).collect()
    }

    /// Each variable's distribution, from the `joint` one by summing out the slowest in turn.
    pub(crate) fn marginals(&self, mut joint: Vec<f64>) -> Vec<Vec<f64>> {
        let sum_out = |&levels: &usize| {
            let size = joint.len() / levels;
            let marginal =
                joint.chunks(size).map(|part| part.iter().sum::<f64>().min(1.0)).collect();
            (size..joint.len()).for_each(|index| joint[index % size] += joint[index]);
            joint.truncate(size);
            marginal
        };
        let mut marginals: Vec<Vec<f64>> = self.levels.iter().rev().map(sum_out).collect();
        marginals.reverse();
        marginals
    }
}

fn go_on(budget: Budget) -> Result<()> {
    if budget.is_spent() { Err(Refusal::Spent.error("exact", budget.runtime)) } else { Ok(()) }
}
