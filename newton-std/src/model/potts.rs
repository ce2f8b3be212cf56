//! A Potts model as a density, with the core's model doing the arithmetic.

use std::sync::Arc;

use newton_core::internal::Isa;
use newton_core::{Change, Differences, Shape, Target};

use super::density::Density;
use super::potts_tables::PottsTables;
use super::structure::Structure;
use crate::{Error, Result};

#[derive(Clone)]
pub(crate) struct Potts {
    tables: Arc<PottsTables>,
    line: Vec<f64>,
}

impl Potts {
    pub(crate) fn new(tables: PottsTables) -> Self {
        Self { line: vec![0.0; tables.levels.into()], tables: Arc::new(tables) }
    }
}

impl Target for Potts {
    type Error = Error;

    fn shape(&self) -> Shape<'_> {
        Shape::uniform(self.tables.sites, self.line.len() as u16)
    }

    fn log_density(&mut self, state: &[u8]) -> Result<f64> {
        let Ok(sum) = self.tables.view().log_density(state);
        Ok(self.tables.constant + sum)
    }

    fn difference(&mut self, state: &mut [u8], now: f64, site: usize, level: u8) -> Result<f64> {
        let Ok(difference) = self.tables.view().difference(state, now, site, level);
        Ok(difference)
    }

    fn differences(&mut self, state: &mut [u8], _: f64, out: &mut Differences<'_>) -> Result<()> {
        self.tables.view().differences_by_line(state, &mut self.line, out);
        Ok(())
    }

    fn apply(&mut self, state: &mut [u8], now: f64, changes: &[Change]) -> Result<f64> {
        let Ok(after) = self.tables.view().apply(state, now, changes);
        Ok(after)
    }
}

impl Density for Potts {
    fn fork(&self, _: Isa) -> Box<dyn Density> {
        Box::new(self.clone())
    }

    fn work(&self) -> u64 {
        (self.tables.sites * self.line.len() + self.tables.rows.entries()) as u64
    }

    fn structure(&self) -> Structure<'_> {
        Structure::Potts(&self.tables)
    }
}
