//! `dmala` and `dula`, the discrete Langevin proposal: `mana` and `una` on the gradient's estimates
//! (Zhang, Liu and Liu, 2022).

use super::blocks::Blocks;
use super::spec::KernelSpec;
use super::walker::Walker;
use crate::Result;
use crate::kernels::Formula;

/// On a multilinear formula the estimates are the differences, and the kernel is `mana`'s as it is.
pub(super) fn new(spec: &KernelSpec, walker: &Walker) -> Result<Blocks> {
    let formula = Formula::needed_by(spec.sampler.name(), &walker.model)?;
    let mut whole = Blocks::whole(walker, spec.encoding, spec.test());
    whole.workspace.estimated = formula.squares().is_some();
    Ok(whole)
}
