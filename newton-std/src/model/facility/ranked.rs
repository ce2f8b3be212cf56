//! Service from each customer's list of sites, best first.
//!
//! Every site's gain and loss are kept up to date, so a difference is one look-up. A move touches
//! only the customers whose best or second-best site changes, and only the heads of their lists.

use std::sync::Arc;

use newton_core::internal::Isa;
use newton_core::internal::fearless_simd::{prelude::*, u16x32};
use newton_core::vectorized;

use super::problem::Problem;
use super::served::Service;

/// Customers whose ranks are compared at once.
const WIDTH: usize = 32;

/// The tables that chains share.
///
/// Each list ends with two stand-ins, which are always open and as good as the customer's worst
/// site. Every customer therefore has a best and a second-best site.
struct Lists {
    /// The length of a list.
    stride: usize,
    customers: usize,
    sites: Vec<u16>,
    utilities: Vec<f64>,
    /// A row a site: its place in each customer's list.
    ranks: Vec<[u16; WIDTH]>,
}

impl Lists {
    #[inline(always)]
    fn of(&self, customer: usize) -> (&[u16], &[f64]) {
        let list = customer * self.stride..(customer + 1) * self.stride;
        (&self.sites[list.clone()], &self.utilities[list])
    }
}

#[derive(Clone)]
pub(super) struct Ranked {
    lists: Arc<Lists>,
    isa: Isa,
    open: Vec<bool>,
    /// The rank of each customer's best open site, and of its second-best.
    first: Vec<[u16; WIDTH]>,
    second: Vec<[u16; WIDTH]>,
    gains: Vec<f64>,
    losses: Vec<f64>,
    served: f64,
    /// Scratch: customers, each with the rank of the site in question.
    concerned: Vec<(u32, u16)>,
}

impl Ranked {
    /// Ranks are 16 bits wide, and the stand-ins and the padding take three.
    pub const MOST_SITES: usize = u16::MAX as usize - 2;

    pub fn new(problem: &Problem) -> Self {
        let (count, customers, grid) = (problem.sites(), problem.customers, problem.grid());
        let (stride, chunks) = (count + 2, customers.div_ceil(WIDTH));
        let mut sites = Vec::with_capacity(customers * stride);
        let mut utilities = Vec::with_capacity(customers * stride);
        let mut ranks = vec![[u16::MAX; WIDTH]; count * chunks];
        let (mut list, mut customer) = (Vec::new(), 0);
        problem.for_each_customer(|row| {
            // Whole numbers of steps sort faster than floats, and carry the site in their low bits.
            let key = |(site, &utility): (usize, &f64)| {
                i128::from((grid.round(-utility) / grid.step()) as i64) << 16 | site as i128
            };
            list.clear();
            list.extend(row.iter().enumerate().map(key));
            list.sort_unstable();
            for (rank, site) in list.iter().map(|&key| key as u16).enumerate() {
                ranks[usize::from(site) * chunks + customer / WIDTH][customer % WIDTH] =
                    rank as u16;
                sites.push(site);
                utilities.push(grid.round(row[usize::from(site)]));
            }
            sites.extend([count as u16; 2]);
            utilities.extend([utilities[utilities.len() - 1]; 2]);
            customer += 1;
        });
        Self {
            lists: Arc::new(Lists { stride, customers, sites, utilities, ranks }),
            isa: Isa::scalar(),
            open: vec![true; count + 1],
            first: vec![[0; WIDTH]; chunks],
            second: vec![[0; WIDTH]; chunks],
            gains: vec![0.0; count + 1],
            losses: vec![0.0; count + 1],
            served: 0.0,
            concerned: Vec::new(),
        }
    }

    /// Finds the customers who rank `site` at least as high as their best open site or, with
    /// `or_second`, their second-best.
    fn find_concerned(&mut self, site: usize, or_second: bool) {
        let bounds = if or_second { &self.second } else { &self.first };
        let ranks = &self.lists.ranks[site * bounds.len()..][..bounds.len()];
        self.concerned.clear();
        vectorized!(self.isa, simd => for (chunk, (ranks, bounds)) in ranks.iter().zip(bounds).enumerate() {
            let within = u16x32::load_array_ref(simd, ranks).simd_le(u16x32::load_array_ref(simd, bounds));
            let mut lanes = within.to_bitmask();
            while lanes != 0 {
                let lane = lanes.trailing_zeros() as usize % WIDTH;
                self.concerned.push(((chunk * WIDTH + lane) as u32, ranks[lane]));
                lanes &= lanes - 1;
            }
        });
    }

