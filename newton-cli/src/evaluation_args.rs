//! The flags of a run whose evaluations count.

use std::path::PathBuf;

use newton_std::Model;

use crate::common;

#[derive(clap::Args)]
#[command(next_help_heading = "Costly functions")]
pub struct EvaluationArgs {
    /// Score at most this many states, and none twice; alone, it makes the result repeatable
    #[arg(long, value_name = "N", value_parser = common::whole)]
    pub max_evaluations: Option<u64>,
    /// States that were scored before: a run folder's evaluations.csv, or a table with a column for
    /// each variable and then the score
    #[arg(long, value_name = "FILE", value_hint = clap::ValueHint::FilePath)]
    known: Option<PathBuf>,
}

impl EvaluationArgs {
    pub fn apply(&self, model: Model) -> newton_std::Result<Model> {
        self.known.iter().try_fold(model, Model::read_known)
    }
}
