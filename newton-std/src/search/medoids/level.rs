//! The open sites on one sample, and the moves that improve them.

use std::sync::Arc;

use newton_core::internal::Random;

use super::samples::Samples;
use crate::model::facility::nearby::Nearby;
use crate::model::facility::points::Points;
use crate::model::facility::problem::Problem;
use crate::model::facility::served::Service;
use crate::{Budget, Metric};

/// So many sites are quick to open, and are opened however late it is.
pub(super) const ALWAYS_OPENED: usize = 250;
/// Customers that are drawn to find one who is badly served.
const DRAWS: usize = 64;
/// Weiszfeld's steps towards the centre of a site's customers.
const CENTRING_STEPS: usize = 3;

/// Sites and customers count within the sample.
pub(super) struct Level<'a> {
    samples: &'a Samples<'a>,
    problem: Arc<Problem>,
    service: Nearby,
    /// Which of all the points each of its own is, in ascending order.
    members: Vec<usize>,
    state: Vec<u8>,
    /// The open sites that may close.
    movable: Vec<usize>,
    pub open: usize,
    paid: f64,
    /// Scratch, with an entry for the service's stand-in.
    overlaps: Vec<f64>,
}

impl<'a> Level<'a> {
    /// A sample of about `size` on which the `open` points are open, or `None` if time runs out first.
    pub fn new(samples: &'a Samples, size: usize, open: &[usize], budget: Budget) -> Option<Self> {
        let (problem, service, members) = samples.take(size, open);
        let (mut service, state) = (service.fork(budget.runtime.isa()), vec![0; members.len()]);
        service.reset(&state);
        let mut sites: Vec<_> =
            open.iter().filter_map(|point| members.binary_search(point).ok()).collect();
        // In the order of a sorted file, each site would take over all the customers beyond it.
        sites.sort_unstable_by_key(|site| site.reverse_bits());
        let overlaps = vec![0.0; members.len() + 1];
        let mut level = Self {
            samples,
            problem,
            service,
            members,
            state,
            movable: Vec::new(),
            open: 0,
            paid: 0.0,
            overlaps,
        };
        for site in sites {
            if !level.may_go_on(budget) {
                return None;
            }
            level.add(site);
        }
        Some(level)
    }

    /// Whether there is time to open one more site.
    pub fn may_go_on(&self, budget: Budget) -> bool {
        self.open < ALWAYS_OPENED || !budget.is_spent()
    }

    pub fn len(&self) -> usize {
        self.members.len()
    }

    pub fn cost(&self) -> f64 {
        self.paid - self.service.served()
    }

    /// The open sites among all the points, in ascending order.
    pub fn sites(&self) -> Vec<usize> {
        let mut sites: Vec<_> = self.service.open_sites().map(|site| self.members[site]).collect();
        sites.sort_unstable();
        sites
    }

    fn points(&self) -> &Points {
        self.problem.points().expect("a sample of points is points")
    }

    fn may_open(&self, site: usize) -> bool {
        self.state[site] == 0 && (self.samples.fixed)(self.members[site]).is_none()
    }

    pub fn add(&mut self, site: usize) {
        self.movable.extend(self.may_open(site).then_some(site));
        self.service.open(site);
        self.state[site] = 1;
        (self.open, self.paid) = (self.open + 1, self.paid + self.problem.opening[site]);
    }

    /// Closes the movable site at `place`.
    fn remove(&mut self, place: usize) {
        let site = self.movable.swap_remove(place);
        self.service.close(site);
        self.state[site] = 0;
        (self.open, self.paid) = (self.open - 1, self.paid - self.problem.opening[site]);
    }

    /// A site that may open, drawn about in proportion to what it costs as a customer, as in
    /// k-means++. `None` if no site is left.
    pub fn draw_far(&self, random: &mut Random) -> Option<usize> {
        let (mut drawn, mut total) = (None, 0.0);
        for _ in 0..DRAWS {
            let (customer, offer) = self.service.customer_at(random.below(self.len()));
            if offer.cost > 0.0 && self.may_open(customer) {
                total += offer.cost;
                if f64::from(random.uniform()) * total < offer.cost {
                    drawn = Some(customer);
                }
            }
        }
        drawn.or_else(|| {
            let first = random.below(self.len());
            (first..self.len()).chain(0..first).find(|&site| self.may_open(site))
        })
    }

