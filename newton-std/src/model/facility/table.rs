//! The density over a whole table, which is the core's model. It suits small problems, and keeps no
//! running sums, so it takes numbers of any range.

use std::sync::Arc;

use newton_core::internal::Isa;
use newton_core::{Change, Differences, Shape, Target, models, vectorized};

use super::problem::Problem;
use crate::model::Density;
use crate::{Error, Result};

#[derive(Clone)]
pub(super) struct Table {
    problem: Arc<Problem>,
    /// A row a site.
    utilities: Arc<[f64]>,
    opening: Arc<[f64]>,
    cache: Vec<f64>,
    isa: Isa,
}

impl Table {
    pub fn new(problem: Arc<Problem>) -> Self {
        let grid = problem.fits_grid().then(|| problem.grid());
        let round = |value| grid.map_or(value, |grid| grid.round(value));
        let customers = problem.customers;
        let entries = 0..problem.sites() * customers;
        Self {
            utilities: entries
                .map(|k| round(problem.utility(k / customers, k % customers)))
                .collect(),
            opening: problem.opening.iter().copied().map(round).collect(),
            cache: vec![0.0; 2 * customers],
            isa: Isa::scalar(),
            problem,
        }
    }

    #[inline(always)]
    fn core(&mut self) -> models::Facility<'_, f64> {
        let core = models::Facility::unchecked(&self.utilities, &self.opening, &mut self.cache);
        if self.problem.empty < 0.0 { core.requiring_a_site() } else { core }
    }
}

impl Target for Table {
    type Error = Error;

    fn shape(&self) -> Shape<'_> {
        Shape::binary(self.opening.len())
    }

    fn log_density(&mut self, state: &[u8]) -> Result<f64> {
        Ok(self.problem.log_density(state, &self.problem.assignment(state)))
    }

    fn reset(&mut self, state: &[u8]) -> Result<f64> {
        let Ok(total) = self.core().reset(state);
        Ok(total)
    }

    fn difference(&mut self, state: &mut [u8], now: f64, site: usize, level: u8) -> Result<f64> {
        let Ok(found) = vectorized!(self.isa, _ => self.core().difference(state, now, site, level));
        Ok(found)
    }

    fn differences(&mut self, state: &mut [u8], now: f64, out: &mut Differences<'_>) -> Result<()> {
        let Ok(()) = vectorized!(self.isa, _ => self.core().differences(state, now, out));
        Ok(())
    }

    fn set(&mut self, state: &mut [u8], site: usize, level: u8) {
        vectorized!(self.isa, _ => self.core().set(state, site, level));
    }

    fn apply(&mut self, state: &mut [u8], now: f64, changes: &[Change]) -> Result<f64> {
        let Ok(total) = vectorized!(self.isa, _ => self.core().apply(state, now, changes));
        Ok(total)
    }

    fn undo(&mut self, state: &mut [u8], changes: &[Change]) {
        vectorized!(self.isa, _ => self.core().undo(state, changes));
    }
}

impl Density for Table {
    fn fork(&self, isa: Isa) -> Box<dyn Density> {
        Box::new(Self { isa, ..self.clone() })
    }

    fn work(&self) -> u64 {
        (self.utilities.len() / 4 + self.opening.len()) as u64
    }

    /// Opening comes first. Closing first could leave a customer at a cost of 10³⁰, and the digits
    /// that matter would be lost when it cancels.
    fn pivot(&self) -> Option<u8> {
        Some(0)
    }

    fn facility(&self) -> Option<&Problem> {
        Some(&self.problem)
    }
}
