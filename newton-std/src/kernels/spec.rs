//! A sampler with all its settings.

use std::sync::Arc;

use newton_core::internal::Test;
use newton_core::{Encoding, JumpRate, StepSize};

use super::exact::IndependentDraws;
use super::guided::Guided;
use super::lanes::Graph;
use crate::Sampler;
use crate::elimination::{Eliminated, Pool};
use crate::model::Colouring;
use crate::sampler::StepSizeKind;

/// Everything that decides how a replica moves.
#[derive(Clone, Debug)]
pub(crate) struct KernelSpec {
    /// Never `auto`.
    pub sampler: Sampler,
    pub scheme: Scheme,
    pub step_size: f32,
    pub encoding: Encoding,
    /// The most variables in a block of `block`.
    pub block_size: usize,
    /// Whether a model of subsets gets exchanges beside its flips, even without a constraint.
    pub exchanges: bool,
    /// The particles of `dsvgd`.
    pub particles: usize,
}

/// How a sampler uses the model's structure, with the tables that its replicas share.
#[derive(Clone, Debug)]
pub(crate) enum Scheme {
    /// It asks the density for differences, and needs no more.
    Plain,
    /// Blocks stay within a colour, and need no test.
    Coloured(Arc<Colouring>),
    /// Single binary variables carry their uniform numbers along; see `phased.rs`.
    Phased,
    /// Sixteen replicas fill the lanes of a vector.
    Lanes(Arc<Graph>),
    /// It anneals by moves that fit the problem; see `guided/`.
    Guided(Guided),
    /// Every state's probability is known.
    Enumerated(IndependentDraws),
    /// One block covers the model, and its messages are known.
    Eliminated(Arc<Eliminated>),
    /// A step eliminates one of many blocks.
    Pooled(Arc<Pool>),
}

impl KernelSpec {
    /// The sampler with the settings that tuning starts from.
    pub(crate) fn new(sampler: Sampler) -> Self {
        let step_size = match sampler.step_size_kind() {
            Some(StepSizeKind::Tau) => JumpRate::DEFAULT.get(),
            _ => StepSize::DEFAULT.get(),
        };
        Self {
            sampler,
            scheme: Scheme::Plain,
            step_size,
            encoding: Encoding::OneHot,
            block_size: 1,
            exchanges: false,
            particles: 64,
        }
    }

    pub(crate) fn test(&self) -> Test {
        if self.sampler.is_biased() { Test::Unadjusted } else { Test::Metropolis }
    }

    pub(crate) fn is_in_lanes(&self) -> bool {
        matches!(self.scheme, Scheme::Lanes(_))
    }

    pub(crate) fn is_coloured(&self) -> bool {
        matches!(self.scheme, Scheme::Coloured(_))
    }

    /// The order in which each block's variables are eliminated.
    pub(crate) fn orders(&self) -> Vec<Vec<u32>> {
        match &self.scheme {
            Scheme::Eliminated(whole) => vec![whole.order()],
            Scheme::Pooled(pool) => pool.orders(),
            _ => Vec::new(),
        }
    }

    pub(crate) fn is_phased(&self) -> bool {
        matches!(self.scheme, Scheme::Phased)
    }
}
