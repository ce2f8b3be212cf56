//! Lets replicas share each round trip to a batched target.
//!
//! They score through a stand-in. In a turn each first [asks](crate::kernels::Move::ask) about the
//! states that it will need, which the stand-in only notes. One batch then scores them all, and each
//! replica acts. A state that nobody asked about is scored by itself, so asking changes no result.

use std::ops::Range;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use newton_core::internal::Isa;

use crate::kernels::KernelSpec;
use crate::model::{Access, BATCH_BYTES, Density};
use crate::scorer::in_batches;
use crate::{Reduced, Result};

/// Whether the replicas share batches. There is no need to if one alone fills them.
pub(super) fn suits(model: &Reduced, spec: &KernelSpec) -> bool {
    let together =
        if model.constraints().is_some() { model.variables() } else { spec.moved_together(model) };
    let bytes = model.work() / model.variables().max(1) as u64 * together as u64;
    model.access() == Access::Batched && spec.takes_turns() && bytes <= BATCH_BYTES as u64
}

#[derive(Clone)]
pub(super) struct StandIn(Arc<Mutex<Batch>>);

pub(super) struct Batch {
    target: Box<dyn Density>,
    variables: usize,
    /// The states that were noted, end to end, and their scores once those are known.
    states: Vec<u8>,
    scores: Vec<f64>,
    /// The rows that the acting replica asked about, or `None` while noting.
    own: Option<Range<usize>>,
    /// The row after the last that was looked up, which is mostly the next.
    next: usize,
}

impl StandIn {
    pub(super) fn new(model: &Reduced, isa: Isa) -> Self {
        let (target, variables) = (model.evaluator(isa).density, model.variables());
        let (states, scores) = Default::default();
        let batch = Batch { target, variables, states, scores, own: Some(0..0), next: 0 };
        Self(Arc::new(batch.into()))
    }

    /// `model`, scored through this.
    pub(super) fn stand_for(self, model: &Reduced) -> Reduced {
        let levels = (0..model.variables()).map(|i| model.shape().levels(i) as u16).collect();
        let scorer = move |states: &[u8], out: &mut [f64]| self.batch().ask(states, out);
        model.wrapped(|_| Arc::new(in_batches(levels, move || Ok(Box::new(scorer.clone())))))
    }

    pub(super) fn batch(&self) -> MutexGuard<'_, Batch> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Batch {
    /// Forgets the last batch, and notes states from now on.
    pub(super) fn begin(&mut self) {
        self.states.clear();
        self.own = None;
    }

    pub(super) fn rows(&self) -> usize {
        self.states.len() / self.variables
    }

    pub(super) fn score(&mut self) -> Result<()> {
        self.scores.resize(self.rows(), f64::NAN);
        self.target.log_densities(&self.states, &mut self.scores)
    }

    pub(super) fn answer_from(&mut self, rows: Range<usize>) {
        (self.next, self.own) = (rows.start, Some(rows));
    }

    fn find(&mut self, state: &[u8]) -> Option<f64> {
        let own = self.own.clone()?;
        let is_there =
            |&row: &usize| &self.states[row * self.variables..][..self.variables] == state;
        self.next = 1 + (self.next..own.end).chain(own.start..self.next).find(is_there)?;
        Some(self.scores[self.next - 1])
    }
    fn ask(&mut self, states: &[u8], out: &mut [f64]) -> Result<()> {
        if self.own.is_none() {
            if self.states.len() < BATCH_BYTES {
                self.states.extend_from_slice(states);
            }
            out.fill(0.0);
            return Ok(());
        }
        let mut rows = states.chunks(self.variables).zip(&mut *out);
        let is_known = rows.all(|(state, out)| self.find(state).map(|it| *out = it).is_some());
        if is_known { Ok(()) } else { self.target.log_densities(states, out) }
    }
}
