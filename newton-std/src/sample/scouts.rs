//! Picks starts in different modes.
//!
//! Four chains from random states fall into the same one of two modes in every eighth run, and
//! then agree on a wrong answer. So many short chains descend first, and the real ones start where
//! those ended farthest apart.

use super::chains::Setup;
use crate::kernels::{Recipe, Walker};
use crate::model::Access;
use crate::random::{Purpose, stream};
use crate::{Result, Sampler, starts};

const SCOUTS: usize = 24;
const SWEEPS: usize = 6;

/// Starts for the first chains, or none if the model is too dear to scout.
pub(super) fn far_apart(setup: &Setup) -> Result<Vec<Vec<u8>>> {
    if setup.density.access() != Access::Incremental || setup.density.work() > 1 << 16 {
        return Ok(Vec::new());
    }
    let mut walker =
        Walker::new(&*setup.density, setup.isa, stream(setup.seed, Purpose::Scout, 0, 0));
    let mut mover = Recipe::new(Sampler::Gibbs).mover(&mut walker)?;
    walker.set_beta(setup.beta);
    let mut scout = |number| {
        let state = starts::find(&mut *walker.target, number, &mut walker.kernel.random)?;
        walker.start(&state)?;
        mover.restart(&mut walker)?;
        (0..SWEEPS).try_for_each(|_| mover.step(&mut walker, None))?;
        Ok(walker.state.clone())
    };
    let mut states = (0..SCOUTS).map(&mut scout).collect::<Result<Vec<_>>>()?;

    let distance = |a: &[u8], b: &[u8]| a.iter().zip(b).filter(|(x, y)| x != y).count();
    for chosen in 1..SCOUTS / 3 {
        let nearest =
            |&place: &usize| states[..chosen].iter().map(|one| distance(one, &states[place])).min();
        let farthest = (chosen..SCOUTS).max_by_key(nearest).unwrap_or(chosen);
        states.swap(chosen, farthest);
    }
    states.truncate(SCOUTS / 3);
    Ok(states)
}
