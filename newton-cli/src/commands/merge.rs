//! `newton merge`.

use std::path::PathBuf;

use newton_std::Folder;

use super::sample::ResultArgs;

/// Join the shards of a run into one result, and write its summary.json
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
    args.results.check(Some(&args.folder), false)?;
    args.results.write(&Folder::new(&args.folder).force(args.results.report.force).merge()?)
}
