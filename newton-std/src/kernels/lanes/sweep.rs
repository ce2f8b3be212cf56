//! `sweep` on a binary model: each variable in turn flips with probability τ · min(1, exp(β δ)).
//!
//! It is the limit of `block` for blocks that do not interact, which need no test.

use std::f32::consts::LOG2_E;

use newton_core::internal::LANES;
use newton_core::internal::fearless_simd::{f32x16, i32x16, mask32x16, prelude::*};
use newton_core::internal::formulas::{Odds, is_drawn};
use newton_core::{JumpRate, vectorized};

use super::graph::Graph;
use super::vector::{LaneMove, SUMMED_TOGETHER, Tallies, Vector};
use crate::Result;

pub(crate) struct Sweep {
    rate: f32,
    /// Whether probabilities may be off by 6%, which is quicker and good enough for annealing.
    is_rough: bool,
}

impl Sweep {
    pub(crate) fn new(is_rough: bool) -> Self {
        Self { rate: JumpRate::DEFAULT.get(), is_rough }
    }

    /// Gives every variable a random level.
    pub(crate) fn scatter(vector: &mut Vector, graph: &Graph) {
        vector.betas = [0.0; LANES];
        Self { rate: 0.5, is_rough: true }.step(vector, graph, None);
    }

    /// Flips each variable in turn where that gains.
    pub(crate) fn descend(vector: &mut Vector, graph: &Graph) {
        sweep(vector, graph, Greedy);
    }
}

impl LaneMove for Sweep {
    fn step(&mut self, vector: &mut Vector, graph: &Graph, tallies: Option<Tallies>) {
        let rate = self.rate;
        match self.is_rough {
            true => sweep(vector, graph, Rough { log2_rate: libm::log2f(rate) }),
            false => sweep(vector, graph, Exact { rate, tallies }),
        }
    }

    fn set_step_size(&mut self, rate: f32) -> Result<()> {
        self.rate = rate;
        Ok(())
    }
}

#[inline(never)]
fn sweep(vector: &mut Vector, graph: &Graph, mut rule: impl FlipRule) {
    vectorized!(vector.isa, simd => {
        let (beta, zero) = (vector.scaled_betas(simd, graph), f32x16::splat(simd, 0.0));
        let (mut fields, mut streams) = (graph.fields(), vector.streams);
        vector.changed = [0; LANES];
        for _ in 0..graph.columns().div_ceil(SUMMED_TOGETHER) {
            let (levels, mut gain, mut changed) = (&mut vector.levels[..], zero, zero);
            for _ in 0..SUMMED_TOGETHER {
                let Some((variable, field)) = fields.next(simd, levels) else { break };
                let level = levels[variable].get(simd);
                let direction = level * -2.0 + 1.0;
                let (difference, uniform) = (field * direction, streams.uniform(simd));
                let step = rule.flips(Visit { variable, level, difference, beta, uniform }).select(direction, zero);
                levels[variable].set(level + step);
                (gain, changed) = (gain + step * field, changed + step.abs());
            }
            vector.add_moves(graph, gain, changed);
        }
        vector.streams = streams;
    });
}

/// One variable in all lanes.
#[derive(Clone, Copy)]
struct Visit<S: Simd> {
    variable: usize,
    level: f32x16<S>,
    difference: f32x16<S>,
    beta: f32x16<S>,
    uniform: f32x16<S>,
}

/// When a variable flips. It is known when the loop is compiled.
trait FlipRule {
    fn flips<S: Simd>(&mut self, visit: Visit<S>) -> mask32x16<S>;
}

struct Exact<'a> {
    rate: f32,
    tallies: Option<Tallies<'a>>,
}

impl FlipRule for Exact<'_> {
    #[inline(always)]
    fn flips<S: Simd>(&mut self, visit: Visit<S>) -> mask32x16<S> {
        let odds = Odds::new(visit.beta * visit.difference);
        let flips = is_drawn(visit.uniform, odds.jump(self.rate));
        if let Some(Tallies { counts, conditionals }) = &mut self.tallies {
            counts[visit.variable].add(flips.select(-visit.level + 1.0, visit.level));
            conditionals[visit.variable]
                .add(odds.inverted_where(visit.level.simd_gt(0.0)).probability());
        }
        flips
    }
}

struct Rough {
    log2_rate: f32,
}

impl FlipRule for Rough {
    /// A float's bits, read as a whole number, are nearly its logarithm.
    #[inline(always)]
    fn flips<S: Simd>(&mut self, visit: Visit<S>) -> mask32x16<S> {
        let bits = visit.uniform.bitcast::<i32x16<S>>().to_float::<f32x16<S>>();
        let log2_uniform = bits * (1.0 / 8_388_608.0) - (127.0 + self.log2_rate);
        log2_uniform.simd_le((visit.beta * visit.difference * LOG2_E).min(0.0))
    }
}

struct Greedy;

impl FlipRule for Greedy {
    #[inline(always)]
    fn flips<S: Simd>(&mut self, visit: Visit<S>) -> mask32x16<S> {
        visit.difference.simd_gt(0.0)
    }
}
