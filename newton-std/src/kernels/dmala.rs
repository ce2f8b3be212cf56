//! `dmala` and `dula`, the discrete Langevin proposal: `mana` and `una` on the gradient's estimates
//! (Zhang, Liu and Liu, 2022).

use newton_core::internal::{Conditionals, Test, Variables};

use super::estimated::Estimated;
use super::whole::Whole;
use super::{Move, Recipe, Walker};
use crate::model::Formula;
use crate::{Result, Sampler};

struct Langevin(Whole);

/// On a multilinear formula the estimates are the differences, and the kernel is `mana`'s as it is.
pub(super) fn new(recipe: &Recipe, walker: &Walker) -> Result<Box<dyn Move>> {
    let test = if recipe.sampler == Sampler::Dula { Test::Unadjusted } else { Test::Metropolis };
    let whole = Whole::new(walker, recipe.encoding, test);
    Ok(match Formula::needed_by(recipe.sampler, &*walker.target)?.squares() {
        Some(_) => Box::new(Langevin(whole)),
        None => Box::new(whole),
    })
}

impl Move for Langevin {
    fn step(&mut self, walker: &mut Walker, _: Option<&mut Conditionals>) -> Result<()> {
        let Walker { target, state, kernel, isa, .. } = walker;
        let all = Variables::Run { first: 0, len: state.len() };
        let parts = (&mut Estimated(&mut **target) as _, &mut state[..], kernel, *isa);
        self.0.workspace.advance_on(parts, all, true, None)
    }

    fn set_step_size(&mut self, walker: &mut Walker, alpha: f32) -> Result<()> {
        self.0.set_step_size(walker, alpha)
    }
}
