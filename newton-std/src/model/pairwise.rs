//! Binary variables that interact in pairs, with the core's [`Quadratic`] doing the arithmetic.

use std::sync::Arc;

use newton_core::internal::Isa;
use newton_core::models::{Couplings, Quadratic};
use newton_core::{Change, Differences, Shape, Target, vectorized};

use super::density::Density;
use super::pairwise_tables::PairwiseTables;
use super::structure::Structure;
use crate::aligned::Aligned;
use crate::{Error, Result};

/// One chain's view of the tables.
pub(crate) struct Pairwise {
    pub(super) tables: Arc<PairwiseTables>,
    fields: Aligned<f64>,
    isa: Isa,
}

impl Pairwise {
    pub(super) fn new(tables: PairwiseTables) -> Self {
        let fields = Aligned::new(tables.linear.len());
        Self { tables: Arc::new(tables), fields, isa: Isa::scalar() }
    }

    /// The same tables, with a cache that has yet to be built.
    pub(super) fn copy(&self, isa: Isa) -> Self {
        Self { tables: self.tables.clone(), fields: Aligned::new(self.fields.len()), isa }
    }

    #[inline(always)]
    fn view(&mut self) -> Quadratic<'_, f64> {
        let PairwiseTables { linear, rows, dense, .. } = &*self.tables;
        let couplings = dense.as_deref().map_or(Couplings::Sparse(rows.graph()), Couplings::Dense);
        Quadratic::unchecked(linear, couplings, &mut self.fields)
    }
}

/// Runs `$body` on the core's model: on vector instructions if its rows are long enough to gain.
macro_rules! on_rows {
    ($self:ident, $model:ident => $body:expr) => {{
        let (isa, dense, mut $model) = ($self.isa, $self.tables.dense.is_some(), $self.view());
        if dense { vectorized!(isa, _ => $body) } else { $body }
    }};
}

impl Target for Pairwise {
    type Error = Error;

    fn shape(&self) -> Shape<'_> {
        Shape::binary(self.tables.linear.len())
    }

    fn log_density(&mut self, state: &[u8]) -> Result<f64> {
        let Ok(sum) = self.view().log_density(state);
        Ok(self.tables.constant + sum)
    }

    fn reset(&mut self, state: &[u8]) -> Result<f64> {
        let Ok(sum) = self.view().reset(state);
        Ok(self.tables.constant + sum)
    }

    fn difference(&mut self, state: &mut [u8], now: f64, i: usize, level: u8) -> Result<f64> {
        let Ok(difference) = self.view().difference(state, now, i, level);
        Ok(difference)
    }

    fn differences(&mut self, state: &mut [u8], now: f64, out: &mut Differences<'_>) -> Result<()> {
        let (isa, mut model) = (self.isa, self.view());
        let Ok(()) = vectorized!(isa, _ => model.differences(state, now, out));
        Ok(())
    }

    fn set(&mut self, state: &mut [u8], variable: usize, level: u8) {
        on_rows!(self, model => model.set(state, variable, level));
    }

    fn apply(&mut self, state: &mut [u8], now: f64, changes: &[Change]) -> Result<f64> {
        let Ok(after) = on_rows!(self, model => model.apply(state, now, changes));
        Ok(after)
    }
}

impl Density for Pairwise {
    fn fork(&self, isa: Isa) -> Box<dyn Density> {
        Box::new(self.copy(isa))
    }

    fn work(&self) -> u64 {
        (self.tables.linear.len() + self.tables.rows.entries()) as u64
    }

    fn structure(&self) -> Structure<'_> {
        Structure::Pairwise(&self.tables)
    }
}
