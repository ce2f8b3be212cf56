//! Looks for the best summary: greedily, and then with a chain that starts from greedy's.

use std::collections::BinaryHeap;

use newton_core::Target;

use super::objective::Objective;
use crate::constraints::Constraint;
use crate::kernels::{Replica, StepSizes};
use crate::search::descent::Descent;
use crate::search::{Incumbent, Outcome, Range, Search, Strategy};
use crate::tasks::settings::{Settings, TRACED};
use crate::tasks::votes::{SampleVote, Vote, members, state_of};
use crate::{Budget, Reduced, Result};

/// The most cosines that a pass of the chain reads: all of them up to 1,000 sentences.
const MOST_COSINES: usize = 1 << 20;
/// However long the text, the chain may choose among this many beside greedy's.
const FEWEST_RIVALS: usize = 200;
/// The chain cools over this many steps, and then starts hot again.
const ROUND: u64 = 50;
/// β times the mean gain of greedy's sentences. At the first the chain gives up a sentence now and
/// then, which it must to trade one long for two short; at the last it tells 1% of a sentence.
const GAIN_OVER_T_AT_START: f64 = 5.0;
const GAIN_OVER_T_AT_END: f64 = 100.0;

pub(super) struct Found {
    /// Places among all sentences, in order.
    pub(super) sentences: Vec<usize>,
    pub(super) objective: f64,
    pub(super) greedy_objective: f64,
    pub(super) trace: Vec<f64>,
}

/// Lin and Bilmes's greedy method: add the sentence that fits with the most gain for its cost, and
/// at the end take the best single sentence if that is better.
pub(super) fn greedy(empty: &Objective, limit: u64) -> Vec<usize> {
    let (mut objective, mut chosen, mut left) = (empty.clone(), Vec::new(), limit);
    let cost = |i: usize| empty.candidates[i].cost;
    // Gains are not negative, so their bits sort as they do. The earlier sentence wins a tie.
    let entry = |i: usize, gain: f64| ((gain / cost(i) as f64).to_bits(), std::cmp::Reverse(i));
    let alone: Vec<f64> = (0..empty.candidates.len()).map(|i| empty.gain(i)).collect();
    // Gains only fall, so an old one is an upper bound.
    let mut bounds: BinaryHeap<_> =
        alone.iter().enumerate().map(|(i, &gain)| entry(i, gain)).collect();
    while let Some((_, std::cmp::Reverse(i))) = bounds.pop() {
        let gain = if cost(i) <= left { objective.gain(i) } else { continue };
        if gain > 0.0 && bounds.peek().is_some_and(|&next| next > entry(i, gain)) {
            bounds.push(entry(i, gain));
        } else if gain > 0.0 {
            objective.flip(i);
            chosen.push(i);
            left -= cost(i);
        }
    }
    match alone.iter().enumerate().max_by(|a, b| a.1.total_cmp(b.1)) {
        Some((single, &value)) if value > objective.value() => vec![single],
        _ => chosen,
    }
}

/// Greedy's choice, and then the other candidates that could best replace one of its sentences.
fn shortlist(empty: &Objective, greedy: &[usize]) -> Vec<usize> {
    let mut full = empty.clone();
    greedy.iter().for_each(|&i| full.flip(i));
    // The gain in place of a sentence lies between the gains with none and with all of them.
    let promise =
        |i: usize| (empty.gain(i) + full.gain(i).max(0.0)) / empty.candidates[i].cost as f64;
    let others = (0..empty.candidates.len()).filter(|i| !greedy.contains(i));
    let mut rivals: Vec<_> = others.map(|i| (i, promise(i))).collect();
    rivals.sort_by(|a, b| b.1.total_cmp(&a.1));
    rivals.truncate((MOST_COSINES / empty.sentences()).max(FEWEST_RIVALS));
    greedy.iter().copied().chain(rivals.into_iter().map(|(i, _)| i)).collect()
}

pub(super) fn search(
    all: &Objective,
    limit: u64,
    vote: Vote,
    settings: &Settings,
) -> Result<Found> {
    let greedy = greedy(all, limit);
    let mut objective = all.among(&shortlist(all, &greedy));
    let variables = objective.candidates.len();
    let start = state_of(0..greedy.len(), variables);
    let greedy_objective = objective.log_density(&start)?;

    let costs = objective.candidates.iter().map(|candidate| candidate.cost).collect();
    let spent: u64 = objective.candidates[..greedy.len()].iter().map(|chosen| chosen.cost).sum();
    let shadow_price = greedy_objective / spent as f64;
    let budget = Constraint { shadow_price, ..Constraint::capacity(costs, limit) };
    let model = Reduced::new(std::sync::Arc::new(objective.clone()), vec![budget].into());
    let steps = settings.steps.unwrap_or_else(|| default_steps(&objective, greedy.len()));
    let budget = Budget::unlimited(&settings.runtime).with_steps(steps);
    let plan_kernel = || settings.choice.for_task();
    let (search, mut best) = (Search::new(&model, budget, &plan_kernel), Incumbent::new(1, budget));
    best.offer_scored(greedy_objective, &start);
    let gain = greedy_objective / greedy.len() as f64;
    let mut rounds = Rounds {
        chain: settings.replica(&model, &start)?,
        range: Range::geometric(gain / GAIN_OVER_T_AT_START, gain / GAIN_OVER_T_AT_END),
        votes: (vote == Vote::Sample).then(SampleVote::default),
        trace: Vec::new(),
    };
    rounds.advance(&search, &mut best, budget)?;

    let state = match rounds.votes.and_then(SampleVote::winner) {
        Some(winner) => state_of(winner, variables),
        None => {
            Descent::Last.advance(&search, &mut best, budget)?;
            best.state().to_vec()
        }
    };
    let mut sentences: Vec<_> = members(&state).map(|i| objective.candidates[i].sentence).collect();
    sentences.sort_unstable();
    let objective = objective.log_density(&state)?;
    Ok(Found { sentences, objective, greedy_objective, trace: rounds.trace })
}

/// One chain that cools again and again, and whose every state is seen.
struct Rounds {
    chain: (Replica, StepSizes),
    range: Range,
    votes: Option<SampleVote>,
    trace: Vec<f64>,
}

impl Strategy for Rounds {
    fn name(&self) -> &'static str {
        "rounds"
    }

    fn advance(&mut self, _: &Search, best: &mut Incumbent, slice: Budget) -> Result<Outcome> {
        let ((replica, step_sizes), steps) = (&mut self.chain, slice.steps.unwrap_or(ROUND));
        for taken in (0..steps).step_by(ROUND as usize).take_while(|_| !slice.is_spent()) {
            slice.runtime.report("sampling", taken as f64 / steps as f64);
            for (beta, _) in self.range.cool(slice.with_steps(ROUND)).zip(taken..steps) {
                replica.walker.set_beta(beta);
                let value = replica.step(step_sizes)?.log_density;
                self.trace.extend((self.trace.len() < TRACED).then_some(value));
                match &mut self.votes {
                    Some(votes) => votes.add(&replica.walker.state, value),
                    None => best.offer(value, &replica.walker.state),
                }
            }
        }
        Ok(Outcome::Open)
    }
}

/// Whole rounds, and fewer where a step, which is a pass for each sentence chosen, is slow.
fn default_steps(objective: &Objective, chosen: usize) -> u64 {
    const COSINES: u64 = 4_000_000_000;
    let a_step = objective.candidates.len() * objective.sentences() * chosen;
    (COSINES / a_step as u64 / ROUND).clamp(1, 40) * ROUND
}
