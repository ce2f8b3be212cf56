//! Sixteen replicas, and what a kernel can do with them.

use newton_core::internal::fearless_simd::{f32x16, mask32x16, prelude::*};
use newton_core::internal::formulas::{Product, is_drawn};
use newton_core::internal::{Isa, LANES, Random, Streams, Test};
use newton_core::vectorized;

use super::graph::{Graph, Variable};
use super::line::Line;
use crate::Result;
use crate::model::PairwiseTables;

/// Variables between two moves of a sum out of single precision, before it can lose much.
pub(super) const SUMMED_TOGETHER: usize = 1024;

pub(crate) struct Vector {
    pub isa: Isa,
    /// Each variable's level.
    pub(super) levels: Vec<Line>,
    /// Each level's indicator, or nothing if the model is binary.
    pub(super) indicators: Vec<Line>,
    pub streams: Streams,
    pub betas: [f64; LANES],
    pub log_densities: [f64; LANES],
    /// What the last step did in each lane.
    pub changed: [u32; LANES],
    pub accepted: [bool; LANES],
    /// Whether a state, a β or the step size has been set since the kernel last looked.
    pub is_disturbed: bool,
}

/// A kernel for a vector of replicas. Between steps it may keep only what follows from the vector.
pub(crate) trait LaneMove: Send {
    fn step(&mut self, vector: &mut Vector, graph: &Graph, tallies: Option<Tallies>);

    fn set_step_size(&mut self, step_size: f32) -> Result<()>;
}

/// Sums over steps, with a line for each column of a chain's statistics.
pub(crate) struct Tallies<'a> {
    pub counts: &'a mut [Line],
    /// Empty if they are not wanted.
    pub conditionals: &'a mut [Line],
}

impl Tallies<'_> {
    /// Adds a variable's `indicators`.
    #[inline(always)]
    pub(super) fn count<S: Simd>(&mut self, simd: S, variable: &Variable, indicators: &[Line]) {
        let counts = &mut self.counts[variable.tallies.clone()];
        let indicators = &indicators[indicators.len() - counts.len()..];
        for (count, indicator) in counts.iter_mut().zip(indicators) {
            count.add(indicator.get(simd));
        }
    }

    /// Adds a variable's conditional distribution, from `weights` whose sum is `total`.
    #[inline(always)]
    pub(super) fn weigh<S: Simd>(
        &mut self,
        variable: &Variable,
        weights: &[Line],
        total: f32x16<S>,
    ) {
        let share = f32x16::splat(total.simd, 1.0) / total;
        let sums = &mut self.conditionals[variable.tallies.clone()];
        let weights = &weights[weights.len() - sums.len()..];
        for (sum, weight) in sums.iter_mut().zip(weights) {
            sum.add(weight.get(total.simd) * share);
        }
    }
}

/// What a proposal for all variables would do in each lane.
pub(super) struct Proposed<S: Simd> {
    /// In units of the graph's scale.
    pub gain: f32x16<S>,
    pub changed: f32x16<S>,
    /// q(x | x′) / q(x′ | x).
    pub ratio: Product<S>,
    pub allowed: mask32x16<S>,
}

impl Vector {
    pub(crate) fn new(graph: &Graph, variables: usize, isa: Isa) -> Self {
        Self {
            isa,
            levels: vec![Line::default(); variables],
            indicators: vec![Line::default(); if graph.is_binary() { 0 } else { graph.columns() }],
            streams: Streams::UNSEEDED,
            betas: [1.0; LANES],
            log_densities: [0.0; LANES],
            changed: [0; LANES],
            accepted: [true; LANES],
            is_disturbed: true,
        }
    }

    pub(crate) fn state(&self, lane: usize) -> Vec<u8> {
        self.levels.iter().map(|line| line.0[lane] as u8).collect()
    }

    pub(crate) fn set_state(&mut self, graph: &Graph, lane: usize, state: &[u8]) {
        self.levels.iter_mut().zip(state).for_each(|(line, &level)| line.0[lane] = level.into());
        for variable in &graph.variables {
            for (level, line) in self.indicators[variable.columns.clone()].iter_mut().enumerate() {
                line.0[lane] = f32::from(level == usize::from(state[variable.index]));
            }
        }
        self.is_disturbed = true;
    }

    /// Lets a `lane` draw from the first generator of `random`.
    pub(crate) fn lend(&mut self, lane: usize, random: &Random) {
        let streams = self.streams.0.iter_mut().zip(&random.streams.0);
        streams.for_each(|(words, own)| words[lane] = own[0]);
    }

    /// Lets that generator go on from where the `lane` has come to.
    pub(crate) fn give_back(&self, lane: usize, random: &mut Random) {
        let streams = self.streams.0.iter().zip(&mut random.streams.0);
        streams.for_each(|(words, own)| own[0] = words[lane]);
    }

    /// β times the graph's scale.
    #[inline(always)]
    pub(super) fn scaled_betas<S: Simd>(&self, simd: S, graph: &Graph) -> f32x16<S> {
        let mut scaled = [0.0; LANES];
        for (scaled, beta) in scaled.iter_mut().zip(self.betas) {
            *scaled = (beta * graph.scale).clamp(-1e30, 1e30) as f32;
        }
        f32x16::load_array(simd, scaled)
    }

    /// Takes in the `gain`, in units of the graph's scale, of `changed` variables.
    #[inline(always)]
    pub(super) fn add_moves<S: Simd>(
        &mut self,
        graph: &Graph,
        gain: f32x16<S>,
        changed: f32x16<S>,
    ) {
        let (gain, changed) = (gain.to_array(), changed.to_array());
        for lane in 0..LANES {
            self.log_densities[lane] += f64::from(gain[lane]) * graph.scale;
            self.changed[lane] += changed[lane] as u32;
        }
    }

    /// Tests a proposal, takes in its figures where it passes, and returns those lanes.
    #[inline(always)]
    pub(super) fn judge<S: Simd>(
        &mut self,
        graph: &Graph,
        test: Test,
        beta: f32x16<S>,
        proposed: Proposed<S>,
    ) -> mask32x16<S> {
        let (Proposed { gain, changed, ratio, allowed }, simd) = (proposed, beta.simd);
        let accepted = match test {
            Test::Metropolis => {
                allowed & is_drawn(self.streams.uniform(simd), ratio.chances(beta * gain))
            }
            Test::Unadjusted => allowed,
        };
        let (zero, bits) = (f32x16::splat(simd, 0.0), accepted.to_bitmask());
        self.changed = [0; LANES];
        self.add_moves(graph, accepted.select(gain, zero), accepted.select(changed, zero));
        for (lane, accepted) in self.accepted.iter_mut().enumerate() {
            *accepted = bits >> lane & 1 == 1;
        }
        accepted
    }

    /// Sums every lane's log density afresh in `f64`, for a binary model.
    pub(crate) fn refresh(&mut self, tables: &PairwiseTables) {
        self.log_densities = [tables.constant; LANES];
        vectorized!(self.isa, _ => for (i, own) in self.levels.iter().enumerate() {
            let mut field = [tables.linear[i]; LANES];
            for (j, weight) in tables.rows.edges(i).take_while(|edge| edge.0 < i) {
                for (field, &level) in field.iter_mut().zip(&self.levels[j].0) {
                    *field += weight * f64::from(level);
                }
            }
            for ((sum, field), &level) in self.log_densities.iter_mut().zip(field).zip(&own.0) {
                *sum += field * f64::from(level);
            }
        });
    }
}
