//! Anneals by single moves, in runs that grow longer, each from the best state.
//!
//! It finds its temperature as it goes, and so pays for no survey of the costs.

use super::space::Move;
use super::trials::{Tactic, Trials, Turn};
use super::walker::{Next, Walker};
use crate::random::shuffle;

/// The rounds of all moves in the first run, and how much longer each further one is.
const FIRST_ROUNDS: usize = 2;
const GROWTH: f64 = 1.3;

/// The mean chance of a harmful move at the start of a run, and how fast the temperature follows it.
const CHANCE_AT_START: f64 = 0.03;
const ADAPTATION: f64 = 0.1;

pub(super) struct Reheating {
    moves: Vec<Move>,
    walker: Walker,
    /// The moves that the present run has tried, and is to try.
    taken: usize,
    length: usize,
    /// That at the start of a run. `None` before the first harmful move.
    temperature: Option<f64>,
}

impl Reheating {
    pub(super) fn new(trials: &Trials) -> Self {
        let (moves, walker) = (trials.space.moves(), Walker::new(trials.incumbent()));
        Self { moves, walker, taken: 0, length: 0, temperature: None }
    }
}

impl Tactic for Reheating {
    fn name(&self) -> &'static str {
        "annealing"
    }

    fn turn(&mut self, trials: &mut Trials) -> Turn<bool> {
        let Self { moves, walker, taken, length, temperature } = self;
        if taken >= length {
            (*walker, *taken) = (Walker::new(trials.incumbent()), 0);
            *length = (FIRST_ROUNDS * moves.len()).max((GROWTH * *length as f64) as usize);
            shuffle(moves, &mut trials.random);
        }
        walker.temperature = temperature.unwrap_or(0.0) * (1.0 - *taken as f64 / *length as f64);
        let tried = walker.step(trials, |state, trials| {
            *taken += 1;
            Next::after(moves[*taken % moves.len()], state, trials)
        })?;
        for cost in tried.into_iter().map(|((), gain)| -gain) {
            if cost > 0.0 && cost.is_finite() {
                let now = temperature.get_or_insert(-cost / libm::log(CHANCE_AT_START));
                *now *= libm::exp(ADAPTATION * (CHANCE_AT_START - libm::exp(-cost / *now)));
            }
        }
        Ok(false)
    }
}
