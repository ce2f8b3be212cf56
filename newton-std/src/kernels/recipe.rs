//! A sampler with all its settings, and the one place that turns it into a kernel.

use std::sync::Arc;

use newton_core::internal::Test;
use newton_core::{Encoding, JumpRate, StepSize};

use super::blocks::Blocks;
use super::dsvgd::Stein;
use super::exact::Draws;
use super::lb::Balanced;
use super::phased::Phased;
use super::rmala::Rmala;
use super::sweep::Graph;
use super::whole::Whole;
use super::{Move, Single, Walker, dmala, exchange, gwg};
use crate::model::colouring::Colouring;
use crate::model::{Budget, Density, Formula};
use crate::{Error, Result, Sampler};

/// What a sampler's step size means.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Knob {
    /// Any number above 0, like the paper's α. Warm-up tunes it by the acceptance rate.
    Alpha,
    /// The jump rule's rate τ, between 0 and 1.
    Tau,
}

impl Knob {
    pub(crate) fn of(sampler: Sampler) -> Option<Self> {
        use Sampler::*;
        match sampler {
            Mana | Una | Dula | Dmala | Rmala | Dsvgd => Some(Self::Alpha),
            Block | Sweep => Some(Self::Tau),
            Auto | Exact | Gibbs | Lb | Gwg => None,
        }
    }

    pub(crate) fn check(self, value: f64) -> Result<f32> {
        let checked = match self {
            Self::Alpha => StepSize::new(value as f32).map(StepSize::get),
            Self::Tau => JumpRate::new(value as f32).map(JumpRate::get),
        };
        checked.map_err(|why| Error::input(format!("--step-size {value:?}: {why}")))
    }
}

impl Sampler {
    /// The step size that a tuner's `alpha` stands for.
    pub(crate) fn step_size_like(self, alpha: StepSize) -> f32 {
        if self == Self::Rmala { Rmala::step_size_like(alpha.get()) } else { alpha.get() }
    }
}

/// Everything that decides how a replica moves.
#[derive(Clone, Debug)]
pub(crate) struct Recipe {
    /// Never `auto`.
    pub sampler: Sampler,
    pub step_size: f32,
    pub encoding: Encoding,
    /// The most variables in a block of `block`.
    pub block_size: usize,
    /// Set if those blocks follow the model's colouring.
    pub colouring: Option<Arc<Colouring>>,
    /// Whether a model of subsets gets exchanges beside its flips, even without a budget.
    pub exchanges: bool,
    /// Whether blocks of one binary variable carry their uniform numbers along; see [`Phased`].
    pub phased: bool,
    /// What `sweep` runs on.
    pub graph: Option<Arc<Graph>>,
    /// What `exact` draws from.
    pub draws: Option<Draws>,
    /// The particles of `dsvgd`.
    pub particles: usize,
}

impl Recipe {
    /// The sampler with the settings that tuning starts from.
    pub(crate) fn new(sampler: Sampler) -> Self {
        let step_size = match Knob::of(sampler) {
            Some(Knob::Tau) => JumpRate::DEFAULT.get(),
            _ => StepSize::DEFAULT.get(),
        };
        Self {
            sampler,
            step_size,
            encoding: Encoding::OneHot,
            block_size: 1,
            colouring: None,
            exchanges: false,
            phased: false,
            graph: None,
            draws: None,
            particles: 64,
        }
    }

    /// Whether the kernel sees each variable's differences at every level once a step, and has no
    /// bias. Marginals are then averages of conditional probabilities, and otherwise counts.
    pub(crate) fn averages_conditionals(&self, density: &dyn Density) -> bool {
        match self.sampler {
            _ if density.budget().is_some_and(Budget::is_count) => false,
            _ if exchange::flips_a_few(self, density) => false,
            Sampler::Mana => self.encoding != Encoding::Ordinal,
            Sampler::Block | Sampler::Sweep | Sampler::Gibbs | Sampler::Lb => true,
            // With squares, a gradient only estimates the differences.
            _ if density.formula().and_then(Formula::squares).is_some() => false,
            Sampler::Dmala => self.encoding != Encoding::Ordinal,
            Sampler::Gwg => true,
            _ => false,
        }
    }

    /// The kernel for `walker`, which is to be started before it steps.
    pub(crate) fn mover(&self, walker: &mut Walker) -> Result<Box<dyn Move>> {
        if let Some(draws) = &self.draws {
            return Ok(Box::new(draws.clone()));
        }
        let mut mover = exchange::mover(self, walker, |walker| self.plain(walker))?;
        mover.set_step_size(walker, self.step_size)?;
        Ok(mover)
    }

    /// The sampler's own kernel, without exchanges.
    fn plain(&self, walker: &mut Walker) -> Result<Box<dyn Move>> {
        Ok(match self.sampler {
            Sampler::Mana => Box::new(Whole::new(walker, self.encoding, Test::Metropolis)),
            Sampler::Una => Box::new(Whole::new(walker, self.encoding, Test::Unadjusted)),
            Sampler::Gibbs => Box::new(Single::gibbs()),
            Sampler::Block if self.phased => Box::new(Phased::default()),
            Sampler::Block if self.block_size == 1 => Box::new(Single::jump(self.step_size)),
            Sampler::Block => {
                Box::new(Blocks::new(walker, self.block_size, self.colouring.clone()))
            }
            Sampler::Lb => Box::new(Balanced::new(walker, false)),
            Sampler::Gwg => Box::new(gwg::new(walker)?),
            Sampler::Dula | Sampler::Dmala => dmala::new(self, walker)?,
            Sampler::Rmala => Box::new(Rmala::new(walker)?),
            Sampler::Dsvgd => Box::new(Stein::new(walker, self.particles)?),
            other => return Err(Error::input(format!("`{other}` cannot run on this model"))),
        })
    }
}
