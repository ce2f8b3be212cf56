//! `block`, `mana` and `una`: a proposal for a block of variables at a time, which may be all.

use std::sync::Arc;

use newton_core::internal::{Rule, Test, Variables};
use newton_core::{Encoding, JumpRate, StepSize};

use super::step::Move;
use super::walker::{Sums, Walker, runs};
use super::workspace::{Then, Workspace};
use crate::Result;
use crate::model::Colouring;

pub(super) struct Blocks {
    pub workspace: Workspace,
    size: usize,
    /// With a colouring a block stays within a colour, and needs no test.
    colouring: Option<Arc<Colouring>>,
    /// That of the Newton proposal, or `None` for the jump rule.
    encoding: Option<Encoding>,
    test: Test,
}

impl Blocks {
    pub(super) fn of_jumps(
        walker: &Walker,
        size: usize,
        colouring: Option<Arc<Colouring>>,
    ) -> Self {
        let test = if colouring.is_some() { Test::Unadjusted } else { Test::Metropolis };
        let workspace = Workspace::new(walker.model.shape(), size);
        Self { workspace, size, colouring, encoding: None, test }
    }

    /// The Newton proposal for all variables at once.
    pub(super) fn whole(walker: &Walker, encoding: Encoding, test: Test) -> Self {
        Self { encoding: Some(encoding), test, ..Self::of_jumps(walker, walker.state.len(), None) }
    }

    fn advance(&mut self, walker: &mut Walker, block: Variables, out: Sums) -> Result<()> {
        self.workspace.advance(walker, block, Then::MoveAndTest, out)?;
        if block.count() < walker.state.len() {
            walker.kernel.forget();
        }
        Ok(())
    }
}

impl Move for Blocks {
    fn step(&mut self, walker: &mut Walker, mut out: Sums) -> Result<()> {
        let Some(colouring) = &self.colouring else {
            let mut blocks = runs(walker.state.len(), self.size);
            return blocks.try_for_each(|block| self.advance(walker, block, out.as_deref_mut()));
        };
        for block in colouring.colours().flat_map(|colour| colour.chunks(self.size)) {
            let block = Variables::List(block);
            self.workspace.advance(walker, block, Then::Move, out.as_deref_mut())?;
        }
        Ok(())
    }

    /// The draw of a proposal repeats, as the generator is put back.
    fn ask(&mut self, walker: &mut Walker, turn: usize) -> Result<bool> {
        let has_turn = turn / 2 * self.size < walker.state.len();
        if has_turn {
            walker.rehearse(|walker| self.act(walker, turn, None))?;
        }
        Ok(has_turn)
    }

    /// A block has one turn for its differences, if they are not known, and one for its proposal.
    fn act(&mut self, walker: &mut Walker, turn: usize, out: Sums) -> Result<()> {
        let first = turn / 2 * self.size;
        let block = Variables::Run { first, len: self.size.min(walker.state.len() - first) };
        match turn % 2 {
            0 => self.workspace.advance(walker, block, Then::Wait, None),
            _ => self.advance(walker, block, out),
        }
    }

    fn set_step_size(&mut self, walker: &mut Walker, step_size: f32) -> Result<()> {
        let rule = match self.encoding {
            Some(encoding) => Rule::newton(StepSize::new(step_size)?, encoding),
            None => Rule::jump(JumpRate::new(step_size)?),
        };
        walker.kernel.set_rule(rule, self.test);
        Ok(())
    }
}
