//! Ising and Potts models on a periodic square lattice.

use std::sync::Arc;

use newton_core::internal::Isa;
use newton_core::{Change, Differences, Shape, Target, models};

use super::colouring::Colouring;
use super::pairwise::Rows;
use super::{Density, Formula, Model, Quadratic, Sense};
use crate::{Error, Result};

const MOST_SITES: usize = 100_000_000;

impl Model {
    /// U = J Σ sᵢsⱼ + h Σ sᵢ with s = ±1, where each site has an edge to its right and one below,
    /// around the borders too. Sites are numbered row by row.
    pub fn ising(width: usize, height: usize, coupling: f64, field: f64) -> Result<Self> {
        let sites = sites(width, height, coupling, field)?;
        let mut terms = Quadratic::spins(sites);
        edges(width, height).for_each(|(i, j)| _ = terms.add(i, j, coupling));
        (0..sites).for_each(|i| _ = terms.add_linear(i, field));
        Ok(Self { grid: Some((width, height)), ..terms.build(Sense::Max)?.read_as("ising") })
    }

    /// U = J Σ \[xᵢ = xⱼ\] + h Σ \[xᵢ = 0\], on the same lattice as [`Model::ising`].
    pub fn potts(
        width: usize,
        height: usize,
        levels: u16,
        coupling: f64,
        field: f64,
    ) -> Result<Self> {
        let sites = sites(width, height, coupling, field)?;
        if !(1..=256).contains(&levels) {
            return Err(Error::input(format!("a variable has 1 to 256 levels, not {levels}")));
        }
        // Along a side of 1 a site is its own neighbour, and always agrees.
        let loops = edges(width, height).filter(|(i, j)| i == j).count() as f64;
        let pairs = edges(width, height).filter(|(i, j)| i != j);
        let rows = Rows::symmetric(sites, pairs.map(|(i, j)| (i as u32, j as u32, coupling)));
        let fields = (0..levels).map(|level| if level == 0 { field } else { 0.0 }).collect();
        let tables = Arc::new(PottsTables { sites, rows, fields, constant: loops * coupling });
        let potts = Potts { tables, line: vec![0.0; levels.into()] };
        Ok(Self { grid: Some((width, height)), ..Self::of(potts, Sense::Max).read_as("potts") })
    }
}

fn sites(width: usize, height: usize, coupling: f64, field: f64) -> Result<usize> {
    if !(coupling.abs() < 1e100 && field.abs() < 1e100) {
        return Err(Error::input("the coupling and the field must be numbers below 1e100"));
    }
    width.checked_mul(height).filter(|sites| (1..=MOST_SITES).contains(sites)).ok_or_else(|| {
        Error::input(format!("a lattice has 1 to {MOST_SITES} sites, not {width}x{height}"))
    })
}

fn edges(width: usize, height: usize) -> impl Iterator<Item = (usize, usize)> + Clone {
    (0..width * height).flat_map(move |i| {
        let (row, column) = (i / width, i % width);
        [(i, row * width + (column + 1) % width), (i, (row + 1) % height * width + column)]
    })
}

struct PottsTables {
    sites: usize,
    rows: Rows,
    fields: Vec<f64>,
    constant: f64,
}

impl PottsTables {
    #[inline(always)]
    fn view(&self) -> models::Potts<'_, f64> {
        models::Potts::unchecked(self.rows.graph(), self.fields.len() as u16, &self.fields)
    }
}

#[derive(Clone)]
struct Potts {
    tables: Arc<PottsTables>,
    line: Vec<f64>,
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

    fn difference(
        &mut self,
        state: &mut [u8],
        now: f64,
        variable: usize,
        level: u8,
    ) -> Result<f64> {
        let Ok(difference) = self.tables.view().difference(state, now, variable, level);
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

    fn formula(&self) -> Option<Formula<'_>> {
        Some(Formula::Potts { rows: &self.tables.rows, fields: &self.tables.fields })
    }

    fn colouring(&self) -> Option<Colouring> {
        Some(self.tables.rows.colouring())
    }
}
