//! What a drafted move gains, whether or not it breaks a constraint.

use std::sync::Arc;

use newton_core::{Change, Error as Fault};

use crate::Result;
use crate::constraints::Draft;
use crate::kernels::Walker;
use crate::presolve::{Couplings, sign};

/// The most flips in a cascade.
const LONGEST_CASCADE: usize = 12;

/// Follows the state that a draft last kept.
#[derive(Default)]
pub(super) struct Scores {
    pub log_density: f64,
    /// The work so far, in weights read.
    pub reads: u64,
    couplings: Option<Arc<Couplings>>,
    /// With couplings, each variable's field.
    fields: Vec<f64>,
    /// Without them, the state that the walker's density is at.
    state: Vec<u8>,
    /// How many of the drafted changes those have been brought up to date with.
    applied: usize,
}

impl Scores {
    pub fn new(couplings: Option<Arc<Couplings>>) -> Self {
        Self { couplings, ..Self::default() }
    }

    pub fn load(&mut self, walker: &mut Walker, state: &[u8]) -> Result<()> {
        let density = &mut walker.target.density;
        self.log_density = Fault::check(match &self.couplings {
            Some(couplings) => {
                self.fields = couplings.fields(state, walker.isa);
                density.log_density(state)
            }
            None => {
                state.clone_into(&mut self.state);
                density.reset(state)
            }
        })?;
        Ok(())
    }

    /// What the draft gains. It must then be [`settle`](Self::settle)d.
    #[inline]
    pub fn gain(&mut self, walker: &mut Walker, draft: &mut Draft, reach: usize) -> Result<f64> {
        let count = draft.changes.len();
        if let Some(couplings) = &self.couplings {
            self.reads += (count * count.min(reach)) as u64;
            return Ok(couplings.gain(&self.fields, &draft.changes, reach));
        }
        self.reads += count as u64 * walker.model.work().div_ceil(self.state.len() as u64);
        draft.merge_changes();
        self.applied = draft.changes.len();
        let after = walker.target.density.apply(&mut self.state, self.log_density, &draft.changes);
        Ok(Fault::check(after)? - self.log_density)
    }

    /// The same for a swap that is not drafted.
    #[inline(always)]
    pub fn gain_of(&mut self, couplings: &Couplings, swap: &[Change; 4]) -> f64 {
        self.reads += swap.len().pow(2) as u64;
        couplings.gain(&self.fields, swap, swap.len())
    }

    /// The same, after adding to the drafted flips those that gain most, one after the other.
    pub fn cascade(&mut self, couplings: &Couplings, walker: &Walker, draft: &mut Draft) -> f64 {
        let mut gain = 0.0;
        while let Some(&last) = draft.changes.get(self.applied) {
            gain += sign(last) * self.fields[last.variable()];
            self.reads += couplings.apply(&mut self.fields, last, walker.isa) as u64;
            self.applied += 1;
            if self.applied < draft.changes.len() {
                continue;
            }
            let mut best = (0.0, None);
            for variable in couplings.neighbours(last.variable()) {
                let gain = self.fields[variable] * (1.0 - 2.0 * f64::from(draft.state[variable]));
                if gain > best.0 && draft.changes.iter().all(|c| c.variable() != variable) {
                    best = (gain, Some(variable));
                }
                self.reads += 1;
            }
            if let Some(next) = best.1.filter(|_| self.applied < LONGEST_CASCADE) {
                draft.set(next, draft.state[next] ^ 1);
            }
        }
        gain
    }

    /// Makes the drafted move if it has a `gain`, and otherwise takes it back.
    #[inline]
    pub fn settle(&mut self, walker: &mut Walker, draft: &mut Draft, gain: Option<f64>) {
        let (applied, pending) = draft.changes.split_at(std::mem::take(&mut self.applied));
        let mut apply = |couplings: &Couplings, change| {
            self.reads += couplings.apply(&mut self.fields, change, walker.isa) as u64;
        };
        match (&self.couplings, gain) {
            (Some(couplings), Some(_)) => pending.iter().for_each(|&c| apply(couplings, c)),
            (Some(couplings), None) => applied.iter().for_each(|change| {
                apply(couplings, Change::new(change.variable(), change.to(), change.from()));
            }),
            (None, None) if !applied.is_empty() => {
                walker.target.density.undo(&mut self.state, applied);
            }
            (None, _) => {}
        }
        self.log_density += gain.unwrap_or(0.0);
        if gain.is_some() { draft.keep() } else { draft.undo() }
    }
}
