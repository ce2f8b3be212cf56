//! Linear constraints on the levels of a model's variables.

use std::ops::RangeInclusive;
use std::sync::Arc;

use newton_core::Change;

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
    /// Whether it is one of those that make the state a permutation.
    pub is_of_permutation: bool,
}

/// What a constraint remembers of how the user stated it.
#[derive(Debug)]
pub(crate) struct Stated {
    /// What its coefficients were multiplied by, and its bounds before that.
    pub(crate) factor: f64,
    pub(crate) bounds: RangeInclusive<f64>,
    /// The sums that other solvers would allow.
    pub(crate) tolerated: RangeInclusive<f64>,
    /// These two are of the form by which run folders know it.
    pub(crate) stored_upper_bound: f64,
    pub(crate) checksum: crc32fast::Hasher,
}

impl Constraint {
    pub(crate) fn new(terms: Vec<(u32, f64)>, bounds: RangeInclusive<f64>) -> Self {
        let (tables, name, stated) = Default::default();
        Self { terms, tables, bounds, shadow_price: 0.0, name, stated, is_of_permutation: false }
    }

    /// Exactly one of the `variables`, which have as many levels, is at `level`.
    pub(crate) fn taken_once(variables: usize, level: usize) -> Self {
        let table = Arc::from_iter((0..variables).map(|other| f64::from(other == level)));
        Self {
            tables: (0..variables as u32).map(|variable| (variable, table.clone())).collect(),
            name: Some(format!("that level {level} is taken once").into()),
            is_of_permutation: true,
            ..Self::count(variables, 1)
        }
    }

    /// A `variable` of so many `levels` is at one of those that are `open`.
    pub(crate) fn among(variable: usize, levels: usize, open: &[u8], name: String) -> Self {
        let is_closed = |level: usize| f64::from(!open.contains(&(level as u8)));
        // A table is 0 at level 0.
        let table = (0..levels).map(|level| is_closed(level) - is_closed(0)).collect();
        let sum = 0.0 - is_closed(0);
        Self {
            tables: vec![(variable as u32, table)],
            name: Some(name.into()),
            ..Self::new(vec![(variable as u32, 1.0)], sum..=sum)
        }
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
    pub(crate) fn shift(&self, change: Change, coefficient: f64) -> f64 {
        let term = |level| self.term(change.variable(), coefficient, level);
        term(change.to()) - term(change.from())
    }

    /// The least and the most that it adds at any of its `levels`.
    pub(crate) fn span(&self, variable: usize, coefficient: f64, levels: usize) -> [f64; 2] {
        let at_top = [coefficient * (levels - 1) as f64];
        let terms = self.table(variable).map_or(&at_top[..], |table| table);
        terms.iter().fold([0.0; 2], |[least, most], term| [term.min(least), term.max(most)])
    }

    pub(crate) fn sum(&self, state: &[u8]) -> f64 {
        if self.tables.is_empty() {
            let term = |&(i, weight): &(u32, f64)| weight * f64::from(state[i as usize]);
            return self.terms.iter().map(term).sum();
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
    pub(crate) fn tolerated(&self) -> Option<RangeInclusive<f64>> {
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

    pub(crate) fn is_uniform(&self) -> bool {
        self.tables.is_empty() && self.terms.iter().all(|term| term.1 == 1.0)
    }
}
