//! The density over a cache of who serves whom.

use std::sync::Arc;

use newton_core::internal::{Isa, Random};
use newton_core::{Change, Differences, Shape, Target};

use super::problem::{Problem, open_sites};
use crate::model::{Density, Sites, Structure};
use crate::{Error, Result};

/// Knows each customer's best and second-best open site, and sums on the problem's grid.
///
/// While no site is open, it answers as if one were that is no better than any other.
pub(crate) trait Service: Send + Sync + 'static {
    /// The level of the sites that [`overlaps`](Self::overlaps) takes.
    const EXCHANGE_LEVEL: u8;

    fn fork(&self, isa: Isa) -> Self;

    /// See [`Density::work`].
    fn work(&self) -> u64;

    fn reset(&mut self, state: &[u8]);

    fn open(&mut self, site: usize);

    fn close(&mut self, site: usize);

    /// The sum of the customers' utilities.
    fn served(&self) -> f64;

    /// What opening a closed site would add to that sum.
    fn gain(&mut self, site: usize) -> f64;

    /// What closing an open site would take from it.
    fn loss(&self, site: usize) -> f64;

    /// Returns what flipping `site` adds to the sum. To each site at the other level it adds how
    /// much better exchanging the two is than their separate flips suggest: the customers of the
    /// one that closes may go to the one that opens (Resende and Werneck, 2007).
    fn overlaps(&mut self, site: usize, overlaps: &mut [f64]) -> f64;
}

pub(crate) struct Served<S> {
    problem: Arc<Problem>,
    service: S,
    /// The opening costs, on the grid.
    opening: Arc<[f64]>,
    open: usize,
    paid: f64,
    /// Scratch, with an entry for the service's stand-in.
    overlaps: Vec<f64>,
}

impl<S: Service> Served<S> {
    pub fn new(problem: Arc<Problem>, service: S) -> Self {
        let grid = problem.grid();
        let opening = problem.opening.iter().map(|&cost| grid.round(cost)).collect();
        Self { problem, service, opening, open: 0, paid: 0.0, overlaps: Vec::new() }
    }

    fn total(&self) -> f64 {
        if self.open == 0 { self.problem.empty } else { self.service.served() - self.paid }
    }

    /// The difference for moving `site` to `level`, if neither state is empty.
    #[inline(always)]
    fn flip(&mut self, site: usize, level: u8) -> f64 {
        match level {
            1 => self.service.gain(site) - self.opening[site],
            _ => self.opening[site] - self.service.loss(site),
        }
    }
}

impl<S: Service> Target for Served<S> {
    type Error = Error;

    fn shape(&self) -> Shape<'_> {
        Shape::binary(self.opening.len())
    }

    fn log_density(&mut self, state: &[u8]) -> Result<f64> {
        Ok(self.problem.log_density(state))
    }

    fn reset(&mut self, state: &[u8]) -> Result<f64> {
        self.service.reset(state);
        self.open = open_sites(state).count();
        self.paid = open_sites(state).map(|site| self.opening[site]).sum();
        self.overlaps.resize(state.len() + 1, 0.0);
        Ok(self.total())
    }

    #[inline(always)]
    fn difference(&mut self, _: &mut [u8], now: f64, site: usize, level: u8) -> Result<f64> {
        Ok(match (self.open, level) {
            (0, _) => self.service.served() + self.flip(site, 1) - now,
            (1, 0) => self.problem.empty - now,
            _ => self.flip(site, level),
        })
    }

    fn differences(&mut self, state: &mut [u8], now: f64, out: &mut Differences<'_>) -> Result<()> {
        out.fill(
            state,
            #[inline(always)]
            |state, site, level| self.difference(state, now, site, level),
        )
    }

    fn set(&mut self, state: &mut [u8], site: usize, level: u8) {
        match (std::mem::replace(&mut state[site], level), level) {
            (0, 1) => {
                self.service.open(site);
                (self.open, self.paid) = (self.open + 1, self.paid + self.opening[site]);
            }
            (1, 0) => {
                self.service.close(site);
                (self.open, self.paid) = (self.open - 1, self.paid - self.opening[site]);
            }
            _ => {}
        }
    }

    fn apply(&mut self, state: &mut [u8], _: f64, changes: &[Change]) -> Result<f64> {
        // Opening first shortens the search of those whose site closes.
        for level in [1, 0] {
            for change in changes.iter().filter(|change| change.to() == level) {
                self.set(state, change.variable(), level);
            }
        }
        Ok(self.total())
    }
}

impl<S: Service> Density for Served<S> {
    fn fork(&self, isa: Isa) -> Box<dyn Density> {
        let (problem, opening) = (self.problem.clone(), self.opening.clone());
        let service = self.service.fork(isa);
        Box::new(Self { problem, service, opening, overlaps: self.overlaps.clone(), ..*self })
    }

    fn work(&self) -> u64 {
        self.service.work()
    }

    fn structure(&self) -> Structure<'_> {
        Structure::Facility(self)
    }

    fn exchanges(
        &mut self,
        _: &mut [u8],
        _: f64,
        site: usize,
        partners: &[u32],
        out: &mut [f64],
    ) -> Result<()> {
        if partners.len() * 8 > self.overlaps.len() {
            self.overlaps.fill(0.0);
        } else {
            partners.iter().for_each(|&partner| self.overlaps[partner as usize] = 0.0);
        }
        let sign = if S::EXCHANGE_LEVEL == 1 { 1.0 } else { -1.0 };
        let own = self.service.overlaps(site, &mut self.overlaps) + sign * self.opening[site];
        for (out, &partner) in out.iter_mut().zip(partners) {
            let partner = partner as usize;
            *out = own + self.flip(partner, S::EXCHANGE_LEVEL) + self.overlaps[partner];
        }
        Ok(())
    }
}

impl<S: Service> Sites for Served<S> {
    /// Among many points, a random half of the sites would take long to thin out. So sites open in
    /// random order if they pay, until many in a row do not.
    fn start(&self, random: &mut Random) -> Option<Vec<u8>> {
        if S::EXCHANGE_LEVEL == 1 {
            return None;
        }
        let (mut service, mut state) =
            (self.service.fork(Isa::best()), vec![0; self.opening.len()]);
        state[random.below(self.opening.len())] = 1;
        service.reset(&state);
        let mut refused = 0;
        while refused < 16 {
            let site = random.below(state.len());
            refused += 1;
            if state[site] == 0 && service.gain(site) > self.opening[site] {
                service.open(site);
                (state[site], refused) = (1, 0);
            }
        }
        Some(state)
    }

    fn exchange_level(&self) -> u8 {
        S::EXCHANGE_LEVEL
    }

    fn problem(&self) -> &Arc<Problem> {
        &self.problem
    }
}
