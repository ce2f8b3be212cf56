//! Scores every allowed state, if the budget holds them all.

use super::trials::{Trials, Turn};
use crate::constraints::allowed_states;
use crate::scorebook::GENERATION;

/// The share of the time that is left which they may be expected to take.
const EXPECTED_SHARE: f64 = 0.6;

/// What the search itself spends on a state.
const OWN_SECONDS: f64 = 1e-6;

/// More items have too many orders, which would take long to find out by listing them.
const MOST_ITEMS: usize = 9;

pub(super) struct Exhaustion {
    /// All the allowed states, end to end.
    states: Vec<u8>,
    /// The evaluations that the budget has beyond those that it needs.
    pub spare: f64,
}

impl Exhaustion {
    /// `None` if the allowed states are more than `most`, or than the budget holds.
    pub(super) fn within(trials: &Trials, most: u64) -> Option<Self> {
        let (budget, space) = (trials.budget, &trials.space);
        if space.items.as_ref().is_some_and(|items| items.len() > MOST_ITEMS) {
            return None;
        }
        let affordable = budget.evaluations_left() + trials.scores() as f64;
        let most = (most as usize).min(affordable as usize).min(GENERATION);
        let constraints = trials.search.model.constraint_list();
        let states = allowed_states(constraints, &space.levels, most, trials.own_time())?;
        let unscored = states.chunks(space.levels.len()).filter(|state| !trials.is_known(state));
        let needed = unscored.count() as f64;
        let seconds = needed * (trials.row_seconds() + OWN_SECONDS);
        let spare = budget.evaluations_left() - needed;
        (spare >= 0.0 && seconds <= EXPECTED_SHARE * budget.left())
            .then_some(Self { states, spare })
    }

    pub(super) fn run(&self, trials: &mut Trials) -> Turn {
        (trials.tactic, trials.handover) = ("exact", None);
        let mut batch = Vec::new();
        for state in self.states.chunks(trials.space.levels.len()) {
            match trials.recall(state) {
                // Some were scored on the way to a start.
                Some(score) => trials.best.offer_scored(score, state),
                None => batch.push(state.to_vec()),
            }
            if batch.len() >= trials.width {
                trials.score(None, std::mem::take(&mut batch))?;
            }
        }
        if batch.is_empty() { Ok(()) } else { trials.score(None, batch).map(drop) }
    }
}
