//! Which terms are worth a closer look, and how much evidence each needs.

use std::collections::{BTreeSet, HashSet};

use super::column::Column;
use super::observations::Observations;
use super::term::{Indicator, Term};

/// The evidence that any term needs. Each variable after its first adds to that: little if it interacts
/// with all before it, more if with some, and most if with none, the more so the higher the order.
const BASE_PENALTY: f32 = 2.0;
const MEMBER_PENALTY: f32 = 0.5;
const NEIGHBOUR_PENALTY: f32 = 3.0;
const STRANGER_PENALTY: f32 = 4.0;

/// The products of one stem that get a closer look.
const OFFSHOOTS: usize = 3;

/// The pairs of variables that share a term, and the terms with their parents.
pub(super) struct Family {
    /// For each variable, the others that it shares a term with, once for each such term.
    links: Vec<Vec<u32>>,
    terms: HashSet<Term>,
    indicators: usize,
}

impl Family {
    pub(super) fn new(terms: impl Iterator<Item = Term>, levels: &[u16]) -> Self {
        let indicators = levels.iter().map(|&levels| Indicator::all_of(0, levels).count()).sum();
        let mut this =
            Self { links: vec![Vec::new(); levels.len()], terms: HashSet::new(), indicators };
        terms.for_each(|term| this.add(term));
        this
    }

    pub(super) fn add(&mut self, term: Term) {
        self.terms.insert(term);
        for variable in term.variables() {
            let others = term.variables().filter(|&other| other != variable);
            self.links[variable].extend(others.map(|other| other as u32));
        }
    }

    pub(super) fn has(&self, term: &Term) -> bool {
        self.terms.contains(term)
    }

    /// The evidence that a term needs: twice the logarithm of the odds against it, given the others.
    /// Few terms lie among variables that interact already, and very many do not.
    pub(super) fn penalty(&self, term: &Term) -> f32 {
        let own = usize::from(self.has(term));
        let is_linked = |a: usize, b: usize| {
            self.links[a].iter().filter(|&&other| other as usize == b).nth(own).is_some()
        };
        let (mut penalty, all) = (BASE_PENALTY, self.indicators as f32);
        for (place, indicator) in term.indicators().iter().enumerate().skip(1) {
            let earlier = term.variables().take(place);
            let links =
                earlier.filter(|&other| is_linked(other, indicator.variable as usize)).count();
            let levels = libm::logf(f32::from(indicator.levels) - 1.0);
            penalty += match links {
                0 => 2.0 * libm::logf(all) + STRANGER_PENALTY * (term.order() - 2) as f32,
                _ if links == place => MEMBER_PENALTY + 2.0 * levels,
                _ => NEIGHBOUR_PENALTY + 2.0 * levels,
            };
        }
        penalty
    }

    /// The terms that lead to others: those that it has, their parents, and every single indicator.
    /// A term may have no parent that shows, so each bit is also paired with that so far `apart`.
    pub(super) fn stems(&self, levels: &[u16], apart: usize) -> BTreeSet<Term> {
        let bit = |i: usize| Indicator::all_of(i, 2).next().filter(|_| levels[i] == 2);
        let pair =
            |i: usize| Term::default().times(bit(i)?)?.times(bit((i + apart) % levels.len())?);
        let pairs = (0..levels.len()).filter_map(pair);
        let singles =
            levels.iter().enumerate().flat_map(|(i, &levels)| Indicator::all_of(i, levels));
        let singles = singles.filter_map(|indicator| Term::default().times(indicator));
        let lineage = self.terms.iter().flat_map(|term| term.parents().chain([*term]));
        singles.chain(lineage).chain(pairs).filter(|term| term.order() > 0).collect()
    }
}

/// The products of a `stem` and one more indicator that best follow the `residuals` in the stem's rows.
pub(super) fn offshoots(
    stem: &Column,
    observations: &Observations,
    residuals: &[f32],
) -> impl Iterator<Item = Term> {
    let (levels, mut total) = (&observations.levels, 0.0);
    let top = levels.iter().max().map_or(0, |levels| usize::from(levels - 1));
    // For each level above 0 and each variable, the sum over the rows in which it has that level.
    let mut sums = vec![0.0_f32; top * levels.len()];
    for &(row, change) in &stem.entries {
        let (pull, state) = (change * residuals[row as usize], observations.states(row).1);
        total += pull;
        for (level, sums) in (1..=u8::MAX).zip(sums.chunks_mut(levels.len())) {
            for (sum, &at) in sums.iter_mut().zip(state) {
                *sum += if at == level { pull } else { 0.0 };
            }
        }
    }
    let mut best: Vec<(f32, Term)> = Vec::new();
    for (variable, &count) in levels.iter().enumerate() {
        let at = |level: usize| sums[(level - 1) * levels.len() + variable];
        for indicator in Indicator::all_of(variable, count) {
            let sum = match indicator.level {
                0 => total - (1..count.into()).map(at).sum::<f32>(),
                level => at(level.into()),
            };
            let chance = indicator.chance();
            let fit = (sum - total * chance).powi(2) / (chance * (1.0 - chance));
            let place = best.partition_point(|other| other.0 >= fit);
            if let Some(term) = (place < OFFSHOOTS).then(|| stem.term.times(indicator)).flatten() {
                best.insert(place, (fit, term));
                best.truncate(OFFSHOOTS);
            }
        }
    }
    best.into_iter().map(|one| one.1)
}
