//! A facility location problem as it was given, and its plain evaluation.

use std::fmt::Display;

use newton_core::internal::Isa;
use newton_core::vectorized;

use super::points::{GROUP, PointGroups, Points};
use crate::grid::Grid;
use crate::text::{counted, significant};

/// The most points that get a list of all sites each, which then take 300 MB.
const MOST_LISTED_POINTS: usize = 5000;

/// What a site is worth to a customer.
#[derive(Debug)]
pub(crate) enum Source {
    /// Utilities, a row a customer and a column a site. Costs are negated.
    Table(Vec<f64>),
    /// Each point is both a customer and a site.
    Points(Points),
}

/// U(S) = Σⱼ wⱼ max_{i∈S} uᵢⱼ − Σ_{i∈S} openingᵢ, in the user's own numbers.
#[derive(Debug)]
pub(crate) struct Problem {
    pub source: Source,
    pub customers: usize,
    /// What each site costs to open.
    pub opening: Vec<f64>,
    /// U(∅): 0 for utilities, and −∞ for costs.
    pub empty: f64,
    /// How many sites open, if that is given.
    pub count: Option<usize>,
    /// What each customer's utility is multiplied by.
    pub weights: Option<Vec<f64>>,
    pub customer_names: Option<Vec<String>>,
    pub capacities: Option<Capacities>,
}

/// What a file says about the sites' capacities and the customers' demands. No search respects it.
#[derive(Clone, Debug)]
pub(crate) struct Capacities {
    pub of_sites: Vec<f64>,
    pub demands: Vec<f64>,
}

impl Problem {
    pub fn sites(&self) -> usize {
        self.opening.len()
    }

    pub fn points(&self) -> Option<&Points> {
        match &self.source {
            Source::Table(_) => None,
            Source::Points(points) => Some(points),
        }
    }

    pub fn has_many_points(&self) -> bool {
        self.points().is_some() && self.sites() > MOST_LISTED_POINTS
    }

    pub fn weight(&self, customer: usize) -> f64 {
        self.weights.as_ref().map_or(1.0, |weights| weights[customer])
    }

    fn unweighted(&self, site: usize, customer: usize) -> f64 {
        match &self.source {
            Source::Table(table) => table[customer * self.sites() + site],
            Source::Points(points) => -points.metric.distance(points.gap(site, customer)),
        }
    }

    pub fn utility(&self, site: usize, customer: usize) -> f64 {
        self.weight(customer) * self.unweighted(site, customer)
    }

    /// Gives `visit` each customer's utilities, in the customers' order.
    pub fn for_each_customer(&self, mut visit: impl FnMut(&[f64])) {
        /// Customers measured at a time, so that a group is read from memory once for all of them.
        const TOGETHER: usize = 16;
        let (mut weights, mut weighted) = (self.weights.iter().flatten(), Vec::new());
        let mut visit = |row: &[f64]| match weights.next() {
            None => visit(row),
            Some(weight) => {
                weighted.clear();
                weighted.extend(row.iter().map(|utility| weight * utility));
                visit(&weighted);
            }
        };
        let points = match &self.source {
            Source::Table(table) => return table.chunks(self.sites()).for_each(visit),
            Source::Points(points) => points,
        };
        let (groups, columns) = (PointGroups::new(points, 0..points.len()), points.columns);
        let width = self.sites().next_multiple_of(GROUP);
        let mut rows = vec![0.0; TOGETHER * width];
        for customers in points.coordinates.chunks(TOGETHER * columns) {
            vectorized!(Isa::best(), _ => for group in 0..width / GROUP {
                for (point, row) in customers.chunks(columns).zip(rows.chunks_mut(width)) {
                    let gaps = groups.gaps(group, point);
                    row[group * GROUP..].iter_mut().zip(gaps).for_each(|(u, gap)| *u = -points.metric.distance(gap));
                }
            });
            let rows = rows.chunks(width).take(customers.len() / columns);
            rows.for_each(|row| visit(&row[..self.sites()]));
        }
    }

