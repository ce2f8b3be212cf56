//! A pairwise model whose weights span too many digits for running sums, as with a huge penalty.
//!
//! A small term would be lost when a huge one is added and taken away again, so every field and
//! every log density is summed afresh.

use newton_core::internal::Isa;
use newton_core::{Shape, Target};

use super::density::Density;
use super::pairwise::Pairwise;
use super::pairwise_tables::PairwiseTables;
use super::structure::Structure;
use crate::{Error, Result};

/// Uses the tables of the model inside, and never its cache.
pub(super) struct Wide(pub Pairwise);

impl Target for Wide {
    type Error = Error;

    fn shape(&self) -> Shape<'_> {
        self.0.shape()
    }

    fn log_density(&mut self, state: &[u8]) -> Result<f64> {
        self.0.log_density(state)
    }

    fn difference(&mut self, state: &mut [u8], _: f64, variable: usize, level: u8) -> Result<f64> {
        let PairwiseTables { linear, rows, .. } = &*self.0.tables;
        Ok((linear[variable] + rows.pull(state, variable)) * (2.0 * f64::from(level) - 1.0))
    }
}

impl Density for Wide {
    fn fork(&self, isa: Isa) -> Box<dyn Density> {
        Box::new(Self(self.0.copy(isa)))
    }

    fn work(&self) -> u64 {
        self.0.work()
    }

    fn structure(&self) -> Structure<'_> {
        self.0.structure()
    }
}
