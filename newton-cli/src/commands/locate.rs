//! `newton locate`.

use std::io::{self, Write};
use std::path::PathBuf;

use newton_std::{Locate, Location, Metric, Report, Sense};

use super::optimize::SearchArgs;
use crate::common::RuntimeArgs;
use crate::folder_args::FolderArgs;
use crate::model_args::ModelArgs;
use crate::output;
use crate::report_args::ReportArgs;

/// Choose which facilities to open, and who goes to which
#[derive(clap::Args)]
#[command(override_usage = "newton locate [OPTIONS] <MODEL>")]
#[command(after_help = "Examples:\n  \
    newton locate towns.csv --input-format points --count 3\n  \
    newton locate deliveries.csv --input-format costs --open-cost 20 --keep North\n  \
    newton locate cap71.txt --json")]
pub struct Args {
    #[command(flatten)]
    model: ModelArgs,
    #[command(flatten)]
    search: SearchArgs,
    #[command(flatten)]
    folder: FolderArgs,
    #[command(flatten)]
    runtime: RuntimeArgs,
    /// Print one JSON object
    #[arg(long, help_heading = "Output")]
    json: bool,
    /// Write each customer's site and cost to a CSV file
    #[arg(long, value_name = "FILE", help_heading = "Output")]
    assignment: Option<PathBuf>,
    #[command(flatten)]
    report: ReportArgs,
}

pub fn run(args: &Args) -> anyhow::Result<()> {
    args.report.check_with(args.assignment.as_deref(), |path| {
        args.folder.check_result(path, args.report.force)
    })?;
    let (model, folder) = args.folder.load(&args.model, args.report.force)?;
    let search = args.search.settings().folder(folder);
    let outcome = args
        .runtime
        .attempt(|runtime| Locate::new().search(search.runtime(runtime)).run(&model))?;
    let location = &outcome.result;
    let written = args
        .assignment
        .iter()
        .try_for_each(|path| args.report.write_file(path, |out| location.write_csv(out)));
    let written = written.and(args.report.write(|| Report::of_location(location)));
    let printed = output::print(|out| match args.json {
        true => location.write_json(out),
        false => table(out, location),
    });
    super::optimize::note_timings(&location.optimum, args.json);
    outcome.close(location.optimum.typed_warnings(), written.and(printed))
}

fn table(out: &mut dyn Write, location: &Location) -> io::Result<()> {
    const ROWS: usize = 100;
    let (model, open) = (location.optimum.model(), &location.open);
    let (format, sites) = (model.format().unwrap_or_default(), model.variables());
    let distances = match location.metric() {
        Some(Metric::GreatCircle) => ", great-circle distances in km".into(),
        metric => metric.map_or(String::new(), |metric| format!(", {metric} distances")),
    };
    writeln!(out, "model: {format}{distances}{}", output::table_line(model))?;
    let proof = super::optimize::proof(&location.optimum);
    writeln!(out, "open: {} of {sites} sites{proof}", open.len())?;
    writeln!(out, "objective ({}): {}", model.sense().name(), output::number(location.objective))?;
    if open.is_empty() {
        return writeln!(out, "No site is worth its penalty.");
    }

    let mut served = vec![(Vec::new(), 0.0); sites];
    for ((customer, &site), value) in location.assignment.iter().enumerate().zip(location.service())
    {
        served[site].0.push(customer);
        served[site].1 += value;
    }
    let name = |site| output::printable(&location.site_name(site));
    let shown = &open[..open.len().min(ROWS)];
    let width = shown.iter().map(|&site| name(site).chars().count()).fold(4, usize::max).min(40);
    let total = if model.sense() == Sense::Min { "cost" } else { "utility" };
    writeln!(out, "\n{:width$}  customers  {total:>12}  serves", "site")?;
    for &site in shown {
        let (customers, sum) = &served[site];
        let sum = output::number(format!("{sum:.5e}").parse().unwrap_or(*sum));
        let (count, some) = (customers.len(), some_of(location, customers));
        writeln!(out, "{:width$}  {count:>9}  {sum:>12}  {some}", name(site))?;
    }
    match open.len() - shown.len() {
        0 => Ok(()),
        more => writeln!(out, "and {more} more; --json and --assignment give them all"),
    }
}

/// The first names of `customers`, as many as suit a line.
fn some_of(location: &Location, customers: &[usize]) -> String {
    let mut names = Vec::new();
    for &customer in customers {
        if names.join(", ").chars().count() > 40 {
            names.push("...".into());
            break;
        }
        names.push(output::printable(&location.customer_name(customer)));
    }
    names.join(", ")
}
