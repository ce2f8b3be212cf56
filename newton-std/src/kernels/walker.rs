//! The part of a chain that every kernel has.

use newton_core::internal::{Isa, Kernel, Random, Rule, Test};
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

    /// Computes the log density afresh.
    pub(crate) fn refresh(&mut self) -> Result<()> {
        self.kernel.forget();
        self.kernel.step.log_density =
            newton_core::Error::check(self.target.log_density(&self.state))?;
        Ok(())
    }

    /// Calls `visit` with each variable and its difference at every level. Several variables share
    /// a request, so the differences do not show what `visit` changed just before.
    pub(crate) fn survey(
        &mut self,
        mut visit: impl FnMut(&mut Self, usize, &[f32]) -> Result<()>,
    ) -> Result<()> {
        const TOGETHER: usize = 32;
        let (mut table, mut tops, mut line) = (Vec::new(), Vec::new(), Vec::new());
        self.kernel.forget();
        for block in super::runs(self.state.len(), TOGETHER) {
            let (first, len) = (block.get(0), block.count());
            tops.clear();
            tops.extend(self.levels[first..][..len].iter().map(|levels| (levels - 1) as u8));
            table.resize(len * (usize::from(*tops.iter().max().unwrap_or(&0)) + 1), 0.0);
            let mut request = Differences::of_levels(block, &tops, &mut table);
            self.target.differences(&mut self.state, self.kernel.step.log_density, &mut request)?;
            for (slot, &top) in tops.iter().enumerate() {
                self.kernel.step.evaluations += u64::from(top);
                line.clear();
                line.extend(table[slot..].iter().step_by(len).take(usize::from(top) + 1));
                visit(self, first + slot, &line)?;
            }
        }
        Ok(())
    }

    /// Moves each variable that has a better level to its best, and says whether any had.
    pub(crate) fn descend(&mut self) -> Result<bool> {
        let mut improved = false;
        self.survey(|walker, variable, gains| {
            let best = (0..gains.len()).max_by(|&a, &b| gains[a].total_cmp(&gains[b]));
            if let Some(level) = best.filter(|&level| gains[level] > 0.0) {
                improved |= walker.try_change(variable, level as u8)?;
            }
            Ok(())
        })?;
        Ok(improved)
    }

    /// What each variable's cheapest change costs, leaving out those that are free or forbidden.
    pub(crate) fn barriers(&mut self) -> Result<Vec<f64>> {
        let mut barriers = Vec::new();
        self.survey(|walker, _, gains| {
            // Anything less is rounding.
            let least = 1e-13 * walker.log_density().abs();
            let costs = gains.iter().map(|gain| f64::from(gain.abs()));
            barriers
                .extend(costs.filter(|&cost| cost > least && cost.is_finite()).reduce(f64::min));

            Ok(())
        })?;
        Ok(barriers)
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
