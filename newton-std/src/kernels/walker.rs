//! The part of a chain that every kernel has.

use newton_core::internal::{Isa, Kernel, Random, Rule, Test, Variables};
use newton_core::{Change, Differences, JumpRate};

use crate::Result;
use crate::model::Density;

/// A state on a target, with its random numbers and its inverse temperature.
pub(crate) struct Walker {
    pub target: Box<dyn Density>,
    pub state: Vec<u8>,
    /// Each variable's number of levels.
    pub levels: Vec<u16>,
    /// Holds the generator, and in `step` the counts and the log density U, which β never scales.
    pub kernel: Kernel,
    pub isa: Isa,
    beta: f64,
}

impl Walker {
    /// A walker that has yet to [`start`](Self::start).
    pub(crate) fn new(density: &dyn Density, isa: Isa, random: Random) -> Self {
        let mut kernel = Kernel::new(Rule::jump(JumpRate::DEFAULT), Test::Metropolis);
        kernel.random = random;
        let shape = density.shape();
        let levels: Vec<_> = (0..shape.variables()).map(|i| shape.levels(i) as u16).collect();
        Self {
            target: density.fork(isa),
            state: vec![0; levels.len()],
            levels,
            kernel,
            isa,
            beta: 1.0,
        }
    }

    pub(crate) fn start(&mut self, state: &[u8]) -> Result<()> {
        self.state.copy_from_slice(state);
        Ok(self.kernel.start(&mut *self.target, state)?)
    }

    pub(crate) fn log_density(&self) -> f64 {
        self.kernel.step.log_density
    }

    pub(crate) fn beta(&self) -> f64 {
        self.beta
    }

    pub(crate) fn set_beta(&mut self, beta: f64) {
        self.beta = beta;
        self.kernel.set_beta(beta);
    }

    /// Moves each variable that has a better level to its best, and says whether any had.
    pub(crate) fn descend(&mut self) -> Result<bool> {
        // One request covers several variables: for a batched target it is one round trip.
        const TOGETHER: usize = 32;
        let (mut improved, mut table) = (false, Vec::new());
        for first in (0..self.state.len()).step_by(TOGETHER) {
            let len = TOGETHER.min(self.state.len() - first);
            let tops = Vec::from_iter(self.levels[first..][..len].iter().map(|n| (n - 1) as u8));
            table.clear();
            table.resize(len * (usize::from(*tops.iter().max().unwrap_or(&0)) + 1), 0.0);
            let mut request =
                Differences::of_levels(Variables::Run { first, len }, &tops, &mut table);
            self.target.differences(&mut self.state, self.kernel.step.log_density, &mut request)?;
            self.kernel.step.evaluations += tops.iter().map(|&top| u64::from(top)).sum::<u64>();
            for (slot, &top) in tops.iter().enumerate() {
                let gain = |level: u8| table[usize::from(level) * len + slot];
                let best = (0..=top).max_by(|&a, &b| gain(a).total_cmp(&gain(b))).unwrap_or(0);
                if gain(best) > 0.0 {
                    improved |= self.try_change(first + slot, best)?;
                }
            }
        }
        self.kernel.forget();
        Ok(improved)
    }

    /// Keeps a change only if it is still an improvement after those made before it.
    fn try_change(&mut self, variable: usize, level: u8) -> Result<bool> {
        let (changes, before) =
            ([Change::new(variable, self.state[variable], level)], self.log_density());
        self.kernel.step.evaluations += 1;
        let after =
            newton_core::Error::check(self.target.apply(&mut self.state, before, &changes))?;
        if after > before {
            self.kernel.step.log_density = after;
        } else {
            self.target.undo(&mut self.state, &changes);
        }
        Ok(after > before)
    }
}
