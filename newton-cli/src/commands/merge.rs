//! `newton merge`.

use std::path::PathBuf;

use newton_std::Folder;

use super::sample::ResultArgs;
use crate::common::Outcome;
use crate::folder_args::check_result;
use crate::usage::usage;

/// Join the shards of a run or a search into one result, and write its summary.json
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  mpirun -n 4 newton sample model.uai --steps 100000 --out run --shard auto\n  newton merge run"
)]
pub struct Args {
    /// The folder that the shards wrote to
    #[arg(value_name = "DIR", value_hint = clap::ValueHint::DirPath)]
    folder: PathBuf,
    #[command(flatten)]
    results: ResultArgs,
}

pub fn run(args: &Args) -> anyhow::Result<()> {
    let (results, force) = (&args.results, args.results.report.force);
    results.check(|path| check_result(Some(&args.folder), path, force))?;
    let folder = Folder::new(&args.folder).wording(crate::common::as_flag).force(force);
    if !folder.holds_search() {
        return results.write(&Outcome::whole(folder.merge()?));
    }
    if results.mar.is_some() {
        return Err(usage(format!(
            "--mar: {} holds a search, which has no marginals",
            args.folder.display()
        )));
    }
    super::optimize::write(&Outcome::whole(folder.merge_search()?), &results.report, results.json)
}
