//! Service among many points, in memory that grows with their number and not with its square.
//!
//! A site matters only to customers who are nearer to it than to their second-nearest open site.
//! A k-d tree that knows the largest such distance in each node finds them.

use std::sync::{Arc, OnceLock};

use newton_core::internal::Isa;
use newton_core::vectorized;

use super::metric::Metric;
use super::points::{GROUP, Points};
use super::problem::{Problem, open_sites};
use super::ranked::least;
use super::served::Service;
use super::tree::Tree;
use crate::grid::Grid;

/// The two nearest open sites of a group's customers. A stand-in, further away than any point,
/// fills in while fewer than two are open. Places without a customer have a gap and a cost of 0.
#[derive(Clone)]
struct Nearest {
    sites: [[u32; GROUP]; 2],
    gaps: [[f64; GROUP]; 2],
    costs: [[f64; GROUP]; 2],
}

/// An open site, how far it is from a customer, and what that costs on the grid.
#[derive(Clone, Copy)]
pub(crate) struct Offer {
    pub site: u32,
    pub gap: f64,
    pub cost: f64,
}

impl Nearest {
    #[inline(always)]
    fn get(&self, lane: usize) -> [Offer; 2] {
        [0, 1].map(|rank| Offer {
            site: self.sites[rank][lane],
            gap: self.gaps[rank][lane],
            cost: self.costs[rank][lane],
        })
    }
}

/// The tables that chains share.
struct Index {
    tree: Tree,
    /// The weight of the customer at each place.
    weights: Vec<[f64; GROUP]>,
    metric: Metric,
    grid: Grid,
    /// More than the rounding error of a few gaps.
    slack: f64,
    /// The gap to the stand-in.
    far: f64,
}

impl Index {
    fn new(problem: &Problem, points: &Points) -> Self {
        let (tree, diameter) = (Tree::new(points), points.diameter());
        let mut weights = vec![[0.0; GROUP]; tree.order.len().div_ceil(GROUP)];
        for (weight, &customer) in weights.as_flattened_mut().iter_mut().zip(&tree.order) {
            *weight = problem.weight(customer as usize);
        }
        let slack = (diameter * 1e-12).max(f64::MIN_POSITIVE);
        let far = diameter + slack;
        Self { tree, weights, metric: points.metric, grid: problem.grid(), slack, far }
    }

    #[inline(always)]
    fn offer(&self, site: u32, place: usize, gap: f64) -> Offer {
        let weight = self.weights[place / GROUP][place % GROUP];
        Offer { site, gap, cost: self.grid.round(weight * self.metric.distance(gap)) }
    }

    /// What `gaps` cost the customers of `group`, where they are below the `bounds`. Elsewhere a
    /// cost may be too high.
    #[inline(always)]
    fn costs(&self, group: usize, gaps: &[f64; GROUP], bounds: &[f64; GROUP]) -> [f64; GROUP] {
        let mut costs = *gaps;
        match self.metric {
            Metric::Euclidean | Metric::Manhattan => {}
            Metric::Cosine => costs.iter_mut().for_each(|gap| *gap = Metric::Cosine.distance(*gap)),
            // An arc is slow to compute, so it is skipped where it cannot matter.
            Metric::GreatCircle => {
                costs.fill(f64::INFINITY);
                for lane in (0..GROUP).filter(|&lane| gaps[lane] < bounds[lane]) {
                    costs[lane] = self.offer(0, group * GROUP + lane, gaps[lane]).cost;
                }
                return costs;
            }
        }
        for (cost, weight) in costs.iter_mut().zip(&self.weights[group]) {
            *cost = self.grid.round(weight * *cost);
        }
        costs
    }
}

#[derive(Clone)]
pub(crate) struct Nearby {
    problem: Arc<Problem>,
    /// Built on first use, since a short search among millions of points never needs it.
    index: Arc<OnceLock<Index>>,
    isa: Isa,
    open: Vec<u32>,
    nearest: Vec<Nearest>,
    /// For each node, a little more than the largest gap to a second-nearest site.
    reach: Vec<f64>,
    losses: Vec<f64>,
    served: f64,
    /// Scratch: the groups that a site concerns.
    found: Vec<usize>,
}

impl Nearby {
    /// `None` unless the problem is one of points.
    pub fn new(problem: &Arc<Problem>) -> Option<Self> {
        problem.points().map(|_| Self {
            problem: Arc::clone(problem),
            index: Arc::default(),
            isa: Isa::scalar(),
            open: Vec::new(),
            nearest: Vec::new(),
            reach: Vec::new(),
            losses: Vec::new(),
            served: 0.0,
            found: Vec::new(),
        })
    }

    #[inline(always)]
    fn points(&self) -> &Points {
        self.problem.points().expect("`new` takes only a problem of points")
    }