    /// Of so many `draws`, the site that is nearest to an open one.
    pub fn draw_near(&self, draws: usize, random: &mut Random) -> Option<usize> {
        let drawn = (0..draws).map(|_| self.service.customer_at(random.below(self.len())));
        let closed = drawn.filter(|&(customer, _)| self.state[customer] == 0);
        closed.min_by(|a, b| a.1.gap.total_cmp(&b.1.gap)).map(|(customer, _)| customer)
    }

    /// What opening `site` would save.
    pub fn saving(&mut self, site: usize) -> f64 {
        self.service.gain(site) - self.problem.opening[site]
    }

    /// Makes the best move that opens `site`, if it saves more than `least`: alone, where no count
    /// forbids that, or in exchange for an open site.
    pub fn try_site(&mut self, site: usize, least: f64) {
        if !self.may_open(site) {
            return;
        }
        self.movable.iter().for_each(|&open| self.overlaps[open] = 0.0);
        let saving = self.service.overlaps(site, &mut self.overlaps) - self.problem.opening[site];
        let of_closing = |&open: &usize| {
            self.problem.opening[open] - self.service.loss(open) + self.overlaps[open]
        };
        let closings = self.movable.iter().map(of_closing).enumerate();
        let exchanges = closings.map(|(place, more)| (Some(place), saving + more));
        let alone = self.problem.count.is_none().then_some((None, saving));
        let best = exchanges.chain(alone).max_by(|a, b| a.1.total_cmp(&b.1));
        if let Some((closed, _)) = best.filter(|&(_, saving)| saving > least) {
            self.add(site);
            closed.into_iter().for_each(|place| self.remove(place));
        }
    }

    /// Closes the movable site at `place`, if there is no count and that saves more than `least`.
    pub fn try_closing(&mut self, place: usize, least: f64) {
        let may_close = self.problem.count.is_none() && self.open > 1;
        if let Some(&site) = self.movable.get(place).filter(|_| may_close)
            && self.problem.opening[site] - self.service.loss(site) > least
        {
            self.remove(place);
        }
    }

    /// Tries to move each open site to the customer who is nearest the centre of its customers, and
    /// to close it.
    pub fn recentre(&mut self, budget: Budget) {
        let mut served: Vec<(u32, u32)> = (0..self.len())
            .map(|place| self.service.customer_at(place))
            .map(|(customer, offer)| (offer.site, customer as u32))
            .collect();
        served.sort_unstable_by_key(|&(site, _)| site);
        for group in served.chunk_by(|a, b| a.0 == b.0).take_while(|_| !budget.is_spent()) {
            let customers = group.iter().map(|&(_, customer)| customer as usize);
            let centre = self.centre(group[0].0 as usize, customers.clone());
            let points = self.points();
            let closed = customers.filter(|&customer| self.state[customer] == 0);
            let with_gap = |customer| (points.metric.gap(points.get(customer), &centre), customer);
            let nearest =
                closed.map(with_gap).min_by(|a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)));
            if let Some((_, nearest)) = nearest {
                self.try_site(nearest, 0.0);
            }
        }
        for place in (0..self.movable.len()).rev().take_while(|_| !budget.is_spent()) {
            self.try_closing(place, 0.0);
        }
    }

    /// Moves from `site` towards the place with the least weighted distance to the `customers`.
    fn centre(&self, site: usize, customers: impl Iterator<Item = usize> + Clone) -> Vec<f64> {
        let points = self.points();
        let mut centre = points.get(site).to_vec();
        for _ in 0..CENTRING_STEPS {
            let (mut sums, mut total) = (vec![0.0; points.columns], 0.0);
            for customer in customers.clone() {
                let (point, weight) = (points.get(customer), self.problem.weight(customer));
                let pull = match points.metric {
                    Metric::Cosine => weight,
                    metric => Some(metric.gap(point, &centre))
                        .filter(|&gap| gap > 0.0)
                        .map_or(0.0, |gap| weight / gap),
                };
                total += pull;
                sums.iter_mut().zip(point).for_each(|(sum, x)| *sum += pull * x);
            }
            if total > 0.0 {
                centre = sums.into_iter().map(|sum| sum / total).collect();
            }
        }
        centre
    }
}
