//! Shrinks a network before anything is eliminated: folds in the evidence, and drops the levels
//! that some table rules out.

use super::graph::Graph;
use super::network::{Factor, Network, Temperature};
use crate::constraints::{Domains, Table};

/// A network over the variables that still have a choice, and the way back to the original.
#[derive(Debug)]
pub(crate) struct Reduction {
    pub(super) network: Network,
    pub(super) graph: Graph,
    /// The log density of the tables that are left with no variable, which `network` leaves out.
    pub(super) constant: f64,
    /// The sizes of the terms of that constant, added up.
    pub(super) constant_size: f64,
    /// The most by which the tables misjudge a difference of the model that they were made from.
    pub(super) remainder: f64,
    /// The number of levels that each original variable has, and those that it keeps, in order.
    levels: Vec<u16>,
    kept: Vec<Vec<u8>>,
    /// The original number of each variable of `network`.
    originals: Vec<usize>,
}

impl Reduction {
    /// `None` proves that no state agrees with `evidence`, a list of variables and their levels.
    pub(super) fn new(original: &Network, evidence: &[(usize, u8)]) -> Option<Self> {
        let tables = original.factors().map(|factor| Table {
            scope: original.strides(factor.scope).map(|(v, stride)| (v as usize, stride)).collect(),
            entries: factor.table,
        });
        let mut domains = Domains::new(original.levels(), tables);
        for &(variable, level) in evidence {
            domains.close(variable, |other| other != usize::from(level));
        }
        domains.propagate().then_some(())?;
        let levels =
            |open: &Vec<bool>| (0..=u8::MAX).zip(open).filter(|l| *l.1).map(|l| l.0).collect();
        let kept: Vec<Vec<u8>> = domains.open.iter().map(levels).collect();

        let originals: Vec<_> = (0..kept.len()).filter(|&v| kept[v].len() > 1).collect();
        let mut numbers = vec![0; kept.len()];
        originals.iter().enumerate().for_each(|(number, &v)| numbers[v] = number);
        let mut network = Network::new(originals.iter().map(|&v| kept[v].len() as u16).collect());
        let (mut constant, mut constant_size) = (0.0, 0.0);
        for factor in original.factors() {
            let (scope, table) = simplified(original, &factor, &kept);
            if scope.is_empty() {
                constant += table[0];
                constant_size += table[0].abs();
            } else {
                let scope = scope.iter().map(|&v| numbers[v as usize]);
                network.add_slice(scope, table, Some(factor.least));
            }
        }
        Some(Self {
            graph: Graph::of(&network),
            network,
            constant,
            constant_size,
            remainder: 0.0,
            levels: original.levels().to_vec(),
            kept,
            originals,
        })
    }

    /// The original number of a variable, and the levels that it keeps.
    pub(super) fn original(&self, variable: u32) -> (usize, &[u8]) {
        let original = self.originals[variable as usize];
        (original, &self.kept[original])
    }

    /// The number of an `original` variable, unless it is left with one level, and the levels that
    /// it keeps.
    pub(super) fn find(&self, original: usize) -> (Option<usize>, &[u8]) {
        (self.originals.binary_search(&original).ok(), &self.kept[original])
    }

    /// How many levels each variable that has a choice keeps.
    pub(crate) fn kept_levels(&self) -> &[u16] {
        self.network.levels()
    }

    /// The original variables that are left with one level.
    pub(super) fn held(&self) -> impl Iterator<Item = (usize, u8)> {
        self.kept.iter().enumerate().filter(|one| one.1.len() == 1).map(|(v, kept)| (v, kept[0]))
    }

    /// The state of the original variables that `reduced` stands for.
    pub(crate) fn expand(&self, reduced: &[u8]) -> Vec<u8> {
        let mut state: Vec<u8> = self.kept.iter().map(|kept| kept[0]).collect();
        for (&variable, &level) in self.originals.iter().zip(reduced) {
            state[variable] = self.kept[variable][usize::from(level)];
        }
        state
    }