    #[inline(always)]
    fn index(&self) -> &Index {
        self.index.get_or_init(|| Index::new(&self.problem, self.points()))
    }

    /// The offer of the stand-in to the customer at `place`.
    fn stand_in(&self, place: usize) -> Offer {
        let index = self.index();
        let gap = if place < self.problem.customers { index.far } else { 0.0 };
        index.offer(self.problem.sites() as u32, place, gap)
    }

    /// The customer at a `place` in the tree's order, and the offer of its nearest open site.
    #[inline(always)]
    pub fn customer_at(&self, place: usize) -> (usize, Offer) {
        (self.index().tree.order[place] as usize, self.nearest[place / GROUP].get(place % GROUP)[0])
    }

    pub fn open_sites(&self) -> impl Iterator<Item = usize> {
        self.open.iter().map(|&site| site as usize)
    }

    /// Gives the customer at a place two other nearest sites.
    #[inline(always)]
    fn assign(&mut self, place: usize, new: [Offer; 2]) {
        let (nearest, lane) = (&mut self.nearest[place / GROUP], place % GROUP);
        let old = nearest.get(lane);
        self.losses[old[0].site as usize] -= old[1].cost - old[0].cost;
        self.losses[new[0].site as usize] += new[1].cost - new[0].cost;
        self.served += old[0].cost - new[0].cost;
        for (rank, Offer { site, gap, cost }) in new.into_iter().enumerate() {
            (nearest.sites[rank][lane], nearest.gaps[rank][lane], nearest.costs[rank][lane]) =
                (site, gap, cost);
        }
    }

    fn update_reach(&mut self, group: usize) {
        let furthest = self.nearest[group].gaps[1].iter().fold(0.0, |most, gap| gap.max(most));
        let mut node = self.index().tree.leaves + group;
        self.reach[node] = furthest + self.index().slack;
        while node > 1 {
            node /= 2;
            self.reach[node] = self.reach[2 * node].max(self.reach[2 * node + 1]);
        }
    }

    /// Calls `visit` with each group that `site` may concern, and the gaps to its customers.
    #[inline(always)]
    fn visit(&mut self, site: usize, mut visit: impl FnMut(&mut Self, usize, &[f64; GROUP])) {
        let mut found = std::mem::take(&mut self.found);
        vectorized!(self.isa, _ => {
            self.index().tree.find(self.points().get(site), &self.reach, &mut found);
            for &group in &found {
                let gaps = self.index().tree.groups.gaps(group, self.points().get(site));
                visit(self, group, &gaps);
            }
        });
        self.found = found;
    }

    /// The open sites that may be among the two nearest to a customer within `radius` of `site`,
    /// each with its gap to `site` and in that order.
    fn around(&self, site: usize, radius: f64) -> Vec<(u32, f64)> {
        let mut around: Vec<_> =
            self.open.iter().map(|&open| (open, self.points().gap(site, open as usize))).collect();
        if around.len() > 2 {
            let second = around.select_nth_unstable_by(1, |a, b| a.1.total_cmp(&b.1)).1.1;
            around.retain(|&(_, apart)| apart <= second + 2.0 * radius + self.index().slack);
        }
        around.sort_unstable_by(|a, b| a.1.total_cmp(&b.1));
        around
    }

    /// The two open sites nearest to the customer at `place`, who is `away` from the site that
    /// `around` lists them by. By the triangle inequality, those far down that list are not among them.
    fn search(&self, place: usize, away: f64, around: &[(u32, f64)]) -> [Offer; 2] {
        let (index, points) = (self.index(), self.points());
        let mut best = [Offer { site: self.problem.sites() as u32, gap: index.far, cost: 0.0 }; 2];
        for &(site, apart) in around {
            if apart - away > best[1].gap + index.slack {
                break;
            }
            let gap = points.gap(index.tree.order[place] as usize, site as usize);
            if gap < best[1].gap {
                best = with(best[0], Offer { site, gap, cost: 0.0 });
            }
        }
        best.map(|Offer { site, gap, .. }| index.offer(site, place, gap))
    }
}

/// Two offers, the nearer first.
#[inline(always)]
fn with(held: Offer, offer: Offer) -> [Offer; 2] {
    if offer.gap < held.gap { [offer, held] } else { [held, offer] }
}

/// How far below its bound each cost is, or 0.
#[inline(always)]
fn savings(costs: &[f64; GROUP], bounds: &[f64; GROUP]) -> [f64; GROUP] {
    let mut savings = *bounds;
    for (saving, &cost) in savings.iter_mut().zip(costs) {
        *saving -= least(cost, *saving);
    }
    savings
}

