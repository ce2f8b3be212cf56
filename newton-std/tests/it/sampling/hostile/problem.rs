//! A model with its answers, which were found without the library.

use newton_std::Model;

pub struct Problem {
    /// The model in each of the ways that a user might give it.
    pub forms: Vec<(&'static str, Model)>,
    pub marginals: Vec<Vec<f64>>,
    /// Where it is known.
    pub log_z: Option<f64>,
    /// A likeliest state.
    pub best: Vec<u8>,
    /// Where the user asks the chains to start.
    pub start: Option<Vec<u8>>,
}

impl Problem {
    /// The same, begun at its likeliest state.
    pub fn started(self) -> Self {
        Self { start: Some(self.best.clone()), ..self }
    }
}
