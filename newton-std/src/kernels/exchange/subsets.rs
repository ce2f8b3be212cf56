//! What the exchange kernels share.

use newton_core::Change;

pub(super) fn flip(state: &[u8], variable: u32) -> Change {
    let level = state[variable as usize];
    Change::new(variable as usize, level, level ^ 1)
}

/// Lists the variables at each level.
pub(super) fn split(state: &[u8], levels: &mut [Vec<u32>; 2]) {
    levels.iter_mut().for_each(Vec::clear);
    for (variable, &level) in state.iter().enumerate() {
        levels[usize::from(level)].push(variable as u32);
    }
}
