//! Linear constraints on the levels of a model's variables.

use std::ops::RangeInclusive;
use std::sync::Arc;

use newton_core::{Change, Shape};

use super::clamp::{Clamp, Place};
use crate::{Error, Result};

/// Σ coefficient · level must lie within bounds. Chains keep running sums, so the coefficients are
/// numbers whose sums are exact, such as whole ones.
#[derive(Clone, Debug)]
pub(crate) struct Constraint {
    /// Each variable at most once, with its coefficient.
    pub terms: Vec<(u32, f64)>,
    /// For those of them whose values are unevenly spaced, in order, the term at each level. The
    /// coefficient of such a variable only says how large an item it is.
    pub tables: Vec<(u32, Arc<[f64]>)>,
    pub bounds: RangeInclusive<f64>,
    /// Roughly how much log density a unit of the sum buys. Informed exchanges judge items by what
    /// they gain beyond that, or they would only propose to trade cheap items for dear ones. The
    /// target stays the same.
    pub shadow_price: f64,
    /// As messages show it. A count has none.
    pub name: Option<Arc<str>>,
    /// `None` unless it is the user's own, on all variables.
    pub stated: Option<Arc<Stated>>,
}

/// What a constraint remembers of how the user stated it.
#[derive(Debug)]
pub(crate) struct Stated {
    /// What its coefficients were multiplied by, and its bounds before that.
    pub(super) factor: f64,
    pub(super) bounds: RangeInclusive<f64>,
    /// The sums that other solvers would allow.
    pub(super) tolerated: RangeInclusive<f64>,
    /// These two are of the form by which run folders know it.
    pub(super) stored_upper_bound: f64,
    pub(super) checksum: crc32fast::Hasher,
}

impl Constraint {
    pub(crate) fn new(terms: Vec<(u32, f64)>, bounds: RangeInclusive<f64>) -> Self {
        Self { terms, tables: Vec::new(), bounds, shadow_price: 0.0, name: None, stated: None }
    }

    /// Exactly `count` of all the binary `variables` are 1.
    pub(crate) fn count(variables: usize, count: usize) -> Self {
        let terms = (0..variables as u32).map(|variable| (variable, 1.0)).collect();
        Self::new(terms, count as f64..=count as f64)
    }

    /// The binary variables that are 1 have `costs` that add up to at most `limit`.
    pub(crate) fn capacity(costs: Vec<u64>, limit: u64) -> Self {
        let terms = (0..).zip(costs).map(|(variable, cost)| (variable, cost as f64)).collect();
        Self::new(terms, f64::NEG_INFINITY..=limit as f64)
    }

    pub(crate) fn table(&self, variable: usize) -> Option<&Arc<[f64]>> {
        let place = self.tables.binary_search_by_key(&variable, |table| table.0 as usize);
        place.ok().map(|place| &self.tables[place].1)
    }

    /// What a `variable` with this `coefficient` adds to the sum at `level`.
    #[inline]
    pub(crate) fn term(&self, variable: usize, coefficient: f64, level: u8) -> f64 {
        match self.table(variable) {
            Some(table) => table[usize::from(level)],
            None => coefficient * f64::from(level),
        }
    }

    /// What `change` adds to the sum. It is kept out of the loops over constraints without tables.
    #[cold]
    #[inline(never)]
    fn shift(&self, change: Change, coefficient: f64) -> f64 {
        let term = |level| self.term(change.variable(), coefficient, level);
        term(change.to()) - term(change.from())
    }

    /// The least and the most that it adds at any of its `levels`.
    pub(super) fn span(&self, variable: usize, coefficient: f64, levels: usize) -> [f64; 2] {
        let at_top = [coefficient * (levels - 1) as f64];
        let terms = self.table(variable).map_or(&at_top[..], |table| table);
        terms.iter().fold([0.0; 2], |[least, most], term| [term.min(least), term.max(most)])
    }

    pub(crate) fn sum(&self, state: &[u8]) -> f64 {
        if self.tables.is_empty() {
            return self
                .terms
                .iter()
                .map(|&(i, weight)| weight * f64::from(state[i as usize]))
                .sum();
        }
        let term = |&(i, weight): &(u32, f64)| self.term(i as usize, weight, state[i as usize]);
        self.terms.iter().map(term).sum()
    }

