//! A model's objective, taken in the other direction.

use newton_core::internal::Isa;
use newton_core::{Change, Differences, Shape, Target};

use super::definition::Model;
use super::density::{Density, differences_in_a_batch};
use super::quadratic::Quadratic;
use super::sense::Sense;
use super::structure::{Access, Structure};
use crate::{Error, Result};

impl Model {
    /// The same objective, to be made small or large. With [`Sense::Min`] a closure returns a cost,
    /// and either infinity forbids a state. Networks and facility problems keep their own sense.
    ///
    /// ```
    /// use newton_std::{Model, Optimize, Sense, Shape};
    ///
    /// let cost = |state: &[u8]| (f64::from(state[0]) - 2.0).abs() + f64::from(state[1]);
    /// let model = Model::from_fn(Shape::mixed(&[5, 3]), cost)?.with_sense(Sense::Min)?;
    /// assert_eq!(Optimize::new().steps(20).run(&model)?.state, [2, 0]);
    /// # Ok::<(), newton_std::Error>(())
    /// ```
    pub fn with_sense(self, sense: Sense) -> Result<Self> {
        if sense == self.sense() {
            return Ok(self);
        }
        let is_network = matches!(self.format(), Some("uai" | "bif"));
        let density = match self.density.structure() {
            Structure::Pairwise(tables) if !is_network => {
                Quadratic::of_pairs(tables).density(Sense::Min)?
            }
            Structure::Factors(tables) if !is_network && tables.graph.is_quadratic() => {
                tables.graph.negated()?
            }
            Structure::Integers(tables) => Quadratic::of_integers(tables).density(Sense::Min)?,
            Structure::Opaque(_) => Box::new(Negated(self.density.fork(Isa::best()))),
            _ => {
                return Err(Error::input(format!(
                    "this model's objective can only be {}imised; a program, a function or a \
                     quadratic model can go either way",
                    self.sense().name()
                )));
            }
        };
        let mut model = self.standing_in(sense);
        model.density = density.into();
        Ok(model)
    }
}

struct Negated(Box<dyn Density>);

/// What is forbidden stays so.
fn negate(value: f64) -> f64 {
    if value.is_infinite() { f64::NEG_INFINITY } else { Sense::Min.orient(value) }
}

impl Target for Negated {
    type Error = Error;

    fn shape(&self) -> Shape<'_> {
        self.0.shape()
    }

    fn log_density(&mut self, state: &[u8]) -> Result<f64> {
        self.0.log_density(state).map(negate)
    }

    fn reset(&mut self, state: &[u8]) -> Result<f64> {
        self.0.reset(state).map(negate)
    }

    fn difference(
        &mut self,
        state: &mut [u8],
        now: f64,
        variable: usize,
        level: u8,
    ) -> Result<f64> {
        self.0.difference(state, -now, variable, level).map(negate)
    }

    fn differences(&mut self, state: &mut [u8], now: f64, out: &mut Differences<'_>) -> Result<()> {
        if self.structure().access() == Access::Batched {
            return differences_in_a_batch(state, now, out, |all, out| {
                self.log_densities(all, out)
            });
        }
        out.fill(state, |state, variable, level| self.difference(state, now, variable, level))
    }

    fn set(&mut self, state: &mut [u8], variable: usize, level: u8) {
        self.0.set(state, variable, level);
    }

    fn apply(&mut self, state: &mut [u8], now: f64, changes: &[Change]) -> Result<f64> {
        self.0.apply(state, -now, changes).map(negate)
    }

    fn undo(&mut self, state: &mut [u8], changes: &[Change]) {
        self.0.undo(state, changes);
    }
}

impl Density for Negated {
    fn fork(&self, isa: Isa) -> Box<dyn Density> {
        Box::new(Self(self.0.fork(isa)))
    }

    fn work(&self) -> u64 {
        self.0.work()
    }

    fn structure(&self) -> Structure<'_> {
        Structure::Opaque(self.0.structure().access())
    }

    fn log_densities(&mut self, states: &[u8], out: &mut [f64]) -> Result<()> {
        self.0.log_densities(states, out)?;
        out.iter_mut().for_each(|value| *value = negate(*value));
        Ok(())
    }
}
