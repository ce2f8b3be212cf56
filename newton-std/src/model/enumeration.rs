//! Every state of a small model, with its probability.

use newton_core::Change;
use rayon::prelude::*;

use super::{Access, Density};
use crate::{Error, Result, Runtime};

const MOST_STATES: usize = 1 << 24;

/// States between two evaluations from scratch, which keep rounding from adding up.
const CHUNK: usize = 2048;

/// The log density of every state. The first variable runs fastest.
#[derive(Debug)]
pub(crate) struct Enumeration {
    levels: Vec<usize>,
    pub log_densities: Vec<f64>,
}

impl Enumeration {
    /// Whether `density` has at most `most` states.
    pub(crate) fn fits(density: &dyn Density, most: usize) -> bool {
        let shape = density.shape();
        let grow = |states: usize, i| Some(states * shape.levels(i)).filter(|&n| n <= most);
        (0..shape.variables()).try_fold(1, grow).is_some()
    }

    pub(crate) fn new(density: &dyn Density, runtime: &Runtime) -> Result<Self> {
        let shape = density.shape();
        if !Self::fits(density, MOST_STATES) {
            let bits: f64 =
                (0..shape.variables()).map(|i| libm::log2(shape.levels(i) as f64)).sum();
            return Err(Error::input(format!(
                "`exact` enumerates up to 2^24 states, and this model has 2^{bits:.1}; use --sampler auto"
            )));
        }
        let levels: Vec<_> = (0..shape.variables()).map(|i| shape.levels(i)).collect();
        let mut log_densities = vec![0.0; levels.iter().product()];
        let this = Self { levels, log_densities: Vec::new() };
        log_densities.par_chunks_mut(CHUNK).enumerate().try_for_each_init(
            || density.fork(runtime.isa()),
            |density, (chunk, out)| match runtime.is_stopped() {
                true => Err(Error::interrupted()),
                false => this.evaluate(&mut **density, chunk * CHUNK, out),
            },
        )?;
        log_densities
            .iter()
            .try_for_each(|&u| newton_core::Error::<Error>::check(Ok(u)).map(drop))?;
        if log_densities.iter().all(|&u| u == f64::NEG_INFINITY) {
            return Err(Error::impossible());
        }
        Ok(Self { log_densities, ..this })
    }

    fn evaluate(&self, density: &mut dyn Density, first: usize, out: &mut [f64]) -> Result<()> {
        if self.levels.is_empty() {
            return density.log_density(&[]).map(|only| out.fill(only));
        }
        if density.access() == Access::Batched {
            let states: Vec<u8> = (first..first + out.len()).flat_map(|i| self.state(i)).collect();
            return density.log_densities(&states, out);
        }
        let (mut state, mut changes) = (self.state(first), Vec::new());
        out[0] = density.reset(&state)?;
        for next in 1..out.len() {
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

    /// Every state's probability under exp(`beta` U).
    pub(crate) fn probabilities(&self, beta: f64) -> Vec<f64> {
        let tempered = |u: f64| if u.is_finite() { beta * u } else { u };
        let largest = self.log_densities.iter().map(|&u| tempered(u)).fold(f64::MIN, f64::max);
        let weight = |&u: &f64| libm::exp(tempered(u) - largest);
        let mut weights: Vec<f64> = self.log_densities.par_iter().map(weight).collect();
        let total: f64 = weights.iter().sum();
        weights.iter_mut().for_each(|weight| *weight /= total);
        weights
    }

    /// Each variable's distribution under exp(`beta` U), by summing out the slowest in turn.
    pub(crate) fn marginals(&self, beta: f64) -> Vec<Vec<f64>> {
        let mut joint = self.probabilities(beta);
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
