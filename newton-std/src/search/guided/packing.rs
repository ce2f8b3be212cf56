//! Annealing of a packing, such as an independent set. A chosen item leaves, or another comes in and
//! pushes its rivals out. Each such move's gain is known without a look at any constraint.

use std::sync::Arc;

use super::kernel::{BestOfRun, Sweeper, passes};
use crate::Result;
use crate::kernels::Walker;
use crate::presolve::Conflicts;

/// The moves that a sweep tries for each variable.
const PASSES: usize = 4;

pub(super) struct Packing {
    conflicts: Arc<Conflicts>,
    state: Vec<u8>,
    log_density: f64,
    /// What each variable's move gains.
    moves: Vec<f64>,
}

impl Packing {
    pub(super) fn new(conflicts: Arc<Conflicts>) -> Self {
        Self { conflicts, state: Vec::new(), log_density: 0.0, moves: Vec::new() }
    }
}

/// Flips a variable none of whose rivals is 1.
#[inline]
fn flip(conflicts: &Conflicts, state: &mut [u8], moves: &mut [f64], variable: usize) {
    state[variable] ^= 1;
    let back = conflicts.gains[variable] * (1.0 - 2.0 * f64::from(state[variable]));
    moves[variable] = back;
    conflicts.rivals[variable].iter().for_each(|&rival| moves[rival as usize] += back);
}

impl Sweeper for Packing {
    fn load(&mut self, _: &mut Walker, best: &BestOfRun) -> Result<()> {
        let Self { conflicts, state, moves, log_density } = self;
        *state = vec![0; best.state.len()];
        (*moves, *log_density) = (conflicts.gains.clone(), best.log_density);
        for variable in (0..best.state.len()).filter(|&i| best.state[i] == 1) {
            flip(conflicts, state, moves, variable);
        }
        Ok(())
    }

    fn sweep(&mut self, walker: &mut Walker, beta: f64, best: &mut BestOfRun) -> Result<()> {
        let Self { conflicts, state, log_density, moves } = self;
        let random = &mut walker.kernel.random;
        for _ in 0..PASSES * state.len() {
            let variable = random.below(state.len());
            let gain = moves[variable];
            if !passes(beta * gain, random) {
                continue;
            }
            for &rival in &conflicts.rivals[variable] {
                if state[rival as usize] == 1 {
                    flip(conflicts, state, moves, rival as usize);
                }
            }
            flip(conflicts, state, moves, variable);
            *log_density += gain;
            best.offer(*log_density, state);
        }
        Ok(())
    }

    fn present(&self) -> Option<(f64, &[u8])> {
        Some((self.log_density, &self.state))
    }

    /// Moves that cost more than any one item gains play no part.
    fn costs(&mut self, _: &mut Walker) -> Result<Vec<f64>> {
        let most = self.conflicts.gains.iter().copied().fold(0.0, f64::max);
        Ok(self.moves.iter().map(|gain| gain.abs()).filter(|&cost| cost <= most).collect())
    }
}
