//! Gives each way of annealing a trial, and the rest of the search to the one that does best.

use super::anneal::Annealing;
use super::best::{Best, exceeds};
use super::blocks::BlockSearch;
use super::contenders::Contender;
use super::journal::Journal;
use super::settings::Optimize;
use crate::clock::Clock;
use crate::{Result, Sampler};

/// The share of the time, or of the steps, that a trial takes.
const TRIAL: f64 = 0.1;

pub(super) struct Race<'a> {
    pub settings: &'a Optimize,
    pub journal: &'a Journal<'a>,
    pub seed: u64,
    /// Whether there was a state to improve on.
    pub is_warm: bool,
    /// Those of each worker, if they are counted.
    pub steps: Option<u64>,
    pub clock: Clock<'a>,
}

impl Race<'_> {
    /// Improves `best`, which has a state. A single contender needs no trial, and of equals the
    /// last wins.
    pub(super) fn run(&self, contenders: &[Contender], best: &mut Best) -> Result<()> {
        let Self { settings, journal, seed, is_warm, mut steps, clock } = *self;
        let goal = settings.goal(journal.model);
        let anneal = |contender: &Contender, seed, steps, clock, best: &mut Best| {
            journal.set_sampler(contender.spec.sampler);
            if contender.spec.sampler == Sampler::Tree {
                return BlockSearch { journal, steps, seed, clock, goal }.run(best);
            }
            Annealing { settings, journal, contender, steps, seed, is_warm, clock, goal }.run(best)
        };
        let mut winner = (f64::NEG_INFINITY, &contenders[0]);
        let trial_steps = steps.map(|all| (TRIAL * all as f64) as u64);
        if contenders.len() > 1 && trial_steps != Some(0) {
            let before = best.clone();
            for contender in contenders {
                let end = (clock.elapsed() / clock.limit + TRIAL).min(1.0);
                let mut found = before.clone();
                let outcome = anneal(contender, !seed, trial_steps, clock.until(end), &mut found);
                if !exceeds(winner.0, found.peak()) {
                    winner = (found.peak(), contender);
                }
                *best = Best::merged(vec![best.clone(), found]);
                steps = steps.zip(trial_steps).map(|(left, taken)| left - taken);
                if outcome.is_err() || best.peak() >= goal || clock.is_up() {
                    return outcome;
                }
            }
        }
        anneal(winner.1, seed, steps, clock, best)
    }
}
