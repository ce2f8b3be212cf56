//! What a search is given beside its start: known scores, and what its folder holds.

use crate::folder::SearchWriter;
use crate::search::Incumbent;
use crate::{Model, Reduced, Runtime};

/// All states are of the free variables.
pub(super) struct Earlier {
    /// The scored states that the model allows, with their log densities.
    pub scores: Vec<(Vec<u8>, f64)>,
    /// For each of those, the evaluations that the search had made with it.
    evaluations: Vec<u64>,
    /// The best states of the checkpoint.
    pub best: Vec<Vec<u8>>,
    /// Whether any scores are from the folder.
    pub is_resumed: bool,
}

impl Earlier {
    pub(super) fn new(
        (model, reduced): (&Model, &Reduced),
        writer: Option<&SearchWriter>,
        runtime: &Runtime,
    ) -> Self {
        let logged = writer.map_or(&[][..], SearchWriter::earlier_scores);
        let stored = writer.map_or(&[][..], SearchWriter::earlier_best);
        if model.calls_user() && runtime.meter.is_capped() {
            stored.iter().for_each(|(score, state)| {
                runtime.scorebook.learn(state, model.sense().orient(*score))
            });
        }
        let numbered = model.known().scores.iter().map(|row| (0, row)).chain((1..).zip(logged));
        let allowed = numbered.filter_map(|(number, (state, score))| {
            let free = reduced.restrict(state);
            let is_allowed = reduced.expand(&free) == *state
                && reduced.constraints().is_none_or(|all| all.allow(&free));
            is_allowed.then(|| (number, (free, model.sense().log_density(*score))))
        });
        let (evaluations, scores) = allowed.unzip();
        let best = stored.iter().map(|(_, state)| reduced.restrict(state)).collect();
        Self { scores, evaluations, best, is_resumed: !logged.is_empty() }
    }

    pub(super) fn offer(&self, best: &mut Incumbent) {
        for ((state, log_density), &evaluations) in self.scores.iter().zip(&self.evaluations) {
            best.offer_numbered(*log_density, state, evaluations);
        }
    }
}
