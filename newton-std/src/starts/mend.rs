//! Finds a state that meets linear constraints: a local search that mends one broken constraint at
//! a time, and gives more weight to those that resist (Morris's breakout method).

use newton_core::internal::Random;

use crate::budget::Budget;
use crate::constraints::Draft;
use crate::presolve::Reduced;

/// The mending moves that a step compares.
const CANDIDATES: usize = 12;

/// The chance that a step with no improving move makes its best one anyway.
const RESTLESSNESS: f32 = 0.02;

/// A message names the constraints that resisted this share as often as the worst, and at most so many.
const RIVAL_SHARE: f64 = 0.125;
const LISTED: usize = 5;

pub(crate) struct Mender {
    draft: Draft,
    /// The constraints that the nearest state so far breaks. A long list is only copied when it has
    /// shrunk by a share.
    nearest: Option<Vec<u32>>,
}

impl Mender {
    pub(crate) fn new(model: &Reduced) -> Self {
        Self { draft: Draft::new(model.groups()), nearest: None }
    }

    /// Moves `state` to one nearby that meets all constraints. Returns false if the clock ran out
    /// first, or `patience`, which counts terms read.
    pub(crate) fn search(
        &mut self,
        state: &mut [u8],
        random: &mut Random,
        (mut budget, patience): (Budget, u64),
    ) -> bool {
        self.draft.adopt(state, random);
        self.draft.ledger.reads = 0;
        let mut charged = 0;
        while let broken @ [_, ..] = self.draft.ledger.broken() {
            if self.nearest.as_ref().is_none_or(|near| broken.len() + near.len() / 64 < near.len())
            {
                self.nearest = Some(broken.to_vec());
            }
            let reads = self.draft.ledger.reads;
            if reads >= patience || budget.charge(reads - charged).is_err() {
                return false;
            }
            charged = reads;
            let place = broken[random.below(broken.len())] as usize;
            self.step(place, random);
        }
        state.copy_from_slice(&self.draft.state);
        self.nearest = Some(Vec::new());
        true
    }

    fn step(&mut self, place: usize, random: &mut Random) {
        let (draft, mut best) = (&mut self.draft, (f64::INFINITY, Vec::new()));
        let size = draft.groups.rest.list[place].terms.len();
        for candidate in 0..CANDIDATES.min(2 * size) {
            // Some candidates go on to mend what is then broken, as an equality often needs.
            if draft.mend(place, random) && candidate % 3 == 2 {
                let next = draft.ledger.broken().last().copied();
                next.into_iter().for_each(|next| _ = draft.mend(next as usize, random));
            }
            if !draft.changes.is_empty() && draft.penalty < best.0 {
                best.0 = draft.penalty;
                best.1.clone_from(&draft.changes);
            }
            draft.undo();
        }
        draft.ledger.reads += CANDIDATES as u64;
        if best.0 >= 0.0 {
            draft.ledger.stress(place);
        }
        if best.0 <= 0.0 || random.uniform() < RESTLESSNESS {
            best.1.iter().for_each(|change| draft.set(change.variable(), change.to()));
            draft.keep();
        }
    }

    /// What stood in the way, if there were searches and all failed.
    pub(super) fn unmet(&self) -> Option<String> {
        let nearest = self.nearest.as_ref().filter(|broken| !broken.is_empty())?;
        let Draft { groups, ledger, .. } = &self.draft;
        let places = 0..groups.rest.list.len() as u32;
        let most = places.clone().map(|place| ledger.stresses(place as usize)).fold(0.0, f64::max);
        let rivals = places.filter(|&place| ledger.stresses(place as usize) > RIVAL_SHARE * most);
        let rivals: Vec<u32> = rivals.filter(|place| !nearest.contains(place)).collect();
        let listed = |places: &[u32]| {
            let names = places.iter().take(LISTED).map(|&p| groups.rest.list[p as usize].label());
            let more = places.len().saturating_sub(LISTED);
            let more = (more > 0).then(|| format!("{more} more"));
            names.chain(more).collect::<Vec<_>>().join(", ")
        };
        let conflict = match rivals.is_empty() {
            true => String::new(),
            false => format!(", which could not be met together with {}", listed(&rivals)),
        };
        Some(format!("the nearest breaks {}{conflict}", listed(nearest)))
    }
}
