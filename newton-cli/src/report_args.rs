//! `--report`, and the `--force` that goes with every file a command writes.

use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::OnceLock;

use newton_std::Report;

use crate::output;
use crate::usage::usage;

#[derive(clap::Args)]
pub struct ReportArgs {
    /// Also write a page with plots, which works offline
    #[arg(long, value_name = "FILE.html", help_heading = "Output")]
    report: Option<PathBuf>,
    /// Overwrite earlier results
    #[arg(long, help_heading = "Output")]
    pub force: bool,
    /// The files that were there when they passed the check, and so are meant to be replaced.
    #[arg(skip)]
    outdated: OnceLock<Vec<PathBuf>>,
}

impl ReportArgs {
    /// Refuses now what could not be written later.
    pub fn check(&self) -> anyhow::Result<()> {
        self.check_with(None, |path| output::check_new(path, self.force))
    }

    /// Puts the page, and the `other` file that the command writes, to `check`.
    pub fn check_with(
        &self,
        other: Option<&Path>,
        check: impl Fn(&Path) -> anyhow::Result<()>,
    ) -> anyhow::Result<()> {
        let report = self.report.as_deref();
        let paths = || report.into_iter().chain(other);
        self.outdated
            .get_or_init(|| paths().filter(|path| path.exists()).map(Into::into).collect());
        match report.zip(other) {
            Some((report, other)) if output::is_same(report, other) => {
                Err(usage(format!("{} is named for two different results", report.display())))
            }
            _ => paths().try_for_each(check),
        }
    }

    /// Writes one of the files that were checked.
    pub fn write_file(
        &self,
        path: &Path,
        write: impl FnOnce(&mut dyn Write) -> io::Result<()>,
    ) -> anyhow::Result<()> {
        let is_outdated = self.outdated.get().is_some_and(|all| all.iter().any(|one| one == path));
        output::write_file(path, self.force || is_outdated, write)
    }

    /// Writes the page that `report` makes, if one was asked for.
    pub fn write(&self, report: impl FnOnce() -> Report) -> anyhow::Result<()> {
        let write = |path| self.write_file(path, |out| report().write_html(out));
        self.report.as_deref().map_or(Ok(()), write)
    }
}
