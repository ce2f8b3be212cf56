//! The tactics, waiting for their turns. The one that has spent least goes next.

use super::fitting::Fitting;
use super::local::Local;
use super::mixing::{self, Mixing};
use super::reheating::Reheating;
use super::trials::{Tactic, Trials, Turn};
use crate::search::incumbent::exceeds;

/// A tactic that gains moves ahead of the last in line by so many passes over all moves, or by the
/// second figure's share of the evaluations so far.
const LEAD_PASSES: f64 = 3.0;
const LEAD_SHARE: f64 = 0.3;

/// What a tactic is due.
#[derive(Clone, Copy)]
struct Share {
    /// Its part of the evaluations while none gains, beside the others'.
    weight: f64,
    /// The passes over all moves that it waits for at first.
    wait: f64,
}

const LOCAL: Share = Share { weight: 0.7, wait: 0.0 };
const MIXING: Share = Share { weight: 1.0, wait: 3.0 };
const FITTING: Share = Share { weight: 0.7, wait: 4.0 };
const REHEATING: Share = Share { weight: 0.4, wait: 8.0 };

/// Permutations have no series, and little linkage.
const REHEATING_OF_ORDERS: Share = Share { weight: 1.5, wait: 1.0 };

pub(super) struct Line(Vec<Place>);

struct Place {
    /// It is made at its first turn, which a short search may never give it.
    make: fn(&mut Trials) -> Box<dyn Tactic>,
    tactic: Option<Box<dyn Tactic>>,
    weight: f64,
    /// The evaluations that it has had, over its weight.
    debt: f64,
}

impl Line {
    pub(super) fn new(trials: &Trials) -> Self {
        let place = |Share { weight, wait }, make| Place {
            make,
            tactic: None,
            weight,
            debt: wait * trials.space.neighbours as f64,
        };
        let mut places = vec![place(LOCAL, |trials| Box::new(Local::new(trials)))];
        if trials.space.levels.len() <= mixing::MOST_VARIABLES {
            places.push(place(MIXING, |trials| Box::new(Mixing::new(trials))));
        }
        if trials.keeps_differences() {
            // Scores that were known can be fitted at once.
            let share = if trials.inherited > 0 { Share { wait: 0.0, ..FITTING } } else { FITTING };
            places.push(place(share, |trials| Box::new(Fitting::new(trials))));
        }
        let share = if trials.space.items.is_some() { REHEATING_OF_ORDERS } else { REHEATING };
        places.push(place(share, |trials| Box::new(Reheating::new(trials))));
        Self(places)
    }

    /// See [`Tactic::turn`].
    pub(super) fn turn(&mut self, trials: &mut Trials) -> Turn<bool> {
        trials.check()?;
        let pass = trials.space.neighbours as f64;
        let begun = self.0.iter().filter(|place| place.tactic.is_some());
        let last = begun.map(|place| place.debt).fold(LEAD_PASSES * pass, f64::max);
        let next = (0..self.0.len()).min_by(|&a, &b| self.0[a].debt.total_cmp(&self.0[b].debt));
        let Place { make, tactic, weight, debt } = &mut self.0[next.unwrap_or(0)];
        let tactic = tactic.get_or_insert_with(|| make(trials));
        let (peak, spent) = (trials.best.peak(), trials.spent);
        trials.tactic = tactic.name();
        let is_learning = tactic.turn(trials)?;
        *debt += (trials.spent - spent).max(1) as f64 / *weight;
        if is_learning || exceeds(trials.best.peak(), peak) {
            *debt = debt.min(last - (LEAD_PASSES * pass).max(LEAD_SHARE * spent as f64));
        }
        Ok(is_learning)
    }
}
