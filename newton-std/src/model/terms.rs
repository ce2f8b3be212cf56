//! A log density as the plain list of its terms, for answers that no running sum can be trusted with.

use newton_core::Shape;

use super::exact_sum::{ExactSum, two_product};
use super::remainder::Remainder;
use super::structure::Structure;

/// Adding and removing a term above this size costs a running sum digits that matter.
pub(super) const HUGE: f64 = 1e6;

/// A plain sum will do unless its terms are this many times larger than itself.
const MOST_CANCELLATION: f64 = 1e3;

/// Whether a running sum that was as large as `passed`, and is `now` far smaller, has lost digits.
pub(super) fn has_cancelled(passed: f64, now: f64) -> bool {
    passed.abs() > HUGE * (1.0 + now.abs())
}

/// How large the terms of a log density can be.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Magnitudes {
    /// The most that its positive terms add up to in any state, and the same for the sizes of the
    /// negative ones.
    pub above: f64,
    pub below: f64,
    /// The size of the largest term that is not in every state.
    pub largest: f64,
    /// See [`Remainder::spread`].
    pub remainder: f64,
}

impl Magnitudes {
    /// Counts a term that takes one of these values.
    fn count(&mut self, values: impl IntoIterator<Item = f64>) {
        let allowed = values.into_iter().filter(|value| value.is_finite());
        let (least, most) = allowed.fold((0.0, 0.0), |(a, b), x| (x.min(a), x.max(b)));
        (self.above, self.below) = (self.above + most, self.below - least);
        self.largest = self.largest.max(most).max(-least);
    }

    fn count_constant(&mut self, constant: f64) {
        *(if constant > 0.0 { &mut self.above } else { &mut self.below }) += constant.abs();
    }

    pub(crate) fn has_huge_term(&self) -> bool {
        self.largest > HUGE
    }

    /// The error, in nats, that β U may have in a chain even where it is itself near 0.
    pub(crate) fn blur(&self, beta: f64) -> f64 {
        let cancelling = if beta < 0.0 { self.below } else { self.above };
        beta.abs() * (self.remainder + f64::EPSILON * cancelling)
    }
}

impl<'a> Structure<'a> {
    pub(crate) fn has_terms(self) -> bool {
        !matches!(self, Self::Opaque(_))
    }

    fn remainder(self) -> Option<&'a Remainder> {
        match self {
            Self::Pairwise(tables) => Some(&tables.remainder),
            Self::Integers(tables) => Some(&tables.remainder),
            Self::Potts(tables) => Some(&tables.remainder),
            Self::Factors(_) | Self::Facility(_) | Self::Opaque(_) => None,
        }
    }

    /// Gives `visit` numbers whose exact sum is the log density of `state`, which is allowed.
    fn each_term(self, state: &[u8], visit: &mut impl FnMut(f64)) {
        let level = |variable: usize| f64::from(state[variable]);
        let raised = || (0..state.len()).filter(|&variable| state[variable] > 0);
        let mut product = |weight, by| two_product(weight, by).into_iter().for_each(&mut *visit);
        for &(monomial, weight) in self.remainder().iter().flat_map(|remainder| &remainder.0) {
            product(weight, monomial.at(state));
        }
        match self {
            Self::Integers(tables) => {
                product(tables.constant, 1.0);
                for i in raised() {
                    product(tables.linear[i], level(i));
                    product(tables.squares[i], level(i) * level(i));
                    tables.rows.earlier(i).for_each(|(j, w)| product(w, level(i) * level(j)));
                }
            }
            Self::Pairwise(tables) => {
                visit(tables.constant);
                for i in raised() {
                    visit(tables.linear[i]);
                    tables.rows.earlier(i).for_each(|(j, weight)| visit(weight * level(j)));
                }
            }
            Self::Potts(tables) => {
                visit(tables.constant);
                for (i, &own) in state.iter().enumerate() {
                    visit(tables.fields_of(i)[usize::from(own)]);
                    let agreeing = tables.rows.earlier(i).filter(|&(j, _)| state[j] == own);
                    agreeing.for_each(|(_, weight)| visit(weight));
                }
            }
            Self::Factors(tables) => {
                tables.graph.places(state).for_each(|place| visit(tables.graph.entries[place]));
            }
            Self::Facility(sites) => sites.problem().terms(state).for_each(visit),
            Self::Opaque(_) => {}
        }
    }

    /// Adds the log density of an allowed `state` to `sum`. The structure must have terms.
    pub(crate) fn add_terms(self, state: &[u8], sum: &mut ExactSum) {
        self.each_term(state, &mut |term| {
            if term != 0.0 {
                sum.add(term);
            }
        });
    }

    /// The log density of an allowed `state`, given the `plain` sum that a density makes of it.
    pub(crate) fn corrected(self, state: &[u8], plain: f64) -> f64 {
        // A facility problem sums its own numbers, which have one sign, and may take seconds to.
        if self.sites().is_some() || !plain.is_finite() {
            return plain;
        }
        let mut size = 0.0;
        self.each_term(state, &mut |term| size += term.abs());
        if size <= MOST_CANCELLATION * plain.abs() {
            return plain;
        }
        let mut sum = ExactSum::default();
        self.add_terms(state, &mut sum);
        sum.value()
    }

    /// All 0 if the terms are unknown. `shape` is that of the structure's own variables.
    pub(crate) fn magnitudes(self, shape: Shape<'_>) -> Magnitudes {
        let remainder = self.remainder().map_or(0.0, |remainder| remainder.spread(shape));
        let mut all = Magnitudes { remainder, ..Magnitudes::default() };
        let top = |variable: usize| (shape.levels(variable) - 1) as f64;
        match self {
            Self::Pairwise(tables) => {
                all.count_constant(tables.constant);
                for (i, &linear) in tables.linear.iter().enumerate() {
                    all.count([linear]);
                    tables.rows.earlier(i).for_each(|(_, weight)| all.count([weight]));
                }
            }
            Self::Integers(tables) => {
                all.count_constant(tables.constant);
                for (i, &linear) in tables.linear.iter().enumerate() {
                    all.count([linear * top(i)]);
                    all.count([tables.squares[i] * top(i) * top(i)]);
                    tables.rows.earlier(i).for_each(|(j, w)| all.count([w * top(i) * top(j)]));
                }
            }
            Self::Potts(tables) => {
                all.count_constant(tables.constant);
                for site in 0..tables.sites {
                    all.count(tables.fields_of(site).iter().copied());
                    tables.rows.earlier(site).for_each(|(_, weight)| all.count([weight]));
                }
            }
            Self::Factors(tables) => tables.graph.factors.iter().for_each(|factor| {
                all.count(tables.graph.entries[factor.table.clone()].iter().copied());
            }),
            // Its densities keep their sums on a grid, or keep none, so no one term is a danger.
            Self::Facility(sites) => all.below = sites.problem().extent(),
            Self::Opaque(_) => {}
        }
        all
    }
}
