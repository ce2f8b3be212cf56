//! What every kernel for one chain can do.

use newton_core::Target;
use newton_core::internal::Site;

use super::single::Single;
use super::walker::{Sums, Walker};
use crate::Result;

/// A Markov kernel for exp(β U), with the working memory of one chain.
///
/// Its random numbers, its counts and the log density are those of `walker.kernel`. Between steps
/// it may keep only what follows from the walker's state, or what [`save`](Self::save) returns.
pub(crate) trait Move: Send {
    /// Takes a step. A kernel that averages conditionals adds each variable's to `out`.
    fn step(&mut self, walker: &mut Walker, out: Sums) -> Result<()>;

    /// Begins a `turn` of a step that shares batches, or returns false if the step has no more. It
    /// asks the target about the states that the turn will need, and must not heed the answers.
    fn ask(&mut self, _walker: &mut Walker, turn: usize) -> Result<bool> {
        Ok(turn == 0)
    }

    /// Takes that turn. All turns together make a [`step`](Self::step).
    fn act(&mut self, walker: &mut Walker, _turn: usize, out: Sums) -> Result<()> {
        self.step(walker, out)
    }

    /// Takes a valid step size.
    fn set_step_size(&mut self, _walker: &mut Walker, _step_size: f32) -> Result<()> {
        Ok(())
    }

    /// Catches up with a walker whose state or target something else has changed.
    fn restart(&mut self, _walker: &mut Walker) -> Result<()> {
        Ok(())
    }

    /// One pass of simple moves that cannot stick, for the start of warm-up.
    fn settle(&mut self, walker: &mut Walker) -> Result<()> {
        Single::gibbs().step(walker, None)?;
        self.restart(walker)
    }

    /// Makes each small move that raises the log density, and says whether there was one.
    fn descend(&mut self, walker: &mut Walker) -> Result<bool> {
        let improved = walker.descend()?;
        self.restart(walker).map(|()| improved)
    }

    /// At a local optimum, what each variable's cheapest move costs, where that is above 0 and
    /// finite. Annealing takes its temperatures from these.
    fn barriers(&mut self, walker: &mut Walker) -> Result<Vec<f64>> {
        walker.barriers()
    }

    /// What a checkpoint must hold beside the walker.
    fn save(&self) -> Vec<f64> {
        Vec::new()
    }

    /// Goes on from what was saved, after a [`restart`](Self::restart).
    fn restore(&mut self, _walker: &mut Walker, _saved: &[f64]) -> Result<()> {
        Ok(())
    }
}

impl Move for Single {
    fn step(&mut self, walker: &mut Walker, mut out: Sums) -> Result<()> {
        let Walker { target, state, kernel, levels, .. } = walker;
        kernel.forget();
        for (variable, &levels) in levels.iter().enumerate() {
            self.visit(kernel, target, state, (variable, levels.into()), out.as_deref_mut())?;
        }
        Ok(())
    }

    fn ask(&mut self, walker: &mut Walker, variable: usize) -> Result<bool> {
        let Some(&levels) = walker.levels.get(variable) else { return Ok(false) };
        let present = walker.state[variable];
        for level in (0..levels).map(|level| level as u8).filter(|&level| level != present) {
            walker.target.difference(&mut walker.state, 0.0, variable, level)?;
        }
        Ok(true)
    }

    fn act(&mut self, walker: &mut Walker, variable: usize, out: Sums) -> Result<()> {
        let Walker { target, state, kernel, levels, .. } = walker;
        let before = state[variable];
        self.visit(kernel, target, state, (variable, levels[variable].into()), out)?;
        if state[variable] != before {
            // The target's own answer, which a running sum would round.
            kernel.step.log_density = target.density.log_density(state)?;
        }
        Ok(())
    }

    fn set_step_size(&mut self, _: &mut Walker, tau: f32) -> Result<()> {
        if let Site::Jump(rate) = &mut self.site {
            *rate = tau;
        }
        Ok(())
    }
}
