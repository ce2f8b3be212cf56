//! Facility location: every customer goes to the best open site.

use core::convert::Infallible;

use super::{Weight, all_finite};
use crate::entries::{at, put};
use crate::{Change, Differences, Invalid, Shape, Target};

/// Customers that are summed side by side, which lets the compiler use vectors.
const WIDTH: usize = 8;

/// U(S) = Σⱼ max_{i∈S} cᵢⱼ − Σ_{i∈S} λᵢ, where S is the sites at level 1, and U(∅) = 0.
///
/// The caller lends room for each customer's best and second-best utility. From those a site's
/// difference takes one pass over its row.
///
/// ```
/// use newton_core::{Target, models::Facility};
///
/// let utilities = [5.0_f32, 1.0, 1.0, /* second site */ 2.0, 4.0, 3.0];
/// let mut cache = [0.0; 6];
/// let mut model = Facility::new(&utilities, &[2.0, 2.0], &mut cache).unwrap();
/// assert_eq!(model.log_density(&[1, 1]), Ok(8.0));
/// ```
#[derive(Debug)]
pub struct Facility<'a, W> {
    utilities: &'a [W],
    opening: &'a [W],
    best: &'a mut [W],
    second: &'a mut [W],
    /// U(∅).
    empty: f64,
}

impl<'a, W: Weight> Facility<'a, W> {
    /// `utilities` has a row for each site and a column for each customer, `opening` is each
    /// site's λ, and `cache` has two entries for each customer.
    pub fn new(utilities: &'a [W], opening: &'a [W], cache: &'a mut [W]) -> Result<Self, Invalid> {
        let (customers, odd) = (cache.len() / 2, cache.len() % 2 == 1);
        let sized = customers > 0 && opening.len().checked_mul(customers) == Some(utilities.len());
        if sized && !odd && all_finite(utilities) && all_finite(opening) {
            Ok(Self::unchecked(utilities, opening, cache))
        } else {
            Err(Invalid("the finite table needs a row a site, and the cache two entries a column"))
        }
    }

    /// For tables that are known to be valid.
    #[doc(hidden)]
    #[inline(always)]
    pub fn unchecked(utilities: &'a [W], opening: &'a [W], cache: &'a mut [W]) -> Self {
        let (best, second) = cache.split_at_mut_checked(cache.len() / 2).unwrap_or_default();
        Self { utilities, opening, best, second, empty: 0.0 }
    }

    /// Forbids the empty set, as a model of costs (utilities below 0) must.
    #[must_use]
    #[inline(always)]
    pub fn requiring_a_site(self) -> Self {
        Self { empty: f64::NEG_INFINITY, ..self }
    }

    #[inline(always)]
    fn row(&self, site: usize) -> &'a [W] {
        let customers = self.best.len();
        self.utilities.get(site * customers..(site + 1) * customers).unwrap_or_default()
    }

    /// Whether a rank is taken: if one customer has a best or second-best site, all have.
    #[inline(always)]
    fn is_filled(rank: &[W]) -> bool {
        at(rank, 0) > W::from(f32::NEG_INFINITY)
    }

    #[inline(always)]
    fn offer(&mut self, site: usize) {
        let row = self.row(site);
        for ((best, second), &utility) in self.best.iter_mut().zip(&mut *self.second).zip(row) {
            *second = larger(*second, if utility < *best { utility } else { *best });
            *best = larger(*best, utility);
        }
    }

    #[inline(always)]
    fn rank(&mut self, state: &[u8]) {
        self.best.fill(W::from(f32::NEG_INFINITY));
        self.second.fill(W::from(f32::NEG_INFINITY));
        for (site, &level) in state.iter().enumerate() {
            if level == 1 {
                self.offer(site);
            }
        }
    }

    /// U of the state that the cache describes.
    #[inline(always)]
    fn total(&self, state: &[u8]) -> f64 {
        if !Self::is_filled(self.best) {
            return self.empty;
        }
        let paid = self.opening.iter().zip(state).map(|(&cost, &x)| cost * W::from(f32::from(x)));
        let paid = paid.fold(W::default(), |sum, cost| sum + cost);
        (sum_pairs(self.best, self.best, |best, _| best) - paid).into()
    }
}

