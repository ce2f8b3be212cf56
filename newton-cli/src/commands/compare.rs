//! `newton compare`.

use std::io::{self, Write};
use std::path::PathBuf;
use std::time::Duration;

use newton_std::{Compare, Comparison, Report, Sampler};

use crate::common::{self, RuntimeArgs};
use crate::memory_args::MemoryArgs;
use crate::model_args::ModelArgs;
use crate::output;
use crate::report_args::ReportArgs;

/// Run several samplers on one model, and say which suits it
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  newton compare --ising 4x4 --report compare.html\n  \
    newton compare model.uai --samplers mana,gibbs,lb --reference model.uai.MAR --json")]
pub struct Args {
    #[command(flatten)]
    model: ModelArgs,
    #[command(flatten)]
    comparison: ComparisonArgs,
    #[command(flatten)]
    runtime: RuntimeArgs,
    #[command(flatten)]
    memory: MemoryArgs,
    /// Print one JSON object
    #[arg(long, help_heading = "Output")]
    json: bool,
    #[command(flatten)]
    report: ReportArgs,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Comparison")]
struct ComparisonArgs {
    /// The samplers, separated by commas [default: the usual ones that the model allows]
    #[arg(long, value_name = "NAMES", value_delimiter = ',', value_parser = common::sampler())]
    samplers: Vec<Sampler>,
    /// Each sampler's time, warm-up included [default: 1, unless --steps is given]
    #[arg(long, value_name = "SECONDS", value_parser = common::seconds)]
    time_limit: Option<Duration>,
    /// Steps of each chain after warm-up
    #[arg(long, value_name = "N", value_parser = common::steps)]
    steps: Option<u64>,
    /// The true marginals, in UAI's MAR format [default: the exact ones, or else a long run]
    #[arg(long, value_name = "FILE")]
    reference: Option<PathBuf>,
}

pub fn run(args: &Args) -> anyhow::Result<()> {
    args.report.check()?;
    let (model, flags) = (args.model.load()?, &args.comparison);
    let reference = flags.reference.as_ref().map(|path| model.read_marginals(path)).transpose()?;
    let compare = Compare::new()
        .samplers(flags.samplers.iter().copied())
        .time_limit(flags.time_limit)
        .steps(flags.steps)
        .reference(reference);
    let comparison =
        args.runtime.run(|runtime| compare.runtime(args.memory.apply(runtime)).run(&model))?;
    let written = args.report.write(|| Report::of_comparison(&comparison));
    let printed =
        output::print(
            |out| {
                if args.json { comparison.write_json(out) } else { table(out, &comparison) }
            },
        );
    if !args.json {
        output::note(format_args!("{:.3} s", comparison.seconds));
    }
    output::warn(&comparison.warnings);
    written.and(printed)
}

fn table(out: &mut dyn Write, comparison: &Comparison) -> io::Result<()> {
    writeln!(out, "{}", output::describe(comparison.model()))?;
    writeln!(out, "errors against: {}\n", comparison.describe_reference())?;
    let head =
        ["sampler", "rmse", "ESS/s", "log d. ESS/s", "accepted", "changed", "evaluations", ""];
    let rows = comparison.rows.iter().map(|row| {
        let run = &row.estimates;
        [
            row.sampler.to_string(),
            format!("{:.6}", row.rmse),
            output::figure(row.ess_per_second, 0),
            output::figure(row.log_density_ess_per_second, 0),
            output::figure(run.acceptance, 3),
            output::figure(run.changed_per_step, 2),
            run.evaluations.to_string(),
            row.status().into(),
        ]
    });
    for [a, b, c, d, e, f, g, h] in std::iter::once(head.map(String::from)).chain(rows) {
        let line = format!("{a:7} {b:>9} {c:>10} {d:>13} {e:>9} {f:>9} {g:>12}  {h}");
        writeln!(out, "{}", line.trim_end())?;
    }
    if !comparison.skipped.is_empty() {
        let names: Vec<_> = comparison.skipped.iter().map(|sampler| sampler.name()).collect();
        writeln!(out, "cannot run on this model: {}", names.join(", "))?;
    }
    writeln!(out, "\n{}", comparison.verdict())
}
