//! The density over a whole table, eight customers to a vector. It suits small problems, and keeps
//! no running sums, so it takes numbers of any range.

use std::sync::Arc;

use newton_core::internal::Isa;
use newton_core::internal::fearless_simd::{f64x8, prelude::*};
use newton_core::{Change, Differences, Shape, Target, vectorized};

use super::problem::Problem;
use crate::model::{Density, Sites, Structure};
use crate::{Error, Result};

/// The vectors in a tile, which stay in registers while the open sites pass by.
const VECTORS: usize = 4;

/// A number for each of 32 customers. Those past the last customer have utility 0.
#[derive(Clone, Copy, Default)]
#[repr(align(64))]
struct Tile([[f64; 8]; VECTORS]);

impl Tile {
    #[inline(always)]
    fn vector<S: Simd>(&self, simd: S, index: usize) -> f64x8<S> {
        f64x8::load_array_ref(simd, &self.0[index])
    }
}

#[derive(Clone)]
struct Cache {
    /// Each customer's best and second-best utility, or −∞ while too few sites are open.
    ranks: Vec<[Tile; 2]>,
    open: usize,
}

#[derive(Clone)]
pub(super) struct Table {
    problem: Arc<Problem>,
    /// A row of tiles a site.
    utilities: Arc<[Tile]>,
    opening: Arc<[f64]>,
    cache: Cache,
    /// The cache before the last `apply`.
    earlier: Cache,
    /// Scratch: the open sites.
    sites: Vec<usize>,
    isa: Isa,
}

impl Table {
    pub fn new(problem: Arc<Problem>) -> Self {
        let grid = problem.fits_grid().then(|| problem.grid());
        let round = |value| grid.map_or(value, |grid| grid.round(value));
        let tiles = problem.customers.div_ceil(8 * VECTORS);
        let mut utilities = vec![Tile::default(); problem.sites() * tiles];
        for (site, row) in utilities.chunks_mut(tiles).enumerate() {
            let entries = row.iter_mut().flat_map(|tile| tile.0.as_flattened_mut());
            for (entry, customer) in entries.zip(0..problem.customers) {
                *entry = round(problem.utility(site, customer));
            }
        }
        let cache = Cache { ranks: vec![Default::default(); tiles], open: 0 };
        Self {
            utilities: utilities.into(),
            opening: problem.opening.iter().copied().map(round).collect(),
            earlier: cache.clone(),
            cache,
            sites: vec![0; problem.sites()],
            isa: Isa::scalar(),
            problem,
        }
    }

    /// Builds the cache for `state`, and returns its log density.
    #[inline(always)]
    fn rank<S: Simd>(&mut self, simd: S, state: &[u8]) -> f64 {
        // Without a branch, which would be mispredicted at every other site.
        let mut open = 0;
        for (site, &level) in state.iter().enumerate() {
            self.sites[open] = site;
            open += usize::from(level);
        }
        self.cache.open = open;
        let (sites, tiles) = (&self.sites[..open], self.cache.ranks.len());
        let mut served = f64x8::splat(simd, 0.0);
        for (tile, ranks) in self.cache.ranks.iter_mut().enumerate() {
            let [mut best, mut second] = [[f64x8::splat(simd, f64::NEG_INFINITY); VECTORS]; 2];
            for site in sites {
                let utilities = &self.utilities[site * tiles + tile];
                for k in 0..VECTORS {
                    second[k] = second[k].max(best[k].min(utilities.vector(simd, k)));
                    best[k] = best[k].max(utilities.vector(simd, k));
                }
            }
            for k in 0..VECTORS {
                best[k].store_array(&mut ranks[0].0[k]);
                second[k].store_array(&mut ranks[1].0[k]);
                served += best[k];
            }
        }
        let paid: f64 = sites.iter().map(|&site| self.opening[site]).sum();
        if open == 0 { self.problem.empty } else { served.reduce_sum() - paid }
    }

    /// The difference for moving `site` to `level`, if neither state is empty: what the site adds
    /// to the others. For an open site, their best is the second best.
    #[inline(always)]
    fn flip<S: Simd>(&self, simd: S, site: usize, level: u8) -> f64 {
        let (ranks, rank) = (&self.cache.ranks, usize::from(level == 0));
        let mut sums = [f64x8::splat(simd, 0.0); VECTORS];
        for (own, ranks) in self.utilities[site * ranks.len()..].iter().zip(ranks) {
            for (k, sum) in sums.iter_mut().enumerate() {
                *sum += (own.vector(simd, k) - ranks[rank].vector(simd, k)).max(0.0);
            }
        }
        let worth = ((sums[0] + sums[1]) + (sums[2] + sums[3])).reduce_sum() - self.opening[site];
        worth * [1.0, -1.0][rank]
    }
}

impl Target for Table {
    type Error = Error;

    fn shape(&self) -> Shape<'_> {
        Shape::binary(self.opening.len())
    }

    fn log_density(&mut self, state: &[u8]) -> Result<f64> {
        Ok(self.problem.log_density(state))
    }

    fn reset(&mut self, state: &[u8]) -> Result<f64> {
        Ok(vectorized!(self.isa, simd => self.rank(simd, state)))
    }

    fn difference(&mut self, _: &mut [u8], now: f64, site: usize, level: u8) -> Result<f64> {
        Ok(match (self.cache.open, level) {
            (0, _) => {
                let tiles = self.cache.ranks.len();
                let row = self.utilities[site * tiles..][..tiles].iter();
                row.flat_map(|tile| tile.0.as_flattened()).sum::<f64>() - self.opening[site] - now
            }
            (1, 0) => self.problem.empty - now,
            _ => vectorized!(self.isa, simd => self.flip(simd, site, level)),
        })
    }

    fn differences(&mut self, state: &mut [u8], now: f64, out: &mut Differences<'_>) -> Result<()> {
        let sites = out.variables();
        let Some(flips) = out.flips().filter(|_| self.cache.open > 1) else {
            return out.fill(state, |state, site, level| self.difference(state, now, site, level));
        };
        vectorized!(self.isa, simd => for (slot, flip) in flips.iter_mut().enumerate() {
            let site = sites.get(slot);
            *flip = (self.flip(simd, site, state[site] ^ 1) as f32).clamp(f32::MIN, f32::MAX);
        });
        Ok(())
    }

    fn set(&mut self, state: &mut [u8], site: usize, level: u8) {
        state[site] = level;
        vectorized!(self.isa, simd => self.rank(simd, state));
    }

    fn apply(&mut self, state: &mut [u8], _: f64, changes: &[Change]) -> Result<f64> {
        changes.iter().for_each(|change| state[change.variable()] = change.to());
        std::mem::swap(&mut self.cache, &mut self.earlier);
        self.reset(state)
    }

    fn undo(&mut self, state: &mut [u8], changes: &[Change]) {
        changes.iter().for_each(|change| state[change.variable()] = change.from());
        std::mem::swap(&mut self.cache, &mut self.earlier);
    }
}

impl Density for Table {
    fn fork(&self, isa: Isa) -> Box<dyn Density> {
        Box::new(Self { isa, ..self.clone() })
    }

    fn work(&self) -> u64 {
        (self.utilities.len() * 8 + self.opening.len() * 8) as u64
    }

    fn structure(&self) -> Structure<'_> {
        Structure::Facility(self)
    }
}

impl Sites for Table {
    /// Opening comes first. Closing first could leave a customer at a cost of 10³⁰, and the digits
    /// that matter would be lost when it cancels.
    fn exchange_level(&self) -> u8 {
        0
    }

    fn problem(&self) -> &Arc<Problem> {
        &self.problem
    }
}
