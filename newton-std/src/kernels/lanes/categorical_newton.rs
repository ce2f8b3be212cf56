//! `mana` and `una` on a categorical model, a chain in each lane, in the loops of `newton.rs`.

use newton_core::internal::fearless_simd::{f32x16, mask32x16, prelude::*};
use newton_core::internal::formulas::Product;
use newton_core::internal::{Rule, Test};
use newton_core::{Encoding, StepSize, vectorized};

use super::graph::{BATCH, Graph};
use super::line::{Line, conditional_weights, keep, write_indicators};
use super::vector::{LaneMove, Proposed, Tallies, Vector};
use crate::Result;

pub(crate) struct CategoricalNewton {
    rule: Rule,
    encoding: Encoding,
    test: Test,
    current: Tables,
    proposed: Tables,
    proposed_levels: Vec<Line>,
    proposed_indicators: Vec<Line>,
}

/// A line for each level of each variable, at one state.
#[derive(Clone)]
struct Tables {
    differences: Vec<Line>,
    probabilities: Vec<Line>,
}

impl CategoricalNewton {
    pub(crate) fn new(graph: &Graph, encoding: Encoding, test: Test) -> Self {
        let lines = |count: usize| vec![Line::default(); count];
        let tables =
            Tables { differences: lines(graph.columns()), probabilities: lines(graph.columns()) };
        Self {
            rule: Rule::newton(StepSize::DEFAULT, encoding),
            encoding,
            test,
            current: tables.clone(),
            proposed: tables,
            proposed_levels: lines(graph.variables.len()),
            proposed_indicators: lines(graph.columns()),
        }
    }

    /// The chance of each level of a `variable` in a `lane`.
    #[cfg(any(test, fuzzing))]
    pub(super) fn probabilities(&self, variable: &super::graph::Variable, lane: usize) -> Vec<f32> {
        let lines = &self.current.probabilities[variable.columns.clone()];
        lines.iter().map(|line| line.0[lane]).collect()
    }

    #[inline(always)]
    fn draw<S: Simd>(&mut self, simd: S, vector: &mut Vector, graph: &Graph) {
        let mut streams = vector.streams;
        for variable in &graph.variables {
            let tile = variable.tile(simd, &vector.levels);
            let probabilities = &self.current.probabilities[variable.columns.clone()];
            let drawn = tile.draw(streams.uniform(simd), probabilities);
            self.proposed_levels[variable.index].set(drawn);
            write_indicators(drawn, &mut self.proposed_indicators[variable.columns.clone()]);
        }
        vector.streams = streams;
    }

    /// Fills the tables of the proposed state, and returns the lanes in which it is allowed. Only
    /// the ordinal encoding proposes a level that is not.
    #[inline(always)]
    fn look<S: Simd>(&mut self, beta: f32x16<S>, graph: &Graph) -> mask32x16<S> {
        let (simd, levels, rule) = (beta.simd, &self.proposed_levels[..], self.rule);
        let (mut fields, mut allowed) = (graph.fields(), mask32x16::splat(simd, true));
        let Tables { differences, probabilities } = &mut self.proposed;
        let mut totals = [beta; BATCH];
        for batch in graph.variables.chunks(BATCH) {
            for one in batch {
                let (present, out) =
                    (levels[one.index].get(simd), &mut differences[one.columns.clone()]);
                let field = fields.next_differences(present, &self.proposed_indicators, out);
                allowed &= field.simd_gt(f32::NEG_INFINITY);
            }
            for one in batch {
                let out = &mut probabilities[one.columns.clone()];
                one.tile(simd, levels).logits(rule, beta, &differences[one.columns.clone()], out);
            }
            for (one, total) in batch.iter().zip(&mut totals) {
                let out = &mut probabilities[one.columns.clone()];
                *total = one.tile(simd, levels).exponentiate(out);
            }
            for (one, &total) in batch.iter().zip(&totals) {
                let out = &mut probabilities[one.columns.clone()];
                one.tile(simd, levels).normalise(rule, self.test, total, out);
            }
        }
        allowed
    }

