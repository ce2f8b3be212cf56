//! The kinds of move that suit a model, and the tables that all its annealers share.

use std::sync::Arc;

use crate::constraints::Groups;
use crate::presolve::{Couplings, Reduced, Sequence};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum MoveKind {
    /// One variable takes another level, or one group another holder.
    Single,
    /// Two groups trade columns.
    Swap,
    /// Two variables trade levels.
    Exchange,
    /// A single move, and then others that mend the constraints which it breaks.
    Mended,
    /// A stretch of a tour is turned round.
    Reversal,
    /// A few flips, and then the flips that gain most, as long as they gain. It crosses a penalty.
    Cascade,
}

impl MoveKind {
    /// How far apart two changes of such a move can be, and still interact.
    pub(super) fn reach(self) -> usize {
        // A reversal is swaps of four changes, each at the positions next to those of the last.
        if self == Self::Reversal { 7 } else { usize::MAX }
    }
}

#[derive(Debug)]
pub(crate) struct Guide {
    pub(super) groups: Arc<Groups>,
    pub(super) kinds: Vec<MoveKind>,
    pub(super) couplings: Option<Arc<Couplings>>,
    pub(super) sequence: Option<Sequence>,
}

impl Guide {
    pub(super) fn new(model: &Reduced) -> Self {
        let groups = model.groups();
        let couplings = model.structure().pairwise().map(|tables| Couplings::new(tables, &groups));
        let sequence = couplings.as_ref().and_then(|couplings| Sequence::of(&groups, couplings));
        let has_loose = groups.cells.iter().any(Option::is_none);
        let kinds = [
            (MoveKind::Single, has_loose || groups.permuted < groups.members.len()),
            (MoveKind::Swap, groups.members.len() > 1),
            (MoveKind::Exchange, has_loose && model.calls_user()),
            (MoveKind::Mended, !groups.rest.list.is_empty()),
            (MoveKind::Reversal, sequence.is_some()),
            (MoveKind::Cascade, couplings.is_some() && model.constraints().is_none()),
        ];
        let kinds = kinds.into_iter().filter_map(|(kind, suits)| suits.then_some(kind)).collect();
        Self { groups, kinds, couplings: couplings.map(Arc::new), sequence }
    }
}
