//! The part of a chain that every kernel has.

use newton_core::internal::{Conditionals, Isa, Kernel, Random, Rule, Test, Variables};
use newton_core::{Change, Differences, Error as Fault, JumpRate, Target};

use crate::limits::SUM_ROUNDING;
use crate::model::Evaluator;
use crate::{Error, Reduced, Result};

/// Where a step adds each variable's conditional probabilities, if they are wanted.
pub(crate) type Sums<'a, 'b> = Option<&'a mut Conditionals<'b>>;

/// Runs of `size` variables that cover all `count`.
pub(super) fn runs(count: usize, size: usize) -> impl Iterator<Item = Variables<'static>> {
    let run = move |first| Variables::Run { first, len: size.min(count - first) };
    (0..count).step_by(size).map(run)
}

/// A state on a target, with its random numbers and its inverse temperature.
pub(crate) struct Walker {
    pub model: Reduced,
    pub target: Evaluator,
    pub state: Vec<u8>,
    /// Each variable's number of levels.
    pub levels: Vec<u16>,
    /// Holds the generator, and in `step` the counts and the log density U, which β never scales.
    pub kernel: Kernel,
    pub isa: Isa,
    beta: f64,
    is_soft: bool,
}

impl Walker {
    /// A walker that has yet to [`start`](Self::start).
    pub(crate) fn new(model: &Reduced, isa: Isa, random: Random) -> Self {
        let mut kernel = Kernel::new(Rule::jump(JumpRate::DEFAULT), Test::Metropolis);
        kernel.random = random;
        let shape = model.shape();
        let levels: Vec<_> = (0..shape.variables()).map(|i| shape.levels(i) as u16).collect();
        Self {
            model: model.clone(),
            target: model.evaluator(isa),
            state: vec![0; levels.len()],
            levels,
            kernel,
            isa,
            beta: 1.0,
            is_soft: false,
        }
    }

    pub(crate) fn start(&mut self, state: &[u8]) -> Result<()> {
        self.state.copy_from_slice(state);
        Ok(self.kernel.start(&mut self.target, state)?)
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

    /// See [`Density::soften`](crate::model::Density::soften).
    pub(crate) fn soften(&mut self, soft: bool) {
        self.is_soft = soft;
        self.target.density.soften(soft);
    }

    pub(super) fn is_soft(&self) -> bool {
        self.is_soft
    }

    /// Takes a state that was drawn exactly, as an accepted proposal. The target's caches and the log
    /// density stay behind.
    pub(super) fn jump_to(&mut self, state: Vec<u8>) {
        let step = &mut self.kernel.step;
        step.changed +=
            state.iter().zip(&self.state).filter(|(new, old)| new != old).count() as u64;
        (step.proposals, step.accepted) = (step.proposals + 1, step.accepted + 1);
        self.state = state;
    }

    /// Does `work` for the sake of what it asks the target, and puts everything back.
    pub(super) fn rehearse(&mut self, work: impl FnOnce(&mut Self) -> Result<()>) -> Result<()> {
        let (kernel, state) = (self.kernel.clone(), self.state.clone());
        let outcome = work(self);
        self.kernel = kernel;
        for (variable, level) in state.into_iter().enumerate() {
            if self.state[variable] != level {
                self.target.set(&mut self.state, variable, level);
            }
        }
        outcome
    }

    /// Computes the log density afresh.
    pub(crate) fn refresh(&mut self) -> Result<()> {
        self.kernel.forget();
        self.kernel.step.log_density = Fault::check(self.target.log_density(&self.state))?;
        Ok(())
    }

    /// Calls `visit` with each variable and its difference at every level. Several variables share
    /// a request, so the differences do not show what `visit` changed just before.
    pub(crate) fn survey(
        &mut self,
        mut visit: impl FnMut(&mut Self, usize, &[f32]) -> Result<()>,
    ) -> Result<()> {
        /// The variables in a request, and the differences in one to the user's code, which may be slow.
        const TOGETHER: usize = 32;
        const DIFFERENCES_TOGETHER: usize = 64;
        let mut together = TOGETHER;
        if self.model.calls_user() {
            let most_levels = self.levels.iter().max().map_or(2, |&levels| usize::from(levels));
            together = (DIFFERENCES_TOGETHER / (most_levels - 1)).clamp(1, TOGETHER);
        }
        let (mut table, mut tops, mut line) = (Vec::new(), Vec::new(), Vec::new());
        self.kernel.forget();
        for block in runs(self.state.len(), together) {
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
                // It may no longer be an improvement, after the changes made before it.
                let change = Change::new(variable, walker.state[variable], level as u8);
                improved |= walker.improve(&[change])?;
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
            let least = SUM_ROUNDING * walker.log_density().abs();
            let costs = gains.iter().map(|gain| f64::from(gain.abs()));
            let costs = costs.filter(|&cost| cost > least && cost.is_finite());
            barriers.extend(costs.reduce(f64::min));
            Ok(())
        })?;
        Ok(barriers)
    }

    /// Makes `changes`, and keeps them if they raise the log density.
    pub(super) fn improve(&mut self, changes: &[Change]) -> Result<bool> {
        self.attempt(changes, |walker, after| Ok(after > walker.log_density()))
    }

    /// Makes `changes`, and keeps them if `test` holds of the new log density, which is finite.
    /// The walker's own log density is still the old one when `test` sees it.
    pub(super) fn attempt(
        &mut self,
        changes: &[Change],
        test: impl FnOnce(&mut Walker, f64) -> Result<bool>,
    ) -> Result<bool> {
        let before = self.log_density();
        self.kernel.step.evaluations += 1;
        let after = Fault::check(self.target.apply(&mut self.state, before, changes));
        let kept = after.map_err(Error::from).and_then(|after| {
            Ok((after > f64::NEG_INFINITY && test(self, after)?).then_some(after))
        });
        if let Ok(Some(after)) = kept {
            self.kernel.step.log_density = after;
            self.kernel.step.changed += changes.len() as u64;
        } else {
            self.target.undo(&mut self.state, changes);
        }
        kept.map(|kept| kept.is_some())
    }
}
