//! Every state of a small model, with its probability.

use newton_core::{Change, Target};
use rayon::prelude::*;

use crate::clock::Clock;
use crate::elimination::{Refusal, has_tables};
use crate::model::{Access, Evaluator, Reduced};
use crate::{Error, Result, Runtime, Sampler};

pub(crate) const MOST_STATES: usize = 1 << 24;

/// States between two evaluations from scratch, which keep rounding from adding up.
const CHUNK: usize = 2048;

/// The states in a batch, if the clock has to be looked at between two.
const TIMED_BATCH: usize = 64;

/// The log density of every state. The first variable runs fastest.
#[derive(Debug)]
pub(crate) struct Enumeration {
    levels: Vec<usize>,
    pub log_densities: Vec<f64>,
}

impl Enumeration {
    /// Whether `model` has at most `most` states.
    pub(crate) fn fits(model: &Reduced, most: usize) -> bool {
        let shape = model.shape();
        let grow = |states: usize, i| Some(states * shape.levels(i)).filter(|&n| n <= most);
        (0..shape.variables()).try_fold(1, grow).is_some()
    }

    /// Whether `exact` enumerates `model`, and does not eliminate its variables.
    pub(crate) fn is_preferred(model: &Reduced, runtime: &Runtime) -> bool {
        /// A log density, a probability and a running sum of those.
        const BYTES_FOR_A_STATE: f64 = 24.0;
        let room = (runtime.table_bytes() / BYTES_FOR_A_STATE) as usize;
        !has_tables(model) || Self::fits(model, MOST_STATES.min(room))
    }

    /// It fails if `clock` runs out.
    pub(crate) fn new(model: &Reduced, clock: Clock) -> Result<Self> {
        let (shape, runtime) = (model.shape(), clock.runtime);
        if !Self::fits(model, MOST_STATES) {
            let bits: f64 =
                (0..shape.variables()).map(|i| libm::log2(shape.levels(i) as f64)).sum();
            return Err(Error::input(format!(
                "`exact` enumerates up to 2^24 states, and this model has 2^{bits:.1}; it can only \
                 eliminate one made of tables or pairs, without constraints; use --sampler auto"
            )));
        }
        let levels: Vec<_> = (0..shape.variables()).map(|i| shape.levels(i)).collect();
        let mut log_densities = vec![0.0; levels.iter().product()];
        let this = Self { levels, log_densities: Vec::new() };
        let mut chunks: Vec<_> = log_densities.chunks_mut(CHUNK).enumerate().collect();
        let evaluate = |chunks: &mut [(usize, &mut [f64])]| {
            let mut evaluator = model.evaluator(runtime.isa());
            chunks.iter_mut().try_for_each(|(chunk, out)| {
                this.evaluate(&mut evaluator, model.access(), *chunk * CHUNK, out, clock)
            })
        };
        runtime.in_parts(&mut chunks, evaluate).into_iter().collect::<Result<()>>()?;
        log_densities
            .iter()
            .try_for_each(|&u| newton_core::Error::<Error>::check(Ok(u)).map(drop))?;
        if log_densities.iter().all(|&u| u == f64::NEG_INFINITY) {
            return Err(Error::impossible());
        }
        Ok(Self { log_densities, ..this })
    }

    fn evaluate(
        &self,
        density: &mut Evaluator,
        access: Access,
        first: usize,
        out: &mut [f64],
        clock: Clock,
    ) -> Result<()> {
        if self.levels.is_empty() {
            return density.log_density(&[]).map(|only| out.fill(only));
        }
        let go_on = || match clock.is_up() {
            true => Err(Refusal::Stopped.error(Sampler::Exact, clock.runtime)),
            false => Ok(()),
        };
        if access == Access::Batched {
            let rows = if clock.limit.is_finite() { TIMED_BATCH } else { CHUNK };
            return out.chunks_mut(rows).zip((first..).step_by(rows)).try_for_each(
                |(out, first)| {
                    let states =
                        Vec::from_iter((first..first + out.len()).flat_map(|i| self.state(i)));
                    go_on().and_then(|()| density.log_densities(&states, out))
                },
            );
        }
        let (mut state, mut changes) = (self.state(first), Vec::new());
        out[0] = density.reset(&state)?;
        for next in 1..out.len() {
            if next == 1 || access == Access::Evaluated {
                go_on()?;
            }
            changes.clear();
            for (variable, (&level, &levels)) in state.iter().zip(&self.levels).enumerate() {
                changes.push(Change::new(
                    variable,
                    level,
                    ((usize::from(level) + 1) % levels) as u8,
                ));
                if usize::from(level) + 1 < levels {
                    break;
                }
            }
            // A step from a huge log density would round away a small one.
            out[next] = if out[next - 1].abs() < 1e6 {
                density.apply(&mut state, out[next - 1], &changes)?
            } else {
                changes
                    .iter()
                    .for_each(|change| density.set(&mut state, change.variable(), change.to()));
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

    /// The first of the likeliest states under exp(`beta` U).
    pub(crate) fn likeliest(&self, beta: f64) -> usize {
        let allowed = self.log_densities.iter().enumerate().filter(|(_, u)| u.is_finite());
        let cost = |u: f64| -beta.signum() * u;
        allowed.min_by(|a, b| cost(*a.1).total_cmp(&cost(*b.1))).map_or(0, |best| best.0)
    }

    /// Every state's probability under exp(`beta` U), and the logarithm of the normalising constant.
    pub(crate) fn probabilities(&self, beta: f64) -> (Vec<f64>, f64) {
        let peak = self.log_densities[self.likeliest(beta)];
        let weight = |&u: &f64| if u.is_finite() { libm::exp(beta * (u - peak)) } else { 0.0 };
        let mut weights: Vec<f64> = self.log_densities.par_iter().map(weight).collect();
        let total: f64 = weights.iter().sum();
        weights.iter_mut().for_each(|weight| *weight /= total);
        (weights, beta * peak + libm::log(total))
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
