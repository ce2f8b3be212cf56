//! Annealing of a model that is scored in batches.
//!
//! A batch holds moves of all kinds from one state, and the first that passes its test is made. The
//! scores after that one are wasted, so a batch holds about as many moves as it takes for one to
//! pass. No state that breaks a constraint is scored.

use std::sync::Arc;

use newton_core::Error as Fault;

use super::guide::Guide;
use super::kernel::{BestOfRun, Sweeper, passes};
use super::mix::{Mix, worth};
use crate::constraints::Draft;
use crate::kernels::Walker;
use crate::{Error, Result};

/// The fewest and the most states in a batch.
const BATCH: (f64, f64) = (4.0, 128.0);

/// The most bytes of states that a step scores.
const STEP_BYTES: usize = 1 << 23;

/// Draws for each place in a batch, since some come to nothing or break a constraint.
const TRIES: usize = 16;

pub(super) struct Speculative {
    guide: Arc<Guide>,
    draft: Draft,
    log_density: f64,
    mix: Mix,

    batch_size: f64,
    /// The batch: its states end to end, and each one's kind of move and log density.
    states: Vec<u8>,
    kinds: Vec<usize>,
    scores: Vec<f64>,
}

impl Speculative {
    pub(super) fn new(guide: Arc<Guide>) -> Self {
        Self {
            draft: Draft::new(guide.groups.clone()),
            log_density: 0.0,
            mix: Mix::new(guide.kinds.len()),

            batch_size: BATCH.0,
            states: Vec::new(),
            kinds: Vec::new(),
            scores: Vec::new(),
            guide,
        }
    }

    /// The states that a step scores: as many as there are differences.
    fn step_length(walker: &Walker) -> usize {
        walker.model.differences().min(STEP_BYTES / walker.state.len()).max(1)
    }

    fn score_batch(&mut self, walker: &mut Walker, size: usize) -> Result<()> {
        let random = &mut walker.kernel.random;
        self.states.clear();
        self.kinds.clear();
        for _ in 0..TRIES * size {
            let kind = self.mix.draw(random);
            if self.guide.draft(self.guide.kinds[kind], &mut self.draft, random)
                && self.draft.ledger.broken().is_empty()
            {
                self.states.extend(&self.draft.state);
                self.kinds.push(kind);
            }
            self.draft.undo();
            if self.kinds.len() == size {
                break;
            }
        }
        self.scores.resize(self.kinds.len(), 0.0);
        walker.kernel.step.evaluations += self.kinds.len() as u64;
        walker.target.density.log_densities(&self.states, &mut self.scores)?;
        Ok(self.scores.iter().try_for_each(|&score| Fault::<Error>::check(Ok(score)).map(drop))?)
    }
}

impl Sweeper for Speculative {
    fn load(&mut self, _: &mut Walker, best: &BestOfRun) -> Result<()> {
        self.draft.load(&best.state);
        self.log_density = best.log_density;
        Ok(())
    }

    fn sweep(&mut self, walker: &mut Walker, beta: f64, best: &mut BestOfRun) -> Result<()> {
        let mut left = Self::step_length(walker);
        while left > 0 {
            let size = left.min(self.batch_size as usize);
            left -= size;
            self.score_batch(walker, size)?;
            let mut made = None;
            let states = self.states.chunks(walker.state.len());
            for ((state, &kind), &score) in states.zip(&self.kinds).zip(&self.scores) {
                let gain = beta * (score - self.log_density);
                let has_passed = passes(gain, &mut walker.kernel.random);
                self.mix.enter(kind, 1.0, if has_passed { worth(gain) } else { 0.0 });
                best.offer(score, state);
                made = made.or(has_passed.then_some((score, state)));
            }
            if let Some((score, state)) = made {
                self.log_density = score;
                self.draft.load(state);
            }
            let factor = if made.is_some() { 0.9 } else { 1.1 };
            self.batch_size = (factor * self.batch_size).clamp(BATCH.0, BATCH.1);
        }
        self.mix.fade();
        Ok(())
    }

    fn present(&self) -> Option<(f64, &[u8])> {
        Some((self.log_density, &self.draft.state))
    }

    fn costs(&mut self, walker: &mut Walker) -> Result<Vec<f64>> {
        self.score_batch(walker, Self::step_length(walker))?;
        Ok(self.scores.iter().map(|score| (score - self.log_density).abs()).collect())
    }
}
