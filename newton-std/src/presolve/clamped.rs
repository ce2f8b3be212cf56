//! Holds variables of a density that has no tables to fold them into.

use std::sync::Arc;

use newton_core::internal::{Isa, Variables};
use newton_core::{Change, Differences, Shape, Target};

use crate::model::{Clamp, Density};
use crate::{Error, Result};

/// Any density with some variables held: it keeps the whole state, and renames what it is asked.
pub(super) struct Clamped {
    inner: Box<dyn Density>,
    clamp: Arc<Clamp>,
    levels: Arc<[u16]>,
    whole: Vec<u8>,
    variables: Vec<u32>,
    changes: Vec<Change>,
}

impl Clamped {
    pub(super) fn new(inner: Box<dyn Density>, clamp: Arc<Clamp>, levels: Arc<[u16]>) -> Self {
        Self { inner, clamp, levels, whole: Vec::new(), variables: Vec::new(), changes: Vec::new() }
    }

    fn original(&self, variable: usize) -> usize {
        self.clamp.free()[variable] as usize
    }

    /// The whole states of a batch of so many `rows`.
    fn expanded(&self, states: &[u8], rows: usize) -> Vec<u8> {
        let free = self.levels.len();
        (0..rows).flat_map(|row| self.clamp.expand(&states[row * free..][..free])).collect()
    }

    fn rename(&mut self, changes: &[Change]) {
        let free = self.clamp.free();
        let rename = |c: &Change| Change::new(free[c.variable()] as usize, c.from(), c.to());
        self.changes.clear();
        self.changes.extend(changes.iter().map(rename));
    }
}

impl Target for Clamped {
    type Error = Error;

    fn shape(&self) -> Shape<'_> {
        Shape::mixed(&self.levels)
    }

    fn log_density(&mut self, state: &[u8]) -> Result<f64> {
        self.inner.log_density(&Vec::from_iter(self.clamp.expand(state)))
    }

    fn reset(&mut self, state: &[u8]) -> Result<f64> {
        self.whole = self.clamp.expand(state).collect();
        self.inner.reset(&self.whole)
    }

    fn difference(&mut self, _: &mut [u8], now: f64, variable: usize, level: u8) -> Result<f64> {
        let variable = self.original(variable);
        self.inner.difference(&mut self.whole, now, variable, level)
    }

    fn differences(&mut self, _: &mut [u8], now: f64, out: &mut Differences<'_>) -> Result<()> {
        let asked = out.variables();
        self.variables.clear();
        self.variables.extend((0..asked.count()).map(|slot| self.clamp.free()[asked.get(slot)]));
        let mut renamed = out.renamed(Variables::List(&self.variables));
        self.inner.differences(&mut self.whole, now, &mut renamed)
    }

    fn set(&mut self, state: &mut [u8], variable: usize, level: u8) {
        state[variable] = level;
        let variable = self.original(variable);
        self.inner.set(&mut self.whole, variable, level);
    }

    fn apply(&mut self, state: &mut [u8], now: f64, changes: &[Change]) -> Result<f64> {
        changes.iter().for_each(|change| state[change.variable()] = change.to());
        self.rename(changes);
        self.inner.apply(&mut self.whole, now, &self.changes)
    }

    fn undo(&mut self, state: &mut [u8], changes: &[Change]) {
        changes.iter().for_each(|change| state[change.variable()] = change.from());
        self.rename(changes);
        self.inner.undo(&mut self.whole, &self.changes);
    }
}

impl Density for Clamped {
    fn fork(&self, isa: Isa) -> Box<dyn Density> {
        Box::new(Self::new(self.inner.fork(isa), self.clamp.clone(), self.levels.clone()))
    }

    fn work(&self) -> u64 {
        self.inner.work()
    }

    fn log_densities(&mut self, states: &[u8], out: &mut [f64]) -> Result<()> {
        self.inner.log_densities(&self.expanded(states, out.len()), out)
    }

    fn rescore(&mut self, states: &[u8], out: &mut [f64]) -> Result<()> {
        self.inner.rescore(&self.expanded(states, out.len()), out)
    }

    fn exchanges(
        &mut self,
        _: &mut [u8],
        now: f64,
        variable: usize,
        partners: &[u32],
        out: &mut [f64],
    ) -> Result<()> {
        let variable = self.original(variable);
        self.variables.clear();
        self.variables.extend(partners.iter().map(|&partner| self.clamp.free()[partner as usize]));
        self.inner.exchanges(&mut self.whole, now, variable, &self.variables, out)
    }
}
