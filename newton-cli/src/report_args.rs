//! `--report`, and the `--force` that goes with every file a command writes.

use std::path::PathBuf;

use newton_std::Report;

use crate::output;

#[derive(clap::Args)]
pub struct ReportArgs {
    /// Also write a page with plots, which works offline
    #[arg(long, value_name = "FILE.html", help_heading = "Output")]
    report: Option<PathBuf>,
    /// Overwrite earlier results
    #[arg(long, help_heading = "Output")]
    pub force: bool,
}

impl ReportArgs {
    /// Refuses now what could not be written later.
    pub fn check(&self) -> anyhow::Result<()> {
        self.check_replacing(self.force)
    }

    /// The same, but with an earlier page in the way only if it may not be `replaced`.
    pub fn check_replacing(&self, replaced: bool) -> anyhow::Result<()> {
        self.report.iter().try_for_each(|path| output::check_new(path, replaced))
    }

    /// Writes the page that `report` makes, if one was asked for.
    pub fn write(&self, report: impl FnOnce() -> Report) -> anyhow::Result<()> {
        let write = |path| output::write_file(path, |out| report().write_html(out));
        self.report.as_deref().map_or(Ok(()), write)
    }
}
