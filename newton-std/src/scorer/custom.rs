//! The user's own [`Target`] or closure as a model.

use std::fmt::Display;
use std::sync::Arc;

use newton_core::internal::Isa;
use newton_core::{Change, Differences, Shape, Target};

use crate::limits::VARIABLES;
use crate::model::{Access, Density, Sense, Structure};
use crate::{Error, Model, Result};

impl Model {
    /// A model whose log density is a closure. −∞ forbids a state. Each chain gets a clone.
    pub fn from_fn(
        shape: Shape<'_>,
        log_density: impl FnMut(&[u8]) -> f64 + Clone + Send + Sync + 'static,
    ) -> Result<Self> {
        // `Custom` keeps its own copy of the shape, so the closure's need not outlive this call.
        let target = newton_core::from_fn(Shape::binary(0), log_density);
        let levels = checked_levels(shape)?;
        Ok(Self::of(Custom { target, levels, sense: Sense::Max, is_plain: true }, Sense::Max))
    }

    /// A model whose log density is `target`'s, with any faster differences that it has. Each
    /// chain gets a clone.
    pub fn from_target<T>(target: T) -> Result<Self>
    where
        T: Target<Error: Display> + Clone + Send + Sync + 'static,
    {
        let levels = checked_levels(target.shape())?;
        Ok(Self::of(Custom { target, levels, sense: Sense::Max, is_plain: false }, Sense::Max))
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

pub(super) fn opposite(sense: Sense) -> Sense {
    if sense == Sense::Max { Sense::Min } else { Sense::Max }
}

#[derive(Clone)]
struct Custom<T> {
    target: T,
    levels: Arc<[u16]>,
    sense: Sense,
    is_plain: bool,
}

impl<T: Target<Error: Display>> Custom<T> {
    fn ask(&mut self, question: impl FnOnce(&mut T) -> Result<f64, T::Error>) -> Result<f64> {
        question(&mut self.target).map(|score| self.sense.log_density(score)).map_err(Error::run)
    }
}

impl<T: Target<Error: Display>> Target for Custom<T> {
    type Error = Error;

    fn shape(&self) -> Shape<'_> {
        Shape::mixed(&self.levels)
    }

    fn log_density(&mut self, state: &[u8]) -> Result<f64> {
        self.ask(|target| target.log_density(state))
    }

    fn reset(&mut self, state: &[u8]) -> Result<f64> {
        self.ask(|target| target.reset(state))
    }

    fn difference(&mut self, state: &mut [u8], now: f64, i: usize, level: u8) -> Result<f64> {
        let now = self.sense.orient(now);
        self.ask(|target| target.difference(state, now, i, level))
    }

    fn differences(&mut self, state: &mut [u8], now: f64, out: &mut Differences<'_>) -> Result<()> {
        match self.sense {
            Sense::Max => self.target.differences(state, now, out).map_err(Error::run),
            Sense::Min => out.fill(state, |state, i, level| self.difference(state, now, i, level)),
        }
    }

    fn set(&mut self, state: &mut [u8], variable: usize, level: u8) {
        self.target.set(state, variable, level);
    }

    fn apply(&mut self, state: &mut [u8], now: f64, changes: &[Change]) -> Result<f64> {
        let now = self.sense.orient(now);
        self.ask(|target| target.apply(state, now, changes))
    }

    fn undo(&mut self, state: &mut [u8], changes: &[Change]) {
        self.target.undo(state, changes);
    }
}

impl<T: Target<Error: Display> + Clone + Send + Sync + 'static> Density for Custom<T> {
    fn fork(&self, _: Isa) -> Box<dyn Density> {
        Box::new(self.clone())
    }

    fn negated(&self) -> Option<Box<dyn Density>> {
        Some(Box::new(Self { sense: opposite(self.sense), ..self.clone() }))
    }

    fn work(&self) -> u64 {
        evaluation_work(&self.levels)
    }

    fn is_plain(&self) -> bool {
        self.is_plain
    }

    fn structure(&self) -> Structure<'_> {
        Structure::Opaque(Access::Evaluated)
    }
}