    /// Each customer's best open site, the first of equals; an open point serves itself. Empty if no
    /// site is open.
    pub fn assignment(&self, state: &[u8]) -> Vec<usize> {
        let open: Vec<_> = open_sites(state).collect();
        if open.is_empty() {
            return open;
        }
        if let Some(points) = self.points() {
            return points.nearest(open);
        }
        let best = |customer| {
            let offers = open.iter().map(|&site| (self.unweighted(site, customer), site));
            offers.reduce(|best, offer| if offer.0 > best.0 { offer } else { best })
        };
        (0..self.customers).filter_map(best).map(|(_, site)| site).collect()
    }

    /// A warning if `state` asks more of a site than the capacity that its file gives it.
    pub fn overload<N: Display>(&self, state: &[u8], name: impl Fn(usize) -> N) -> Option<String> {
        let (capacities, mut loads) = (self.capacities.as_ref()?, vec![0.0; self.sites()]);
        let served = self.assignment(state).into_iter().zip(&capacities.demands);
        served.for_each(|(site, demand)| loads[site] += demand);
        let mut over =
            (0..loads.len()).filter(|&site| loads[site] > capacities.of_sites[site] * (1.0 + 1e-9));
        let site = over.next()?;
        let (sites, first) = (counted(1 + over.count(), "site"), name(site));
        let (capacity, load) = (capacities.of_sites[site], significant(loads[site], 9));
        Some(format!(
            "this answer breaks the capacities of {sites}, which the search ignores: site {first} \
             holds {capacity} and serves a demand of {load}"
        ))
    }

    /// U of `state`, from the numbers as they were given.
    pub fn log_density(&self, state: &[u8]) -> f64 {
        self.terms(state).reduce(|sum, term| sum + term).unwrap_or(self.empty)
    }

    /// What each customer gains and each open site costs. The empty state has none.
    pub fn terms(&self, state: &[u8]) -> impl Iterator<Item = f64> {
        let served = self.assignment(state).into_iter().enumerate();
        let paid = open_sites(state).map(|site| -self.opening[site]);
        served.map(|(customer, site)| self.utility(site, customer)).chain(paid)
    }

    /// The finest grid that holds this problem's running sums.
    pub fn grid(&self) -> Grid {
        Grid::holding(self.extent())
    }

    /// The most that the sizes of a state's terms add up to.
    pub fn extent(&self) -> f64 {
        let largest = |row: &[f64]| row.iter().fold(0.0, |most, u| u.abs().max(most));
        let weights = (0..self.customers).map(|customer| self.weight(customer));
        let served = match &self.source {
            Source::Table(table) => {
                table.chunks(self.sites()).zip(weights).map(|(row, w)| w * largest(row)).sum()
            }
            Source::Points(points) => {
                points.metric.distance(points.diameter()) * weights.sum::<f64>()
            }
        };
        served + self.opening.iter().map(|cost| cost.abs()).sum::<f64>()
    }

    /// Whether its grid keeps the digits of the usual numbers. It does not when, say, 10³⁰ marks
    /// a site that cannot serve a customer.
    pub fn fits_grid(&self) -> bool {
        let best = |(customer, row): (usize, &[f64])| {
            Some(
                self.weight(customer)
                    * row.iter().copied().filter(|&u| u != 0.0).reduce(f64::max)?,
            )
        };
        let mut sizes: Vec<f64> = match &self.source {
            Source::Table(table) => {
                table.chunks(self.sites()).enumerate().filter_map(best).collect()
            }
            Source::Points(_) => (1..self.customers).map(|j| self.utility(j - 1, j)).collect(),
        };
        sizes.retain(|&size| size != 0.0);
        let middle = sizes.len() / 2;
        sizes.is_empty() || {
            let usual = *sizes.select_nth_unstable_by(middle, |a, b| a.abs().total_cmp(&b.abs())).1;
            self.grid().step() < usual.abs() * 1e-6
        }
    }
}

pub(crate) fn open_sites(state: &[u8]) -> impl Iterator<Item = usize> {
    state.iter().enumerate().filter_map(|(site, &level)| (level == 1).then_some(site))
}
