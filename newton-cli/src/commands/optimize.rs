//! `newton optimize`.

use std::io::{self, Write};
use std::path::PathBuf;
use std::time::Duration;

use newton_std::{Optimize, Optimum, Report, Sampler};

use crate::common::{self, RuntimeArgs};
use crate::model_args::ModelArgs;
use crate::output;
use crate::report_args::ReportArgs;

/// Search for a model's best state, by annealing
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  newton optimize graph.txt --time-limit 10\n  \
    newton optimize problem.qubo --target -2098 --top 5 --json")]
pub struct Args {
    #[command(flatten)]
    model: ModelArgs,
    #[command(flatten)]
    search: SearchArgs,
    /// A state to improve on: levels separated by white space, or an earlier JSON result
    #[arg(long, value_name = "FILE")]
    start: Option<PathBuf>,
    /// Keep the K best distinct states
    #[arg(long, value_name = "K", value_parser = common::count)]
    top: Option<usize>,
    #[command(flatten)]
    runtime: RuntimeArgs,
    /// Print one JSON object
    #[arg(long, help_heading = "Output")]
    json: bool,
    #[command(flatten)]
    report: ReportArgs,
}

/// The flags of every command that anneals.
#[derive(clap::Args)]
#[command(next_help_heading = "Search")]
pub struct SearchArgs {
    /// Stop after this long [default: 1, unless --steps is given]
    #[arg(long, value_name = "SECONDS", value_parser = common::seconds)]
    time_limit: Option<Duration>,
    /// Stop after this many steps of each chain, which makes the result repeatable
    #[arg(long, value_name = "N", value_parser = common::steps)]
    steps: Option<u64>,
    /// Stop on reaching this objective
    #[arg(long, value_name = "VALUE")]
    target: Option<f64>,
    /// The sampler to anneal with; `exact` enumerates
    #[arg(long, value_name = "NAME", default_value = "auto", value_parser = common::sampler())]
    sampler: Sampler,
    /// Alpha, or tau for `block` and `sweep` [default: tuned]
    #[arg(long, value_name = "SIZE")]
    step_size: Option<f64>,
    /// Multiply the step size by this at every step
    #[arg(long, value_name = "FACTOR")]
    step_decay: Option<f64>,
}

impl SearchArgs {
    pub fn settings(&self) -> Optimize {
        Optimize::new()
            .time_limit(self.time_limit)
            .steps(self.steps)
            .target(self.target)
            .sampler(self.sampler)
            .step_size(self.step_size)
            .step_decay(self.step_decay)
    }
}

pub fn run(args: &Args) -> anyhow::Result<()> {
    args.report.check()?;
    let model = args.model.load()?;
    let start = args.start.as_ref().map(|path| model.read_state(path)).transpose()?;
    let search = args.search.settings().start(start).top(args.top);
    let optimum = args.runtime.run(|runtime| search.runtime(runtime).run(&model))?;
    let written = args.report.write(|| Report::of_optimum(&optimum));
    let printed =
        output::print(|out| if args.json { optimum.write_json(out) } else { table(out, &optimum) });
    notes(&optimum, args.json);
    written.and(printed)
}

/// The timings, unless the JSON has them, and the warnings.
pub fn notes(optimum: &Optimum, json: bool) {
    if !json {
        output::note(format_args!(
            "{:.3} s, best after {:.3} s",
            optimum.seconds, optimum.seconds_to_best
        ));
    }
    output::warn(&optimum.warnings);
}

fn table(out: &mut dyn Write, optimum: &Optimum) -> io::Result<()> {
    const LEVELS: usize = 100;
    let model = optimum.model();
    writeln!(out, "{}\nsampler: {}\n", output::describe(model), optimum.sampler)?;
    for solution in &optimum.top {
        writeln!(
            out,
            "objective ({}): {}",
            model.sense().name(),
            output::number(solution.objective)
        )?;
        write!(out, "state:")?;
        solution.state.iter().take(LEVELS).try_for_each(|level| write!(out, " {level}"))?;
        writeln!(
            out,
            "{}",
            if model.variables() > LEVELS { " ... (--json gives it all)" } else { "" }
        )?;
    }
    Ok(())
}
