//! `newton retrieve`.

use std::path::{Path, PathBuf};

use newton_std::{Collection, Query, Reader, Report, Retrieval, Retrieve};

use super::task_args::{ChainArgs, configured};
use crate::common::{RuntimeArgs, count};
use crate::output::{self, printable};
use crate::report_args::ReportArgs;
use crate::table_args::TableArgs;
use crate::usage::usage;

/// Find the pictures, or the rows of tables, that best match a query
#[derive(clap::Args)]
#[command(group = clap::ArgGroup::new("items").required(true))]
#[command(group = clap::ArgGroup::new("queries").required(true).multiple(true))]
#[command(mut_group("table", |group| group.conflicts_with("images")))]
#[command(after_help = "Examples:\n  newton retrieve --images photos --query beach.jpg\n  \
    newton retrieve --features colour.csv --features shape.npy --query 0 --count 20")]
pub struct Args {
    /// A CSV or .npy table with a row for each item; once for each view
    #[arg(long, value_name = "FILE", group = "items")]
    features: Vec<PathBuf>,
    /// A folder of JPEG, PNG, WebP, GIF, TIFF and BMP files, with the folders within it
    #[arg(long, value_name = "DIR", group = "items")]
    images: Option<PathBuf>,
    /// Keep the pictures' descriptors in this file, so that later queries need not decode them
    #[arg(long, value_name = "FILE", conflicts_with = "features")]
    cache: Option<PathBuf>,
    /// A row number from 0, an item's name, or a picture; repeatable
    #[arg(long, group = "queries")]
    query: Vec<PathBuf>,
    /// An item's name, even if that is a number; repeatable, and answered after any --query
    #[arg(long, value_name = "NAME", group = "queries")]
    query_name: Vec<String>,
    /// Matches for each query [default: 10]
    #[arg(long, value_name = "K", value_parser = count)]
    count: Option<usize>,
    /// Print one JSON object
    #[arg(long, help_heading = "Output")]
    json: bool,
    #[command(flatten)]
    report: ReportArgs,
    #[command(flatten)]
    table: TableArgs,
    #[command(flatten)]
    chain: ChainArgs,
    #[command(flatten)]
    runtime: RuntimeArgs,
}

pub fn run(args: &Args) -> anyhow::Result<()> {
    args.report.check()?;
    let collection = match (&args.images, &args.cache) {
        (Some(folder), None) => {
            args.runtime.run(|runtime| Collection::read_pictures(folder, &runtime))?
        }
        (Some(folder), Some(cache)) => {
            args.runtime.run(|runtime| Collection::read_pictures_cached(folder, cache, &runtime))?
        }
        (None, _) => {
            Collection::read_tables_with(&args.features, &args.table.apply(Reader::new()))?
        }
    };
    // They come first, since a skipped picture may be why a query fails.
    let worded =
        collection.typed_warnings().iter().map(|one| one.worded(crate::common::as_flag).message);
    output::warn(&Vec::from_iter(worded));
    let queries = args.query.iter().map(|text| query(text, &collection, args.images.is_some()));
    let named = args.query_name.iter().map(|name| named(name, &collection));
    let queries: Vec<_> = queries.chain(named).collect::<anyhow::Result<_>>()?;
    let task =
        args.count.into_iter().fold(configured!(Retrieve::new(), args.chain), Retrieve::count);
    let mut found = args.runtime.run(|runtime| task.runtime(runtime).run(&collection, &queries))?;
    found.warnings.extend(args.query.iter().find_map(|text| number_or_name(text, &collection)));
    output::warn(&found.warnings[collection.warnings().len()..]);
    let written = args.report.write(|| Report::of_retrieval(&found, &collection, &queries));
    written.and(match args.json {
        true => output::print(|out| found.write_json(out)),
        false => print(&found, args, &collection, &queries),
    })
}

fn named(name: &str, collection: &Collection) -> anyhow::Result<Query> {
    collection.find(name).map(Query::Item).ok_or_else(|| {
        let (first, last) = (collection.name(0), collection.name(collection.items() - 1));
        let known = match collection.find(&first) {
            Some(_) => format!("the names run from {first:?} to {last:?}"),
            None => "the table has no names; --names says which column holds them".into(),
        };
        usage(format!("--query-name {}: no item has this name; {known}", printable(name)))
    })
}

/// A warning if a query that was read as a row's number is also the name of another row.
fn number_or_name(given: &Path, collection: &Collection) -> Option<String> {
    let text = given.to_str()?;
    let row: usize = text.parse().ok().filter(|&row| row < collection.items())?;
    collection.find(text).filter(|&named| named != row)?;
    Some(format!(
        "--query {text} was read as row {row}, counting from 0, which is named {:?}; for the row named {text:?} give --query-name {text}",
        collection.name(row)
    ))
}

/// Reads a query as a picture's path, then as a number, and then as a name.
fn query(given: &Path, collection: &Collection, pictures: bool) -> anyhow::Result<Query> {
    let text = given.to_string_lossy();
    let (number, name) = (text.parse().ok(), collection.find(&text));
    match number.filter(|&row| row < collection.items()).or(name).or(number) {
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

fn print(
    found: &Retrieval,
    args: &Args,
    collection: &Collection,
    queries: &[Query],
) -> anyhow::Result<()> {
    output::print(|out| {
        for (path, table) in args.features.iter().zip(collection.tables()) {
            writeln!(out, "table {}: {table}", printable(&path.to_string_lossy()))?;
        }
        for (number, (query, ranking)) in queries.iter().zip(&found.rankings).enumerate() {
            let gap = if number + args.features.len() > 0 { "\n" } else { "" };
            let name = match query {
                Query::Item(item) => collection.name(*item),
                _ => args.query[number].to_string_lossy(),
            };
            writeln!(out, "{gap}query {}\nrank  score  frequency   index  name", printable(&name))?;
            for (rank, found) in (1..).zip(&ranking.matches) {
                let (score, frequency, index) = (found.score, found.frequency, found.index);
                writeln!(
                    out,
                    "{rank:>4}  {score:>5.2}  {frequency:>9.2}  {index:>6}  {}",
                    printable(&found.name)
                )?;
            }
        }
        Ok(())
    })?;
    output::note(format_args!("{:.2} s", found.elapsed.as_secs_f64()));
    Ok(())
}
