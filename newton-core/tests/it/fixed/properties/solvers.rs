//! What must hold of single and exchange moves, and of the solvers, for any problem.

use std::cell::Cell;
use std::collections::BTreeMap;

use arbitrary::{Result, Unstructured};
use newton_core::fixed::internal::{Move, passes};
use newton_core::fixed::{Enumerator, ONE, Optimizer, Problem, Sampler, Target};

use super::case::{Case, MOST_CONSTRAINTS as C, MOST_LEVELS as L, MOST_VARIABLES as D};
use super::{real, settings};

/// Marginals sum to 1, and the enumerator's are exact. Every answer is an allowed state with its true
/// score, and no call scores more states than it was granted.
pub fn normalised(bytes: &mut Unstructured) -> Result<()> {
    let ((_, beta), seed, case) = (settings(bytes)?, bytes.arbitrary()?, Case::draw(bytes)?);
    let (constraints, mut evidence, scored) =
        (case.constraints(), case.evidence.clone(), Cell::new(0));
    let problem = &mut case.problem(&constraints, &mut evidence, || scored.set(scored.get() + 1));
    let optimum = case.states.iter().filter_map(|state| case.allowed(state)).max();

    let mut optimizer = Optimizer::<D, C>::new().with_seed(seed);
    for _ in 0..200 {
        optimizer.run(problem, 1).unwrap();
        assert!(scored.replace(0) <= MOST_SCORES);
        assert!(optimizer.best().is_none_or(|(state, score)| case.allowed(state) == Some(score)));
    }

    let mut enumerator = Enumerator::<D, L, C>::new();
    enumerator.set_beta(beta);
    enumerator.run(problem, 2 * case.states.len() as u32 + 12).unwrap();
    assert!(enumerator.is_done());
    assert_eq!(enumerator.best().map(|best| best.1), optimum);

    let mut sampler = Sampler::<D, L, C>::new().with_seed(seed);
    sampler.set_beta(beta);
    sampler.run(problem, 1_500).unwrap();
    assert!(sampler.state().is_none_or(|state| case.allowed(state).is_some()));

    for (variable, &levels) in case.levels.iter().enumerate() {
        let estimates: Vec<_> =
            (0..levels).map(|level| sampler.estimate(variable, level as u8).unwrap()).collect();
        let total: i32 = estimates.iter().map(|estimate| estimate.probability).sum();
        assert!(
            estimates[0].standard_error == ONE || (total - ONE).abs() <= 2 * L as i32,
            "{total}"
        );
        for (level, estimate) in (0..).zip(estimates) {
            let found = enumerator.probability(variable, level).map(real);
            let exact = marginal(&case, beta, variable, level);
            assert_eq!(found.is_some(), exact.is_some());
            assert!(
                (found.unwrap_or(0.0) - exact.unwrap_or(0.0)).abs() < 2e-5,
                "{found:?}, not {exact:?}"
            );
            let is_possible =
                |state: &Vec<u8>| state[variable] == level && case.allowed(state).is_some();
            assert!(estimate.probability == 0 || case.states.iter().any(is_possible));
        }
    }
    Ok(())
}

/// A difference that is too large for its type is taken again as a score.
const MOST_SCORES: u32 = 2;

fn marginal(case: &Case, beta: i32, variable: usize, level: u8) -> Option<f64> {
    let tempered = |state: &Vec<u8>| Some(i128::from(case.allowed(state)?) * i128::from(beta));
    let highest = case.states.iter().filter_map(tempered).max()?;
    let weight = |state| Some(((tempered(state)? - highest) as f64 * real(1) * real(1)).exp());
    let with_it = case.states.iter().filter(|state| state[variable] == level).filter_map(weight);
    Some(with_it.sum::<f64>() / case.states.iter().filter_map(weight).sum::<f64>())
}

/// Every move is as likely as its reverse, and the test passes with the chance that balances them.
pub fn balanced(bytes: &mut Unstructured) -> Result<()> {
    let log_odds = bytes.arbitrary::<i64>()? >> bytes.int_in_range(0..=40)?;
    let chance = (log_odds as f64 / 2_f64.powi(32)).exp().min(1.0) * 2_f64.powi(32);
    let margin = 2.0 + 1e-8 * chance;
    assert!(chance < margin || passes(log_odds, (chance - margin) as u32));
    assert!(chance + margin > u32::MAX.into() || !passes(log_odds, (chance + margin) as u32));

    let pick: usize = bytes.arbitrary()?;
    let case = Case::draw(bytes)?;
    let (constraints, mut evidence) = (case.constraints(), case.evidence.clone());
    let problem = case.problem(&constraints, &mut evidence, || ());
    let states: Vec<_> = case.states.iter().filter(|state| case.has_evidence(state)).collect();
    let x = states[pick % states.len()];
    for variable in 0..x.len() {
        let from_x = proposals(&problem, x, variable);
        assert!((from_x.values().sum::<f64>() - 1.0).abs() < 1e-12);
        for (y, there) in &from_x {
            assert!(states.contains(&y), "{y:?}");
            let back = proposals(&problem, y, variable).get(x).copied().unwrap_or(0.0);
            assert!((there - back).abs() < 1e-12, "{x:?} to {y:?}: {there}, and back {back}");
        }
        let is_free = case.evidence[variable].is_none();
        let reaches = |level| from_x.keys().any(|y| u16::from(y[variable]) == level);
        assert!(!is_free || (0..case.levels[variable]).all(reaches));
    }
    Ok(())
}

/// The chance of each state that a move of `variable` proposes, from every sequence of draws. Those
/// that are not a coin's are made very uneven, which must not matter.
fn proposals(
    problem: &Problem<impl Target>,
    state: &[u8],
    variable: usize,
) -> BTreeMap<Vec<u8>, f64> {
    let (mut chances, mut scripts) = (BTreeMap::new(), vec![Vec::new()]);
    while let Some(mut script) = scripts.pop() {
        let (mut place, mut chance) = (0, 1.0);
        let drawn = Move::draw(problem, state, variable, &mut |bound| {
            if place == script.len() {
                scripts.extend((1..bound).map(|other| [&script[..], &[other]].concat()));
                script.push(0);
            }
            let value = script[place];
            place += 1;
            chance *=
                if bound == 2 { 0.5 } else { (2 * value + 1) as f64 / (bound * bound) as f64 };
            value
        });
        let mut moved = state.to_vec();
        for change in drawn.iter().flat_map(|drawn| [Some(drawn.first), drawn.second]).flatten() {
            assert_eq!(std::mem::replace(&mut moved[change.variable()], change.to), change.from);
        }
        *chances.entry(moved).or_default() += chance;
    }
    chances
}