#[inline(always)]
fn accumulate(sums: &mut [f64; GROUP], terms: &[f64; GROUP]) {
    sums.iter_mut().zip(terms).for_each(|(sum, term)| *sum += term);
}

impl Service for Nearby {
    const EXCHANGE_LEVEL: u8 = 0;

    fn fork(&self, isa: Isa) -> Self {
        Self { isa, ..self.clone() }
    }

    fn work(&self) -> u64 {
        (self.problem.sites() * self.points().columns) as u64 * 1024
    }

    fn reset(&mut self, state: &[u8]) {
        let unserved = |group: usize| {
            let offers: [Offer; GROUP] =
                std::array::from_fn(|lane| self.stand_in(group * GROUP + lane));
            Nearest {
                sites: [offers.map(|offer| offer.site); 2],
                gaps: [offers.map(|offer| offer.gap); 2],
                costs: [offers.map(|offer| offer.cost); 2],
            }
        };
        self.nearest = (0..state.len().div_ceil(GROUP)).map(unserved).collect();
        self.reach = vec![0.0; 2 * self.index().tree.leaves];
        (0..self.nearest.len()).for_each(|group| self.update_reach(group));
        self.losses = vec![0.0; state.len() + 1];
        self.served = -self.nearest.iter().flat_map(|nearest| nearest.costs[0]).sum::<f64>();
        self.open.clear();
        // In the order of a sorted file, each site would take over all the customers beyond it.
        let mut sites: Vec<_> = open_sites(state).collect();
        sites.sort_unstable_by_key(|site| site.reverse_bits());
        sites.into_iter().for_each(|site| self.open(site));
    }

    fn open(&mut self, site: usize) {
        self.open.push(site as u32);
        self.visit(
            site,
            #[inline(always)]
            |this, group, gaps| {
                let mut changed = false;
                for (lane, &gap) in gaps.iter().enumerate() {
                    if gap < this.nearest[group].gaps[1][lane] {
                        let place = group * GROUP + lane;
                        let offer = this.index().offer(site as u32, place, gap);
                        this.assign(place, with(this.nearest[group].get(lane)[0], offer));
                        changed = true;
                    }
                }
                if changed {
                    this.update_reach(group);
                }
            },
        );
    }

    fn close(&mut self, site: usize) {
        self.open.retain(|&open| open as usize != site);
        let mut concerned = Vec::new();
        self.visit(
            site,
            #[inline(always)]
            |this, group, gaps| {
                let [first, second] = &this.nearest[group].sites;
                let lanes = (0..GROUP).filter(|&i| [first[i], second[i]].contains(&(site as u32)));
                concerned.extend(lanes.map(|lane| (group * GROUP + lane, gaps[lane])));
            },
        );
        let around = self.around(site, concerned.iter().fold(0.0, |most, c| c.1.max(most)));
        for members in concerned.chunk_by(|a, b| a.0 / GROUP == b.0 / GROUP) {
            for &(place, away) in members {
                self.assign(place, self.search(place, away, &around));
            }
            self.update_reach(members[0].0 / GROUP);
        }
    }

    fn served(&self) -> f64 {
        self.served
    }

    fn gain(&mut self, site: usize) -> f64 {
        let mut gains = [0.0; GROUP];
        self.visit(
            site,
            #[inline(always)]
            |this, group, gaps| {
                let nearest = &this.nearest[group];
                let costs = this.index().costs(group, gaps, &nearest.gaps[0]);
                accumulate(&mut gains, &savings(&costs, &nearest.costs[0]));
            },
        );
        gains.iter().sum()
    }

    fn loss(&self, site: usize) -> f64 {
        self.losses[site]
    }

    fn overlaps(&mut self, site: usize, overlaps: &mut [f64]) -> f64 {
        let mut gains = [0.0; GROUP];
        self.visit(
            site,
            #[inline(always)]
            |this, group, gaps| {
                let Nearest { sites: [owners, _], gaps: [_, reach], costs: bounds } =
                    &this.nearest[group];
                let costs = this.index().costs(group, gaps, reach);
                let (first, second) = (savings(&costs, &bounds[0]), savings(&costs, &bounds[1]));
                accumulate(&mut gains, &first);
                // Neighbours mostly share their nearest site, and then one sum serves the group.
                if owners.iter().fold(true, |same, &owner| same & (owner == owners[0])) {
                    let mut sums = [0.0; 8];
                    (0..GROUP).for_each(|lane| sums[lane % 8] += second[lane] - first[lane]);
                    overlaps[owners[0] as usize] += sums.iter().sum::<f64>();
                } else {
                    for lane in 0..GROUP {
                        overlaps[owners[lane] as usize] += second[lane] - first[lane];
                    }
                }
            },
        );
        gains.iter().sum()
    }
}
