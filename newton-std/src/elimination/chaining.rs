//! Constraints on too many variables for a table. Their partial sums are handed along one path of
//! the tree, which passes all those variables, and each message on it has a part for each node.

use super::order::Room;
use super::reduction::Reduction;
use super::refusal::Refusal;
use super::tree::Tree;
use crate::budget::Budget;
use crate::constraints::{Constraint, Constraints, Layer, PartialSums, Reach};
use crate::presolve::Reduced;

/// A constraint becomes a table if that has no more entries, or only two variables.
const LARGEST_TABLE: usize = 64;

/// What a node costs for each level, and for each of its sums there, in entries of a clique.
const NODE_OVERHEAD: f64 = 8.0;
const SUM_OVERHEAD: f64 = 2.0;

/// The entries of `constraint` as a table, if it is to be one.
pub(super) fn table_size(constraint: &Constraint, model: &Reduced) -> Option<usize> {
    let most = if constraint.terms.len() <= 2 { usize::MAX } else { LARGEST_TABLE };
    let grow = |size: usize, i: u32| Some(size * model.shape().levels(i as usize));
    constraint.variables().try_fold(1, |size, i| grow(size, i).filter(|&size| size <= most))
}

fn long(model: &Reduced) -> impl Iterator<Item = &Constraint> {
    model.constraint_list().iter().filter(|one| table_size(one, model).is_none())
}

/// The terms of the constraints that are no tables.
pub(super) fn chained_terms(model: &Reduced) -> usize {
    long(model).map(|one| one.terms.len()).sum()
}

/// The tree of `order`, with the constraints that are no tables.
pub(super) fn chained(
    model: &Reduced,
    reduction: &Reduction,
    order: &[u32],
    (room, budget): (Room, Budget),
) -> Result<Tree, Refusal> {
    let long = &Constraints::new(Vec::from_iter(long(model).cloned()).into(), model.shape());
    let is_item = |&v: &u32| long.of_variable(reduction.original(v).0).next().is_some();
    let items = Vec::from_iter(order.iter().copied().filter(is_item));
    let mut tree = room.check(Tree::through(&reduction.graph, order, &items, room.ceiling()))?;

    let reach = Reach::new(long, model.shape());
    let mut sums = PartialSums::new(long, reach, reduction.held()).ok_or(Refusal::Impossible)?;
    for &variable in tree.path.iter().rev() {
        let ((original, levels), node) =
            (reduction.original(variable), &mut tree.nodes[variable as usize]);
        let (rows, width) = ((sums.nodes() * levels.len()) as f64, sums.width(original) as f64);
        let entries = (sums.nodes() - 1) as f64 * node.size;
        let size = entries + rows * (NODE_OVERHEAD + SUM_OVERHEAD * width);
        let bytes = size_of::<f64>() as f64 * (entries / levels.len() as f64 + rows / 2.0);
        (tree.size, tree.bytes) = (tree.size + size, tree.bytes + bytes);
        // Layers narrow about as slowly as they have widened, until their constraints are decided.
        let to_come = sums.undecided() as f64 / 2.0;
        let scratch = size_of::<f64>() as f64 * rows * 2.0 * (width + 2.0);
        let bytes = tree.bytes + scratch.max(to_come * bytes);
        if room.excess(tree.size + to_come * size, bytes) > 1.0 {
            return Err(Refusal::TooWide { bytes, or_more: true });
        }
        budget.check()?;
        node.layer = Some(match is_item(&variable) {
            true => sums.decide(original, levels),
            false => Layer::passing(sums.nodes()),
        });
        if sums.nodes() == 0 {
            return Err(Refusal::Impossible);
        }
    }
    Ok(tree)
}
