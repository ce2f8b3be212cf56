//! Adds each step's terms to the sums over the spans of a [`Bridge`].

use std::sync::Arc;

use newton_core::Error as Fault;
use newton_core::internal::Random;

use super::setup::Setup;
use super::tempering::{Ladder, Rungs};
use crate::bridging::{Anchor, Bridge, Drawer, Reference, logistic};
use crate::engine::Engine;
use crate::model::Evaluator;
use crate::stats::Record;
use crate::{Error, Result};

/// That of a group of chains.
pub(super) struct Crossing {
    bridge: Arc<Bridge>,
    last_span: Option<LastSpan>,
}

/// Finds l for the span from a rung to its reference.
pub(crate) struct LastSpan {
    reference: Arc<Reference>,
    drawer: Drawer,
    /// Scores states as that rung does.
    evaluator: Evaluator,
    beta: f64,
}

impl LastSpan {
    pub(crate) fn new(setup: &Setup, rung: usize, reference: Arc<Reference>) -> Self {
        let (rungs, mut evaluator) = (setup.rungs(), setup.model.evaluator(setup.runtime.isa()));
        evaluator.density.soften(rungs.soft && rung > 0);
        let drawer = Drawer::new(&setup.model, reference.reach);
        Self { reference, drawer, evaluator, beta: rungs.betas[rung] }
    }

    /// At a `state` of the rung.
    pub(crate) fn at(&mut self, state: &[u8], log_density: f64) -> f64 {
        self.beta * log_density - self.drawer.score(&self.reference, state)
    }

    /// At so many `draws` of the reference from each generator, which are scored together.
    pub(crate) fn at_draws<'a>(
        &mut self,
        draws: usize,
        randoms: impl Iterator<Item = &'a mut Random>,
    ) -> Result<Vec<f64>> {
        let (mut states, mut log_chances) = (Vec::new(), Vec::new());
        for random in randoms {
            let draw = |_| self.drawer.draw(&self.reference, random, &mut states);
            log_chances.extend((0..draws).map(draw));
        }
        let mut scores = vec![f64::NAN; log_chances.iter().flatten().count()];
        self.evaluator.log_densities(&states, &mut scores)?;
        scores.iter().try_for_each(|&score| Fault::<Error>::check(Ok(score)).map(drop))?;
        let mut scores = scores.into_iter();
        let ratio = |log_chance: Option<f64>| {
            let (log_chance, score) = (log_chance?, scores.next()?);
            score.is_finite().then_some(self.beta * score - log_chance)
        };
        Ok(log_chances.into_iter().map(ratio).map(|l| l.unwrap_or(f64::NEG_INFINITY)).collect())
    }
}

impl Crossing {
    pub(super) fn new(setup: &Setup) -> Option<Self> {
        let bridge = setup.plan.bridge.clone()?;
        let last_span = match &bridge.anchor {
            Anchor::Flat(_) => None,
            Anchor::Reference { reference, .. } => {
                Some(LastSpan::new(setup, bridge.offsets.len() - 1, reference.clone()))
            }
        };
        Some(Self { bridge, last_span })
    }

    /// Whether the step with this number, from 1 after warm-up, is looked at. The first is.
    pub(super) fn is_due(&self, step: u64) -> bool {
        (step - 1).is_multiple_of(self.bridge.interval)
    }

    pub(super) fn note(
        &mut self,
        chains: &mut [(&mut Ladder, &mut Record)],
        rungs: &Rungs,
        engine: &mut dyn Engine,
    ) -> Result<()> {
        let (drawn, draws) = match (&mut self.last_span, &self.bridge.anchor) {
            (Some(span), &Anchor::Reference { draws, .. }) => {
                let randoms = chains.iter_mut().map(|(ladder, _)| &mut ladder.random);
                (span.at_draws(draws, randoms)?, draws)
            }
            _ => (Vec::new(), 0),
        };
        for (place, (ladder, record)) in chains.iter_mut().enumerate() {
            record.totals.evaluations += draws as u64;
            let spans = record.answers.spans.step().chunks_mut(2).zip(&self.bridge.offsets);
            for (rung, (sums, offset)) in spans.enumerate() {
                let replica = ladder.replicas[rung];
                match &mut self.last_span {
                    Some(span) if rung + 1 == self.bridge.offsets.len() => {
                        let own = span.at(&engine.state(replica), engine.log_density(replica));
                        let terms = drawn[place * draws..][..draws].iter();
                        sums[0] += logistic(offset - own);
                        sums[1] += terms.map(|l| logistic(l - offset)).sum::<f64>() / draws as f64;
                    }
                    _ => {
                        let [nearer, farther] = ladder.log_ratios(rung, rungs, engine)?;
                        sums[0] += logistic(offset - nearer);
                        sums[1] += logistic(farther - offset);
                    }
                }
            }
        }
        Ok(())
    }
}
