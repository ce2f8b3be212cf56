//! What kernels may ask of a model beyond the core's [`Target`].

use std::sync::Arc;

use newton_core::internal::{Isa, Random};
use newton_core::{Differences, Target};

use super::budget::{Budget, exchanges_by_flips};
use super::colouring::Colouring;
use super::facility::Problem;
use super::pairwise::Tables;
use super::{Clamp, Formula};
use crate::{Error, Result};

/// What a difference costs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Access {
    /// A share of [`Density::work`].
    Incremental,
    /// An evaluation of the user's code, which may take any time.
    Opaque,
    /// The same, but a batch of evaluations costs little more than one.
    Batched,
}

/// A target whose type is erased, with what is known of its structure.
///
/// A cache must depend on the state alone and not on the path to it: a resumed chain rebuilds its
/// cache, and has to go on bit for bit as if it had never stopped.
pub(crate) trait Density: Target<Error = Error> + Send + Sync {
    /// A copy for one chain, with its own caches and the same tables.
    fn fork(&self, isa: Isa) -> Box<dyn Density>;

    /// Roughly how many operations one pass over all differences takes.
    fn work(&self) -> u64;

    fn access(&self) -> Access {
        Access::Incremental
    }

    /// The log density of each of `states`, which stand end to end.
    fn log_densities(&mut self, states: &[u8], out: &mut [f64]) -> Result<()> {
        for (state, out) in states.chunks(self.shape().variables().max(1)).zip(out) {
            *out = self.log_density(state)?;
        }
        Ok(())
    }

    /// The tables, if the variables are binary and interact in pairs.
    fn pairwise(&self) -> Option<&Tables> {
        None
    }

    /// The log density as a formula with a gradient, if it has one.
    fn formula(&self) -> Option<Formula<'_>> {
        let facility = || self.facility().filter(|_| self.budget().is_none()).map(Arc::as_ref);
        self.pairwise().map(Formula::Quadratic).or_else(|| facility().map(Formula::Facility))
    }

    /// Sets of variables that do not interact, if the model knows its graph.
    fn colouring(&self) -> Option<Colouring> {
        None
    }

    /// The density of the free variables, if the model can fold the fixed ones into its tables.
    fn conditioned(&self, _clamp: &Clamp) -> Result<Option<Box<dyn Density>>> {
        Ok(None)
    }

    /// Turns a forbidden start into an allowed one nearby, if the model knows how.
    fn repair(&self, _state: &mut [u8], _random: &mut Random) -> Result<()> {
        Ok(())
    }

    /// Whether [`soften`](Self::soften) does anything.
    fn can_soften(&self) -> bool {
        false
    }

    /// Replaces hard constraints by a finite penalty, or restores them. Allowed states keep their
    /// log density, so a hot rung can cross between them and still swap with the cold one.
    fn soften(&mut self, _soft: bool) {}

    /// A random state to start from, if the model has a better one than a uniform draw.
    fn start(&self, _random: &mut Random) -> Option<Vec<u8>> {
        None
    }

    /// The count or the cost limit outside which the log density is −∞.
    fn budget(&self) -> Option<&Budget> {
        None
    }

    /// [`differences`](Target::differences) as they would be without the budget.
    fn unbudgeted_differences(
        &mut self,
        state: &mut [u8],
        log_density: f64,
        out: &mut Differences<'_>,
    ) -> Result<()> {
        self.differences(state, log_density, out)
    }

    /// If the state is a subset whose members are worth exchanging for outsiders, the level of
    /// the variables that [`exchanges`](Self::exchanges) is asked about. Under a budget it
    /// defaults to 1.
    fn pivot(&self) -> Option<u8> {
        None
    }

    /// The difference for flipping both `variable`, which is at the pivot's level, and each of
    /// `partners`, which are at the other.
    fn exchanges(
        &mut self,
        state: &mut [u8],
        log_density: f64,
        variable: usize,
        partners: &[u32],
        out: &mut [f64],
    ) -> Result<()> {
        exchanges_by_flips(self, state, log_density, variable, partners, out)
    }

    /// The facility location problem that this is, if the variables are all its sites.
    fn facility(&self) -> Option<&Arc<Problem>> {
        None
    }
}
