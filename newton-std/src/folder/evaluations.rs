//! Keeps every score of a run whose calls are dear in its folder's `evaluations.csv`.

use std::fs::{self, File};
use std::io::Write;
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use super::disk::failed;
use super::identity::agree;
use super::own_files::start_of;
use super::settings::Folder;
use crate::formats::scores::{self, Scores, TAG};
use crate::text::Input;
use crate::{Error, Model, Result, Runtime};

pub(super) struct Evaluations {
    pub path: PathBuf,
    /// Those of the run that is resumed, and the bytes that they take.
    pub earlier: Scores,
    length: u64,
    /// Whether the user has a file of that name.
    pub is_foreign: bool,
    /// Whether the file is this run's, and not an earlier one's that is to be replaced.
    is_taken: Arc<AtomicBool>,
}

impl Evaluations {
    /// Reads what an earlier run has spent, which counts from now on. It changes no file.
    pub(super) fn read(folder: &Folder, model: &Model, runtime: &Runtime) -> Result<Self> {
        let path = folder.own_file("evaluations", "csv");
        let is_ours =
            |start: &[u8]| start.starts_with(TAG.as_bytes()) || TAG.as_bytes().starts_with(start);
        let is_foreign = start_of(&path).is_some_and(|start| !is_ours(&start));
        let (mut earlier, mut length) = (Vec::new(), 0);
        if folder.resume && !is_foreign && path.exists() {
            let input = Input::read(&path)?;
            length = scores::whole_length(&input.bytes) as u64;
            if length > 0 {
                earlier = scores::read(&mut model.clone(), input)?;
            }
        }
        runtime.meter.count(earlier.len() as u64);
        runtime.scorebook.expect_log();
        Ok(Self { path, earlier, length, is_foreign, is_taken: Arc::new(folder.resume.into()) })
    }

    /// Refuses to replace scores unless it is told to, and ever to replace those that the run is given.
    pub(super) fn check_free(
        &self,
        folder: &Folder,
        model: &Model,
        runtime: &Runtime,
    ) -> Result<()> {
        let (file, is_replaced) =
            (self.path.display(), !folder.resume && !self.is_foreign && self.path.exists());
        let is_known =
            self.path.canonicalize().is_ok_and(|path| model.known().files.contains(&path));
        Err(Error::input(if self.is_foreign && runtime.meter.is_capped() {
            message!(
                "{file} was not written by newton, and the run needs that name; move it, or use another folder"
            )
        } else if is_replaced && is_known {
            message!("the run would replace {file}, which is its " [known] "; use " [resume] ", or another folder")
        } else if is_replaced && !folder.force {
            message!("{file} holds a run's scores; " [resume] " goes on with them, and " [force] " overwrites them")
        } else {
            return Ok(());
        }))
    }

    /// Whether the scores that this run has made afresh agree with the earlier ones.
    pub(super) fn are_of(&self, model: &Model, runtime: &Runtime) -> bool {
        self.earlier.iter().all(|(state, objective)| {
            let earlier = model.log_density_of_score(state, *objective);
            runtime.scorebook.recall(state).is_none_or(|now| agree(now, earlier))
        })
    }

    /// Gives the earlier scores to the run, and takes those that it makes from now on.
    pub(super) fn attach(&self, model: &Model, runtime: &Runtime) -> Result<()> {
        let (model, book) = (model.clone(), &runtime.scorebook);
        for (state, score) in &self.earlier {
            book.learn(state, model.log_density_of_score(state, *score));
        }
        if self.is_foreign {
            return book.log_to(Box::new(|_, _| Ok(())));
        }
        let (path, length, is_taken) = (self.path.clone(), self.length, self.is_taken.clone());
        let (head, mut file) = (scores::head(&model), None);
        let open = move |path: &PathBuf| {
            is_taken.store(true, Ordering::Relaxed);
            let mut file = File::options().append(true).create(true).open(path)?;
            file.set_len(length)?;
            file.write_all(if length == 0 { head.as_bytes() } else { &[] }).map(|()| file)
        };
        book.log_to(Box::new(move |state, log_density| {
            let file = match &mut file {
                Some(file) => file,
                None => file.insert(open(&path).map_err(failed(&path))?),
            };
            let line = scores::line(state, model.score_of_log_density(state, log_density));
            file.write_all(&line).map_err(failed(&path))
        }))
    }

    /// Removes the scores of an earlier run.
    pub(super) fn clear(&self) -> Result<()> {
        let is_stale =
            !self.is_foreign && !self.is_taken.load(Ordering::Relaxed) && self.path.exists();
        if is_stale { fs::remove_file(&self.path).map_err(failed(&self.path)) } else { Ok(()) }
    }
}
