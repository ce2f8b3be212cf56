//! `series`: moves are made on a guide, which costs no evaluation, and the true score decides.
//!
//! A proposal walks through a window of a fixed list of moves, forwards or backwards by lot. Each move
//! is reversible for exp(β S), where S is the guide, and so the walk is too. Where it has led from x to
//! another state y, that alone is scored, and accepted with probability
//! min(1, exp β((U(y) − S(y)) − (U(x) − S(x)))). The chain is exact however poor the guide is.
//!
//! Warm-up learns the stages of a step. The fitted series is walked in long windows, or swept in
//! lanes if it is pairwise. The plain stages
//! test each move by itself, and reach what the series wrongly rules out. Their guide is the logarithms
//! of the marginals, so that each level is tried about as often as it is worth.

mod learnt;
mod lots;
#[cfg(any(test, fuzzing))]
pub(crate) mod properties;
mod proposer;
mod sweeper;
mod walk;

use newton_core::Change;
use newton_core::internal::chance;

pub(crate) use learnt::{Guide, Shift, Stage, Table};
pub(crate) use proposer::{Proposal, Proposer};
pub(crate) use sweeper::{Origin, Sweeper};

use super::{Move, Sums, Walker};
use crate::Result;

/// The chance that a proposal is accepted, if the log density has this `gain` and its guide had `foreseen`
/// that.
pub(crate) fn acceptance(beta: f64, gain: f64, foreseen: f64) -> f32 {
    if gain.is_finite() { chance((beta * (gain - foreseen)) as f32) } else { 0.0 }
}

/// Scores the proposal of another `state`, and moves there if it passes.
pub(crate) fn test(walker: &mut Walker, state: &[u8], foreseen: f64) -> Result<()> {
    let levels = walker.state.iter().zip(state).enumerate().filter(|(_, (from, to))| from != to);
    let changes = Vec::from_iter(levels.map(|(i, (&from, &to))| Change::new(i, from, to)));
    let moved = walker.attempt(&changes, |walker, after| {
        let chance = acceptance(walker.beta(), after - walker.log_density(), foreseen);
        Ok(walker.kernel.random.happens(chance))
    })?;
    walker.kernel.step.proposals += 1;
    walker.kernel.step.accepted += u64::from(moved);
    Ok(())
}

impl Move for Proposer {
    fn step(&mut self, walker: &mut Walker, _: Sums) -> Result<()> {
        while self.propose_for(walker)? {
            self.act(walker, 0, None)?;
        }
        Ok(())
    }

    fn ask(&mut self, walker: &mut Walker, _: usize) -> Result<bool> {
        let has_proposal = self.propose_for(walker)?;
        if has_proposal {
            walker.target.density.log_density(self.proposal().state)?;
        }
        Ok(has_proposal)
    }

    fn act(&mut self, walker: &mut Walker, _: usize, _: Sums) -> Result<()> {
        let Proposal { state, foreseen, .. } = self.proposal();
        test(walker, state, foreseen)
    }

    fn restart(&mut self, _: &mut Walker) -> Result<()> {
        self.abandon_step();
        Ok(())
    }

    fn save(&self) -> Vec<f64> {
        self.cursors().iter().map(|&cursor| cursor as f64).collect()
    }

    fn restore(&mut self, _: &mut Walker, saved: &[f64]) -> Result<()> {
        self.set_cursors(saved.iter().map(|&cursor| cursor as usize));
        Ok(())
    }
}

impl Proposer {
    fn propose_for(&mut self, walker: &mut Walker) -> Result<bool> {
        let beta = walker.beta();
        self.propose(&walker.state, beta, &mut walker.kernel.random)
    }
}
