//! From what the user asked for, and the model's structure, to a first [`Recipe`].

use std::sync::Arc;

use newton_core::Encoding;

use super::sweep::Graph;
use super::{Knob, Recipe};
use crate::model::{Access, Density};
use crate::{Error, Result, Sampler};

/// Beyond this `auto` samples with four chains of `block`, whose statistics take a quarter of the
/// memory of sixteen lanes.
const MOST_IN_LANES: usize = 250_000;

/// Large enough to hide a block's overhead, and small enough for the first-level cache.
const COLOURED_BLOCK: usize = 256;

/// The most bytes of states that a chain puts in one batch, unless the user asks for more.
const BATCH_BYTES: u64 = 1 << 23;

/// The user's settings for the kernel.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Choice {
    pub sampler: Sampler,
    pub step_size: Option<f64>,
    pub block_size: Option<usize>,
    pub encoding: Option<Encoding>,
    pub particles: Option<usize>,
}

impl Choice {
    /// Refuses settings that cannot be used, and returns warnings about doubtful ones.
    pub(crate) fn check(&self) -> Result<Vec<String>> {
        let (sampler, knob) = (self.sampler, Knob::of(self.sampler));
        if let Some(step_size) = self.step_size {
            knob.unwrap_or(Knob::Alpha).check(step_size)?;
            if sampler == Sampler::Auto {
                return Err(Error::input(
                    "`auto` tunes its own step size; with --step-size, name a --sampler such as mana",
                ));
            }
        }
        if self.block_size == Some(0) {
            return Err(Error::input("--block-size must be at least 1"));
        }
        let unused = [
            ("--step-size", self.step_size.is_some() && knob.is_none()),
            ("--block-size", self.block_size.is_some() && sampler != Sampler::Block),
            ("--particles", self.particles.is_some() && sampler != Sampler::Dsvgd),
            ("--encoding", self.encoding.is_some() && !sampler.has_encoding()),
        ];
        let unused = unused.into_iter().filter(|flag| flag.1);
        Ok(unused.map(|(flag, _)| format!("{flag} has no effect on `{sampler}`")).collect())
    }

    /// The recipe to sample exp(`beta` U) with or, without a `beta`, to anneal with.
    pub(crate) fn recipe(&self, density: &dyn Density, beta: Option<f64>) -> Result<Recipe> {
        let (sampler, variables) = (self.resolve(density, beta), density.shape().variables());
        let mut recipe = Recipe::new(sampler);
        if let Some((knob, step_size)) = Knob::of(sampler).zip(self.step_size) {
            recipe.step_size = knob.check(step_size)?;
        }
        recipe.encoding = self.encoding.filter(|_| self.sampler.has_encoding()).unwrap_or_default();
        recipe.particles = self.particles.unwrap_or(recipe.particles);
        recipe.exchanges = self.sampler == Sampler::Auto && beta.is_none();
        let is_facility = density.pivot().is_some() && density.budget().is_none();
        recipe.phased = self.sampler == Sampler::Auto && beta.is_some() && is_facility;
        let given = self.block_size.filter(|_| self.sampler == Sampler::Block);
        let coloured =
            sampler == Sampler::Block && given.is_none_or(|size| size > 1 && size < variables);
        recipe.prepare(density, coloured)?;
        // A vector that is mostly empty is slower than single variables.
        recipe.colouring.take_if(|c| given.is_none() && variables < 6 * c.colours().len());
        recipe.block_size = match given {
            Some(size) => size,
            None if recipe.colouring.is_some() => COLOURED_BLOCK,
            None if density.access() == Access::Batched => {
                (variables as u64 * BATCH_BYTES / density.work().max(1)).max(1) as usize
            }
            None => 1,
        }
        .min(variables.max(1));
        Ok(recipe)
    }

    fn resolve(&self, density: &dyn Density, beta: Option<f64>) -> Sampler {
        let suits_lanes = |tables| match beta {
            Some(beta) => {
                density.shape().variables() <= MOST_IN_LANES && Graph::is_precise(tables, beta)
            }
            None => true,
        };
        match self.sampler {
            Sampler::Auto if density.pairwise().is_some_and(suits_lanes) => Sampler::Sweep,
            Sampler::Auto
                if density.access() == Access::Batched && density.work() <= BATCH_BYTES =>
            {
                Sampler::Mana
            }
            Sampler::Auto => Sampler::Block,
            named => named,
        }
    }
}

impl Recipe {
    /// Builds what the kernel's replicas share: for `sweep` its graph, and if `coloured` the
    /// model's colouring, should it have one.
    pub(crate) fn prepare(&mut self, density: &dyn Density, coloured: bool) -> Result<()> {
        if self.sampler == Sampler::Sweep {
            let tables = density.pairwise().ok_or_else(|| {
                Error::input(
                    "`sweep` needs a model of binary variables that interact in pairs, without \
                     zeros; use --sampler block",
                )
            })?;
            self.graph = Some(Arc::new(Graph::new(tables)));
        }
        self.colouring = coloured.then(|| density.colouring()).flatten().map(Arc::new);
        Ok(())
    }
}
