//! `newton sample`.

use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::time::Duration;

use clap::builder::{PossibleValuesParser, TypedValueParser};
use newton_std::{Encoding, Estimates, Model, Report, Sample, Sampler};

use crate::common::{self, Outcome, RuntimeArgs};
use crate::evaluation_args::EvaluationArgs;
use crate::folder_args::FolderArgs;
use crate::memory_args::MemoryArgs;
use crate::model_args::ModelArgs;
use crate::output;
use crate::report_args::ReportArgs;
use crate::usage::usage;
use crate::{estimates, fix};

/// Estimate every variable's marginal distribution, and say whether to trust it
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  newton sample model.uai\n  \
    newton sample --ising 16x16 --coupling 0.4 --time-limit 2 --json")]
pub struct Args {
    #[command(flatten)]
    model: ModelArgs,
    #[command(flatten)]
    sampling: SamplingArgs,
    #[command(flatten)]
    questions: QuestionArgs,
    #[command(flatten)]
    evaluations: EvaluationArgs,
    #[command(flatten)]
    folder: FolderArgs,
    /// Write every N-th draw [default: as many as keep a file under 2,000 rows]
    #[arg(long, value_name = "N", value_parser = common::steps, requires = "out", help_heading = "Long runs")]
    thin: Option<u64>,
    #[command(flatten)]
    runtime: RuntimeArgs,
    #[command(flatten)]
    memory: MemoryArgs,
    #[command(flatten)]
    results: ResultArgs,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Sampling")]
struct SamplingArgs {
    /// The sampler; `auto` picks one without bias and tunes it
    #[arg(long, value_name = "NAME", default_value = "auto", value_parser = common::sampler())]
    sampler: Sampler,
    /// Alpha, or tau for `block` and `sweep` [default: tuned]
    #[arg(long, value_name = "SIZE")]
    step_size: Option<f64>,
    /// The most variables in a block of `block` [default: tuned]
    #[arg(long, value_name = "N", value_parser = common::count)]
    block_size: Option<usize>,
    /// How far apart the Newton proposal takes levels to be [default: one-hot]
    #[arg(long, value_parser = encoding())]
    encoding: Option<Encoding>,
    /// The particles of `dsvgd` [default: 64]
    #[arg(long, value_name = "N", value_parser = common::count)]
    particles: Option<usize>,
    /// Temper each chain over N rungs [default: `auto` decides, other samplers 1]
    #[arg(long, value_name = "N", value_parser = common::count)]
    temperatures: Option<usize>,
    /// Chains at the target temperature [default: 4, or enough to fill vector lanes and cores]
    #[arg(long, value_name = "N", value_parser = common::count)]
    chains: Option<usize>,
    /// Start the chains at this state: levels separated by white space, or a JSON result
    #[arg(long, value_name = "FILE")]
    start: Option<PathBuf>,
    /// Steps that each chain discards first; 0 also turns tuning off [default: by the model]
    #[arg(long, value_name = "N", value_parser = common::whole)]
    warmup: Option<u64>,
    /// Steps of each chain after warm-up [default: until converged and precise, or 10 seconds]
    #[arg(long, value_name = "N", value_parser = common::steps)]
    steps: Option<u64>,
    /// Stop after this long, warm-up included
    #[arg(long, value_name = "SECONDS", value_parser = common::seconds)]
    time_limit: Option<Duration>,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Further questions")]
struct QuestionArgs {
    /// Estimate log Z, the logarithm of the normalising constant, where it is not exact
    #[arg(long)]
    log_z: bool,
    /// The joint distribution of a few variables (repeatable)
    #[arg(long, value_name = "A,B,...")]
    joint: Vec<String>,
    /// Answer each row of a table of observations, with a blank where one is unknown; prints CSV
    #[arg(long, value_name = "FILE", value_hint = clap::ValueHint::FilePath)]
    #[arg(conflicts_with_all = ["joint", "start", "out", "mar", "report", "exchangeable"])]
    cases: Option<PathBuf>,
}

/// How estimates are written.
#[derive(clap::Args)]
#[command(next_help_heading = "Output")]
pub struct ResultArgs {
    /// Print one JSON object
    #[arg(long)]
    pub json: bool,
    /// Also write the marginals in UAI's MAR format
    #[arg(long, value_name = "FILE")]
    pub mar: Option<PathBuf>,
    #[command(flatten)]
    pub report: ReportArgs,
}

fn encoding() -> impl TypedValueParser<Value = Encoding> {
    PossibleValuesParser::new(["one-hot", "multilinear", "ordinal"]).map(|name| match &*name {
        "multilinear" => Encoding::Multilinear,
        "ordinal" => Encoding::Ordinal,
        _ => Encoding::OneHot,
    })
}

pub fn run(mut args: Args) -> anyhow::Result<()> {
    let sheet = args.questions.cases.as_ref().and_then(|_| args.model.take_sheet());
    let force = args.results.report.force;
    args.results.check(|path| args.folder.check_result(path, force))?;
    let (model, folder) = args.folder.load(&args.model, force)?;
    let (model, flags) = (args.evaluations.apply(model)?, &args.sampling);
    let mut sample = Sample::new()
        .sampler(flags.sampler)
        .step_size(flags.step_size)
        .block_size(flags.block_size)
        .encoding(flags.encoding)
        .particles(flags.particles)
        .temperatures(flags.temperatures)
        .chains(flags.chains)
        .warmup(flags.warmup)
        .steps(flags.steps)
        .max_evaluations(args.evaluations.max_evaluations)
        .time_limit(flags.time_limit)
        .starts(flags.start.as_ref().map(|path| model.read_state(path)).transpose()?)
        .folder(folder.map(|folder| folder.thin(args.thin)))
        .log_z(args.questions.log_z);
    for list in &args.questions.joint {
        let variables = fix::variables(&model, list);
        sample =
            sample.joint(variables.map_err(|cause| usage(format!("--joint {list}: {cause}")))?);
    }
    if let Some(path) = &args.questions.cases {
        return answer_cases(&args, sample, &model, (path, sheet.as_deref()));
    }
    args.results.write(
        &args.runtime.attempt(|runtime| sample.runtime(args.memory.apply(runtime)).run(&model))?,
    )
}

fn answer_cases(
    args: &Args,
    sample: Sample,
    model: &Model,
    (path, sheet): (&Path, Option<&str>),
) -> anyhow::Result<()> {
    let written = args.runtime.run(|runtime| {
        let (inference, out) =
            (sample.runtime(args.memory.apply(runtime)).inference(model)?, io::stdout().lock());
        let out = io::BufWriter::new(out);
        let written = match args.results.json {
            true => inference.write_json(path, sheet, out),
            false => inference.write_csv(path, sheet, out),
        };
        // A reader that has seen enough closes the pipe.
        let is_closed = |error: &newton_std::Error| {
            let cause = std::error::Error::source(error)
                .and_then(|cause| cause.downcast_ref::<io::Error>());
            cause.is_some_and(|cause| cause.kind() == io::ErrorKind::BrokenPipe)
        };
        if written.as_ref().is_err_and(is_closed) { Ok(Vec::new()) } else { written }
    })?;
    output::warn(&Vec::from_iter(written.into_iter().map(|warning| warning.message)));
    Ok(())
}

impl ResultArgs {
    /// Puts the files that are to be written to `check`.
    pub fn check(&self, check: impl Fn(&Path) -> anyhow::Result<()>) -> anyhow::Result<()> {
        self.report.check_with(self.mar.as_deref(), check)
    }

    pub fn write(&self, outcome: &Outcome<Estimates>) -> anyhow::Result<()> {
        let estimates = &outcome.result;
        // A file that cannot be written must not lose the printed result, nor the other way round.
        let marginals =
            |out: &mut dyn Write| newton_std::write_marginals(out, estimates.marginals());
        let written = self.mar.iter().try_for_each(|path| self.report.write_file(path, marginals));
        let written = written.and(self.report.write(|| Report::of_estimates(estimates)));
        let printed = output::print(|out| {
            if self.json { estimates.write_json(out) } else { estimates::table(out, estimates) }
        });
        if !self.json {
            output::note(format_args!("{:.3} s", estimates.seconds));
        }
        outcome.close(estimates.typed_warnings(), written.and(printed))
    }
}