    /// By how much `state` breaks it, in the user's units, if it does.
    pub(crate) fn miss(&self, state: &[u8]) -> Option<f64> {
        let (sum, stated) = (self.sum(state), self.stated.as_ref()?);
        let (lower, upper) = stated.bounds.clone().into_inner();
        let value = sum / stated.factor;
        (!self.bounds.contains(&sum)).then(|| (lower - value).max(value - upper))
    }

    /// The bounds that other solvers would give it, if they allow more.
    pub(super) fn tolerated(&self) -> Option<RangeInclusive<f64>> {
        let tolerated = self.stated.as_ref().map(|stated| stated.tolerated.clone());
        tolerated.filter(|tolerated| *tolerated != self.bounds)
    }

    /// What a run folder knows it by.
    pub(crate) fn checksum(&self) -> crc32fast::Hasher {
        if let Some(stated) = &self.stated {
            return stated.checksum.clone();
        }
        let terms = self.terms.iter().flat_map(|&(i, coefficient)| [i.into(), coefficient]);
        let mut sum = crc32fast::Hasher::new();
        let numbers = terms.chain([*self.bounds.start(), *self.bounds.end()]);
        numbers.for_each(|number| sum.update(&number.to_le_bytes()));
        sum
    }

    /// Likewise.
    pub(crate) fn stored_upper_bound(&self) -> f64 {
        self.stated.as_ref().map_or(*self.bounds.end(), |stated| stated.stored_upper_bound)
    }

    pub(crate) fn variables(&self) -> impl Iterator<Item = u32> {
        self.terms.iter().map(|term| term.0)
    }

    /// The average size of its coefficients.
    pub(crate) fn unit(&self) -> f64 {
        let total: f64 = self.terms.iter().map(|term| term.1.abs()).sum();
        if total > 0.0 { total / self.terms.len() as f64 } else { 1.0 }
    }

    /// If all its coefficients are equal, what the levels of its variables may add up to.
    pub(crate) fn raised(&self) -> Option<RangeInclusive<u32>> {
        let coefficient = self.terms.first()?.1;
        let [a, b] = [self.bounds.start(), self.bounds.end()].map(|bound| bound / coefficient);
        let (least, most) = if coefficient > 0.0 { (a, b) } else { (b, a) };
        let is_uniform = self.terms.iter().all(|term| term.1 == coefficient);
        (is_uniform && self.tables.is_empty()).then_some(least.ceil() as u32..=most.floor() as u32)
    }

    /// What a message calls it.
    pub(crate) fn label(&self) -> String {
        self.name.as_ref().map_or("the count".into(), |name| format!("constraint {name}"))
    }

    /// The constraint on the free variables, which share what the held ones leave of the bounds.
    pub(super) fn conditioned(
        &self,
        clamp: &Clamp,
        levels: impl Fn(usize) -> usize,
    ) -> Result<Self> {
        let (mut terms, mut tables, mut held, mut reach) = (Vec::new(), Vec::new(), 0.0, [0.0; 2]);
        for (variable, coefficient) in self.terms.iter().map(|term| (term.0 as usize, term.1)) {
            match clamp.place(variable) {
                Place::Held(level) => held += self.term(variable, coefficient, level),
                Place::Free(free) => {
                    terms.push((free as u32, coefficient));
                    tables.extend(self.table(variable).map(|table| (free as u32, table.clone())));
                    let [least, most] = self.span(variable, coefficient, levels(variable));
                    reach = [reach[0] + least, reach[1] + most];
                }
            }
        }
        let ([least, most], (lower, upper)) =
            (reach.map(|sum| held + sum), self.bounds.clone().into_inner());
        if most < lower || least > upper {
            if self.name.is_some() {
                let label = self.label();
                return Err(Error::input(format!(
                    "{label} cannot be met with the fixed variables"
                )));
            }
            let what = if self.is_uniform() { "count" } else { "total" };
            let wanted = if most < lower { lower } else { upper };
            return Err(Error::input(format!(
                "the fixed variables allow a {what} from {least} to {most}, not {wanted}"
            )));
        }
        let bounds = lower - held..=upper - held;
        Ok(Self { terms, tables, bounds, name: self.name.clone(), stated: None, ..*self })
    }

