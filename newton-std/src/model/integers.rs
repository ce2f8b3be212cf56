//! A quadratic function of variables that may have more than two levels.

use std::sync::Arc;

use newton_core::internal::Isa;
use newton_core::{Change, Shape, Target};

use super::density::Density;
use super::integer_tables::IntegerTables;
use super::structure::Structure;
use crate::{Error, Result};

/// It keeps no cache: a difference reads the variable's row.
#[derive(Clone)]
pub(super) struct Integers(pub Arc<IntegerTables>);

impl Target for Integers {
    type Error = Error;

    fn shape(&self) -> Shape<'_> {
        Shape::mixed(&self.0.levels)
    }

    fn log_density(&mut self, state: &[u8]) -> Result<f64> {
        let IntegerTables { constant, linear, squares, .. } = &*self.0;
        let term = |(i, &level): (usize, &u8)| {
            let level = f64::from(level);
            level * (linear[i] + squares[i] * level + self.0.rows.pull(state, i) / 2.0)
        };
        Ok(constant + state.iter().enumerate().map(term).sum::<f64>())
    }

    fn difference(&mut self, state: &mut [u8], _: f64, variable: usize, level: u8) -> Result<f64> {
        let (from, to) = (f64::from(state[variable]), f64::from(level));
        let own = self.0.linear[variable] + self.0.squares[variable] * (from + to);
        Ok((to - from) * (own + self.0.rows.pull(state, variable)))
    }

    fn apply(&mut self, state: &mut [u8], mut now: f64, changes: &[Change]) -> Result<f64> {
        for change in changes {
            now += self.difference(state, now, change.variable(), change.to())?;
            state[change.variable()] = change.to();
        }
        Ok(now)
    }
}

impl Density for Integers {
    fn fork(&self, _: Isa) -> Box<dyn Density> {
        Box::new(self.clone())
    }

    fn work(&self) -> u64 {
        let work = |(i, &levels): (usize, &u16)| {
            u64::from(levels - 1) * (1 + self.0.rows.edges(i).len() as u64)
        };
        self.0.levels.iter().enumerate().map(work).sum()
    }

    fn structure(&self) -> Structure<'_> {
        Structure::Integers(&self.0)
    }
}
