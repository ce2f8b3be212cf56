//! Picks the guided kernel for a model.

use std::sync::Arc;

use super::conflicts::Conflicts;
use super::guide::Guide;
use super::packing::Packing;
use super::penalised::Penalised;
use super::speculative::Speculative;
use crate::kernels::{Move, Walker};
use crate::model::{Access, Reduced};

/// A kernel, with the tables that its replicas share.
#[derive(Clone, Debug)]
pub(crate) enum Guided {
    Packing(Arc<Conflicts>),
    Speculative(Arc<Guide>),
    Penalised(Arc<Guide>),
}

impl Guided {
    pub(crate) fn new(model: &Reduced) -> Self {
        match (Conflicts::of(model), model.access()) {
            (Some(conflicts), _) => Self::Packing(conflicts.into()),
            (None, Access::Batched) => Self::Speculative(Guide::new(model).into()),
            (None, _) => Self::Penalised(Guide::new(model).into()),
        }
    }

    pub(crate) fn mover(&self, walker: &Walker) -> Box<dyn Move> {
        match self {
            Self::Packing(conflicts) => Box::new(Packing::new(conflicts.clone())),
            Self::Speculative(guide) => Box::new(Speculative::new(guide.clone())),
            Self::Penalised(guide) => Box::new(Penalised::new(guide.clone(), walker)),
        }
    }
}
