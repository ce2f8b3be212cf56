//! Exact moves between the states that any linear constraints allow.
//!
//! A proposal makes one move that keeps the one-hot groups. If that breaks another constraint, it
//! walks on by Metropolis steps on exp(−λV), where V is the total excess, until it is back among the
//! allowed states or has walked too far. The walk never looks at the target. Read backwards it is a
//! walk of the same length, whose probability differs only by exp(λ(V_last − V_first)) of its broken
//! states. The test makes up for that, so the chain is exact.
//!
//! The length, λ and the variables that may change are drawn without regard to the state. There is
//! then nothing to tune, and any allowed state can be reached that is up to [`LONGEST`] moves away.

use newton_core::internal::{Random, chance};

use super::draft::Draft;
use crate::Result;
use crate::kernels::Walker;

const LONGEST: usize = 128;

/// λ lies between this and [`SPAN`] doublings more.
const LEAST_STIFFNESS: f32 = 0.25;
const SPAN: usize = 6;

/// The fewest and the most proposals in a step. The most lets a time limit be kept.
const PROPOSALS: (usize, usize) = (4, 1 << 14);

pub(super) struct Detours(Draft);

impl Detours {
    pub(super) fn new(walker: &Walker) -> Self {
        Self(Draft::new(walker.model.groups()))
    }

    pub(super) fn step(&mut self, walker: &mut Walker) -> Result<()> {
        self.0.load(&walker.state);
        for _ in 0..walker.state.len().clamp(PROPOSALS.0, PROPOSALS.1) {
            let log_odds = self.propose(&mut walker.kernel.random);
            self.0.merge_changes();
            let moved = match log_odds.filter(|_| !self.0.changes.is_empty()) {
                Some(log_odds) => walker.attempt(&self.0.changes, |walker, after| {
                    let log_ratio = walker.beta() * (after - walker.log_density()) + log_odds;
                    Ok(walker.kernel.random.fine_uniform() < chance(log_ratio as f32).into())
                })?,
                None => false,
            };
            if moved {
                self.0.keep()
            } else {
                self.0.undo()
            }
            walker.kernel.step.proposals += 1;
            walker.kernel.step.accepted += u64::from(moved);
        }
        Ok(())
    }

    /// Drafts a way to an allowed state, and returns the log odds of the way back against it.
    fn propose(&mut self, random: &mut Random) -> Option<f64> {
        let constraints = self.0.groups.rest.list.len();
        let scope = (constraints > 0 && random.uniform() < 0.5).then(|| random.below(constraints));
        if !self.wander(scope, random) {
            return None;
        }
        if self.0.ledger.broken().is_empty() {
            return Some(0.0);
        }
        let (first, mut length) = (self.0.penalty, 2);
        while length < LONGEST && random.uniform() < 0.5 {
            length *= 2;
        }
        let stiffness = f64::from(LEAST_STIFFNESS) * f64::from(1 << random.below(SPAN + 1));
        for _ in 1..length {
            let (count, last) = (self.0.changes.len(), self.0.penalty);
            if self.wander(scope, random) && self.0.ledger.broken().is_empty() {
                return Some(stiffness * (last - first));
            }
            let rise = stiffness * (self.0.penalty - last);
            if rise > 0.0 && random.fine_uniform() >= chance(-rise as f32).into() {
                self.0.back_to(count, last);
            }
        }
        None
    }

    /// A move that is as likely as its reverse, of the variables of one constraint or of any.
    fn wander(&mut self, scope: Option<usize>, random: &mut Random) -> bool {
        let groups = &self.0.groups;
        let terms = scope.map_or(&[][..], |place| &groups.rest.list[place].terms);
        let variable = match terms.len() {
            0 => random.below(groups.levels.len()),
            count => terms[random.below(count)].0 as usize,
        };
        match groups.cells[variable] {
            Some(cell) if !groups.is_permutation && random.uniform() < 0.5 => {
                let other = random.below(groups.members.len());
                self.0.swap(cell.group as usize, other)
            }
            _ => self.0.vary(variable, random),
        }
    }
}
