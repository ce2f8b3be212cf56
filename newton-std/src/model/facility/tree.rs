//! A k-d tree whose leaves are groups of points.

use super::metric::Metric;
use super::points::{GROUP, PointGroups, Points};

/// Node 1 is the root, the children of node k are 2k and 2k + 1, and group g is node `leaves` + g.
pub(super) struct Tree {
    /// A power of two. The groups past the last point are empty.
    pub leaves: usize,
    /// The point at each place, where group g has the places from g · [`GROUP`].
    pub order: Vec<u32>,
    pub groups: PointGroups,
    columns: usize,
    metric: Metric,
    /// Each node's least and greatest coordinate in each column.
    boxes: Vec<[f64; 2]>,
}

impl Tree {
    pub fn new(points: &Points) -> Self {
        let (columns, point) = (points.columns, |index: u32| points.get(index as usize));
        let mut order: Vec<u32> = (0..points.len() as u32).collect();
        let leaves = order.len().div_ceil(GROUP).next_power_of_two();
        let mut boxes = vec![[f64::INFINITY, f64::NEG_INFINITY]; 2 * leaves * columns];
        for node in 1..2 * leaves {
            let room = (leaves * GROUP) >> node.ilog2();
            let start = node * room - leaves * GROUP;
            let Some(members) = order.chunks_mut(room).nth(start / room) else { continue };
            let sides = &mut boxes[node * columns..][..columns];
            for &member in &*members {
                for ([low, high], &x) in sides.iter_mut().zip(point(member)) {
                    (*low, *high) = (low.min(x), high.max(x));
                }
            }
            if node < leaves && members.len() > room / 2 {
                let width = |column: &usize| sides[*column][1] - sides[*column][0];
                let widest = (0..columns).max_by(|a, b| width(a).total_cmp(&width(b))).unwrap_or(0);
                members.select_nth_unstable_by(room / 2, |&a, &b| {
                    point(a)[widest].total_cmp(&point(b)[widest])
                });
            }
        }
        let groups = PointGroups::new(points, order.iter().map(|&index| index as usize));
        Self { leaves, order, groups, columns, metric: points.metric, boxes }
    }

    /// Lists the groups whose box lies no further from `point` than the `reach` of their node,
    /// which must be at least that of any node below it.
    #[inline(always)]
    pub fn find(&self, point: &[f64], reach: &[f64], found: &mut Vec<usize>) {
        found.clear();
        let mut node = 1;
        loop {
            let sides = self.boxes[node * self.columns..].iter().zip(point);
            let gaps = sides.map(|([low, high], x)| (low - x).max(x - high).max(0.0));
            let is_within = match self.metric {
                Metric::Manhattan => gaps.sum::<f64>() <= reach[node],
                _ => gaps.map(|gap| gap * gap).sum::<f64>() <= reach[node] * reach[node],
            };
            if is_within {
                if node < self.leaves {
                    node *= 2;
                    continue;
                }
                found.push(node - self.leaves);
            }
            // Up past every right child, and on to the next sibling.
            node = (node + 1) >> node.trailing_ones();
            if node == 1 {
                return;
            }
        }
    }
}
