//! What elimination can afford, in a given time and the runtime's memory.

use std::sync::Arc;

use super::chaining::{chained, chained_terms};
use super::lowering::{self, has_tables, reduce, reduce_given};
use super::order::{Room, find_order, probe};
use super::reduction::Reduction;
use super::refusal::Refusal;
use super::tree::Tree;
use crate::model::Structure;
use crate::{Budget, Reduced, Runtime};

/// The entries of cliques that one core gets through in a second, both passes together. A budget is
/// turned into entries, so that no decision depends on the machine.
const ENTRIES_PER_SECOND: f64 = 1e8;

/// What a variable costs beside its clique, in entries: its tables are copied, ordered and laid out.
const VARIABLE_OVERHEAD: f64 = 1000.0;

/// The same for a term of a constraint that is no table. It is charged ten times over, since a model
/// with many is seldom narrow, and only the work itself shows that.
const TERM_OVERHEAD: f64 = 2000.0;

/// From this many variables on, it pays to look at a part of any model before reading it all, and
/// a pool of blocks takes seconds to build.
const LARGE: usize = 30_000;

/// Roughly what one core takes to eliminate so many `variables`, whose cliques have this `size` in all.
pub(super) fn seconds_of(size: f64, variables: usize) -> f64 {
    (size + VARIABLE_OVERHEAD * variables as f64) / ENTRIES_PER_SECOND
}

/// Whether `auto` should consider a pool of blocks for the model.
pub(crate) fn suits_blocks(model: &Reduced, runtime: &Runtime) -> bool {
    /// Every replica has a copy of the tables.
    const MOST_ENTRIES: f64 = 4e6;
    let bytes = runtime.table_bytes();
    has_tables(model)
        && model.constraints().is_none()
        && model.variables() < LARGE
        && lowering::table_entries(model) <= MOST_ENTRIES
        && bytes > 0.0
        && lowering::check_room(model, bytes).is_ok()
}

/// What a pool of blocks is made from.
pub(crate) fn reduce_for_blocks(
    model: &Reduced,
    beta: f64,
    bytes: f64,
) -> Result<Arc<Reduction>, Refusal> {
    model.constraints().map_or_else(|| reduce(model, beta, bytes), |_| Err(Refusal::Constrained))
}

/// A model's tables, with an order that eliminates them all.
pub(crate) struct Narrow {
    pub(super) reduction: Arc<Reduction>,
    pub(super) tree: Tree,
}

impl Narrow {
    /// Looks for an order that takes one core at most `seconds`, which may be infinite.
    pub(crate) fn find(
        model: &Reduced,
        beta: f64,
        seconds: f64,
        budget: Budget,
    ) -> Result<Self, Refusal> {
        if !has_tables(model) {
            return Err(Refusal::NoTables);
        }
        let variables = model.variables();
        let size = seconds * ENTRIES_PER_SECOND
            - VARIABLE_OVERHEAD * variables as f64
            - TERM_OVERHEAD * chained_terms(model) as f64;
        let room = Room { size, bytes: budget.runtime.table_bytes() };
        let entries = lowering::table_entries(model);
        if size < entries {
            let bytes = entries * size_of::<f64>() as f64;
            return Err(Refusal::TooWide { bytes, or_more: true });
        }
        // A part gives only a lower bound on the memory, and knows nothing of what zeros rule out.
        let is_bound_enough =
            seconds.is_finite() && !matches!(model.structure(), Structure::Factors(_));
        if is_bound_enough || variables >= LARGE {
            probe(variables, |size| lowering::part(model, size), room, budget)?;
        }
        let reduction = reduce(model, beta, room.bytes)?;
        let mut tree = find_order(&reduction.graph, room, budget)?;
        if model.constraints().is_some() {
            tree = chained(model, &reduction, &tree.order(), (room, budget))?;
        }
        Ok(Self { tree, reduction })
    }

    /// The variables in the order of their elimination.
    pub(crate) fn order(&self) -> Vec<u32> {
        self.reduction.expand_order(self.tree.order().into_iter().map(|variable| variable as usize))
    }

    /// The most memory that its tables take at once.
    pub(crate) fn bytes(&self) -> f64 {
        self.tree.bytes
    }

    /// With the order that [`Eliminated::order`](super::Eliminated::order) gave, and with some
    /// variables at the levels that `evidence` gives.
    pub(crate) fn given(
        model: &Reduced,
        beta: f64,
        order: &[u32],
        evidence: &[(usize, u8)],
        budget: Budget,
    ) -> Result<Self, Refusal> {
        let room = Room::of_memory(budget.runtime.table_bytes());
        let reduction = reduce_given(model, beta, evidence, room.bytes)?;
        // Any variables that it lacks come last.
        let all = order.iter().copied().chain(0..model.variables() as u32);
        let order = reduction.contract_order(&Vec::from_iter(all));
        Ok(Self { tree: chained(model, &reduction, &order, (room, budget))?, reduction })
    }
}
