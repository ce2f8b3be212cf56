//! Service among many points, in memory that grows with their number and not with its square.
//!
//! A site matters only to customers who are nearer to it than to their second-nearest open site.
//! A k-d tree that knows the largest such distance in each node finds them.

use std::sync::Arc;

use newton_core::internal::Isa;
use newton_core::vectorized;

use super::points::{GROUP, distance};
use super::problem::{Grid, Problem, Source, open_sites};
use super::ranked::least;
use super::served::Service;
use super::tree::Tree;

/// The two nearest open sites of a group's customers. A stand-in, further away than any point,
/// fills in while fewer than two are open. Places without a customer are at distance 0.
#[derive(Clone)]
struct Nearest {
    sites: [[u32; GROUP]; 2],
    distances: [[f64; GROUP]; 2],
}

/// An open site and how far away it is.
type Offer = (u32, f64);

impl Nearest {
    #[inline(always)]
    fn get(&self, lane: usize) -> [Offer; 2] {
        [0, 1].map(|rank| (self.sites[rank][lane], self.distances[rank][lane]))
    }
}

#[derive(Clone)]
pub(super) struct Nearby {
    problem: Arc<Problem>,
    tree: Arc<Tree>,
    grid: Grid,
    isa: Isa,
    stand_in: Offer,
    open: Vec<u32>,
    nearest: Vec<Nearest>,
    /// For each node, a little more than the largest distance to a second-nearest site.
    reach: Vec<f64>,
    losses: Vec<f64>,
    served: f64,
    /// Scratch: the groups that a site concerns.
    found: Vec<usize>,
}

impl Nearby {
    /// `None` unless the problem is one of points.
    pub fn new(problem: &Arc<Problem>) -> Option<Self> {
        let Source::Points { coordinates, columns } = &problem.source else { return None };
        let (tree, grid) = (Tree::new(coordinates, *columns), problem.grid());
        Some(Self {
            problem: Arc::clone(problem),
            grid,
            isa: Isa::scalar(),
            stand_in: (problem.sites() as u32, grid.round(problem.diameter()) + 2.0 * grid.step()),
            open: Vec::new(),
            nearest: Vec::new(),
            reach: vec![0.0; 2 * tree.leaves],
            losses: vec![0.0; problem.sites() + 1],
            served: 0.0,
            found: Vec::new(),
            tree: Arc::new(tree),
        })
    }

    /// Gives the customer at a place two other nearest sites.
    #[inline(always)]
    fn assign(&mut self, place: usize, new: [Offer; 2]) {
        let (nearest, lane) = (&mut self.nearest[place / GROUP], place % GROUP);
        let old = nearest.get(lane);
        self.losses[old[0].0 as usize] -= old[1].1 - old[0].1;
        self.losses[new[0].0 as usize] += new[1].1 - new[0].1;
        self.served += old[0].1 - new[0].1;
        for (rank, offer) in new.into_iter().enumerate() {
            (nearest.sites[rank][lane], nearest.distances[rank][lane]) = offer;
        }
    }

    fn update_reach(&mut self, group: usize) {
        let furthest = self.nearest[group].distances[1].iter().fold(0.0, |most, d| d.max(most));
        let mut node = self.tree.leaves + group;
        self.reach[node] = furthest + 2.0 * self.grid.step();
        while node > 1 {
            node /= 2;
            self.reach[node] = self.reach[2 * node].max(self.reach[2 * node + 1]);
        }
    }

    /// Calls `visit` with each group that `site` may concern, and the distances to its customers.
    #[inline(always)]
    fn visit(&mut self, site: usize, mut visit: impl FnMut(&mut Self, usize, &[f64; GROUP])) {
        let mut found = std::mem::take(&mut self.found);
        vectorized!(self.isa, _ => {
            self.tree.find(self.problem.point(site), &self.reach, &mut found);
            for &group in &found {
                let mut distances = self.tree.groups.distances(group, self.problem.point(site));
                for distance in &mut distances {
                    *distance = self.grid.round(*distance);
                }
                visit(self, group, &distances);
            }
        });
        self.found = found;
    }

