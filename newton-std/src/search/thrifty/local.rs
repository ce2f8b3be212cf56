//! Improves on the best state, and walks along its plateaus.

use super::agenda::Agenda;
use super::trials::{Tactic, Trials, Turn};
use super::walker::Walker;
use crate::random::choose;
use crate::search::incumbent::exceeds;

pub(super) struct Local {
    walker: Walker,
    agenda: Agenda,
}

impl Local {
    pub(super) fn new(trials: &mut Trials) -> Self {
        let here = trials.incumbent();
        Self { agenda: Agenda::new(&here.state, trials), walker: Walker::new(here) }
    }
}

impl Tactic for Local {
    fn name(&self) -> &'static str {
        "local"
    }

    fn turn(&mut self, trials: &mut Trials) -> Turn<bool> {
        let Self { walker, agenda } = self;
        if exceeds(trials.best.peak(), walker.here.score) {
            *walker = Walker::new(trials.incumbent());
            *agenda = agenda.moved_to(&walker.here.state, trials);
        }
        let before = walker.here.state.clone();
        agenda.rank(&before, &mut trials.random);
        let weights = agenda.weights();
        let tried = walker.step(trials, |state, trials| {
            let arm = choose(&mut trials.random, weights.iter().copied());
            agenda.pull(arm, state, trials)
        })?;
        agenda.learn(&tried, &before, &walker.here.state);
        Ok(false)
    }
}
