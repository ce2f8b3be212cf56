//! Kernels: each is a [`Move`] that takes a [`Walker`] one step.

#[cfg(test)]
mod baseline_tests;
mod blocks;
mod choice;
mod dmala;
mod dsvgd;
mod estimated;
pub(crate) mod exact;
mod exchange;
mod gwg;
mod lb;
mod outlined;
mod phased;
mod recipe;
mod relaxed;
mod rmala;
mod single;
pub(crate) mod sweep;
mod walker;
mod whole;
mod workspace;

use newton_core::internal::Conditionals;

pub(crate) use blocks::runs;
pub(crate) use choice::Choice;
pub(crate) use outlined::Outlined;
pub(crate) use recipe::{Knob, Recipe};
#[cfg(feature = "plots")]
pub(crate) use relaxed::normals;
pub(crate) use single::Single;
pub(crate) use walker::Walker;
pub(crate) use workspace::Workspace;

use crate::Result;

/// A Markov kernel for exp(β U), with the working memory of one chain.
///
/// Its random numbers, its counts and the log density are those of `walker.kernel`. Between steps
/// it may keep only what follows from the walker's state, or what [`save`](Self::save) returns.
pub(crate) trait Move: Send {
    /// Takes a step. A kernel whose recipe averages conditionals adds each variable's to `out`.
    fn step(&mut self, walker: &mut Walker, out: Option<&mut Conditionals>) -> Result<()>;

    /// Takes a valid value of the recipe's [`Knob`].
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

/// Runs `$body` with `$layout` as the core's binary or categorical layout.
macro_rules! with_layout {
    ($binary:expr, $layout:ident => $body:expr) => {
        if $binary {
            type $layout = $crate::kernels::Outlined<newton_core::internal::Binary>;
            $body
        } else {
            type $layout = $crate::kernels::Outlined<newton_core::internal::Categorical>;
            $body
        }
    };
}
pub(crate) use with_layout;
