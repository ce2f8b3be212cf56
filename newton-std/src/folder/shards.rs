//! Reads the checkpoints of a folder's shards, and checks that they make one run.

use std::fs::File;

use super::disk;
use super::envelope::Part;
use super::own_files::has_our_summary;
use super::settings::Folder;
use crate::{Error, Message, Result};

pub(super) struct Shard<T> {
    name: String,
    pub checkpoint: T,
}

impl<T: Part> Shard<T> {
    fn place(&self) -> (u32, u32) {
        self.checkpoint.label().2.unwrap_or((0, 1))
    }

    /// How it differs from a shard of another run, if it does.
    fn difference(&self, other: &Self) -> Option<Message> {
        let ((identity, ours, _), (other_identity, theirs, _)) =
            (self.checkpoint.label(), other.checkpoint.label());
        let (count, expected) = (self.place().1, other.place().1);
        if let Some(difference) = identity.difference(other_identity) {
            Some(difference)
        } else if !ours.has_variables_of(theirs) || ours.format != theirs.format {
            Some("another model".into())
        } else if count != expected {
            Some(message!("{count} shards, not {expected}"))
        } else if !self.checkpoint.has_plan_of(&other.checkpoint) {
            Some("other tuning, as on another model or by another release".into())
        } else {
            None
        }
    }
}

impl<T: Part> std::fmt::Display for Shard<T> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "shard {}/{} ({})", self.place().0, self.place().1, self.name)
    }
}

impl Folder {
    /// The names of the checkpoints in the folder, copies too.
    pub(super) fn checkpoints(&self) -> Result<Vec<String>> {
        let mut names = disk::names(&self.path)?;
        names.retain(|name| name.starts_with("checkpoint") && name.ends_with(".bin"));
        Ok(names)
    }

    /// All the shards in order, and the locks that keep runs out of the folder meanwhile.
    pub(super) fn read_shards<T: Part>(&self) -> Result<(Vec<Shard<T>>, Vec<File>)> {
        let names = self.checkpoints()?;
        if names.is_empty() {
            let why = message!("holds no checkpoint; expected the " [out] " folder of a run");
            return Err(Error::input(why).at(self.path.display()));
        }
        let locks = disk::lock(&Self { shard: None, ..self.clone() })?;
        let read = |name: String| {
            T::read(&self.path.join(&name)).map(|checkpoint| Shard { name, checkpoint })
        };
        let mut shards = names.into_iter().map(read).collect::<Result<Vec<_>>>()?;
        shards.sort_by_key(Shard::place);
        check(&shards).map_err(|error| error.at(self.path.display()))?;
        Ok((shards, locks))
    }

    /// Writes `summary.json`, unless a run that was not split has written its own.
    pub(super) fn write_merged(
        &self,
        is_split: bool,
        write: impl FnOnce(&mut Vec<u8>) -> std::io::Result<()>,
    ) -> Result<()> {
        let (path, mut summary) = (self.path.join("summary.json"), Vec::new());
        write(&mut summary).map_err(disk::failed(&path))?;
        let refuse = |what: Message| Err(Error::input(message!({path.display()} " " {what})));
        match std::fs::read(&path) {
            Ok(earlier) if earlier == summary || !is_split => Ok(()),
            Ok(_) if !has_our_summary(&self.path) => {
                refuse("was not written by newton; move it".into())
            }
            Ok(_) if !self.force => {
                refuse(message!("holds another result; " [force] " overwrites it"))
            }
            _ => disk::replace(&path, |out| out.write_all(&summary)),
        }
    }
}

/// Names a shard that is foreign, doubled or missing.
fn check<T: Part>(shards: &[Shard<T>]) -> Result<()> {
    let allies =
        |one: &&Shard<T>| shards.iter().filter(|other| one.difference(other).is_none()).count();
    // The run is the one that most shards belong to.
    let usual = shards.iter().rev().max_by_key(allies).unwrap_or(&shards[0]);
    for shard in shards {
        if let Some(difference) = shard.difference(usual) {
            let why = message!("{shard} is from another run than {usual}: it has " {difference});
            return Err(Error::input(why));
        }
    }
    if let Some([first, second]) = shards.windows(2).find(|pair| pair[0].place() == pair[1].place())
    {
        let why = format!("{first} is there twice, also as {}; remove one", second.name);
        return Err(Error::input(why));
    }
    let count = usual.place().1;
    let absent = (0..count).filter(|&index| shards.iter().all(|shard| shard.place().0 != index));
    let missing: Vec<_> = absent.take(20).map(|index| format!("shard {index}/{count}")).collect();
    if !missing.is_empty() {
        let why = message!("missing: " {missing.join(", ")} "; run each with " [shard]);
        return Err(Error::input(why));
    }
    Ok(())
}
