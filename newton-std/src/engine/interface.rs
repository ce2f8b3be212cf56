//! What every engine can do with its replicas.

use newton_core::Step;
use newton_core::internal::{Isa, Random};

use crate::kernels::KernelSpec;
use crate::stats::Columns;
use crate::{Reduced, Result};

/// All that a replica needs to go on.
#[derive(Clone, Debug)]
pub(crate) struct Saved {
    pub state: Vec<u8>,
    pub log_density: f64,
    pub random: Random,
    /// See [`Move::save`](crate::kernels::Move::save).
    pub extra: Vec<f64>,
}

/// What an engine is made from. Replica `c * rungs + r` starts as chain `c` at rung `r`.
pub(crate) struct Parts<'a> {
    pub model: &'a Reduced,
    pub spec: &'a KernelSpec,
    pub isa: Isa,
    pub randoms: Vec<Random>,
    pub rungs: usize,
    /// The layout of each chain's tallies, or `None` to anneal, which keeps none.
    pub columns: Option<&'a Columns>,
}

pub(crate) trait Engine: Send {
    /// Puts each replica at the state that `start` gives for it, from its own generator.
    fn start(&mut self, start: &mut Start<'_>) -> Result<()>;

    /// Puts the replicas at any states that are far apart, if need be those that `start` gives.
    fn scatter(&mut self, start: &mut Start<'_>) -> Result<()> {
        self.start(start)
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

    /// See [`Density::soften`](crate::model::Density::soften).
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
pub(crate) type Start<'a> = dyn FnMut(usize, &mut Random) -> Result<Vec<u8>> + 'a;

impl Parts<'_> {
    pub(super) fn tallies(&self) -> Vec<Vec<f32>> {
        let Some(columns) = self.columns else { return Vec::new() };
        vec![vec![0.0; 2 * columns.width()]; self.randoms.len() / self.rungs]
    }
}
