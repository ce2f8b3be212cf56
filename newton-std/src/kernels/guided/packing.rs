//! Annealing of a packing, such as an independent set. A chosen item leaves, or another comes in and
//! pushes its rivals out. Each such move's gain is known without a look at any constraint.

use std::sync::Arc;

use newton_core::internal::Conditionals;

use super::conflicts::Conflicts;
use super::record::{Record, passes};
use crate::Result;
use crate::kernels::{Move, Walker};

/// The moves that a step tries for each variable.
const PASSES: usize = 4;

pub(super) struct Packing {
    conflicts: Arc<Conflicts>,
    state: Vec<u8>,
    log_density: f64,
    /// What each variable's move gains.
    moves: Vec<f64>,
    record: Record,
}

impl Packing {
    pub(super) fn new(conflicts: Arc<Conflicts>) -> Self {
        let (state, moves, record) = Default::default();
        Self { conflicts, state, log_density: 0.0, moves, record }
    }

    /// Returns whether it set a record.
    fn sweep(&mut self, walker: &mut Walker, beta: f64) -> bool {
        let Self { conflicts, state, log_density, moves, record } = self;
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
            record.offer(*log_density, state);
        }
        record.show(walker, Some((*log_density, state)))
    }

    fn go_to_record(&mut self) {
        let Self { conflicts, state, moves, record, .. } = self;
        (*state, *moves) = (vec![0; record.state.len()], conflicts.gains.clone());
        for variable in (0..record.state.len()).filter(|&i| record.state[i] == 1) {
            flip(conflicts, state, moves, variable);
        }
        self.log_density = record.log_density;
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

impl Move for Packing {
    fn step(&mut self, walker: &mut Walker, _: Option<&mut Conditionals>) -> Result<()> {
        self.sweep(walker, walker.beta());
        Ok(())
    }

    fn restart(&mut self, walker: &mut Walker) -> Result<()> {
        self.record = Record::of(walker);
        self.go_to_record();
        Ok(())
    }

    fn settle(&mut self, _: &mut Walker) -> Result<()> {
        Ok(())
    }

    fn descend(&mut self, walker: &mut Walker) -> Result<bool> {
        self.go_to_record();
        Ok(self.sweep(walker, f64::MAX))
    }

    /// Moves that cost more than any one item gains play no part.
    fn barriers(&mut self, _: &mut Walker) -> Result<Vec<f64>> {
        let most = self.conflicts.gains.iter().copied().fold(0.0, f64::max);
        let costs = self.moves.iter().map(|gain| gain.abs()).filter(|&cost| cost <= most);
        Ok(self.record.real_costs(costs.collect()))
    }
}
