//! Takes fixed variables out of a model, so that no kernel has to know of them.

use std::sync::Arc;

use newton_core::internal::{Isa, Random, Variables};
use newton_core::{Change, Differences, Shape, Target};

use super::colouring::Colouring;
use super::{Access, Density, Formula, Model};
use crate::{Error, Result};

/// Which variables are free, and the levels of the others.
#[derive(Clone, Debug)]
pub(crate) struct Clamp {
    free: Vec<u32>,
    /// For each variable, its place among the free ones or else its level.
    places: Vec<Result<u32, u8>>,
}

impl Clamp {
    pub(crate) fn free(&self) -> &[u32] {
        &self.free
    }

    /// The place of `variable` among the free ones, or else its level.
    pub(crate) fn place(&self, variable: usize) -> Result<usize, u8> {
        self.places[variable].map(|place| place as usize)
    }

    /// The levels of all variables, given those of the free ones.
    pub(crate) fn expand<'a>(&'a self, state: &'a [u8]) -> impl Iterator<Item = u8> {
        self.places.iter().map(|place| place.map_or_else(|level| level, |i| state[i as usize]))
    }

    /// `density` as one of the free variables.
    pub(crate) fn hold(&self, density: &dyn Density) -> Result<Box<dyn Density>> {
        let folded = if self.free.is_empty() { None } else { density.conditioned(self)? };
        Ok(folded.unwrap_or_else(|| {
            let levels = self.free.iter().map(|&i| density.shape().levels(i as usize) as u16);
            Box::new(Clamped::new(density.fork(Isa::best()), self.clone().into(), levels.collect()))
        }))
    }
}

/// A model as kernels see it: free variables only, each with at least two levels.
#[derive(Clone)]
pub(crate) struct Reduced {
    pub density: Arc<dyn Density>,
    /// `None` if every variable is free.
    clamp: Option<Arc<Clamp>>,
}

impl Model {
    pub(crate) fn reduced(&self) -> Result<Reduced> {
        let held = |i| self.fixed(i).or((self.levels(i) == 1).then_some(0));
        if (0..self.variables()).all(|i| held(i).is_none()) {
            return Ok(Reduced { density: self.density.clone(), clamp: None });
        }
        let mut free = Vec::new();
        let place =
            |i: usize| held(i).map_or(Ok(free.len() as u32), Err).inspect(|_| free.push(i as u32));
        let places = (0..self.variables()).map(place).collect();
        let clamp = Arc::new(Clamp { free, places });
        let density = clamp.hold(&*self.density)?;
        Ok(Reduced { density: density.into(), clamp: Some(clamp) })
    }
}

impl Reduced {
    pub(crate) fn variables(&self) -> usize {
        self.density.shape().variables()
    }

    /// See [`Clamp::place`].
    pub(crate) fn place(&self, variable: usize) -> Result<usize, u8> {
        self.clamp.as_ref().map_or(Ok(variable), |clamp| clamp.place(variable))
    }

    /// The model's variable that a free one stands for.
    pub(crate) fn original(&self, free: usize) -> usize {
        self.clamp.as_ref().map_or(free, |clamp| clamp.free[free] as usize)
    }

    /// The model's state, given that of the free variables.
    pub(crate) fn expand(&self, state: &[u8]) -> Vec<u8> {
        self.clamp.as_ref().map_or_else(|| state.to_vec(), |clamp| clamp.expand(state).collect())
    }
}

/// Any density with some variables held: it keeps the whole state, and renames what it is asked.
struct Clamped {
    inner: Box<dyn Density>,
    clamp: Arc<Clamp>,
    levels: Arc<[u16]>,
    whole: Vec<u8>,
    variables: Vec<u32>,
    changes: Vec<Change>,
}

impl Clamped {
    fn new(inner: Box<dyn Density>, clamp: Arc<Clamp>, levels: Arc<[u16]>) -> Self {
        Self { inner, clamp, levels, whole: Vec::new(), variables: Vec::new(), changes: Vec::new() }
    }

    fn original(&self, variable: usize) -> usize {
        self.clamp.free[variable] as usize
    }

    fn rename(&mut self, changes: &[Change]) {
        let free = &self.clamp.free;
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
        self.variables.extend((0..asked.count()).map(|slot| self.clamp.free[asked.get(slot)]));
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

    fn access(&self) -> Access {
        self.inner.access()
    }

    fn log_densities(&mut self, states: &[u8], out: &mut [f64]) -> Result<()> {
        let states = states.chunks(self.levels.len().max(1));
        let whole: Vec<u8> = states.flat_map(|state| self.clamp.expand(state)).collect();
        self.inner.log_densities(&whole, out)
    }

    fn formula(&self) -> Option<Formula<'_>> {
        self.inner.formula().map(|_| Formula::Held(&*self.inner, &self.clamp))
    }

    fn colouring(&self) -> Option<Colouring> {
        Some(self.inner.colouring()?.renamed(|variable| self.clamp.place(variable).ok()))
    }

    fn start(&self, random: &mut Random) -> Option<Vec<u8>> {
        let whole = self.inner.start(random)?;
        Some(self.clamp.free.iter().map(|&i| whole[i as usize]).collect())
    }

    fn pivot(&self) -> Option<u8> {
        self.inner.pivot()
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
        self.variables.extend(partners.iter().map(|&partner| self.clamp.free[partner as usize]));
        self.inner.exchanges(&mut self.whole, now, variable, &self.variables, out)
    }
}
