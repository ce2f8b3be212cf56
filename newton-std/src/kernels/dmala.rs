//! `dmala` and `dula`, the discrete Langevin proposal: `mana` and `una` on the gradient's estimates
//! (Zhang, Liu and Liu, 2022).

use newton_core::internal::{Conditionals, Variables};

use super::blocks::Blocks;
use super::estimated::Estimated;
use super::spec::KernelSpec;
use super::step::Move;
use super::walker::Walker;
use super::workspace::Then;
use crate::Result;
use crate::kernels::Formula;

struct Langevin(Blocks);

/// On a multilinear formula the estimates are the differences, and the kernel is `mana`'s as it is.
pub(super) fn new(spec: &KernelSpec, walker: &Walker) -> Result<Box<dyn Move>> {
    let whole = Blocks::whole(walker, spec.encoding, spec.test());
    Ok(match Formula::needed_by(spec.sampler.name(), &walker.model)?.squares() {
        Some(_) => Box::new(Langevin(whole)),
        None => Box::new(whole),
    })
}

impl Move for Langevin {
    fn step(&mut self, walker: &mut Walker, _: Option<&mut Conditionals>) -> Result<()> {
        let Walker { model, target, state, kernel, isa, .. } = walker;
        let all = Variables::Run { first: 0, len: state.len() };
        let parts = (&mut Estimated(target, model) as _, &mut state[..], kernel, *isa);
        self.0.workspace.advance_on(parts, all, Then::MoveAndTest, None)
    }

    fn set_step_size(&mut self, walker: &mut Walker, alpha: f32) -> Result<()> {
        self.0.set_step_size(walker, alpha)
    }
}
