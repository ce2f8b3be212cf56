//! Reads the user's own data for the summaries and the retrieval.

use std::path::{Path, PathBuf};

use super::Reproduce;
use crate::text::Source;
use crate::{Collection, Document, Error, Result};

impl Reproduce {
    /// Adds a [`text`](Self::text) for each file in `folder`, with one sentence a line if `by_line`.
    ///
    /// The summaries of `NAME.txt` are the files in `references` that are called `NAME` up to their
    /// first full stop, or that are in a folder called so.
    pub fn read_texts(
        mut self,
        folder: impl AsRef<Path>,
        references: Option<&Path>,
        by_line: bool,
    ) -> Result<Self> {
        let (texts, candidates) = (entries(folder.as_ref())?, references.map(entries).transpose()?);
        if !texts.iter().any(|path| path.is_file()) {
            return Err(Error::input("found no file, expected texts").at(folder.as_ref().display()));
        }
        for path in texts.iter().filter(|path| path.is_file()) {
            let mut summaries = Vec::new();
            for found in candidates.iter().flatten().filter(|found| stem(found) == stem(path)) {
                for file in if found.is_dir() { entries(found)? } else { vec![found.clone()] } {
                    summaries.push(Source::read(&file)?.text().to_owned());
                }
            }
            if let Some(references) = references.filter(|_| summaries.is_empty()) {
                let why =
                    format!("found no file or folder called {} for {}", stem(path), path.display());
                return Err(Error::input(why).at(references.display()));
            }
            let document = Document::read(path)?;
            self = self
                .text(if by_line { document.one_sentence_a_line() } else { document }, summaries);
        }
        Ok(self)
    }

    /// Sets the [`items`](Self::items), with a line of the file `labels` for each.
    pub fn read_labels(self, collection: Collection, labels: impl AsRef<Path>) -> Result<Self> {
        let source = Source::read(labels.as_ref())?;
        let labels: Vec<_> =
            source.text().trim_end().lines().map(|line| line.trim().to_owned()).collect();
        if labels.len() != collection.items() {
            let (found, expected) = (labels.len(), collection.items());
            let why = format!("found {found} lines, expected a label for each of {expected} items");
            return Err(Error::input(why).at(source.name()));
        }
        Ok(self.items(collection, labels))
    }
}

fn stem(path: &Path) -> String {
    let name = path.file_name().unwrap_or_default().to_string_lossy();
    name.split('.').next().unwrap_or_default().to_owned()
}

/// What is in `folder` and not hidden, in order.
fn entries(folder: &Path) -> Result<Vec<PathBuf>> {
    let listed =
        std::fs::read_dir(folder).and_then(|all| all.map(|entry| Ok(entry?.path())).collect());
    let mut paths: Vec<PathBuf> = listed.map_err(|why| Error::input(why).at(folder.display()))?;
    paths.retain(|path| !stem(path).is_empty());
    paths.sort();
    Ok(paths)
}
