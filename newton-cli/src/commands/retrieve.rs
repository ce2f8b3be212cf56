//! `newton retrieve`.

use std::path::{Path, PathBuf};

use newton_std::{Collection, Query, Report, Retrieval, Retrieve};
use serde::Serialize;

use super::task_args::{ChainArgs, configured};
use crate::common::{RuntimeArgs, count};
use crate::exit::usage;
use crate::output::{self, printable};
use crate::report_args::ReportArgs;

/// Find the pictures, or the rows of tables, that best match a query
#[derive(clap::Args)]
#[command(group = clap::ArgGroup::new("items").required(true))]
#[command(after_help = "Examples:\n  newton retrieve --images photos --query beach.jpg\n  \
    newton retrieve --features colour.csv --features shape.npy --query 0 --count 20")]
pub struct Args {
    /// A CSV or .npy table with a row for each item; once for each view
    #[arg(long, value_name = "FILE", group = "items")]
    features: Vec<PathBuf>,
    /// A folder of JPEG and PNG files, with the folders within it
    #[arg(long, value_name = "DIR", group = "items")]
    images: Option<PathBuf>,
    /// A row number from 0, an item's name, or a picture; repeatable
    #[arg(long, required = true)]
    query: Vec<PathBuf>,
    /// Matches for each query [default: 10]
    #[arg(long, value_name = "K", value_parser = count)]
    count: Option<usize>,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    report: ReportArgs,
    #[command(flatten)]
    chain: ChainArgs,
    #[command(flatten)]
    runtime: RuntimeArgs,
}

#[derive(Serialize)]
struct Json<'a> {
    schema: u32,
    seed: u64,
    seconds: f64,
    results: Vec<Vec<JsonMatch<'a>>>,
    warnings: &'a [String],
}

#[derive(Serialize)]
struct JsonMatch<'a> {
    index: usize,
    name: &'a str,
    frequency: f64,
}

pub fn run(args: &Args) -> anyhow::Result<()> {
    args.report.check()?;
    let collection = match &args.images {
        Some(folder) => args.runtime.run(|runtime| Collection::read_pictures(folder, &runtime))?,
        None => Collection::read_tables(&args.features)?,
    };
    // They come first, since a skipped picture may be why a query fails.
    output::warn(collection.warnings());
    let query = |text: &PathBuf| query(text, &collection, args.images.is_some());
    let queries: Vec<_> = args.query.iter().map(query).collect::<anyhow::Result<_>>()?;
    let task =
        args.count.into_iter().fold(configured!(Retrieve::new(), args.chain), Retrieve::count);
    let found = args.runtime.run(|runtime| task.runtime(runtime).run(&collection, &queries))?;
    output::warn(&found.warnings[collection.warnings().len()..]);
    let written = args.report.write(|| Report::of_retrieval(&found, &collection, &queries));
    let seed = args.runtime.seed;
    written.and(if args.json { print_json(&found, seed) } else { print(&found, &args.query) })
}

/// Reads a query as a picture's path, then as a number, and then as a name.
fn query(given: &Path, collection: &Collection, pictures: bool) -> anyhow::Result<Query> {
    let text = given.to_string_lossy();
    match text.parse().ok().or_else(|| collection.find(&text)) {
        _ if pictures && given.is_file() => Ok(Query::Picture(given.into())),
        Some(item) => Ok(Query::Item(item)),
        None if pictures => Err(usage(format!("--query {}: no such file", printable(&text)))),
        None => Err(usage(format!(
            "--query {}: expected a row number from 0 to {} or a row's name; a picture needs --images",
            printable(&text),
            collection.items() - 1
        ))),
    }
}

fn print_json(found: &Retrieval, seed: u64) -> anyhow::Result<()> {
    let results = found.rankings.iter().map(|ranking| {
        let matches = ranking.matches.iter();
        matches
            .map(|m| JsonMatch { index: m.index, name: &m.name, frequency: m.frequency })
            .collect()
    });
    output::print_json(&Json {
        schema: output::SCHEMA,
        seed,
        seconds: found.elapsed.as_secs_f64(),
        results: results.collect(),
        warnings: &found.warnings,
    })
}

fn print(found: &Retrieval, queries: &[PathBuf]) -> anyhow::Result<()> {
    output::print(|out| {
        for (number, (query, ranking)) in queries.iter().zip(&found.rankings).enumerate() {
            let gap = if number > 0 { "\n" } else { "" };
            writeln!(out, "{gap}query {}", printable(&query.to_string_lossy()))?;
            writeln!(out, "rank  frequency   index  name")?;
            for (rank, found) in (1..).zip(&ranking.matches) {
                let (frequency, index, name) =
                    (found.frequency, found.index, printable(&found.name));
                writeln!(out, "{rank:>4}  {frequency:>9.2}  {index:>6}  {name}")?;
            }
        }
        Ok(())
    })?;
    output::note(format_args!("{:.2} s", found.elapsed.as_secs_f64()));
    Ok(())
}
