//! Looks for the best summary: greedily, and then with a chain that starts from greedy's.

use std::collections::BinaryHeap;

use newton_core::Target;

use super::objective::Objective;
use crate::Result;
use crate::model::{Constraint, Reduced};
use crate::tasks::chain::{Chain, Settings};
use crate::tasks::votes::{SampleVote, Vote, members, state_of};

/// The most cosines that a pass of the chain reads: all of them up to 1,000 sentences.
const MOST_COSINES: usize = 1 << 20;
/// However long the text, the chain may choose among this many beside greedy's.
const FEWEST_RIVALS: usize = 200;
/// The chain cools over this many steps, and then starts hot again.
const ROUND: u64 = 50;
/// β times the mean gain of greedy's sentences. At the first the chain gives up a sentence now and
/// then, which it must to trade one long for two short; at the last it tells 1% of a sentence.
const HOT: f64 = 5.0;
const COLD: f64 = 100.0;

pub(super) struct Outcome {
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
) -> Result<Outcome> {
    let greedy = greedy(all, limit);
    let mut objective = all.among(&shortlist(all, &greedy));
    let variables = objective.candidates.len();
    let start = state_of(0..greedy.len(), variables);
    let greedy_objective = objective.log_density(&start)?;

    let costs = objective.candidates.iter().map(|candidate| candidate.cost).collect();
    let spent: u64 = objective.candidates[..greedy.len()].iter().map(|chosen| chosen.cost).sum();
    let shadow_price = greedy_objective / spent as f64;
    let budget = Constraint { shadow_price, ..Constraint::capacity(costs, limit) };
    let model = Reduced::new(std::sync::Arc::new(objective.clone()), &[budget]);
    let mut chain = Chain::new(settings, &model, &start)?;
    let steps = settings.steps.unwrap_or_else(|| default_steps(&objective, greedy.len()));
    let (mut best, mut votes) = ((greedy_objective, start), SampleVote::default());
    let (runtime, scale) = (&settings.runtime, greedy.len() as f64 / greedy_objective);
    for step in (0..steps).take_while(|_| !runtime.is_stopped()) {
        if step % ROUND == 0 {
            runtime.report("sampling", step as f64 / steps as f64);
        }
        let cooled = (step % ROUND) as f64 / (ROUND - 1) as f64;
        chain.walker.set_beta(scale * HOT * libm::pow(COLD / HOT, cooled));
        chain.step()?;
        let (value, state) = (chain.walker.log_density(), &chain.walker.state);
        if vote == Vote::Sample {
            votes.add(state, value);
        } else if value > best.0 {
            best = (value, state.clone());
        }
    }

    let state = if let Some(winner) = votes.winner() {
        state_of(winner, variables)
    } else {
        chain.climb_from(&best.1, runtime)?;
        chain.walker.state
    };
    let mut sentences: Vec<_> = members(&state).map(|i| objective.candidates[i].sentence).collect();
    sentences.sort_unstable();
    let objective = objective.log_density(&state)?;
    Ok(Outcome { sentences, objective, greedy_objective, trace: chain.trace })
}

/// Whole rounds, and fewer where a step, which is a pass for each sentence chosen, is slow.
fn default_steps(objective: &Objective, chosen: usize) -> u64 {
    const COSINES: u64 = 4_000_000_000;
    let a_step = objective.candidates.len() * objective.sentences() * chosen;
    (COSINES / a_step as u64 / ROUND).clamp(1, 40) * ROUND
}
