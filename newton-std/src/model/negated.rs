//! A model's objective, taken in the other direction.

use super::definition::Model;
use super::quadratic::Quadratic;
use super::sense::Sense;
use super::structure::Structure;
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
        self.check_has_all_states("the sense must be changed in the file")?;
        if !self.likelihoods.is_empty() {
            return Err(Error::input("the sense must be set before any likelihood"));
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
            _ => self.density.negated().ok_or_else(|| {
                Error::input(format!(
                    "this model's objective can only be {}imised; a program, a function or a \
                     quadratic model can go either way",
                    self.sense().name()
                ))
            })?,
        };
        let mut model = self.standing_in(sense);
        model.density = density.into();
        Ok(model)
    }
}