    fn is_uniform(&self) -> bool {
        self.terms.iter().all(|term| term.1 == 1.0)
    }
}

/// A model's constraints, indexed by variable.
#[derive(Debug)]
pub(crate) struct Constraints {
    pub list: Vec<Constraint>,
    /// Where each variable's entries start, and where the last one's end.
    starts: Vec<u32>,
    /// A constraint's place in the list, and a coefficient.
    entries: Vec<(u32, f64)>,
    /// Whether any of them has [`tables`](Constraint::tables).
    pub has_tables: bool,
    /// Whether they fix the number of ones and nothing else: every flip then breaks them, and no
    /// exchange does.
    pub is_count: bool,
    /// Whether they are one limit on costs, under which flips lead from any allowed state to any.
    pub is_capacity: bool,
}

impl Constraints {
    /// `None` if there are none.
    pub(super) fn of(list: &[Constraint], shape: Shape<'_>) -> Option<Arc<Self>> {
        (!list.is_empty()).then(|| Arc::new(Self::new(list.to_vec(), shape)))
    }

    pub(super) fn new(list: Vec<Constraint>, shape: Shape<'_>) -> Self {
        let variables = shape.variables();
        let numbered = (0..).zip(&list).flat_map(|(place, constraint): (u32, _)| {
            constraint.terms.iter().map(move |&(variable, weight)| (variable, (place, weight)))
        });
        let mut numbered: Vec<_> = numbered.collect();
        numbered.sort_by_key(|entry| entry.0);
        let start = |variable| numbered.partition_point(|entry| entry.0 < variable) as u32;
        let is_binary = (0..variables).all(|variable| shape.levels(variable) == 2);
        let is_count = |one: &Constraint| {
            one.terms.len() == variables
                && one.is_uniform()
                && one.bounds.start() == one.bounds.end()
        };
        let is_capacity = |one: &Constraint| {
            *one.bounds.start() <= 0.0 && one.terms.iter().all(|term| term.1 >= 0.0)
        };
        Self {
            starts: (0..=variables as u32).map(start).collect(),
            entries: numbered.iter().map(|entry| entry.1).collect(),
            has_tables: list.iter().any(|constraint| !constraint.tables.is_empty()),
            is_count: is_binary && list.iter().all(is_count),
            is_capacity: is_binary && matches!(&list[..], [only] if is_capacity(only)),
            list,
        }
    }

    /// The places of the constraints that `variable` is in, each with its coefficient.
    #[inline]
    pub(crate) fn of_variable(&self, variable: usize) -> impl Iterator<Item = (usize, f64)> {
        let span = self.starts[variable] as usize..self.starts[variable + 1] as usize;
        self.entries[span].iter().map(|&(place, coefficient)| (place as usize, coefficient))
    }

    /// The places of the constraints that `change` touches, each with what it adds to that sum.
    #[inline(always)]
    pub(crate) fn shifts(&self, change: Change) -> impl Iterator<Item = (usize, f64)> {
        let step = f64::from(change.to()) - f64::from(change.from());
        let has_tables = self.has_tables;
        self.of_variable(change.variable()).map(
            #[inline(always)]
            move |(place, coefficient)| match has_tables {
                true => (place, self.list[place].shift(change, coefficient)),
                false => (place, coefficient * step),
            },
        )
    }

    /// How large an item each variable is: the most average coefficients that its own is worth in any
    /// constraint, and at least 1.
    pub(crate) fn bulks(&self) -> Vec<f64> {
        let units = Vec::from_iter(self.list.iter().map(Constraint::unit));
        let bulk = |variable| {
            let terms = self.of_variable(variable);
            terms.map(|(place, coefficient)| coefficient.abs() / units[place]).fold(1.0, f64::max)
        };
        (0..self.starts.len() - 1).map(bulk).collect()
    }

    /// The terms of them all.
    pub(crate) fn terms(&self) -> usize {
        self.entries.len()
    }

    pub(crate) fn allow(&self, state: &[u8]) -> bool {
        self.list.iter().all(|constraint| constraint.bounds.contains(&constraint.sum(state)))
    }
}
