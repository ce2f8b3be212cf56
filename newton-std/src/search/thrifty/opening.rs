//! The first states of a search, and its check for noise.

use super::trials::{Trials, Turn};
use crate::WarningKind;
use crate::model::distance;
use crate::scorer::Probe;
use crate::starts::StartFinder;

/// Of the scores that were known, so many of the latest are given to the series, each as its difference
/// from the nearest of the second figure before it.
const MOST_INHERITED: usize = 20_000;
const NEAREST_OF: usize = 64;

/// Takes up what is known, and leaves the search with an allowed state.
pub(super) fn open(trials: &mut Trials) -> Turn {
    inherit(trials);
    if trials.best.entries().is_empty() {
        // The two ends of the space are often good.
        let Trials { space, random, width, .. } = trials;
        let mut states = Vec::from_iter((0..*width).map(|_| space.uniform(random)));
        if space.items.is_none() {
            states[0].fill(0);
            states[1] = space.levels.iter().map(|&levels| (levels - 1) as u8).collect();
        }
        let states = states.into_iter().filter_map(|state| space.mended(state, random)).collect();
        trials.score(None, states)?;
    }
    if trials.best.entries().is_empty() {
        let state = match trials.space.items {
            Some(_) => allowed_order(trials)?,
            None => None,
        };
        let mut finder = StartFinder::new(trials.search.model, trials.budget, Vec::new());
        let state = state.map_or_else(|| finder.find(0, &mut trials.random), Ok)?;
        let score = trials.recall(&state).unwrap_or(f64::NEG_INFINITY);
        trials.best.offer_scored(score, &state);
    }
    Ok(())
}

/// A random permutation that the function and the constraints allow, if some tries find one.
fn allowed_order(trials: &mut Trials) -> Turn<Option<Vec<u8>>> {
    const BATCHES: usize = 256;
    for _ in 0..BATCHES {
        let mut states =
            Vec::from_iter((0..trials.width).map(|_| trials.space.uniform(&mut trials.random)));
        states.retain(|state| trials.space.allows(state));
        if let Some(point) =
            trials.score(None, states)?.into_iter().find(|one| one.score.is_finite())
        {
            return Ok(Some(point.state));
        }
    }
    Ok(None)
}

fn inherit(trials: &mut Trials) {
    let known = trials.search.known;
    let known = &known[known.len().saturating_sub(MOST_INHERITED)..];
    trials.inherited = trials.search.known.len() as u64;
    for (place, (state, score)) in known.iter().enumerate() {
        let apart = |other: &&(Vec<u8>, f64)| distance(&other.0, state);
        let nearest = known[..place].iter().rev().take(NEAREST_OF).min_by_key(apart);
        if let Some((before, earlier)) = nearest.filter(|_| trials.keeps_differences()) {
            trials.observations.add(before, state, score - earlier);
        }
    }
}

/// Scores the best state again, and warns if it gets another score. Returns whether it did.
pub(super) fn check_for_noise(trials: &mut Trials) -> Turn<bool> {
    trials.check()?;
    let best = trials.incumbent();
    let noise = Probe::noise(best.score, trials.score_again(&best)?).map(Probe::noise_warning);
    trials.best.warnings.extend(noise.clone().map(|warning| WarningKind::Model.of(warning)));
    Ok(noise.is_some())
}