    /// The inverse of [`expand`](Self::expand). A level that was dropped becomes the first kept.
    pub(crate) fn contract(&self, state: &[u8]) -> Vec<u8> {
        let place = |&v: &usize| self.kept[v].iter().position(|&level| level == state[v]);
        self.originals.iter().map(|v| place(v).unwrap_or(0) as u8).collect()
    }

    pub(super) fn expand_order(&self, order: impl Iterator<Item = usize>) -> Vec<u32> {
        order.map(|variable| self.originals[variable] as u32).collect()
    }

    /// The inverse of [`expand_order`](Self::expand_order), which skips what it cannot use.
    pub(super) fn contract_order(&self, order: &[u32]) -> Vec<u32> {
        let mut is_seen = vec![false; self.originals.len()];
        let known = order.iter().filter_map(|&v| self.originals.binary_search(&(v as usize)).ok());
        known.filter(|&v| !std::mem::replace(&mut is_seen[v], true)).map(|v| v as u32).collect()
    }

    /// How far apart the best and the worst allowed entry of each table are.
    pub(crate) fn gaps(&self) -> impl Iterator<Item = f64> {
        self.network.factors().map(|factor| factor.largest() - factor.least)
    }

    /// That of a state of the reduced variables, with the constant.
    pub(crate) fn log_density(&self, reduced: &[u8]) -> f64 {
        self.constant + self.network.log_density(reduced, Temperature::TARGET)
    }

    /// Turns the distributions of the reduced variables into those of the original ones.
    pub(super) fn expand_marginals(&self, reduced: Vec<Vec<f64>>) -> Vec<Vec<f64>> {
        let mut all = self.expand_levels(reduced.into_iter().flatten()).into_iter();
        self.levels.iter().map(|&levels| all.by_ref().take(levels.into()).collect()).collect()
    }

    /// The same for distributions that stand end to end.
    pub(super) fn expand_levels(&self, mut reduced: impl Iterator<Item = f64>) -> Vec<f64> {
        let (mut all, mut first) =
            (vec![0.0; self.levels.iter().map(|&n| usize::from(n)).sum()], 0);
        for (kept, &levels) in self.kept.iter().zip(&self.levels) {
            for &level in kept {
                let probability = if kept.len() > 1 { reduced.next() } else { Some(1.0) };
                all[first + usize::from(level)] = probability.unwrap_or(0.0);
            }
            first += usize::from(levels);
        }
        all
    }
}

/// The entries of `factor` at the levels that are kept.
fn sliced(network: &Network, factor: &Factor, kept: &[Vec<u8>]) -> Vec<f64> {
    let (mut table, mut block) = (factor.table.to_vec(), factor.table.len());
    for &variable in factor.scope {
        let stride = block / network.levels_of(variable);
        if kept[variable as usize].len() < network.levels_of(variable) {
            table = select(&table, block, stride, &kept[variable as usize]);
        }
        block = stride;
    }
    table
}

/// From each `block` of entries, the runs of `stride` that belong to `levels`.
fn select(table: &[f64], block: usize, stride: usize, levels: &[u8]) -> Vec<f64> {
    let mut selected = Vec::with_capacity(table.len() / block * levels.len() * stride);
    for block in table.chunks(block) {
        for &level in levels {
            selected.extend_from_slice(&block[usize::from(level) * stride..][..stride]);
        }
    }
    selected
}

/// The sliced table, without the variables that it does not depend on.
fn simplified(network: &Network, factor: &Factor, kept: &[Vec<u8>]) -> (Vec<u32>, Vec<f64>) {
    let (mut scope, mut table) = (Vec::new(), sliced(network, factor, kept));
    let mut block = table.len();
    for &variable in factor.scope {
        let stride = block / kept[variable as usize].len();
        if table.chunks(block).any(|block| block[stride..] != block[..block.len() - stride]) {
            scope.push(variable);
        } else if stride < block {
            table = select(&table, block, stride, &[0]);
        }
        block = stride;
    }
    (scope, table)
}
