//! Ising and Potts models on a periodic square lattice.

use super::definition::Model;
use super::exact_sum::two_product;
use super::potts::Potts;
use super::potts_tables::PottsTables;
use super::quadratic::Quadratic;
use super::remainder::{Monomial, Remainder};
use super::rows::Rows;
use super::sense::Sense;
use crate::limits::VARIABLES;
use crate::{Error, Result};

impl Model {
    /// U = J Σ sᵢsⱼ + h Σ sᵢ with s = ±1, where each site has an edge to its right and one below,
    /// around the borders too. Sites are numbered row by row.
    pub fn ising(width: usize, height: usize, coupling: f64, field: f64) -> Result<Self> {
        let sites = sites(width, height, coupling, field)?;
        let mut terms = Quadratic::spins(sites);
        edges(width, height).for_each(|(i, j)| _ = terms.add(i, j, coupling));
        (0..sites).for_each(|i| _ = terms.add_linear(i, field));
        Ok(terms.build(Sense::Max)?.read_as("ising").on_grid(Some((width, height))))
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
        let pairs = pairs.map(|(i, j)| (i as u32, j as u32, coupling));
        let mut remainder = Remainder::default();
        let rows = Rows::symmetric(sites, pairs, &mut remainder);
        let fields = (0..levels).map(|level| if level == 0 { field } else { 0.0 }).collect();
        let [constant, error] = two_product(coupling, loops);
        remainder.note(Monomial::One, error, coupling);
        let potts = Potts::new(PottsTables { sites, levels, rows, fields, constant, remainder });
        Ok(Self::of(potts, Sense::Max).read_as("potts").on_grid(Some((width, height))))
    }
}

fn sites(width: usize, height: usize, coupling: f64, field: f64) -> Result<usize> {
    if !(coupling.abs() < 1e100 && field.abs() < 1e100) {
        return Err(Error::input("the coupling and the field must be numbers below 1e100"));
    }
    width.checked_mul(height).filter(|sites| (1..=VARIABLES).contains(sites)).ok_or_else(|| {
        Error::input(format!("a lattice has 1 to {VARIABLES} sites, not {width}x{height}"))
    })
}

fn edges(width: usize, height: usize) -> impl Iterator<Item = (usize, usize)> + Clone {
    (0..width * height).flat_map(move |i| {
        let (row, column) = (i / width, i % width);
        [(i, row * width + (column + 1) % width), (i, (row + 1) % height * width + column)]
    })
}
