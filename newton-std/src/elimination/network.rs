//! What elimination works on: variables with levels, and tables of logarithms over them.

use std::ops::Range;

/// A log density that is a sum of tables. In each, the last variable of its scope runs fastest.
#[derive(Clone, Debug)]
pub(super) struct Network {
    levels: Vec<u16>,
    /// Each factor's part of `scopes` and of `entries`, and its least allowed entry.
    factors: Vec<(Range<usize>, Range<usize>, f64)>,
    scopes: Vec<u32>,
    entries: Vec<f64>,
}

/// One table of a [`Network`].
pub(super) struct Factor<'a> {
    pub scope: &'a [u32],
    pub table: &'a [f64],
    /// Where the table lies when all are laid end to end.
    pub place: Range<usize>,
    /// The least entry that is not −∞.
    pub least: f64,
}

impl Factor<'_> {
    pub(super) fn largest(&self) -> f64 {
        self.table.iter().copied().fold(self.least, f64::max)
    }
}

impl Network {
    pub(super) fn new(levels: Vec<u16>) -> Self {
        Self { levels, factors: Vec::new(), scopes: Vec::new(), entries: Vec::new() }
    }

    /// Adds a table over distinct variables. An entry of −∞ forbids its levels.
    pub(super) fn add(
        &mut self,
        scope: impl IntoIterator<Item = usize>,
        log_table: impl IntoIterator<Item = f64>,
    ) {
        self.add_slice(scope, log_table, None);
    }

    /// Adds a part of a larger table, whose `least` entry it keeps so that its zeros soften alike.
    pub(super) fn add_slice(
        &mut self,
        scope: impl IntoIterator<Item = usize>,
        log_table: impl IntoIterator<Item = f64>,
        least: Option<f64>,
    ) {
        let (scopes, entries) = (self.scopes.len(), self.entries.len());
        self.scopes.extend(scope.into_iter().map(|variable| variable as u32));
        self.entries.extend(log_table);
        let allowed = self.entries[entries..].iter().copied().filter(|entry| entry.is_finite());
        let least = least.or_else(|| allowed.reduce(f64::min)).unwrap_or(0.0);
        self.factors.push((scopes..self.scopes.len(), entries..self.entries.len(), least));
    }

    pub(super) fn levels(&self) -> &[u16] {
        &self.levels
    }

    pub(super) fn levels_of(&self, variable: u32) -> usize {
        self.levels[variable as usize].into()
    }

    /// Where each variable begins when all levels are listed end to end, and where the list ends.
    pub(super) fn level_starts(&self) -> Vec<usize> {
        let ends = self.levels.iter().scan(0, |end, &levels| {
            *end += usize::from(levels);
            Some(*end)
        });
        [0].into_iter().chain(ends).collect()
    }

    /// The number of entries in all tables.
    pub(super) fn size(&self) -> usize {
        self.entries.len()
    }

    pub(super) fn factor(&self, index: usize) -> Factor<'_> {
        let (scope, place, least) = self.factors[index].clone();
        Factor { scope: &self.scopes[scope], table: &self.entries[place.clone()], place, least }
    }

    pub(super) fn factors(&self) -> impl ExactSizeIterator<Item = Factor<'_>> {
        (0..self.factors.len()).map(|index| self.factor(index))
    }

    /// Each variable of `scope`, from the last, with the distance between its levels in the table.
    pub(super) fn strides<'a>(&'a self, scope: &'a [u32]) -> impl Iterator<Item = (u32, usize)> {
        scope.iter().rev().scan(1, |next, &variable| {
            Some((variable, std::mem::replace(next, *next * self.levels_of(variable))))
        })
    }

    pub(super) fn log_density(&self, state: &[u8], temperature: Temperature) -> f64 {
        let entry = |factor: Factor| {
            let step = |place, &v: &u32| place * self.levels_of(v) + usize::from(state[v as usize]);
            temperature.apply(factor.table[factor.scope.iter().fold(0, step)], factor.least)
        };
        self.factors().map(entry).sum()
    }
}

/// How a log density is flattened.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Temperature {
    /// The inverse temperature, 0 or more.
    pub beta: f64,
    /// How far below its table's least allowed entry a zero is taken to lie.
    pub penalty: f64,
}

impl Temperature {
    /// The log density as it is.
    pub(super) const TARGET: Self = Self::hard(1.0);

    /// One at which zeros stay zeros.
    pub(crate) const fn hard(beta: f64) -> Self {
        Self { beta, penalty: f64::INFINITY }
    }

    pub(super) fn apply(self, entry: f64, least: f64) -> f64 {
        let softened = entry.max(least - self.penalty);
        if softened.is_finite() { self.beta * softened } else { softened }
    }
}
