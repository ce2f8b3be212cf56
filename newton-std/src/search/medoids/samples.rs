//! Weighted samples that stand in for all the customers.

use std::sync::Arc;

use newton_core::internal::Random;

use crate::model::facility::nearby::Nearby;
use crate::model::facility::points::Points;
use crate::model::facility::problem::{Problem, Source};

/// Samples of any size, each of which holds the smaller ones.
///
/// A point's chance grows with its weight and with its distance from the others, so that a small
/// remote group is not missed. Its weight in a sample makes up for that chance (the lightweight
/// coresets of Bachem, Lucic and Krause, 2018).
pub(crate) struct Samples<'a> {
    pub(super) problem: &'a Arc<Problem>,
    pub(super) points: &'a Points,
    /// Each site's level, if it is fixed.
    pub(super) fixed: &'a (dyn Fn(usize) -> Option<u8> + Sync),
    whole: Nearby,
    /// For each point, its share of a sample and the uniform number that decides whether it is in one.
    draws: Vec<(f32, f32)>,
}

impl<'a> Samples<'a> {
    /// `None` unless the problem is one of points.
    pub(crate) fn new(
        problem: &'a Arc<Problem>,
        fixed: &'a (dyn Fn(usize) -> Option<u8> + Sync),
        random: &mut Random,
    ) -> Option<Self> {
        let (points, whole) = (problem.points()?, Nearby::new(problem)?);
        let (all, anchor) = (0..points.len(), random.below(points.len()));
        let costs: Vec<f64> =
            all.clone().map(|j| problem.weight(j) * points.gap(anchor, j)).collect();
        let weight: f64 = all.clone().map(|j| problem.weight(j)).sum();
        let cost = costs.iter().sum::<f64>().max(f64::MIN_POSITIVE);
        let share = |j: usize| {
            (1.0 / points.len() as f64 + problem.weight(j) / weight + costs[j] / cost) / 3.0
        };
        let draws = all.map(|j| (share(j) as f32, random.uniform())).collect();
        Some(Self { problem, points, fixed, whole, draws })
    }

    /// Whether a sample of this `size` is all the points.
    pub(super) fn is_whole(&self, size: usize) -> bool {
        2 * size >= self.points.len()
    }

    /// About how many points a sample of this `size` has.
    pub(super) fn points_in(&self, size: usize) -> usize {
        if self.is_whole(size) { self.points.len() } else { size }
    }

    /// About `size` points, and the `open` ones, which are in ascending order. Returns their
    /// problem, its service with no site open yet, and which of all the points each of them is.
    pub(super) fn take(&self, size: usize, open: &[usize]) -> (Arc<Problem>, Nearby, Vec<usize>) {
        let (whole, all) = (self.problem, 0..self.points.len());
        if self.is_whole(size) {
            return (Arc::clone(whole), self.whole.clone(), all.collect());
        }
        let (mut members, mut weights, mut open) = (Vec::new(), Vec::new(), open.iter().peekable());
        for (point, &(share, uniform)) in self.draws.iter().enumerate() {
            let chance = (share * size as f32).min(1.0);
            let (is_drawn, is_open) = (uniform < chance, open.next_if_eq(&&point).is_some());
            if is_drawn || is_open {
                members.push(point);
                weights.push(if is_drawn { whole.weight(point) / f64::from(chance) } else { 0.0 });
            }
        }
        let coordinates =
            members.iter().flat_map(|&point| self.points.get(point)).copied().collect();
        let problem = Arc::new(Problem {
            source: Source::Points(Points { coordinates, axes: None, ..*self.points }),
            customers: members.len(),
            opening: members.iter().map(|&point| whole.opening[point]).collect(),
            weights: Some(weights),
            customer_names: None,
            capacities: None,
            ..**whole
        });
        let service = Nearby::new(&problem).expect("a sample of points is points");
        (problem, service, members)
    }
}
