//! The body of a search's checkpoint. Users keep these files, so the types are frozen. Version 2 is
//! version 1 followed by the [`Course`], and version 3 adds the values of computed variables.

use newton_core::Shape;
use serde::{Deserialize, Serialize};

use super::envelope::{Part, RunKind, decode};
use super::stored::{Identity, Outline};
use crate::{Improvement, Optimum, Result, SeriesFit};

/// No search makes so many, and the sum of all shards must not overflow.
const MOST_EVALUATIONS: u64 = 1 << 52;

/// A setting of the identity, and its value if the variables are spins. Early searches lack it.
pub(super) const VARTYPE: &str = "vartype";
pub(super) const SPINS: &str = "spin";

#[derive(Debug, Serialize, Deserialize)]
pub(super) struct SearchCheckpoint {
    pub identity: Identity,
    pub outline: Outline,
    pub level_names: Option<Vec<Vec<String>>>,
    /// The index and the count.
    pub shard: Option<(u32, u32)>,
    pub minimises: bool,
    /// The name of the method, which need not be a sampler's.
    pub sampler: String,
    pub seed: u64,
    /// How often the search has been resumed.
    pub resumptions: u32,
    pub seconds: f64,
    pub seconds_to_best: f64,
    pub proven: bool,
    /// Best first: an objective, and the level of every variable.
    pub top: Vec<(f64, Vec<u8>)>,
    /// If the variables are sites: each customer's site in the best state, or none until the end.
    pub assignment: Option<Vec<u32>>,
    #[serde(skip)]
    pub course: Course,
    /// For each of the `top` states, the computed variables with their values. Empty before version 3.
    #[serde(skip)]
    pub computed: Vec<Vec<(u32, f64)>>,
}

/// What the search spent, and how it gained.
#[derive(Debug, Default, Serialize, Deserialize)]
pub(super) struct Course {
    pub evaluations: u64,
    /// The evaluations, the seconds and the objective of each improvement.
    history: Vec<(u64, f64, f64)>,
    /// Its order, terms and error.
    series: Option<(u32, u32, f64)>,
}

impl Course {
    pub(super) fn of(optimum: &Optimum) -> Self {
        let history =
            optimum.history.iter().map(|one| (one.evaluations, one.seconds, one.objective));
        let series = optimum.series.map(|fit| (fit.order as u32, fit.terms as u32, fit.error));
        Self { evaluations: optimum.evaluations, history: history.collect(), series }
    }

    pub(super) fn history(&self) -> Vec<Improvement> {
        let one =
            |&(evaluations, seconds, objective)| Improvement { evaluations, seconds, objective };
        self.history.iter().map(one).collect()
    }

    pub(super) fn series(&self) -> Option<SeriesFit> {
        let (order, terms, error) = self.series?;
        Some(SeriesFit { order: order as usize, terms: terms as usize, error })
    }
}

impl Part for SearchCheckpoint {
    const KIND: RunKind = RunKind::SEARCH;

    fn decode(version: u32, body: &[u8]) -> Result<Self> {
        match version {
            1 => decode(body),
            2 => decode(body).map(|(checkpoint, course)| Self { course, ..checkpoint }),
            _ => decode(body).map(|(checkpoint, course, computed)| Self {
                course,
                computed,
                ..checkpoint
            }),
        }
    }

    fn is_sound(&self) -> bool {
        let shape = Shape::mixed(&self.outline.levels);
        self.outline.is_sound()
            && self.shard.is_none_or(|(index, count)| index < count)
            && self.sampler.bytes().all(|letter| letter.is_ascii_lowercase())
            && self.course.evaluations < MOST_EVALUATIONS
            && self.course.history.iter().all(|one| one.1.is_finite() && one.2.is_finite())
            && self.computed.iter().flatten().all(|one| one.1.is_finite())
            && !self.top.is_empty()
            && self.top.iter().all(|(value, state)| value.is_finite() && shape.contains(state))
    }

    fn label(&self) -> (&Identity, &Outline, Option<(u32, u32)>) {
        (&self.identity, &self.outline, self.shard)
    }
}

impl SearchCheckpoint {
    /// Whether its variables are spins, if that is known.
    pub(super) fn has_spins(&self) -> Option<bool> {
        let stored = self.identity.settings.iter().find(|setting| setting.0 == VARTYPE);
        match (stored, self.outline.format.as_deref()) {
            (Some((_, vartype)), _) => Some(vartype == SPINS),
            (None, None | Some("dimod")) if self.level_names.is_none() => None,
            (None, format) => Some(format == Some("ising")),
        }
    }
}
