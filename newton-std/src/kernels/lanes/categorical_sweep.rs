//! `sweep` on a categorical model: each variable in turn moves by the jump rule.

use newton_core::internal::LANES;
use newton_core::internal::fearless_simd::{f32x16, prelude::*};
use newton_core::{JumpRate, vectorized};

use super::graph::Graph;
use super::line::{Line, conditional_weights, write_indicators};
use super::vector::{LaneMove, SUMMED_TOGETHER, Tallies, Vector};
use crate::Result;

pub(crate) struct CategoricalSweep {
    /// `None` to take the best level.
    rate: Option<f32>,
    /// One variable's tables.
    fields: Vec<Line>,
    weights: Vec<Line>,
}

impl CategoricalSweep {
    pub(crate) fn new(graph: &Graph) -> Self {
        let table = vec![Line::default(); graph.most_levels()];
        Self { rate: Some(JumpRate::DEFAULT.get()), fields: table.clone(), weights: table }
    }

    /// Moves each variable in turn to its best level.
    pub(crate) fn descend(vector: &mut Vector, graph: &Graph) {
        Self { rate: None, ..Self::new(graph) }.step(vector, graph, None);
    }

    #[inline(always)]
    fn sweep<S: Simd>(
        &mut self,
        simd: S,
        vector: &mut Vector,
        graph: &Graph,
        mut tallies: Option<Tallies>,
    ) {
        let (beta, mut fields) = (vector.scaled_betas(simd, graph), graph.fields());
        let (zero, one) = (f32x16::splat(simd, 0.0), f32x16::splat(simd, 1.0));
        vector.changed = [0; LANES];
        for variables in graph.variables.chunks(SUMMED_TOGETHER) {
            let (mut gain, mut changed) = (zero, zero);
            for variable in variables {
                let tile = variable.tile(simd, &vector.levels);
                let own = &mut self.fields[..tile.levels];
                fields.next_levels(simd, &vector.indicators, own);
                let next = if let Some(rate) = self.rate {
                    let weights = &mut self.weights[..tile.levels];
                    let total = conditional_weights(beta, own, weights);
                    if let Some(tallies) = &mut tallies {
                        tallies.weigh(variable, weights, total);
                    }
                    tile.jump(rate, total, weights, vector.streams.uniform(simd))
                } else {
                    best_level(tile.present, tile.pick(own, tile.present), own)
                };
                let (after, before) = tile.ends(next, own, own);
                gain += after - before;
                changed += next.simd_eq(tile.present).select(zero, one);
                vector.levels[variable.index].set(next);
                let indicators = &mut vector.indicators[variable.columns.clone()];
                write_indicators(next, indicators);
                if let Some(tallies) = &mut tallies {
                    tallies.count(simd, variable, indicators);
                }
            }
            vector.add_moves(graph, gain, changed);
        }
    }
}

#[inline(always)]
fn best_level<S: Simd>(present: f32x16<S>, field: f32x16<S>, fields: &[Line]) -> f32x16<S> {
    let (simd, mut best, mut largest) = (present.simd, present, field);
    for (level, field) in fields.iter().enumerate() {
        best = field.get(simd).simd_gt(largest).select(f32x16::splat(simd, level as f32), best);
        largest = largest.max(field.get(simd));
    }
    best
}

impl LaneMove for CategoricalSweep {
    #[inline(never)]
    fn step(&mut self, vector: &mut Vector, graph: &Graph, tallies: Option<Tallies>) {
        vectorized!(vector.isa, simd => self.sweep(simd, vector, graph, tallies));
    }

    fn set_step_size(&mut self, rate: f32) -> Result<()> {
        self.rate = Some(rate);
        Ok(())
    }
}
