//! A folder that one run has taken, and the rules for what it may replace there.

use std::fs::{self, File};
use std::ops::Range;
use std::time::Instant;

use super::disk;
use super::envelope::Part;
use super::evaluations::Evaluations;
use super::own_files::{Named, Role, has_our_summary};
use super::settings::Folder;
use super::stored::{Identity, Outline};
use crate::{Error, Message, Model, Result, Runtime, Warning, WarningKind};

/// Checkpoints come this often at first and at last.
const SECONDS_BETWEEN: [f64; 2] = [0.2, 3.0];

/// They are this many times as far apart as one takes to write, at least.
const SPACING: f64 = 20.0;

pub(super) struct Claim {
    pub folder: Folder,
    pub identity: Identity,
    pub outline: Outline,
    pub level_names: Option<Vec<Vec<String>>>,
    pub began: Instant,
    pub evaluations: Evaluations,
    /// Whether the folder had a checkpoint of this run or shard already.
    is_rerun: bool,
    _locks: Vec<File>,
}

impl Claim {
    /// Takes the folder, or says why it cannot. No result in it is changed yet.
    pub(super) fn new(
        folder: &Folder,
        flags: Vec<(&str, String)>,
        model: &Model,
        runtime: &Runtime,
    ) -> Result<Self> {
        let (began, evaluations) = (Instant::now(), Evaluations::read(folder, model, runtime)?);
        let is_rerun = folder.own_file("checkpoint", "bin").exists();
        // A run that is there already is refused below, for its checkpoint.
        if !is_rerun || folder.resume || folder.force {
            evaluations.check_free(folder, model, runtime)?;
        }
        let identity = Identity::of(flags, model, runtime)?;
        let refuse = |why| {
            Error::input(format!("cannot make the folder {}", folder.path.display())).because(why)
        };
        fs::create_dir_all(&folder.path).map_err(refuse)?;
        let claim = Self {
            _locks: disk::lock(folder)?,
            folder: folder.clone(),
            identity,
            outline: Outline::of(model, folder.wording),
            level_names: model.all_level_names().map(<[_]>::to_vec),
            began,
            evaluations,
            is_rerun,
        };
        claim.check_split_alike()?;
        if claim.resumes() {
            // A run that goes on replaces its own summary, and not the user's.
            claim.replaced(0..0)?;
        } else {
            claim.check_free(0..0)?;
        }
        if !claim.evaluations.are_of(model, runtime) {
            return Err(claim.changed("another model"));
        }
        Ok(claim)
    }

    fn resumes(&self) -> bool {
        self.folder.resume && self.is_rerun
    }

    /// The checkpoint to go on from, if there is one. One that has another model, other settings or
    /// another shard is refused.
    pub(super) fn earlier<T: Part>(&self) -> Result<Option<T>> {
        if !self.resumes() {
            return Ok(None);
        }
        let earlier = T::read(&self.folder.own_file("checkpoint", "bin"))?;
        let (identity, outline, shard) = earlier.label();
        Err(self.changed(match identity.difference(&self.identity) {
            Some(difference) => difference,
            None if !outline.has_variables_of(&self.outline) => {
                "another model, or other fixed variables".into()
            }
            None if shard != self.folder.stored_shard() => message!("another "[shard]),
            None => return Ok(Some(earlier)),
        }))
    }

    pub(super) fn changed(&self, difference: impl Into<Message>) -> Error {
        Error::input(message!(
            "cannot resume " {self.folder.path.display()} ": it was run with " {difference}
            "; repeat that command, or use another folder"
        ))
    }

    fn named(&self) -> Result<Vec<Named>> {
        Ok(disk::names(&self.folder.path)?.into_iter().filter_map(Named::parse).collect())
    }

    /// Refuses a shard the folder of a run that is split in another way, or not at all.
    fn check_split_alike(&self) -> Result<()> {
        let Some((index, count)) = self.folder.shard else { return Ok(()) };
        let refuse = |held: &str, remedy: Message| {
            Err(Error::input(message!(
                {self.folder.path.display()} " holds {held}, and this is shard {index}/{count}; "
                "to go on with that one " {remedy} ", or else use another folder"
            )))
        };
        let mut has_whole_run = false;
        for file in self.named()?.into_iter().filter(|file| !file.is_scratch) {
            match file.role {
                // A scheduler that runs only some tasks again gives them other numbers, under which
                // they would overwrite the chains of finished shards.
                Role::Checkpoint(Some((_, other))) if other != count => {
                    let held = format!("another run, of {other} shards");
                    return refuse(&held, message!("give "[shard = format!("I/{other}")]));
                }
                Role::Checkpoint(None) => has_whole_run = true,
                _ => {}
            }
        }
        // The shard would start afresh beside that run, and the folder could then not be merged.
        if has_whole_run && !self.is_rerun {
            return refuse("a run that is not split", message!("leave out "[shard]));
        }
        Ok(())
    }