    /// The open sites that may be among the two nearest to a customer within `radius` of `site`,
    /// in order of their distance from `site`.
    fn around(&self, site: usize, radius: f64) -> Vec<Offer> {
        let apart = |other| distance(self.problem.point(site), self.problem.point(other as usize));
        let mut around: Vec<Offer> = self.open.iter().map(|&open| (open, apart(open))).collect();
        if around.len() > 2 {
            let second = around.select_nth_unstable_by(1, |a, b| a.1.total_cmp(&b.1)).1.1;
            around.retain(|offer| offer.1 <= second + 2.0 * radius + 4.0 * self.grid.step());
        }
        around.sort_unstable_by(|a, b| a.1.total_cmp(&b.1));
        around
    }

    /// The two open sites nearest to `customer`, who is `away` from the site that `around` lists
    /// them by. By the triangle inequality, those far down that list cannot be among them.
    fn search(&self, customer: usize, away: f64, around: &[Offer]) -> [Offer; 2] {
        let (point, mut best) = (self.problem.point(customer), [self.stand_in; 2]);
        for &(site, apart) in around {
            if apart - away > best[1].1 + 4.0 * self.grid.step() {
                break;
            }
            let offer = (site, self.grid.round(distance(point, self.problem.point(site as usize))));
            if offer.1 < best[1].1 {
                best = with(best[0], offer);
            }
        }
        best
    }
}

/// Two offers, the nearer first.
#[inline(always)]
fn with(held: Offer, offer: Offer) -> [Offer; 2] {
    if offer.1 < held.1 { [offer, held] } else { [held, offer] }
}

/// How much nearer than its bound each distance is, or 0.
#[inline(always)]
fn savings(distances: &[f64; GROUP], bounds: &[f64; GROUP]) -> [f64; GROUP] {
    let mut savings = *bounds;
    for (saving, &distance) in savings.iter_mut().zip(distances) {
        *saving -= least(distance, *saving);
    }
    savings
}

#[inline(always)]
fn accumulate(sums: &mut [f64; GROUP], terms: &[f64; GROUP]) {
    sums.iter_mut().zip(terms).for_each(|(sum, term)| *sum += term);
}

impl Service for Nearby {
    const PIVOT: u8 = 0;

    fn fork(&self, isa: Isa) -> Self {
        Self { isa, ..self.clone() }
    }

    fn work(&self) -> u64 {
        (self.problem.sites() * self.problem.point(0).len()) as u64 * 1024
    }

    fn reset(&mut self, state: &[u8]) {
        let (site, far) = self.stand_in;
        let unserved = |customers: &[u32]| Nearest {
            sites: [[site; GROUP]; 2],
            distances: [std::array::from_fn(|i| if i < customers.len() { far } else { 0.0 }); 2],
        };
        self.nearest = self.tree.order.chunks(GROUP).map(unserved).collect();
        (0..self.nearest.len()).for_each(|group| self.update_reach(group));
        self.losses.fill(0.0);
        self.served = -far * state.len() as f64;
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
            |this, group, distances| {
                let mut changed = false;
                for (lane, &distance) in distances.iter().enumerate() {
                    let [first, second] = this.nearest[group].get(lane);
                    if distance < second.1 {
                        this.assign(group * GROUP + lane, with(first, (site as u32, distance)));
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
            |this, group, distances| {
                let [first, second] = &this.nearest[group].sites;
                let lanes = (0..GROUP).filter(|&i| [first[i], second[i]].contains(&(site as u32)));
                concerned.extend(lanes.map(|lane| (group * GROUP + lane, distances[lane])));
            },
        );
        let around = self.around(site, concerned.iter().fold(0.0, |most, c| c.1.max(most)));
        for members in concerned.chunk_by(|a, b| a.0 / GROUP == b.0 / GROUP) {
            for &(place, away) in members {
                self.assign(place, self.search(self.tree.order[place] as usize, away, &around));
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
            |this, group, distances| {
                accumulate(&mut gains, &savings(distances, &this.nearest[group].distances[0]));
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
            |this, group, distances| {
                let Nearest { sites: [owners, _], distances: bounds } = &this.nearest[group];
                let (first, second) =
                    (savings(distances, &bounds[0]), savings(distances, &bounds[1]));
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
