//! `newton optimize`.

use std::io::{self, Write};
use std::path::PathBuf;
use std::time::Duration;

use newton_std::{Optimize, Optimum, Report, Sampler, Value};

use crate::common::{self, Outcome, RuntimeArgs};
use crate::evaluation_args::EvaluationArgs;
use crate::folder_args::FolderArgs;
use crate::memory_args::MemoryArgs;
use crate::model_args::ModelArgs;
use crate::output;
use crate::report_args::ReportArgs;

/// The most variables that the terminal shows of a state.
const SHOWN: usize = 100;

/// With more named variables than this, those that are 0 are only counted.
const SHOWN_WITH_ZEROS: usize = 12;

/// Search for a model's best state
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
    evaluations: EvaluationArgs,
    #[command(flatten)]
    folder: FolderArgs,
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

/// The flags of every command that anneals.
#[derive(clap::Args)]
#[command(next_help_heading = "Search")]
pub struct SearchArgs {
    /// Stop after this long [default: 1, without another limit]
    #[arg(long, value_name = "SECONDS", value_parser = common::seconds)]
    time_limit: Option<Duration>,
    /// Stop after this many steps of each chain, which makes the result repeatable
    #[arg(long, value_name = "N", value_parser = common::whole)]
    steps: Option<u64>,
    /// Stop on reaching this objective
    #[arg(long, value_name = "VALUE")]
    target: Option<f64>,
    /// The sampler to anneal with; `exact` enumerates or eliminates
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
    args.report.check_with(None, |path| args.folder.check_result(path, args.report.force))?;
    let (model, folder) = args.folder.load(&args.model, args.report.force)?;
    let model = args.evaluations.apply(model)?;
    let start = args.start.as_ref().map(|path| model.read_state(path)).transpose()?;
    let search = args.search.settings().start(start).top(args.top).folder(folder);
    let search = search.max_evaluations(args.evaluations.max_evaluations);
    write(
        &args.runtime.attempt(|runtime| search.runtime(args.memory.apply(runtime)).run(&model))?,
        &args.report,
        args.json,
    )
}

pub fn write(outcome: &Outcome<Optimum>, report: &ReportArgs, json: bool) -> anyhow::Result<()> {
    let optimum = &outcome.result;
    let written = report.write(|| Report::of_optimum(optimum));
    let printed =
        output::print(|out| if json { optimum.write_json(out) } else { table(out, optimum) });
    note_timings(optimum, json);
    if !json && optimum.model().format() == Some("program") {
        let best = optimum.history.last().map_or(0, |last| last.evaluations);
        output::note(format_args!("{} evaluations, best after {best}", optimum.evaluations));
    }
    outcome.close(optimum.typed_warnings(), written.and(printed))
}

/// The timings, unless the JSON has them.
pub fn note_timings(optimum: &Optimum, json: bool) {
    if !json {
        output::note(format_args!(
            "{:.3} s, best after {:.3} s",
            optimum.seconds, optimum.seconds_to_best
        ));
    }
}

/// What ends a line of the table if no state is better.
pub fn proof(optimum: &Optimum) -> &'static str {
    if optimum.proven { ", proven optimal" } else { "" }
}

fn table(out: &mut dyn Write, optimum: &Optimum) -> io::Result<()> {
    let (model, proof) = (optimum.model(), proof(optimum));
    writeln!(out, "{}\nsampler: {}{proof}\n", output::describe(model), optimum.method())?;
    for (rank, solution) in optimum.top.iter().enumerate() {
        writeln!(
            out,
            "objective ({}): {}",
            model.sense().name(),
            output::number(solution.objective)
        )?;
        let is_numbered = (0..model.variables()).all(|i| model.name(i).parse::<usize>().is_ok());
        if is_numbered && model.level_names(0).is_none() {
            levels(out, &solution.state)?;
        } else {
            by_name(out, optimum, rank)?;
        }
    }
    Ok(())
}

fn levels(out: &mut dyn Write, state: &[u8]) -> io::Result<()> {
    write!(out, "state:")?;
    state.iter().take(SHOWN).try_for_each(|level| write!(out, " {level}"))?;
    writeln!(out, "{}", if state.len() > SHOWN { " ... (--json gives it all)" } else { "" })
}

fn by_name(out: &mut dyn Write, optimum: &Optimum, rank: usize) -> io::Result<()> {
    let (model, state, values) = (optimum.model(), &optimum.top[rank].state, optimum.values(rank));
    let value = |variable: usize| match (model.level_names(variable), values[variable]) {
        (None, _) => state[variable].to_string(),
        (_, Value::Number(number)) => number.to_string(),
        (_, Value::Real(number)) => output::number(number),
        (Some(names), _) => output::printable(&names[usize::from(state[variable])]),
    };
    let is_listed = |&variable: &usize| state.len() <= SHOWN_WITH_ZEROS || value(variable) != "0";
    let listed: Vec<usize> = (0..state.len()).filter(is_listed).collect();
    writeln!(out, "state:")?;
    for &variable in listed.iter().take(SHOWN) {
        writeln!(out, "  {} = {}", output::printable(&model.name(variable)), value(variable))?;
    }
    if listed.len() > SHOWN {
        writeln!(out, "  ... (--json gives it all)")
    } else if listed.len() < state.len() {
        writeln!(out, "  all others ({}) = 0", state.len() - listed.len())
    } else {
        Ok(())
    }
}
