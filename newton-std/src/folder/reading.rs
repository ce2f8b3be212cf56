//! Reads a model's file as the run in a folder read it.

use super::envelope::Part;
use super::settings::Folder;
use super::stored::Checkpoint;
use super::stored_search::SearchCheckpoint;
use crate::Reader;

impl Reader {
    /// Reads the file as the run in `folder` did, so that a run which an earlier release began can go
    /// on even where today's guesses about the file differ. The model then has a warning.
    pub fn resuming(mut self, folder: &Folder) -> Self {
        let digest = |name: String| {
            let path = folder.path.join(name);
            let sampled = Checkpoint::read(&path).map(|run| run.identity.digest);
            sampled.or_else(|_| SearchCheckpoint::read(&path).map(|run| run.identity.digest)).ok()
        };
        let names = folder.checkpoints().unwrap_or_default();
        self.stored_digest = names.into_iter().find_map(digest).flatten();
        self
    }
}
