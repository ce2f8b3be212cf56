//! Adds a term for each level of some variables to a density that has no tables to fold them into.

use std::sync::Arc;

use newton_core::internal::Isa;
use newton_core::{Change, Differences, Shape, Target};

use super::density::{Density, differences_in_batches};
use super::structure::{Access, Structure};
use crate::{Error, Result};

pub(super) struct Weighted {
    inner: Box<dyn Density>,
    /// Variables, each with a finite term for each of its levels.
    terms: Arc<[(usize, Vec<f64>)]>,
}

impl Weighted {
    pub(super) fn new(inner: &dyn Density, terms: &[(usize, Vec<f64>)]) -> Self {
        Self { inner: inner.fork(Isa::best()), terms: terms.into() }
    }

    fn added(&self, state: &[u8]) -> f64 {
        self.terms.iter().map(|(variable, terms)| terms[usize::from(state[*variable])]).sum()
    }

    fn add_to(&self, states: &[u8], out: &mut [f64]) {
        let rows = states.chunks(self.shape().variables());
        out.iter_mut().zip(rows).for_each(|(score, state)| *score += self.added(state));
    }
}

impl Target for Weighted {
    type Error = Error;

    fn shape(&self) -> Shape<'_> {
        self.inner.shape()
    }

    fn log_density(&mut self, state: &[u8]) -> Result<f64> {
        Ok(self.inner.log_density(state)? + self.added(state))
    }

    fn reset(&mut self, state: &[u8]) -> Result<f64> {
        Ok(self.inner.reset(state)? + self.added(state))
    }

    fn difference(&mut self, state: &mut [u8], now: f64, i: usize, level: u8) -> Result<f64> {
        let own = self.terms.iter().filter(|(variable, _)| *variable == i);
        let gain: f64 =
            own.map(|(_, terms)| terms[usize::from(level)] - terms[usize::from(state[i])]).sum();
        let without = now - self.added(state);
        Ok(self.inner.difference(state, without, i, level)? + gain)
    }

    fn differences(&mut self, state: &mut [u8], now: f64, out: &mut Differences<'_>) -> Result<()> {
        if self.structure().access() == Access::Batched {
            let score = &mut |all: &[u8], out: &mut [f64]| self.log_densities(all, out);
            return differences_in_batches(score, state, now, out);
        }
        out.fill(state, |state, variable, level| self.difference(state, now, variable, level))
    }

    fn set(&mut self, state: &mut [u8], variable: usize, level: u8) {
        self.inner.set(state, variable, level);
    }

    fn apply(&mut self, state: &mut [u8], now: f64, changes: &[Change]) -> Result<f64> {
        let without = now - self.added(state);
        Ok(self.inner.apply(state, without, changes)? + self.added(state))
    }

    fn undo(&mut self, state: &mut [u8], changes: &[Change]) {
        self.inner.undo(state, changes);
    }
}

impl Density for Weighted {
    fn fork(&self, isa: Isa) -> Box<dyn Density> {
        Box::new(Self { inner: self.inner.fork(isa), terms: self.terms.clone() })
    }

    fn work(&self) -> u64 {
        self.inner.work()
    }

    fn structure(&self) -> Structure<'_> {
        Structure::Opaque(self.inner.structure().access())
    }

    fn is_plain(&self) -> bool {
        self.inner.is_plain()
    }

    fn workers(&self) -> usize {
        self.inner.workers()
    }

    /// The scores that a call has made before it fails are kept.
    fn log_densities(&mut self, states: &[u8], out: &mut [f64]) -> Result<()> {
        let outcome = self.inner.log_densities(states, out);
        self.add_to(states, out);
        outcome
    }
}
