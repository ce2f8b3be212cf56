//! The flags that keep a run in a folder.

use std::io::Read;
use std::path::{Path, PathBuf};

use newton_std::{Folder, Model};

use crate::model_args::ModelArgs;
use crate::usage::usage;
use crate::{launcher, output};

#[derive(clap::Args)]
#[command(next_help_heading = "Long runs")]
pub struct FolderArgs {
    /// Keep the run in this folder: a checkpoint, a summary and any draws
    #[arg(long, value_name = "DIR", value_hint = clap::ValueHint::DirPath)]
    out: Option<PathBuf>,
    /// Go on from the folder's checkpoint
    #[arg(long, requires = "out")]
    resume: bool,
    /// Run share I of N, from 0; `auto` takes both from Slurm or MPI
    #[arg(long, value_name = "I/N", requires = "out")]
    shard: Option<String>,
}

impl FolderArgs {
    /// Whether there is a run to resume, and it is to be.
    fn goes_on(&self) -> bool {
        let mut entries =
            self.out.iter().filter_map(|path| path.read_dir().ok()).flatten().flatten();
        self.resume
            && entries.any(|entry| entry.file_name().to_string_lossy().starts_with("checkpoint"))
    }

    /// Refuses now a result file that could not be written later, beside or inside the folder.
    pub fn check_result(&self, path: &Path, force: bool) -> anyhow::Result<()> {
        check_result(self.out.as_deref(), path, force || self.goes_on() && is_result(path))
    }

    /// The model, read as the run that goes on read it, and the folder.
    pub fn load(&self, model: &ModelArgs, force: bool) -> anyhow::Result<(Model, Option<Folder>)> {
        let folder = self.folder(force)?;
        Ok((model.load_resuming(folder.as_ref().filter(|_| self.goes_on()))?, folder))
    }

    fn folder(&self, force: bool) -> anyhow::Result<Option<Folder>> {
        let Some(path) = &self.out else { return Ok(None) };
        let folder =
            Folder::new(path).wording(crate::common::as_flag).resume(self.resume).force(force);
        let Some(shard) = &self.shard else { return Ok(Some(folder)) };
        let (index, count) = if shard == "auto" {
            let number = |name: &str| std::env::var(name).ok()?.trim().parse().ok();
            launcher::shard(number).map_err(|why| usage(format!("--shard auto {why}")))?
        } else {
            let parts = shard.split_once('/').and_then(|(i, n)| i.parse().ok().zip(n.parse().ok()));
            parts
                .ok_or_else(|| usage(format!("--shard {shard}: expected I/N, like 0/4, or auto")))?
        };
        Ok(Some(folder.shard(index, count)))
    }
}

/// Refuses a result file that could not be written beside or inside a run's `folder`.
pub fn check_result(folder: Option<&Path>, path: &Path, replaces: bool) -> anyhow::Result<()> {
    let name = path.file_name().unwrap_or_default().to_string_lossy();
    let is_reserved =
        ["chain-", "checkpoint", "evaluations", "summary"].iter().any(|own| name.starts_with(own))
            && !name.ends_with(".html");
    match folder.filter(|folder| output::is_same(folder, output::folder_of(path))) {
        Some(_) if is_reserved => {
            Err(usage(format!("{} is a name that the run's folder needs", path.display())))
        }
        Some(folder) if !folder.exists() => Ok(()),
        _ => output::check_new(path, replaces),
    }
}

/// Whether a file begins as `--mar`, `--report` or `--assignment` would write it. A run that goes on
/// replaces those.
fn is_result(path: &Path) -> bool {
    let mut start = Vec::new();
    path.is_file()
        && std::fs::File::open(path).and_then(|file| file.take(16).read_to_end(&mut start)).is_ok()
        && [&b"MAR\n"[..], b"<!DOCTYPE html>", b"customer,site,"]
            .iter()
            .any(|own| start.starts_with(own))
}
