//! `mana` and `una`: the Newton proposal for all variables at once.

use newton_core::internal::{Conditionals, Rule, Test, Variables};
use newton_core::{Encoding, StepSize};

use super::step::Move;
use super::walker::Walker;
use super::workspace::Workspace;
use crate::Result;

pub(super) struct Whole {
    pub workspace: Workspace,
    encoding: Encoding,
    test: Test,
}

impl Whole {
    pub(super) fn new(walker: &Walker, encoding: Encoding, test: Test) -> Self {
        Self { workspace: Workspace::new(walker.model.shape(), usize::MAX), encoding, test }
    }
}

impl Move for Whole {
    fn step(&mut self, walker: &mut Walker, out: Option<&mut Conditionals>) -> Result<()> {
        let all = Variables::Run { first: 0, len: walker.state.len() };
        self.workspace.advance(walker, all, true, out)
    }

    fn set_step_size(&mut self, walker: &mut Walker, alpha: f32) -> Result<()> {
        walker.kernel.set_rule(Rule::newton(StepSize::new(alpha)?, self.encoding), self.test);
        Ok(())
    }
}
