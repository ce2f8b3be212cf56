//! `newton sample`.

use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};
use std::time::Duration;

use clap::builder::{PossibleValuesParser, TypedValueParser};
use newton_std::{Encoding, Estimates, Estimator, Report, Sample, Sampler};

use crate::common::{self, RuntimeArgs};
use crate::exit::usage;
use crate::folder_args::FolderArgs;
use crate::model_args::ModelArgs;
use crate::output::{self, figure};
use crate::report_args::ReportArgs;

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
    folder: FolderArgs,
    #[command(flatten)]
    runtime: RuntimeArgs,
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
    /// Chains at the target temperature [default: 4, or 16 for `sweep` without tempering]
    #[arg(long, value_name = "N", value_parser = common::count)]
    chains: Option<usize>,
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

/// How estimates are written.
#[derive(clap::Args)]
#[command(next_help_heading = "Output")]
pub struct ResultArgs {
    /// Print one JSON object
    #[arg(long)]
    json: bool,
    /// Also write the marginals in UAI's MAR format
    #[arg(long, value_name = "FILE")]
    mar: Option<PathBuf>,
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

pub fn run(args: &Args) -> anyhow::Result<()> {
    args.results.check(args.folder.out.as_deref(), args.folder.goes_on())?;
    let (model, flags) = (args.model.load()?, &args.sampling);
    let sample = Sample::new()
        .sampler(flags.sampler)
        .step_size(flags.step_size)
        .block_size(flags.block_size)
        .encoding(flags.encoding)
        .particles(flags.particles)
        .temperatures(flags.temperatures)
        .chains(flags.chains)
        .warmup(flags.warmup)
        .steps(flags.steps)
        .time_limit(flags.time_limit)
        .folder(args.folder.folder(args.results.report.force)?);
    let estimates = args.runtime.run(|runtime| sample.runtime(runtime).run(&model))?;
    args.results.write(&estimates)
}

impl ResultArgs {
    /// Refuses now what could not be written later, beside or inside a run's `folder`. A run that
    /// `goes_on` from a checkpoint replaces its own kinds of result.
    pub fn check(&self, folder: Option<&Path>, goes_on: bool) -> anyhow::Result<()> {
        self.report.check_with(self.mar.as_deref(), |path| {
            let inside = folder.filter(|folder| output::is_same(folder, output::folder_of(path)));
            let name = path.file_name().unwrap_or_default().to_string_lossy();
            match inside {
                Some(_)
                    if ["chain-", "checkpoint", "summary"]
                        .iter()
                        .any(|own| name.starts_with(own))
                        && !name.ends_with(".html") =>
                {
                    Err(usage(format!("{} is a name that the run's folder needs", path.display())))
                }
                Some(folder) if !folder.exists() => Ok(()),
                _ => output::check_new(path, self.report.force || goes_on && is_result(path)),
            }
        })
    }

    pub fn write(&self, estimates: &Estimates) -> anyhow::Result<()> {
        // A file that cannot be written must not lose the printed result, nor the other way round.
        let marginals =
            |out: &mut dyn Write| newton_std::write_marginals(out, estimates.marginals());
        let written = self.mar.iter().try_for_each(|path| output::write_file(path, marginals));
        let written = written.and(self.report.write(|| Report::of_estimates(estimates)));
        let printed = output::print(|out| {
            if self.json { estimates.write_json(out) } else { table(out, estimates) }
        });
        if !self.json {
            output::note(format_args!("{:.3} s", estimates.seconds));
        }
        output::warn(&estimates.warnings);
        written.and(printed)
    }
}

/// Whether a file begins as `--mar` or `--report` would write it.
fn is_result(path: &Path) -> bool {
    let mut start = Vec::new();
    path.is_file()
        && std::fs::File::open(path).and_then(|file| file.take(16).read_to_end(&mut start)).is_ok()
        && (start.starts_with(b"MAR\n") || start.starts_with(b"<!DOCTYPE html>"))
}

fn table(out: &mut dyn Write, estimates: &Estimates) -> io::Result<()> {
    const ROWS: usize = 40;
    let model = estimates.model();
    let names: Vec<_> =
        (0..model.variables().min(ROWS)).map(|i| output::printable(&model.name(i))).collect();
    let width = names.iter().map(|name| name.chars().count()).fold("variable".len(), usize::max);
    writeln!(out, "{}", output::describe(model))?;
    writeln!(out, "{}\n", method(estimates))?;
    writeln!(out, "{:width$}  {:>6}  probability of level 0, 1, ...", "variable", "error")?;
    for (variable, (name, marginal)) in names.iter().zip(estimates.marginals()).enumerate() {
        let errors =
            (0..marginal.len()).filter_map(|level| estimates.standard_error(variable, level));
        let error = match errors.reduce(f64::max) {
            _ if model.fixed(variable).is_some() => "fixed".into(),
            error => figure(error, 4),
        };
        write!(out, "{name:width$}  {error:>6} ")?;
        marginal.iter().try_for_each(|probability| write!(out, " {probability:.4}"))?;
        writeln!(out)?;
    }
    if model.variables() > ROWS {
        writeln!(out, "... and {} more; --json or --mar gives them all", model.variables() - ROWS)?;
    }
    if estimates.estimator == Estimator::Exact {
        return Ok(());
    }
    let (acceptance, changed) =
        (figure(estimates.acceptance, 3), figure(estimates.changed_per_step, 2));
    writeln!(out, "\nacceptance {acceptance}, {changed} variables changed a step")?;
    let [least, median, of_log_density] =
        [estimates.ess.min, estimates.ess.median, estimates.ess.log_density]
            .map(|ess| figure(ess, 0));
    writeln!(out, "effective draws: least {least}, median {median}, log density {of_log_density}")?;
    let (rhat, error) = (figure(estimates.max_rhat, 4), figure(estimates.max_standard_error, 4));
    let verdict = if estimates.converged { "converged" } else { "NOT CONVERGED" };
    writeln!(out, "{verdict}: largest R-hat {rhat}, largest standard error {error}")
}

/// The sampler and its settings, which for `auto` is what it chose.
fn method(estimates: &Estimates) -> String {
    let mut parts = vec![format!("sampler: {}", estimates.sampler)];
    parts.extend(
        estimates
            .step_size
            .map(|size| format!("step size {}", output::number((size * 1e4).round() / 1e4))),
    );
    parts.extend(estimates.block_size.map(|size| format!("blocks of {size}")));
    if estimates.temperatures > 1 {
        parts.push(format!("tempered over {} rungs", estimates.temperatures));
    }
    if estimates.steps > 0 {
        parts.push(format!(
            "{} x {} steps after {} of warm-up",
            estimates.chains, estimates.steps, estimates.warmup
        ));
    }
    parts.join(", ")
}
