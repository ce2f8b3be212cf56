//! Which variables share a table: all that the cost of an elimination order depends on.

use std::collections::HashMap;

use super::network::Network;

#[derive(Clone, Debug)]
pub(super) struct Graph {
    levels: Vec<u16>,
    /// Each variable's neighbours, sorted.
    neighbours: Vec<Vec<u32>>,
}

impl Graph {
    pub(super) fn of(network: &Network) -> Self {
        let mut neighbours = vec![Vec::new(); network.levels().len()];
        for factor in network.factors() {
            for &variable in factor.scope {
                let others = factor.scope.iter().filter(|&&other| other != variable);
                neighbours[variable as usize].extend(others);
            }
        }
        Self::new(network.levels().to_vec(), neighbours)
    }

    /// A part of a graph that may be too large to copy: `size` of its `variables`, as close together
    /// as can be. No order for the whole is narrower than the best for a part.
    pub(super) fn part<I: Iterator<Item = usize>>(
        variables: usize,
        size: usize,
        levels: impl Fn(usize) -> usize,
        neighbours: impl Fn(usize) -> I,
    ) -> Self {
        let (mut members, mut numbers, mut lists) = (Vec::new(), HashMap::new(), Vec::new());
        let mut number = |variable: usize, members: &mut Vec<usize>| {
            if members.len() < size && !numbers.contains_key(&variable) {
                numbers.insert(variable, members.len() as u32);
                members.push(variable);
            }
            numbers.get(&variable).copied()
        };
        // A lattice's first variable is in a corner, where a part is narrower than in the middle.
        let mut centres = (variables / 2 + variables.isqrt() / 2..variables).chain(0..variables);
        while lists.len() < size.min(variables) {
            if let Some(&variable) = members.get(lists.len()) {
                let others = neighbours(variable).filter(|&other| other != variable);
                lists.push(others.filter_map(|other| number(other, &mut members)).collect());
            } else if let Some(centre) = centres.next() {
                number(centre, &mut members);
            }
        }
        Self::new(members.iter().map(|&variable| levels(variable) as u16).collect(), lists)
    }

    fn new(levels: Vec<u16>, mut neighbours: Vec<Vec<u32>>) -> Self {
        for list in &mut neighbours {
            list.sort_unstable();
            list.dedup();
        }
        Self { levels, neighbours }
    }

    pub(super) fn variables(&self) -> usize {
        self.levels.len()
    }

    pub(super) fn levels(&self, variable: u32) -> f64 {
        self.levels[variable as usize].into()
    }

    pub(super) fn neighbours(&self, variable: u32) -> &[u32] {
        &self.neighbours[variable as usize]
    }

    /// The number of entries in a table over `variable` and its `separator`.
    pub(super) fn clique_size(&self, variable: u32, separator: &[u32]) -> f64 {
        separator.iter().fold(self.levels(variable), |size, &other| size * self.levels(other))
    }

    /// Appends the variables that `start` is connected with to `order`, nearest first.
    pub(super) fn breadth_first(&self, start: u32, is_seen: &mut [bool], order: &mut Vec<u32>) {
        let mut next = order.len();
        let mut is_new = |&v: &u32| !std::mem::replace(&mut is_seen[v as usize], true);
        order.extend(Some(start).filter(&mut is_new));
        while let Some(&variable) = order.get(next) {
            order.extend(self.neighbours(variable).iter().copied().filter(&mut is_new));
            next += 1;
        }
    }
}
