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

use crate::Result;
use crate::constraints::Draft;
use crate::kernels::{Move, Sums, Walker};

const LONGEST: usize = 128;

/// λ lies between this and [`SPAN`] doublings more.
const LEAST_STIFFNESS: f32 = 0.25;
const SPAN: usize = 6;

/// The fewest and the most proposals in a step. The most lets a time limit be kept.
const PROPOSALS: (usize, usize) = (4, 1 << 14);

pub(super) struct Detours {
    draft: Draft,
    /// The proposals that the step has left, and the log odds of the one that is drafted.
    left: usize,
    log_odds: f64,
}

impl Move for Detours {
    fn step(&mut self, walker: &mut Walker, _: Sums) -> Result<()> {
        let mut turn = 0;
        while self.draft_next(walker, turn) {
            self.act(walker, turn, None)?;
            turn += 1;
        }
        Ok(())
    }

    fn ask(&mut self, walker: &mut Walker, turn: usize) -> Result<bool> {
        let is_drafted = self.draft_next(walker, turn);
        if is_drafted {
            walker.target.density.log_density(&self.draft.state)?;
        }
        Ok(is_drafted)
    }

    fn act(&mut self, walker: &mut Walker, _: usize, _: Sums) -> Result<()> {
        let moved = walker.attempt(&self.draft.changes, |walker, after| {
            let log_ratio = walker.beta() * (after - walker.log_density()) + self.log_odds;
            Ok(walker.kernel.random.fine_uniform() < chance(log_ratio as f32).into())
        })?;
        if moved {
            self.draft.keep()
        } else {
            self.draft.undo()
        }
        walker.kernel.step.accepted += u64::from(moved);
        Ok(())
    }
}

impl Detours {
    pub(super) fn new(walker: &Walker) -> Self {
        Self { draft: Draft::new(walker.model.groups()), left: 0, log_odds: 0.0 }
    }

    /// Makes the step's proposals until one leads to another allowed state, if any does.
    fn draft_next(&mut self, walker: &mut Walker, turn: usize) -> bool {
        if turn == 0 {
            self.draft.load(&walker.state);
            self.left = walker.state.len().clamp(PROPOSALS.0, PROPOSALS.1);
        }
        while self.left > 0 {
            self.left -= 1;
            walker.kernel.step.proposals += 1;
            let log_odds = self.propose(&mut walker.kernel.random);
            self.draft.merge_changes();
            if let Some(log_odds) = log_odds.filter(|_| !self.draft.changes.is_empty()) {
                self.log_odds = log_odds;
                return true;
            }
            self.draft.undo();
        }
        false
    }

    /// Drafts a way to an allowed state, and returns the log odds of the way back against it.
    fn propose(&mut self, random: &mut Random) -> Option<f64> {
        let constraints = self.draft.groups.rest.list.len();
        let scope = (constraints > 0 && random.uniform() < 0.5).then(|| random.below(constraints));
        if !self.wander(scope, random) {
            return None;
        }
        if self.draft.ledger.broken().is_empty() {
            return Some(0.0);
        }
        let (first, mut length) = (self.draft.penalty, 2);
        while length < LONGEST && random.uniform() < 0.5 {
            length *= 2;
        }
        let stiffness = f64::from(LEAST_STIFFNESS) * f64::from(1 << random.below(SPAN + 1));
        for _ in 1..length {
            let (count, last) = (self.draft.changes.len(), self.draft.penalty);
            if self.wander(scope, random) && self.draft.ledger.broken().is_empty() {
                return Some(stiffness * (last - first));
            }
            let rise = stiffness * (self.draft.penalty - last);
            if rise > 0.0 && random.fine_uniform() >= chance(-rise as f32).into() {
                self.draft.back_to(count, last);
            }
        }
        None
    }

    /// A move that is as likely as its reverse, of the variables of one constraint or of any.
    fn wander(&mut self, scope: Option<usize>, random: &mut Random) -> bool {
        let groups = &self.draft.groups;
        let terms = scope.map_or(&[][..], |place| &groups.rest.list[place].terms);
        let variable = match terms.len() {
            0 => random.below(groups.levels.len()),
            count => terms[random.below(count)].0 as usize,
        };
        match groups.cells[variable] {
            Some(cell) if !groups.is_permuted(cell.group) && random.uniform() < 0.5 => {
                let other = random.below(groups.members.len());
                self.draft.swap(cell.group as usize, other)
            }
            _ => self.draft.vary(variable, random),
        }
    }
}
