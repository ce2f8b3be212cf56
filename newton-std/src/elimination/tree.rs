//! The elimination tree of an order: the shape of every table, before any is filled.
//!
//! Eliminating a variable leaves a *message*, a table over its *separator*: the neighbours that it
//! has by then. The first of these to be eliminated is its parent, and receives the message. A
//! variable and its separator make a *clique*.

use super::graph::Graph;
use crate::constraints::Layer;

#[derive(Clone, Debug)]
pub(super) struct Tree {
    /// One for each variable. That of a held variable is empty.
    pub(super) nodes: Vec<Node>,
    /// The variables that are not eliminated, but keep the levels that they have.
    pub(super) is_held: Vec<bool>,
    /// The variables that hand on the partial sums of constraints, each the child of the next.
    pub(super) path: Vec<u32>,
    /// The entries of all cliques, which the time of a pass is proportional to.
    pub size: f64,
    /// The most memory that its tables take at once.
    pub bytes: f64,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Node {
    pub parent: Option<u32>,
    pub children: Vec<u32>,
    pub separator: Vec<u32>,
    /// The number of entries in a table over the clique.
    pub size: f64,
    /// On the path, what its variable does to the partial sums.
    pub layer: Option<Layer>,
}

impl Tree {
    /// Eliminates the variables in `order` and holds the others. `None` as soon as the cliques have
    /// more than `ceiling` entries in all.
    pub(super) fn new(graph: &Graph, order: &[u32], ceiling: f64) -> Option<Self> {
        Self::through(graph, order, &[], ceiling)
    }

    /// The same, with a path through all the `items`, which are in that order.
    pub(super) fn through(
        graph: &Graph,
        order: &[u32],
        items: &[u32],
        ceiling: f64,
    ) -> Option<Self> {
        let (mut path, mut items) = (Vec::from_iter(items.first().copied()), items);
        let mut ranks = vec![None; graph.variables()];
        order.iter().enumerate().for_each(|(rank, &v)| ranks[v as usize] = Some(rank));
        let mut nodes = vec![Node::default(); graph.variables()];
        let (mut last_joined, mut total) = (vec![u32::MAX; graph.variables()], 0.0);
        for &variable in order {
            let children = nodes[variable as usize].children.iter();
            let inherited = children.flat_map(|&child| &nodes[child as usize].separator);
            let separator: Vec<u32> = (graph.neighbours(variable).iter().chain(inherited).copied())
                .filter(|&other| ranks[other as usize] > ranks[variable as usize])
                .filter(|&v| std::mem::replace(&mut last_joined[v as usize], variable) != variable)
                .collect();
            let size = graph.clique_size(variable, &separator);
            total += size;
            if total > ceiling {
                return None;
            }
            let is_on_path = path.last() == Some(&variable);
            items = items.strip_prefix(&[variable]).unwrap_or(items);
            let next_item = items.first().filter(|_| is_on_path);
            let later = separator.iter().chain(next_item).copied();
            let parent = later.min_by_key(|&other| ranks[other as usize]);
            if let Some(parent) = parent {
                path.extend(next_item.map(|_| parent));
                nodes[parent as usize].children.push(variable);
            }
            let node = &mut nodes[variable as usize];
            (node.parent, node.separator, node.size) = (parent, separator, size);
        }
        let is_held = ranks.iter().map(Option::is_none).collect();
        let tree = Self { nodes, is_held, path, size: total, bytes: 0.0 };
        Some(Self { bytes: tree.peak_bytes(graph), ..tree })
    }

    /// Counts every message, and the probabilities of those separators that wait for their turn
    /// while marginals are computed.
    fn peak_bytes(&self, graph: &Graph) -> f64 {
        let message = |&v: &u32| self.nodes[v as usize].size / graph.levels(v);
        let (mut messages, mut waiting, mut most_waiting) = (0.0, 0.0, 0.0_f64);
        for variable in self.order().iter().rev() {
            waiting += self.nodes[*variable as usize].children.iter().map(message).sum::<f64>();
            most_waiting = most_waiting.max(waiting);
            waiting -= message(variable);
            messages += message(variable);
        }
        (messages + most_waiting) * size_of::<f64>() as f64
    }

    /// An order with this tree, in which each subtree is finished before the next is begun.
    pub(super) fn order(&self) -> Vec<u32> {
        let is_root =
            |&v: &u32| self.nodes[v as usize].parent.is_none() && !self.is_held[v as usize];
        let mut pending: Vec<u32> = (0..self.nodes.len() as u32).filter(is_root).collect();
        let mut order = Vec::with_capacity(self.nodes.len());
        while let Some(variable) = pending.pop() {
            order.push(variable);
            pending.extend(&self.nodes[variable as usize].children);
        }
        order.reverse();
        order
    }
}