    /// The files of an earlier run that this one replaces, given the numbers of its `chains`. A file
    /// of the user's under a name that this run needs is an error.
    fn replaced(&self, chains: Range<usize>) -> Result<Vec<Named>> {
        let (path, shard, mut files) = (&self.folder.path, self.folder.shard, self.named()?);
        let is_ours = |file: &Named| file.looks_ours(path);
        let is_needed = |file: &Named| match file.role {
            Role::Chain(number) => chains.contains(&number),
            Role::Checkpoint(own) | Role::Summary(own) => own == shard,
        };
        if let Some(foreign) = files.iter().find(|file| is_needed(file) && !is_ours(file)) {
            return Err(Error::input(format!(
                "{} was not written by newton, and the run needs that name; move it, or use another folder",
                path.join(&foreign.name).display()
            )));
        }
        files.retain(|file| (shard.is_none() || is_needed(file)) && is_ours(file));
        Ok(files)
    }

    /// Refuses to replace an earlier run's results unless it is told to.
    pub(super) fn check_free(&self, chains: Range<usize>) -> Result<()> {
        let replaced = self.replaced(chains)?;
        let kept = replaced.iter().rfind(|file| !file.is_scratch && !self.folder.force);
        let Some(Named { name, .. }) = kept else { return Ok(()) };
        let what = match self.folder.shard {
            Some((index, count)) if self.is_rerun => {
                message!("shard {index}/{count} already; " [resume] " goes on with it")
            }
            Some((index, count)) => message!(
                "{name} of another run, which shard {index}/{count} would replace; use another folder"
            ),
            None if self.is_rerun => message!(
                "a run already; " [resume] " goes on with it, and " [force] " overwrites it"
            ),
            None => message!("{name}, but no checkpoint of a whole run; " [force] " overwrites it"),
        };
        Err(Error::input(message!({self.folder.path.display()} " holds " {what})))
    }

    /// Removes the files of any earlier run.
    pub(super) fn clear(&self, chains: Range<usize>) -> Result<()> {
        self.evaluations.clear()?;
        let mut paths =
            self.replaced(chains)?.into_iter().map(|file| self.folder.path.join(file.name));
        paths.try_for_each(|path| fs::remove_file(&path).map_err(disk::failed(&path)))
    }

    pub(super) fn write_checkpoint(&self, bytes: &[u8]) -> Result<()> {
        disk::replace(&self.folder.own_file("checkpoint", "bin"), |out| out.write_all(bytes))
    }

    /// The seconds until the next checkpoint, given those that the last one `took`.
    pub(super) fn seconds_to_next(&self, took: f64) -> f64 {
        let [least, most] = SECONDS_BETWEEN;
        (self.began.elapsed().as_secs_f64() / 2.0).clamp(least, most).max(SPACING * took)
    }

    /// What a result has to say of the folder.
    pub(super) fn warnings(&self, runtime: &Runtime) -> impl Iterator<Item = Warning> + use<> {
        let shard = self.folder.shard.map(|(index, count)| {
            format!("this is shard {index}/{count} alone; `newton merge` gives the whole run")
        });
        let Evaluations { path, is_foreign, .. } = &self.evaluations;
        let unkept = (*is_foreign && runtime.scorebook.is_dear())
            .then(|| format!("the scores were not kept, since {} is another file", path.display()));
        shard.into_iter().chain(unkept).map(|text| WarningKind::Incomplete.of(text))
    }

    pub(super) fn write_summary(&self, write: impl disk::Contents) -> Result<()> {
        // A summary that was merged from this shard's earlier results is now out of date.
        let path = &self.folder.path;
        let is_shard_again = self.folder.shard.is_some() && self.is_rerun;
        if is_shard_again && !path.join("checkpoint.bin").exists() && has_our_summary(path) {
            let _ = fs::remove_file(path.join("summary.json"));
        }
        disk::replace(&self.folder.own_file("summary", "json"), write)
    }
}
