//! Lets replicas share each round trip to a batched target.
//!
//! Each scores through a stand-in. In a turn it first [asks](crate::kernels::Move::ask) about the
//! states that it will need, which its stand-in only notes. One batch then scores those of all, and
//! each replica acts. A state that nobody asked about is scored alone, so asking changes no result.

use std::any::Any;

use newton_core::internal::Isa;
use newton_core::{Differences, Shape, Target};

use crate::kernels::{KernelSpec, Walker};
use crate::model::{Access, BATCH_BYTES, Density, differences_in_batches};
use crate::{Error, Reduced, Result};

/// Whether the replicas share batches. There is no need to if one alone fills them.
pub(super) fn suits(model: &Reduced, spec: &KernelSpec) -> bool {
    let together =
        if model.constraints().is_some() { model.variables() } else { spec.moved_together(model) };
    let bytes = model.work() / model.variables().max(1) as u64 * together as u64;
    model.access() == Access::Batched && spec.takes_turns() && bytes <= BATCH_BYTES as u64
}

pub(super) struct StandIn {
    target: Box<dyn Density>,
    variables: usize,
    /// The states that were noted, end to end, and their scores once those are known.
    pub states: Vec<u8>,
    pub scores: Vec<f64>,
    /// The bytes that the batch has room for while states are noted, and `None` at other times.
    pub room: Option<usize>,
    /// The row after the last that was looked up, which is mostly the next.
    next: usize,
}

impl StandIn {
    pub(super) fn new(target: Box<dyn Density>) -> Self {
        let variables = target.shape().variables();
        Self { target, variables, states: Vec::new(), scores: Vec::new(), room: None, next: 0 }
    }

    /// That of a `walker` which has one.
    pub(super) fn of(walker: &mut Walker) -> &mut Self {
        let density: &mut dyn Any = &mut *walker.target.density;
        density.downcast_mut().expect("replicas that take turns have stand-ins")
    }

    pub(super) fn know(&mut self, state: &[u8], score: f64) {
        self.states.extend_from_slice(state);
        self.scores.push(score);
    }

    pub(super) fn forget(&mut self) {
        self.states.clear();
        self.scores.clear();
        (self.room, self.next) = (None, 0);
    }

    fn find(&mut self, state: &[u8]) -> Option<f64> {
        let is_there = |&row: &usize| &self.states[row * state.len()..][..state.len()] == state;
        self.next = 1 + (self.next..self.scores.len()).chain(0..self.next).find(is_there)?;
        Some(self.scores[self.next - 1])
    }
}

impl Target for StandIn {
    type Error = Error;

    fn shape(&self) -> Shape<'_> {
        self.target.shape()
    }

    fn log_density(&mut self, state: &[u8]) -> Result<f64> {
        let mut only = [f64::NAN];
        self.log_densities(state, &mut only).map(|()| only[0])
    }

    fn differences(&mut self, state: &mut [u8], now: f64, out: &mut Differences<'_>) -> Result<()> {
        differences_in_batches(&mut |all, out| self.log_densities(all, out), state, now, out)
    }
}

impl Density for StandIn {
    fn fork(&self, isa: Isa) -> Box<dyn Density> {
        self.target.fork(isa)
    }

    fn work(&self) -> u64 {
        self.target.work()
    }

    #[inline]
    fn log_densities(&mut self, states: &[u8], out: &mut [f64]) -> Result<()> {
        if let Some(room) = self.room {
            self.states.extend_from_slice(if self.states.len() < room { states } else { &[] });
            out.fill(0.0);
            return Ok(());
        }
        let mut rows = states.chunks(self.variables).zip(&mut *out);
        let is_known = rows.all(|(state, out)| self.find(state).map(|it| *out = it).is_some());
        if is_known { Ok(()) } else { self.target.log_densities(states, out) }
    }
}
