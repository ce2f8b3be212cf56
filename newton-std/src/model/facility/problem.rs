//! A facility location problem as it was given, and its plain evaluation.

use newton_core::internal::Isa;
use newton_core::vectorized;

use super::points::{GROUP, Groups, distance, nearest};

/// What a site is worth to a customer.
#[derive(Debug)]
pub(crate) enum Source {
    /// Utilities, a row a customer and a column a site. Costs are negated.
    Table(Vec<f64>),
    /// A row of coordinates for each point, which is both a customer and a site.
    Points { coordinates: Vec<f64>, columns: usize },
}

/// U(S) = Σⱼ max_{i∈S} uᵢⱼ − Σ_{i∈S} openingᵢ, in the user's own numbers.
#[derive(Debug)]
pub(crate) struct Problem {
    pub source: Source,
    pub customers: usize,
    /// What each site costs to open.
    pub opening: Vec<f64>,
    /// U(∅): 0 for utilities, and −∞ for costs.
    pub empty: f64,
    pub customer_names: Option<Vec<String>>,
}

impl Problem {
    pub fn sites(&self) -> usize {
        self.opening.len()
    }

    pub fn utility(&self, site: usize, customer: usize) -> f64 {
        match &self.source {
            Source::Table(table) => table[customer * self.sites() + site],
            Source::Points { .. } => -distance(self.point(site), self.point(customer)),
        }
    }

    /// A point's coordinates. A table has none.
    #[inline(always)]
    pub fn point(&self, index: usize) -> &[f64] {
        match &self.source {
            Source::Table(_) => &[],
            Source::Points { coordinates, columns } => &coordinates[index * columns..][..*columns],
        }
    }

    /// A distance that no two points are further apart than.
    pub fn diameter(&self) -> f64 {
        2.0 * (0..self.customers).map(|j| -self.utility(0, j)).fold(0.0, f64::max)
    }

    /// Gives `visit` each customer's utilities, in the customers' order.
    pub fn for_each_customer(&self, mut visit: impl FnMut(&[f64])) {
        let (coordinates, columns) = match &self.source {
            Source::Table(table) => return table.chunks(self.sites()).for_each(visit),
            Source::Points { coordinates, columns } => (coordinates, *columns),
        };
        let groups = Groups::new(coordinates.chunks(columns), columns);
        let width = self.sites().next_multiple_of(GROUP);
        // Several customers at a time, so that a group is read from memory once for all of them.
        let mut rows = vec![0.0; 16 * width];
        for customers in coordinates.chunks(16 * columns) {
            vectorized!(Isa::best(), _ => for group in 0..width / GROUP {
                for (point, row) in customers.chunks(columns).zip(rows.chunks_mut(width)) {
                    let distances = groups.distances(group, point);
                    row[group * GROUP..].iter_mut().zip(distances).for_each(|(u, d)| *u = -d);
                }
            });
            let rows = rows.chunks(width).take(customers.len() / columns);
            rows.for_each(|row| visit(&row[..self.sites()]));
        }
    }

    /// Each customer's best open site, the first of equals. Empty if no site is open.
    pub fn assignment(&self, state: &[u8]) -> Vec<usize> {
        let open: Vec<_> = open_sites(state).collect();
        if open.is_empty() {
            return open;
        }
        if let Source::Points { coordinates, columns } = &self.source {
            return nearest(coordinates, *columns, open);
        }
        let best = |customer| {
            let offers = open.iter().map(|&site| (self.utility(site, customer), site));
            offers.reduce(|best, offer| if offer.0 > best.0 { offer } else { best })
        };
        (0..self.customers).filter_map(best).map(|(_, site)| site).collect()
    }

    /// U of `state`, from the numbers as they were given.
    pub fn log_density(&self, state: &[u8]) -> f64 {
        let assignment = self.assignment(state);
        if assignment.is_empty() {
            return self.empty;
        }
        let served = assignment.iter().enumerate().map(|(j, &site)| self.utility(site, j));
        served.sum::<f64>() - open_sites(state).map(|site| self.opening[site]).sum::<f64>()
    }

    /// The finest grid that holds this problem's running sums.
    pub fn grid(&self) -> Grid {
        let largest = |row: &[f64]| row.iter().fold(0.0, |most, u| u.abs().max(most));
        let served = match &self.source {
            Source::Table(table) => table.chunks(self.sites()).map(largest).sum(),
            Source::Points { .. } => self.diameter() * self.customers as f64,
        };
        Grid::holding(served + self.opening.iter().map(|cost| cost.abs()).sum::<f64>())
    }

    /// Whether that grid keeps the digits of the usual numbers. It does not when, say, 10³⁰ marks
    /// a site that cannot serve a customer.
    pub fn fits_grid(&self) -> bool {
        let best = |row: &[f64]| row.iter().copied().filter(|&u| u != 0.0).reduce(f64::max);
        let mut sizes: Vec<f64> = match &self.source {
            Source::Table(table) => table.chunks(self.sites()).filter_map(best).collect(),
            Source::Points { .. } => (1..self.customers).map(|j| self.utility(j - 1, j)).collect(),
        };
        sizes.retain(|&size| size != 0.0);
        sizes.sort_unstable_by(|a, b| a.abs().total_cmp(&b.abs()));
        sizes.get(sizes.len() / 2).is_none_or(|usual| self.grid().step() < usual.abs() * 1e-6)
    }
}

pub(super) fn open_sites(state: &[u8]) -> impl Iterator<Item = usize> {
    state.iter().enumerate().filter_map(|(site, &level)| (level == 1).then_some(site))
}

/// The multiples of a power of two. Their sums are exact, and so never drift.
#[derive(Clone, Copy)]
pub(crate) struct Grid {
    /// A number whose last bit is one step.
    shift: f64,
}

impl Grid {
    /// The finest grid on which sums of a few times `total` are exact.
    pub fn holding(total: f64) -> Self {
        Self { shift: libm::ldexp(3.0, libm::frexp(total).1 + 1) }
    }

    pub fn step(self) -> f64 {
        self.shift / 1.5 * f64::EPSILON
    }

    #[inline(always)]
    pub fn round(self, value: f64) -> f64 {
        (value + self.shift) - self.shift
    }
}
