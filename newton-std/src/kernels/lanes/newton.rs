//! `mana` and `una` on a binary model, a chain in each lane.
//!
//! A step draws the flips, evaluates the proposal, and keeps it in the lanes that accept it. No
//! branch depends on a chain, and nothing has to be undone. Each loop does little for a variable, so
//! that the processor can work on several at once.

use newton_core::internal::fearless_simd::{f32x16, mask32x16, prelude::*};
use newton_core::internal::formulas::{Odds, Product, flip_ratio, tempered};
use newton_core::internal::{Rule, Test};
use newton_core::{Encoding, StepSize, vectorized};

use super::graph::{BATCH, Graph};
use super::line::{Line, keep};
use super::vector::{LaneMove, Proposed, Tallies, Vector};
use crate::Result;

/// Factors of the proposal ratio lie within 2^±24, so single precision holds the product of this many.
const FACTORS: usize = 4;

pub(crate) struct Newton {
    rule: Rule,
    test: Test,
    current: Tables,
    proposed: Tables,
    proposed_levels: Vec<Line>,
}

/// A line for each variable, at one state.
#[derive(Clone)]
struct Tables {
    fields: Vec<Line>,
    flip_probabilities: Vec<Line>,
}

impl Newton {
    pub(crate) fn new(graph: &Graph, test: Test) -> Self {
        let lines = vec![Line::default(); graph.columns()];
        let tables = Tables { fields: lines.clone(), flip_probabilities: lines.clone() };
        Self {
            rule: Rule::newton(StepSize::DEFAULT, Encoding::OneHot),
            test,
            current: tables.clone(),
            proposed: tables,
            proposed_levels: lines,
        }
    }

    /// The chance of each level of a `variable` that is at `present` in a `lane`.
    #[cfg(any(test, fuzzing))]
    pub(super) fn probabilities(&self, variable: usize, present: u8, lane: usize) -> Vec<f32> {
        let flip = self.current.flip_probabilities[variable].0[lane];
        (0..2).map(|level| if level == present { 1.0 - flip } else { flip }).collect()
    }

    #[inline(always)]
    fn draw<S: Simd>(&mut self, simd: S, vector: &mut Vector) {
        let mut streams = vector.streams;
        let sites = self.current.flip_probabilities.iter().zip(&vector.levels);
        for (proposed, (probability, level)) in self.proposed_levels.iter_mut().zip(sites) {
            let flips = streams.uniform(simd).simd_lt(probability.get(simd));
            proposed.set(flips.select(-level.get(simd) + 1.0, level.get(simd)));
        }
        vector.streams = streams;
    }

    /// Fills the tables of the proposed state.
    #[inline(always)]
    fn look<S: Simd>(&mut self, beta: f32x16<S>, graph: &Graph) {
        let (simd, mut rows) = (beta.simd, graph.fields());
        let Tables { fields, flip_probabilities } = &mut self.proposed;
        while let Some((variable, field)) = rows.next(simd, &self.proposed_levels) {
            fields[variable].set(field);
        }
        let (rule, test, allowed) = (self.rule, self.test, mask32x16::splat(simd, true));
        let mut odds = [Odds::new(beta); BATCH];
        let sites = fields.chunks(BATCH).zip(self.proposed_levels.chunks(BATCH));
        for (probabilities, (fields, levels)) in flip_probabilities.chunks_mut(BATCH).zip(sites) {
            for (gain, (field, level)) in probabilities.iter_mut().zip(fields.iter().zip(levels)) {
                gain.set(tempered(field.get(simd) * (level.get(simd) * -2.0 + 1.0), beta));
            }
            for (odds, gain) in odds.iter_mut().zip(&*probabilities) {
                *odds = rule.odds(gain.get(simd));
            }
            for (probability, &odds) in probabilities.iter_mut().zip(&odds) {
                probability.set(rule.flip_at(test, odds, allowed));
            }
        }
    }

    /// The gain of a quadratic is the sum over its flips of the mean field before and after.
    #[inline(always)]
    fn compare<S: Simd>(&self, simd: S, levels: &[Line]) -> Proposed<S> {
        let (zero, one) = (f32x16::splat(simd, 0.0), f32x16::splat(simd, 1.0));
        let (mut gain, mut changed, mut ratio, mut factors) = (zero, zero, Product::one(simd), one);
        let (here, there) = (&self.current, &self.proposed);
        let steps = levels.iter().zip(&self.proposed_levels);
        let fields = here.fields.iter().zip(&there.fields);
        let chances = here.flip_probabilities.iter().zip(&there.flip_probabilities);
        let sites = steps.zip(fields.zip(chances));
        for (variable, ((from, to), (fields, (forth, back)))) in sites.enumerate() {
            let step = to.get(simd) - from.get(simd);
            gain += step * (fields.0.get(simd) + fields.1.get(simd));
            changed += step.abs();
            factors *= flip_ratio(step.abs().simd_gt(0.0), forth.get(simd), back.get(simd));
            if variable % FACTORS == 0 {
                ratio.multiply(0, std::mem::replace(&mut factors, one));
            }
        }
        ratio.multiply(0, factors);
        Proposed { gain: gain * 0.5, changed, ratio, allowed: mask32x16::splat(simd, true) }
    }

    #[inline(always)]
    fn tally<S: Simd>(&self, beta: f32x16<S>, levels: &[Line], tallies: Tallies) {
        let (simd, mut odds) = (beta.simd, [Odds::new(beta); BATCH]);
        for (count, level) in tallies.counts.iter_mut().zip(levels) {
            count.add(level.get(simd));
        }
        let fields = self.current.fields.chunks(BATCH);
        for (sums, fields) in tallies.conditionals.chunks_mut(BATCH).zip(fields) {
            for (odds, field) in odds.iter_mut().zip(fields) {
                *odds = Odds::new(beta * field.get(simd));
            }
            for (sum, odds) in sums.iter_mut().zip(&odds) {
                sum.add(odds.probability());
            }
        }
    }

    /// With `moves` false it only brings the tables up to date.
    #[inline(never)]
    fn advance(&mut self, vector: &mut Vector, graph: &Graph, moves: bool, out: Option<Tallies>) {
        vectorized!(vector.isa, simd => {
            let beta = vector.scaled_betas(simd, graph);
            if moves { self.draw(simd, vector) } else { self.proposed_levels.copy_from_slice(&vector.levels) }
            self.look(beta, graph);
            if !moves {
                return std::mem::swap(&mut self.current, &mut self.proposed);
            }
            let proposed = self.compare(simd, &vector.levels);
            let accepted = vector.judge(graph, self.test, beta, proposed);
            keep(simd, accepted, &mut vector.levels, &self.proposed_levels);
            keep(simd, accepted, &mut self.current.fields, &self.proposed.fields);
            keep(simd, accepted, &mut self.current.flip_probabilities, &self.proposed.flip_probabilities);
            if let Some(tallies) = out {
                self.tally(beta, &vector.levels, tallies);
            }
        });
    }
}

impl LaneMove for Newton {
    fn step(&mut self, vector: &mut Vector, graph: &Graph, tallies: Option<Tallies>) {
        if std::mem::take(&mut vector.is_disturbed) {
            self.advance(vector, graph, false, None);
        }
        self.advance(vector, graph, true, tallies);
    }

    fn set_step_size(&mut self, alpha: f32) -> Result<()> {
        self.rule = Rule::newton(StepSize::new(alpha)?, Encoding::OneHot);
        Ok(())
    }
}
