//! Finds a state that meets linear constraints: a local search that mends one broken constraint at
//! a time, and gives more weight to those that resist (Morris's breakout method).

use newton_core::internal::Random;

use crate::clock::Clock;
use crate::kernels::Draft;
use crate::model::Reduced;

/// The mending moves that a step compares.
const CANDIDATES: usize = 12;

/// The chance that a step with no improving move makes its best one anyway.
const RESTLESSNESS: f32 = 0.02;

/// Terms to read between two looks at the clock, and before the first: some milliseconds' worth.
const BETWEEN_LOOKS: u64 = 1 << 20;

/// The most constraints that a message lists.
const LISTED: usize = 5;

pub(super) struct Mender {
    draft: Draft,
    /// The constraints that the nearest state so far breaks. A long list is only copied when it has
    /// shrunk by a share.
    nearest: Option<Vec<u32>>,
    /// How often each constraint could not be mended for free.
    resistance: Vec<u64>,
}

impl Mender {
    pub(super) fn new(model: &Reduced) -> Self {
        let draft = Draft::new(model.groups());
        Self { resistance: vec![0; draft.groups.rest.list.len()], draft, nearest: None }
    }

    /// Moves `state` to one nearby that meets all constraints. Returns false if the clock ran out
    /// first, or `patience`, which counts terms read.
    pub(super) fn search(
        &mut self,
        state: &mut [u8],
        random: &mut Random,
        (clock, patience): (Clock, u64),
    ) -> bool {
        self.draft.adopt(state, random);
        self.draft.ledger.reads = 0;
        let mut next_look = BETWEEN_LOOKS;
        while let broken @ [_, ..] = self.draft.ledger.broken() {
            if self.nearest.as_ref().is_none_or(|near| broken.len() + near.len() / 64 < near.len())
            {
                self.nearest = Some(broken.to_vec());
            }
            let reads = self.draft.ledger.reads;
            if reads >= patience || (reads >= next_look && clock.is_up()) {
                return false;
            }
            if reads >= next_look {
                next_look += BETWEEN_LOOKS;
            }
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
            self.resistance[place] += 1;
            draft.ledger.stress(place);
        }
        if best.0 <= 0.0 || random.uniform() < RESTLESSNESS {
            best.1.iter().for_each(|change| draft.set(change.variable(), change.to()));
            draft.keep();
        }
    }

    /// What stood in the way, if there were searches and all failed.
    pub(super) fn unmet(&self) -> Option<String> {
        let (nearest, groups) =
            (self.nearest.as_ref().filter(|broken| !broken.is_empty())?, &self.draft.groups);
        let most = self.resistance.iter().copied().max().unwrap_or(0);
        let is_rival = |place: &u32| 8 * self.resistance[*place as usize] > most;
        let rivals = (0..self.resistance.len() as u32).filter(is_rival);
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
