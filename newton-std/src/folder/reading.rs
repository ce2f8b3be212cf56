//! Reads a model's file as the run in a folder read it.

use super::settings::Folder;
use super::shards::Part;
use super::stored::Checkpoint;
use super::stored_search::SearchCheckpoint;
use crate::Reader;

impl Reader {
    /// Reads the file as the run in `folder` did, so that a run which an earlier release began can go
    /// on even where today's guesses about the file differ. The model then has a warning.
    pub fn resuming(mut self, folder: &Folder) -> Self {
        let identity = |name: String| {
            let path = folder.path.join(name);
            let sampled = Checkpoint::read(&path).map(|checkpoint| checkpoint.identity);
            sampled
                .or_else(|_| SearchCheckpoint::read(&path).map(|checkpoint| checkpoint.identity))
                .ok()
        };
        let earlier = folder.checkpoints().unwrap_or_default().into_iter().find_map(identity);
        self.stored_digest = earlier.and_then(|identity| identity.digest);
        self
    }
}
