//! Drafts a move of each kind.

use newton_core::Change;
use newton_core::internal::Random;

use super::guide::{Guide, MoveKind};
use crate::constraints::Draft;
use crate::presolve::Sequence;

/// The most moves that mend one.
const MOST_MENDS: usize = 64;

/// The most random flips that start a cascade. One alone would only ever trade like for like.
const MOST_KICKED: usize = 2;

/// Draws of a partner at another level, before an exchange is given up.
const PARTNER_TRIES: usize = 64;

impl Guide {
    /// Returns false if the draw came to nothing. Of a cascade, only the random flips are drafted.
    #[inline]
    pub(super) fn draft(&self, kind: MoveKind, draft: &mut Draft, random: &mut Random) -> bool {
        match (kind, &self.sequence) {
            (MoveKind::Single, _) => single(draft, false, random),
            (MoveKind::Cascade, _) => kick(draft, random),
            (MoveKind::Swap, _) | (MoveKind::Reversal, None) => {
                let count = self.groups.members.len();
                draft.swap(random.below(count), random.below(count))
            }
            (MoveKind::Exchange, _) => exchange(draft, random),
            (MoveKind::Mended, _) => single(draft, true, random),
            (MoveKind::Reversal, Some(sequence)) => reverse(draft, sequence, random),
        }
    }
}

/// A single move and, if it is to `repair`, about as many more as it breaks constraints.
#[inline]
fn single(draft: &mut Draft, repair: bool, random: &mut Random) -> bool {
    // Moves that break many short constraints seldom succeed, and are seldom tried.
    let mut most = 1;
    while most < MOST_MENDS && random.uniform() < 0.25 {
        most *= 2;
    }
    let (variable, broken) = (random.below(draft.state.len()), draft.ledger.broken().len());
    if draft.groups.cells[variable].is_none() {
        let Some(level) = draft.other_level(variable, random) else { return false };
        let change = Change::new(variable, draft.state[variable], level);
        let tolerated = if most == MOST_MENDS { usize::MAX } else { most };
        if draft.ledger.worsens_more(change, tolerated) {
            return false;
        }
        draft.set(variable, level);
    } else if !draft.vary(variable, random) {
        return false;
    }
    for turn in 0..if repair { most } else { 0 } {
        // The last in the list is the one that broke last.
        let Some(&place) = draft.ledger.broken().last() else { break };
        let is_done = turn > 0 && draft.ledger.broken().len() < broken;
        if is_done || !draft.mend(place as usize, random) {
            break;
        }
    }
    true
}

fn kick(draft: &mut Draft, random: &mut Random) -> bool {
    (0..=random.below(MOST_KICKED)).all(|_| draft.vary(random.below(draft.state.len()), random))
}

fn exchange(draft: &mut Draft, random: &mut Random) -> bool {
    let (groups, state) = (&draft.groups, &draft.state);
    let first = random.below(state.len());
    let fits =
        |i: usize, level: u8| groups.cells[i].is_none() && u16::from(level) < groups.levels[i];
    let suits =
        |&i: &usize| state[i] != state[first] && fits(i, state[first]) && fits(first, state[i]);
    let Some(second) = (0..PARTNER_TRIES).map(|_| random.below(state.len())).find(suits) else {
        return false;
    };
    let levels = (state[first], state[second]);
    draft.set(first, levels.1);
    draft.set(second, levels.0);
    true
}

fn reverse(draft: &mut Draft, sequence: &Sequence, random: &mut Random) -> bool {
    let count = sequence.order.len();
    // In a ring, to turn a stretch round is to turn the rest round.
    let (first, length) = (random.below(count), 2 + random.below(count / 2));
    for pair in 0..length / 2 {
        let [a, b] = [first + pair, first + length - 1 - pair].map(|place| {
            let position = sequence.order[place % count];
            if sequence.is_of_columns { draft.occupant(position) } else { position }
        });
        draft.swap(a, b);
    }
    true
}