    /// The gain of a pairwise model is the sum over its changes of the mean of the difference there
    /// and the opposite of the difference back.
    #[inline(always)]
    fn compare<S: Simd>(
        &self,
        simd: S,
        allowed: mask32x16<S>,
        levels: &[Line],
        graph: &Graph,
    ) -> Proposed<S> {
        let (here, there) = (&self.current, &self.proposed);
        let (zero, one) = (f32x16::splat(simd, 0.0), f32x16::splat(simd, 1.0));
        let (mut gain, mut changed, mut ratio) = (zero, zero, Product::one(simd));
        for variable in &graph.variables {
            let (tile, columns) = (variable.tile(simd, levels), &variable.columns);
            let drawn = self.proposed_levels[variable.index].get(simd);
            let (forth, back) =
                (&here.probabilities[columns.clone()], &there.probabilities[columns.clone()]);
            ratio.multiply(0, tile.ratio(drawn, forth, back));
            let (forth, back) =
                (&here.differences[columns.clone()], &there.differences[columns.clone()]);
            let (forth, back) = tile.ends(drawn, forth, back);
            gain += forth - back;
            changed += drawn.simd_eq(tile.present).select(zero, one);
        }
        Proposed { gain: gain * 0.5, changed, ratio, allowed }
    }

    /// The proposed tables are free by now, and take the conditional weights.
    #[inline(always)]
    fn tally<S: Simd>(
        &mut self,
        beta: f32x16<S>,
        vector: &Vector,
        graph: &Graph,
        mut tallies: Tallies,
    ) {
        let (simd, weights) = (beta.simd, &mut self.proposed.probabilities);
        for one in &graph.variables {
            tallies.count(simd, one, &vector.indicators[one.columns.clone()]);
        }
        if tallies.conditionals.is_empty() {
            return;
        }
        for one in &graph.variables {
            let (differences, weights) =
                (&self.current.differences[one.columns.clone()], &mut weights[one.columns.clone()]);
            let total = conditional_weights(beta, differences, weights);
            tallies.weigh(one, weights, total);
        }
    }

    /// With `moves` false it only brings the tables up to date.
    #[inline(never)]
    fn advance(&mut self, vector: &mut Vector, graph: &Graph, moves: bool, out: Option<Tallies>) {
        vectorized!(vector.isa, simd => {
            let beta = vector.scaled_betas(simd, graph);
            if moves {
                self.draw(simd, vector, graph);
            } else {
                self.proposed_levels.copy_from_slice(&vector.levels);
                self.proposed_indicators.copy_from_slice(&vector.indicators);
            }
            let allowed = self.look(beta, graph);
            if !moves {
                return std::mem::swap(&mut self.current, &mut self.proposed);
            }
            let proposed = self.compare(simd, allowed, &vector.levels, graph);
            let accepted = vector.judge(graph, self.test, beta, proposed);
            keep(simd, accepted, &mut vector.levels, &self.proposed_levels);
            keep(simd, accepted, &mut vector.indicators, &self.proposed_indicators);
            keep(simd, accepted, &mut self.current.differences, &self.proposed.differences);
            keep(simd, accepted, &mut self.current.probabilities, &self.proposed.probabilities);
            if let Some(tallies) = out {
                self.tally(beta, vector, graph, tallies);
            }
        });
    }
}

impl LaneMove for CategoricalNewton {
    fn step(&mut self, vector: &mut Vector, graph: &Graph, tallies: Option<Tallies>) {
        if std::mem::take(&mut vector.is_disturbed) {
            self.advance(vector, graph, false, None);
        }
        self.advance(vector, graph, true, tallies);
    }

    fn set_step_size(&mut self, alpha: f32) -> Result<()> {
        self.rule = Rule::newton(StepSize::new(alpha)?, self.encoding);
        Ok(())
    }
}
