//! Tells the files that a run wrote from the user's own, by their names and how they begin.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use super::envelope::RunKind;

/// What a file's name says that it is.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Role {
    Chain(usize),
    /// With the shard's index and count.
    Checkpoint(Option<(usize, usize)>),
    Summary(Option<(usize, usize)>),
}

/// A file with exactly a name that a run gives.
pub(super) struct Named {
    pub name: String,
    pub role: Role,
    /// Whether it is a hidden draft or backup of the file with that role.
    pub is_scratch: bool,
}

impl Named {
    pub(super) fn parse(name: String) -> Option<Self> {
        let scratch =
            name.strip_prefix('.').and_then(|rest| rest.rsplit_once('.')).filter(|(_, suffix)| {
                *suffix == "draft" || suffix.strip_prefix("every-").and_then(number).is_some()
            });
        let shard = |middle: &str| {
            let Some(rest) = middle.strip_prefix('-') else {
                return middle.is_empty().then_some(None);
            };
            let (index, count) = rest.split_once("-of-")?;
            number(index).zip(number(count)).map(Some)
        };
        let plain = scratch.map_or(&*name, |parts| parts.0);
        let between = |start: &str, end: &str| plain.strip_prefix(start)?.strip_suffix(end);
        let role = (between("chain-", ".csv").and_then(number).map(Role::Chain))
            .or_else(|| between("checkpoint", ".bin").and_then(shard).map(Role::Checkpoint))
            .or_else(|| between("summary", ".json").and_then(shard).map(Role::Summary))?;
        Some(Self { is_scratch: scratch.is_some(), name, role })
    }

    /// Whether it begins as a run would have written it, or a run left it empty.
    pub(super) fn looks_ours(&self, folder: &Path) -> bool {
        let Some(start) = start_of(&folder.join(&self.name)) else { return false };
        let begins =
            |ours: &[u8]| start.starts_with(ours) || ours.starts_with(start.trim_ascii_end());
        self.is_scratch
            || match self.role {
                Role::Chain(_) => begins(b"lp__,x.1") || begins(b"# x.1 is "),
                Role::Checkpoint(_) => RunKind::ALL.iter().any(|kind| begins(kind.tag)),
                Role::Summary(_) => begins(b"{\"schema\":1,"),
            }
    }
}

/// The first few bytes of a file, which hold any tag.
pub(super) fn start_of(path: &Path) -> Option<Vec<u8>> {
    let mut start = Vec::new();
    File::open(path).ok()?.take(32).read_to_end(&mut start).ok().map(|_| start)
}

/// Whether the folder has a `summary.json` that a run or a merge wrote.
pub(super) fn has_our_summary(folder: &Path) -> bool {
    Named::parse("summary.json".into()).is_some_and(|file| file.looks_ours(folder))
}

/// A whole number as a run writes one.
fn number(text: &str) -> Option<usize> {
    text.parse().ok().filter(|number: &usize| number.to_string() == text)
}
