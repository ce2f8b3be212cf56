//! The user's own [`Target`] or closure as a model.

use std::fmt::Display;
use std::sync::Arc;

use newton_core::internal::Isa;
use newton_core::{Change, Differences, Shape, Target};

use super::definition::Model;
use super::density::Density;
use super::sense::Sense;
use super::structure::{Access, Structure};
use crate::limits::VARIABLES;
use crate::{Error, Result};

impl Model {
    /// A model whose log density is a closure. −∞ forbids a state. Each chain gets a clone.
    pub fn from_fn(
        shape: Shape<'_>,
        log_density: impl FnMut(&[u8]) -> f64 + Clone + Send + Sync + 'static,
    ) -> Result<Self> {
        // `Custom` keeps its own copy of the shape, so the closure's need not outlive this call.
        let target = newton_core::from_fn(Shape::binary(0), log_density);
        Ok(Self::of(Custom { target, levels: checked_levels(shape)? }, Sense::Max))
    }

    /// A model whose log density is `target`'s, with any faster differences that it has. Each
    /// chain gets a clone.
    pub fn from_target<T>(target: T) -> Result<Self>
    where
        T: Target<Error: Display> + Clone + Send + Sync + 'static,
    {
        Ok(Self::of(Custom { levels: checked_levels(target.shape())?, target }, Sense::Max))
    }
}

/// Each variable's number of levels, if the shape is one that can be sampled.
pub(super) fn checked_levels(shape: Shape<'_>) -> Result<Arc<[u16]>> {
    let levels = (0..shape.variables()).map(|i| shape.levels(i));
    if !(1..=VARIABLES).contains(&shape.variables()) {
        let found = shape.variables();
        return Err(Error::input(format!("a model has 1 to {VARIABLES} variables, not {found}")));
    }
    match levels.clone().find(|levels| !(1..=256).contains(levels)) {
        Some(found) => Err(Error::input(format!("a variable has 1 to 256 levels, not {found}"))),
        None => Ok(levels.map(|levels| levels as u16).collect()),
    }
}

/// The work of a pass over all differences, as if each evaluation read every variable once.
pub(super) fn evaluation_work(levels: &[u16]) -> u64 {
    let differences: u64 = levels.iter().map(|&levels| u64::from(levels) - 1).sum();
    differences.saturating_mul(levels.len() as u64)
}

#[derive(Clone)]
struct Custom<T> {
    target: T,
    levels: Arc<[u16]>,
}

impl<T: Target<Error: Display>> Target for Custom<T> {
    type Error = Error;

    fn shape(&self) -> Shape<'_> {
        Shape::mixed(&self.levels)
    }

    fn log_density(&mut self, state: &[u8]) -> Result<f64> {
        self.target.log_density(state).map_err(Error::run)
    }

    fn reset(&mut self, state: &[u8]) -> Result<f64> {
        self.target.reset(state).map_err(Error::run)
    }

    fn difference(
        &mut self,
        state: &mut [u8],
        now: f64,
        variable: usize,
        level: u8,
    ) -> Result<f64> {
        self.target.difference(state, now, variable, level).map_err(Error::run)
    }

    fn differences(&mut self, state: &mut [u8], now: f64, out: &mut Differences<'_>) -> Result<()> {
        self.target.differences(state, now, out).map_err(Error::run)
    }

    fn set(&mut self, state: &mut [u8], variable: usize, level: u8) {
        self.target.set(state, variable, level);
    }

    fn apply(&mut self, state: &mut [u8], now: f64, changes: &[Change]) -> Result<f64> {
        self.target.apply(state, now, changes).map_err(Error::run)
    }

    fn undo(&mut self, state: &mut [u8], changes: &[Change]) {
        self.target.undo(state, changes);
    }
}

impl<T: Target<Error: Display> + Clone + Send + Sync + 'static> Density for Custom<T> {
    fn fork(&self, _: Isa) -> Box<dyn Density> {
        Box::new(self.clone())
    }

    fn work(&self) -> u64 {
        evaluation_work(&self.levels)
    }

    fn structure(&self) -> Structure<'_> {
        Structure::Opaque(Access::Evaluated)
    }
}
