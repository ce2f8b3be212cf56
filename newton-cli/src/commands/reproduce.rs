//! `newton reproduce`.

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use anyhow::Context;
use newton_std::{Collection, Reproduce, Reproduction};

use crate::common::{self, RuntimeArgs};
use crate::output;
use crate::usage::usage;

/// Run the paper's experiments, and say which of its claims hold
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  newton reproduce --out paper\n  \
    newton reproduce --texts topics --references gold --lines --bytes 150")]
pub struct Args {
    /// How often each experiment is repeated [default: 20]
    #[arg(long, value_name = "N", value_parser = common::count)]
    seeds: Option<usize>,
    #[command(flatten)]
    data: DataArgs,
    #[command(flatten)]
    runtime: RuntimeArgs,
    /// The folder for index.html, the plots and their numbers
    #[arg(long, value_name = "DIR", default_value = "reproduction", help_heading = "Output")]
    out: PathBuf,
    /// Print one JSON object
    #[arg(long, help_heading = "Output")]
    json: bool,
    /// Overwrite earlier results
    #[arg(long, help_heading = "Output")]
    force: bool,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Your own data")]
struct DataArgs {
    /// A folder of texts, each of which is summarised
    #[arg(long, value_name = "DIR")]
    texts: Option<PathBuf>,
    /// Their reference summaries, for ROUGE-2: NAME.* or NAME/* for the text NAME.txt
    #[arg(long, value_name = "DIR", requires = "texts")]
    references: Option<PathBuf>,
    /// Take each line of the texts as one sentence
    #[arg(long, requires = "texts")]
    lines: bool,
    /// The budget of a summary [default: 665, or 300 for the built-in texts]
    #[arg(long, value_name = "N", value_parser = common::steps)]
    bytes: Option<u64>,
    /// A table with a row for each item to retrieve; once for each view
    #[arg(long, value_name = "FILE", requires = "labels")]
    features: Vec<PathBuf>,
    /// A line for each item; a match is right if it has the query's label
    #[arg(long, value_name = "FILE", requires = "features")]
    labels: Option<PathBuf>,
}

pub fn run(args: &Args) -> anyhow::Result<()> {
    let (data, folder) = (&args.data, &args.out);
    check(folder, args.force)?;
    let mut reproduce = Reproduce::new().seeds(args.seeds).bytes(data.bytes);
    if let Some(texts) = &data.texts {
        reproduce = reproduce.read_texts(texts, data.references.as_deref(), data.lines)?;
    }
    if let Some(labels) = &data.labels {
        reproduce = reproduce.read_labels(Collection::read_tables(&data.features)?, labels)?;
    }
    let reproduction = args.runtime.run(|runtime| reproduce.runtime(runtime).run())?;

    let written = write(&reproduction, folder, args.force);
    let printed = output::print(|out| {
        if args.json { reproduction.write_json(out) } else { list(out, &reproduction) }
    });
    if !args.json && written.is_ok() {
        let page = folder.join("index.html");
        output::note(format_args!("{:.1} s; open {}", reproduction.seconds, page.display()));
    }
    output::warn(&reproduction.warnings);
    written.and(printed)
}

/// Refuses now a folder that could not be written later.
fn check(folder: &Path, force: bool) -> anyhow::Result<()> {
    match folder.ancestors().find(|path| path.exists()) {
        Some(path) if !path.is_dir() => {
            Err(usage(format!("{} is a file; --out takes a folder", path.display())))
        }
        _ if folder.is_dir() => output::check_new(&folder.join("index.html"), force),
        _ => Ok(()),
    }
}

fn write(reproduction: &Reproduction, folder: &Path, force: bool) -> anyhow::Result<()> {
    std::fs::create_dir_all(folder).with_context(|| format!("cannot make {}", folder.display()))?;
    reproduction.files().try_for_each(|(name, _)| output::check_new(&folder.join(name), force))?;
    reproduction.files().try_for_each(|(name, content)| {
        output::write_file(&folder.join(name), force, |out| out.write_all(content))
    })
}

fn list(out: &mut dyn Write, reproduction: &Reproduction) -> io::Result<()> {
    for claim in &reproduction.claims {
        writeln!(out, "{:18} {}", claim.verdict.name(), claim.statement)?;
        writeln!(out, "{:18}   paper: {}; here: {}", "", claim.paper, claim.ours)?;
    }
    writeln!(out, "\n{}", reproduction.verdict())
}