    /// Gives each customer that `site` concerns the best two ranks that `rerank` finds from the
    /// site's rank, the old two, the customer's list and the open sites.
    #[inline(always)]
    fn update(
        &mut self,
        site: usize,
        rerank: impl Fn(usize, [usize; 2], &[u16], &[bool]) -> [usize; 2],
    ) {
        self.find_concerned(site, true);
        let (firsts, seconds) = (self.first.as_flattened_mut(), self.second.as_flattened_mut());
        for &(customer, rank) in &self.concerned {
            let customer = customer as usize;
            let (sites, utilities) = self.lists.of(customer);
            let old = [firsts[customer], seconds[customer]].map(usize::from);
            let new = rerank(rank.into(), old, sites, &self.open);
            [firsts[customer], seconds[customer]] = new.map(|rank| rank as u16);
            self.losses[usize::from(sites[old[0]])] -= utilities[old[0]] - utilities[old[1]];
            self.losses[usize::from(sites[new[0]])] += utilities[new[0]] - utilities[new[1]];
            if new[0] != old[0] {
                let (before, after) = (utilities[old[0]], utilities[new[0]]);
                self.served += after - before;
                for (&site, &utility) in sites[..old[0].max(new[0])].iter().zip(utilities) {
                    self.gains[usize::from(site)] += least(utility, before) - least(utility, after);
                }
            }
        }
    }
}

impl Service for Ranked {
    const EXCHANGE_LEVEL: u8 = 1;

    fn fork(&self, isa: Isa) -> Self {
        Self { isa, ..self.clone() }
    }

    fn work(&self) -> u64 {
        (self.gains.len() + self.lists.customers) as u64 * 16
    }

    fn reset(&mut self, state: &[u8]) {
        self.open.iter_mut().zip(state).for_each(|(open, &level)| *open = level == 1);
        self.gains.fill(0.0);
        self.losses.fill(0.0);
        self.served = 0.0;
        for customer in 0..self.lists.customers {
            let (sites, utilities) = self.lists.of(customer);
            let first = next_open(sites, &self.open, 0);
            let second = next_open(sites, &self.open, first + 1);
            self.first.as_flattened_mut()[customer] = first as u16;
            self.second.as_flattened_mut()[customer] = second as u16;
            self.served += utilities[first];
            self.losses[usize::from(sites[first])] += utilities[first] - utilities[second];
            for (&site, &utility) in sites[..first].iter().zip(utilities) {
                self.gains[usize::from(site)] += utility - utilities[first];
            }
        }
    }

    fn open(&mut self, site: usize) {
        self.open[site] = true;
        self.update(site, |rank, [first, _], _, _| [rank.min(first), rank.max(first)]);
    }

    fn close(&mut self, site: usize) {
        self.open[site] = false;
        self.update(site, |rank, [first, second], sites, open| {
            [first + second - rank, next_open(sites, open, second + 1)]
        });
    }

    fn served(&self) -> f64 {
        self.served
    }

    #[inline(always)]
    fn gain(&mut self, site: usize) -> f64 {
        self.gains[site]
    }

    #[inline(always)]
    fn loss(&self, site: usize) -> f64 {
        self.losses[site]
    }

    fn overlaps(&mut self, site: usize, overlaps: &mut [f64]) -> f64 {
        self.find_concerned(site, false);
        for &(customer, first) in &self.concerned {
            let (sites, utilities) = self.lists.of(customer as usize);
            let second = usize::from(self.second.as_flattened()[customer as usize]);
            let (best, next) = (utilities[usize::from(first)], utilities[second]);
            for (&site, &utility) in sites[..second].iter().zip(utilities) {
                overlaps[usize::from(site)] += least(utility, best) - next;
            }
        }
        -self.losses[site]
    }
}

/// The first rank from `from` on whose site is open.
#[inline(always)]
fn next_open(sites: &[u16], open: &[bool], from: usize) -> usize {
    from + sites[from..].iter().take_while(|&&site| !open[usize::from(site)]).count()
}

/// One instruction, where `f64::min` takes three to care for NaN.
#[inline(always)]
pub(super) fn least(a: f64, b: f64) -> f64 {
    if a < b { a } else { b }
}
