//! From a program to a model.

use newton_core::Shape;

use super::settings::Program;
use crate::{Model, Result};

impl Program {
    /// Makes the model. The program starts when it is first asked for a score.
    #[cfg(unix)]
    pub fn build(self, shape: Shape<'_>) -> Result<Model> {
        let words =
            std::iter::once(&self.name).chain(&self.args).map(|word| word.to_string_lossy());
        let command = Vec::from_iter(words).join(" ");
        let sense = self.sense;
        let model = Model::from_scorers(shape, 1, move || {
            let mut process = super::process::Process::start(self.clone())?;
            Ok(crate::scorer::batch::whole_or_none(move |states, out| process.score(states, out)))
        });
        model?.read_as("program").with_origin(&command).with_sense(sense)
    }

    /// Fails, since this is not Unix.
    #[cfg(not(unix))]
    pub fn build(self, _: Shape<'_>) -> Result<Model> {
        Err(crate::Error::input("external programs need Unix; on Windows, use WSL"))
    }
}
