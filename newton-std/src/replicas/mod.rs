//! Replicas that one worker steps together. A replica is one chain at one temperature.
//!
//! They may each have a kernel of their own, fill the lanes of vectors, or share round trips to a
//! batched target. None of that changes a replica's draws.

mod batched;
mod lanes;
mod separate;

use newton_core::Step;
use newton_core::internal::{Isa, LANES, Random};

use crate::kernels::Recipe;
use crate::model::Density;
use crate::stats::Columns;
use crate::{Result, Sampler};

/// All that a replica needs to go on.
#[derive(Clone, Debug)]
pub(crate) struct Saved {
    pub state: Vec<u8>,
    pub log_density: f64,
    pub random: Random,
    /// See [`Move::save`](crate::kernels::Move::save).
    pub extra: Vec<f64>,
}

/// What a set of replicas is made from. Replica `c * rungs + r` starts as chain `c` at rung `r`.
pub(crate) struct Parts<'a> {
    pub density: &'a std::sync::Arc<dyn Density>,
    pub recipe: &'a Recipe,
    pub isa: Isa,
    pub randoms: Vec<Random>,
    pub rungs: usize,
    /// The layout of each chain's tallies, or `None` to anneal, which keeps none.
    pub columns: Option<&'a Columns>,
}

pub(crate) trait Replicas: Send {
    /// Puts each replica at the state that `start` gives for it, from its own generator.
    fn start(&mut self, start: &mut Start<'_>) -> Result<()>;

    /// Puts the replicas at any states that are far apart.
    fn scatter(&mut self) -> Result<()> {
        self.start(&mut |replica, density, random| crate::starts::find(density, replica, random))
    }

    /// Steps every replica, and writes what each did. `watched` is empty, or names for each chain
    /// the replica that is to add to its tallies.
    fn step(&mut self, watched: &[usize], steps: &mut [Step]) -> Result<()>;

    /// See [`Move::settle`](crate::kernels::Move::settle).
    fn settle(&mut self) -> Result<()>;

    /// See [`Move::descend`](crate::kernels::Move::descend).
    fn descend(&mut self) -> Result<bool>;

    /// Computes the log densities afresh, before running sums can drift.
    fn refresh(&mut self) -> Result<()>;

    fn set_step_size(&mut self, step_size: f32) -> Result<()>;

    fn set_beta(&mut self, replica: usize, beta: f64);

    /// See [`Density::soften`].
    fn soften(&mut self, _replica: usize, _soft: bool) -> Result<()> {
        Ok(())
    }

    /// Whether a softened replica breaks no hard constraint.
    fn is_allowed(&mut self, _replica: usize) -> Result<bool> {
        Ok(true)
    }

    fn log_density(&self, replica: usize) -> f64;

    fn state(&self, replica: usize) -> Vec<u8>;

    /// Lends a chain's tallies: a count for each column, then the sum of its conditional
    /// probabilities.
    fn with_tallies(&mut self, chain: usize, visit: &mut dyn FnMut(&mut [f32]));

    fn save(&self, replica: usize) -> Saved;

    fn restore(&mut self, replica: usize, saved: &Saved, soft: bool) -> Result<()>;
}

/// Gives a replica's first state.
pub(crate) type Start<'a> = dyn FnMut(usize, &mut dyn Density, &mut Random) -> Result<Vec<u8>> + 'a;

impl Parts<'_> {
    /// Replicas that have yet to start.
    pub(crate) fn build(self) -> Result<Box<dyn Replicas>> {
        Ok(if self.recipe.sampler == Sampler::Sweep {
            Box::new(lanes::Lanes::new(self)?)
        } else if batched::suits(&**self.density, self.recipe) {
            Box::new(batched::Batched::new(self)?)
        } else {
            Box::new(separate::Separate::new(self)?)
        })
    }

    fn tallies(&self) -> Vec<Vec<f32>> {
        let tally = |columns: &Columns| vec![0.0; 2 * columns.width()];
        self.columns
            .map_or(Vec::new(), |columns| vec![tally(columns); self.randoms.len() / self.rungs])
    }
}

/// How many of `chains` one worker should take together.
pub(crate) fn share(density: &dyn Density, recipe: &Recipe, chains: usize, rungs: usize) -> usize {
    if recipe.sampler == Sampler::Sweep && rungs == 1 {
        LANES
    } else if batched::suits(density, recipe) {
        chains.div_ceil(rayon::current_num_threads())
    } else {
        1
    }
}
