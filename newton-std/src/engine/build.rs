//! Picks the engine for a kernel.

use newton_core::internal::LANES;

use super::batched;
use super::interface::{Engine, Parts};
use super::lanes::Lanes;
use super::separate::Separate;
use crate::kernels::{KernelSpec, Scheme};
use crate::{Reduced, Result};

impl Parts<'_> {
    /// An engine whose replicas have yet to start.
    pub(crate) fn build(self) -> Result<Box<dyn Engine>> {
        Ok(match &self.spec.scheme {
            Scheme::Lanes(graph) => Box::new(Lanes::new(self, graph.clone())?),
            _ => Box::new(Separate::new(self)?),
        })
    }
}

/// How many replicas an engine steps for about the cost of one, or `None` if the more the better.
pub(crate) fn capacity(model: &Reduced, spec: &KernelSpec) -> Option<usize> {
    (!batched::suits(model, spec)).then_some(if spec.is_in_lanes() { LANES } else { 1 })
}
