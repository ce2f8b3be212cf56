//! Scores that a model comes with, so that no run pays for them again.

use std::path::PathBuf;

use super::definition::Model;
use crate::{Error, Result};

impl Model {
    /// Adds states that were scored before, each with its objective. A run uses them, and does not
    /// score them again. They do not count as its evaluations.
    pub fn with_known(self, scores: impl IntoIterator<Item = (Vec<u8>, f64)>) -> Result<Self> {
        self.with_known_from(scores.into_iter().collect(), None)
    }

    pub(crate) fn with_known_from(
        mut self,
        scores: Vec<(Vec<u8>, f64)>,
        file: Option<PathBuf>,
    ) -> Result<Self> {
        for (number, (state, score)) in (1..).zip(&scores) {
            let usable = match score.is_nan() {
                true => Err(Error::input("its score is not a number")),
                false => self.check_state(state),
            };
            usable.map_err(|error| error.at(message!([known] ", state {number}")))?;
        }
        let known = std::sync::Arc::make_mut(&mut self.known);
        known.scores.extend(scores);
        known.files.extend(file);
        Ok(self)
    }
}