impl<W: Weight> Target for Facility<'_, W> {
    type Error = Infallible;

    fn shape(&self) -> Shape<'_> {
        Shape::binary(self.opening.len())
    }

    fn log_density(&mut self, state: &[u8]) -> Result<f64, Infallible> {
        let open = || (0..self.opening.len()).filter(|&site| at(state, site) == 1);
        let served = (0..self.best.len()).try_fold(0.0, |sum, customer| {
            Some(sum + open().map(|site| at(self.row(site), customer)).reduce(larger)?.into())
        });
        let paid = open().fold(0.0, |sum, site| sum + at(self.opening, site).into());
        Ok(served.map_or(self.empty, |served| served - paid))
    }

    #[inline(always)]
    fn reset(&mut self, state: &[u8]) -> Result<f64, Infallible> {
        self.rank(state);
        Ok(self.total(state))
    }

    #[inline(always)]
    fn difference(
        &mut self,
        _: &mut [u8],
        log_density: f64,
        site: usize,
        level: u8,
    ) -> Result<f64, Infallible> {
        // What the site adds to the others: for an open site, their best is the second best.
        let (row, cost) = (self.row(site), at(self.opening, site));
        let others = if level == 1 { &*self.best } else { &*self.second };
        Ok(if Self::is_filled(others) {
            let worth =
                sum_pairs(row, others, |own, other| larger(own - other, W::default())) - cost;
            if level == 1 { worth } else { -worth }.into()
        } else if level == 1 {
            (sum_pairs(row, row, |own, _| own) - cost).into() - log_density
        } else {
            self.empty - log_density
        })
    }

    #[inline(always)]
    fn differences(
        &mut self,
        state: &mut [u8],
        log_density: f64,
        out: &mut Differences<'_>,
    ) -> Result<(), Infallible> {
        out.fill(
            state,
            #[inline(always)]
            |state, site, level| self.difference(state, log_density, site, level),
        )
    }

    #[inline(always)]
    fn set(&mut self, state: &mut [u8], site: usize, level: u8) {
        match (put(state, site, level), level) {
            (0, 1) => self.offer(site),
            (1, 0) => self.rank(state),
            _ => {}
        }
    }

    #[inline(always)]
    fn apply(&mut self, state: &mut [u8], _: f64, changes: &[Change]) -> Result<f64, Infallible> {
        for change in changes {
            put(state, change.variable(), change.to());
        }
        if changes.iter().all(|change| change.to() == 1) {
            for change in changes {
                self.offer(change.variable());
            }
        } else {
            self.rank(state);
        }
        Ok(self.total(state))
    }

    #[inline(always)]
    fn undo(&mut self, state: &mut [u8], changes: &[Change]) {
        for change in changes {
            put(state, change.variable(), change.from());
        }
        self.rank(state);
    }
}

#[inline(always)]
fn larger<W: Weight>(a: W, b: W) -> W {
    if a > b { a } else { b }
}

/// Σ term(aⱼ, bⱼ), in an order that does not depend on the instruction set.
#[inline(always)]
fn sum_pairs<W: Weight>(a: &[W], b: &[W], term: impl Fn(W, W) -> W) -> W {
    let ((a, a_rest), (b, b_rest)) = (a.as_chunks::<WIDTH>(), b.as_chunks::<WIDTH>());
    let mut sums = [W::default(); WIDTH];
    for (a, b) in a.iter().zip(b) {
        for lane in 0..WIDTH {
            sums[lane] += term(a[lane], b[lane]);
        }
    }
    let [s0, s1, s2, s3, s4, s5, s6, s7] = sums;
    let total = ((s0 + s4) + (s2 + s6)) + ((s1 + s5) + (s3 + s7));
    a_rest.iter().zip(b_rest).fold(total, |sum, (&a, &b)| sum + term(a, b))
}
