//! `block`: the jump rule, a block of variables at a time.

use std::sync::Arc;

use newton_core::JumpRate;
use newton_core::internal::{Conditionals, Rule, Test, Variables};

use super::step::Move;
use super::walker::{Walker, runs};
use super::workspace::Workspace;
use crate::Result;
use crate::model::Colouring;

pub(super) struct Blocks {
    workspace: Workspace,
    size: usize,
    /// With a colouring a block stays within a colour, and needs no test.
    colouring: Option<Arc<Colouring>>,
}

impl Blocks {
    pub(super) fn new(walker: &Walker, size: usize, colouring: Option<Arc<Colouring>>) -> Self {
        Self { workspace: Workspace::new(walker.model.shape(), size), size, colouring }
    }
}

impl Move for Blocks {
    fn step(&mut self, walker: &mut Walker, mut out: Option<&mut Conditionals>) -> Result<()> {
        if let Some(colouring) = &self.colouring {
            for block in colouring.colours().flat_map(|colour| colour.chunks(self.size)) {
                self.workspace.advance(
                    walker,
                    Variables::List(block),
                    false,
                    out.as_deref_mut(),
                )?;
            }
            return Ok(());
        }
        for block in runs(walker.state.len(), self.size) {
            self.workspace.advance(walker, block, true, out.as_deref_mut())?;
            if block.count() < walker.state.len() {
                walker.kernel.forget();
            }
        }
        Ok(())
    }

    fn set_step_size(&mut self, walker: &mut Walker, tau: f32) -> Result<()> {
        let test = if self.colouring.is_some() { Test::Unadjusted } else { Test::Metropolis };
        walker.kernel.set_rule(Rule::jump(JumpRate::new(tau)?), test);
        Ok(())
    }
}
