//! Flags that several commands share.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, LazyLock};
use std::time::Duration;

use clap::builder::{PossibleValuesParser, TypedValueParser};
use newton_std::{Runtime, Sampler, Setting, Warning};
use signal_hook::consts::{SIGINT, SIGTERM};

use crate::{output, progress};

static STOP: LazyLock<Arc<AtomicBool>> = LazyLock::new(Arc::default);

/// Set by Ctrl-C or SIGTERM.
pub fn stop_flag() -> Arc<AtomicBool> {
    STOP.clone()
}

pub fn was_interrupted() -> bool {
    STOP.load(Ordering::Relaxed)
}

/// A setting as it is typed on the command line.
pub fn as_flag(setting: &Setting) -> String {
    let value = setting.value.as_ref().map_or(String::new(), |value| format!(" {value}"));
    format!("--{}{value}", setting.name.replace('_', "-"))
}

/// A result, which is only the one so far if the run failed part way.
pub struct Outcome<T> {
    pub result: T,
    failure: Option<newton_std::Error>,
}

impl<T> Outcome<T> {
    pub fn whole(result: T) -> Self {
        Self { result, failure: None }
    }

    /// Prints the result's `warnings`, and ends with the failure or else with what `written` says.
    pub fn close(&self, warnings: &[Warning], written: anyhow::Result<()>) -> anyhow::Result<()> {
        // The first warning of a failed run is the failure, which is printed last, as the error.
        let news = warnings.iter().skip(usize::from(self.failure.is_some()));
        output::warn(&Vec::from_iter(news.map(Warning::to_string)));
        let Some(failure) = &self.failure else { return written };
        output::note("warning: the run failed part way, and this is its result so far");
        Err(failure.clone().into())
    }
}

/// The flags of every command that draws random numbers.
#[derive(clap::Args)]
#[command(next_help_heading = "Machine")]
pub struct RuntimeArgs {
    /// The seed of every random number
    #[arg(long, value_name = "N", default_value_t = 0)]
    pub seed: u64,
    /// Threads to use [default: all cores]
    #[arg(long, value_name = "N", value_parser = count)]
    threads: Option<usize>,
    /// Vector instructions; the result is the same without them
    #[arg(long, default_value = "auto", value_parser = ["auto", "off"])]
    simd: String,
}

impl RuntimeArgs {
    /// Calls `work` with a runtime that stops on Ctrl-C or SIGTERM and, on a terminal, shows a
    /// progress bar. Read the input first: until now a signal ends the process at once.
    pub fn run<T>(&self, work: impl FnOnce(Runtime) -> newton_std::Result<T>) -> anyhow::Result<T> {
        for signal in [SIGINT, SIGTERM] {
            signal_hook::flag::register(signal, stop_flag())?;
        }
        let runtime = Runtime::new()
            .seed(self.seed)
            .threads(self.threads.unwrap_or(0))
            .simd(self.simd != "off")
            .wording(as_flag)
            .stop_on(stop_flag())
            .on_progress(progress::update);
        progress::start()?;
        let result = work(runtime);
        progress::finish();
        Ok(result?)
    }

    /// The same for work that has a result so far if it fails part way.
    pub fn attempt<T: Clone + 'static>(
        &self,
        work: impl FnOnce(Runtime) -> newton_std::Result<T>,
    ) -> anyhow::Result<Outcome<T>> {
        self.run(|runtime| {
            work(runtime).map(Outcome::whole).or_else(|error| match error.partial::<T>().cloned() {
                Some(result) => Ok(Outcome { result, failure: Some(error) }),
                None => Err(error),
            })
        })
    }
}

/// Parses a sampler's name, and lets `--help` and completions list them.
pub fn sampler() -> impl TypedValueParser<Value = Sampler> {
    let names = Sampler::ALL.iter().map(|sampler| sampler.name());
    PossibleValuesParser::new(names).try_map(|name| name.parse::<Sampler>())
}

/// Parses a time limit.
pub fn seconds(text: &str) -> Result<Duration, &'static str> {
    const YEARS_100: f64 = 3.2e9;
    match text.trim().parse::<f64>() {
        Ok(seconds) if seconds > 0.0 => Ok(Duration::from_secs_f64(seconds.min(YEARS_100))),
        _ => Err("expected a number of seconds above 0"),
    }
}

/// Parses a whole number, also one written like `1e6`.
pub fn whole(text: &str) -> Result<u64, &'static str> {
    let scientific =
        || text.parse::<f64>().ok().filter(|n| n.fract() == 0.0 && (0.0..1e19).contains(n));
    text.parse().ok().or_else(|| scientific().map(|n| n as u64)).ok_or("expected a whole number")
}

/// Parses a number of steps.
pub fn steps(text: &str) -> Result<u64, &'static str> {
    whole(text).ok().filter(|&steps| steps > 0).ok_or("expected a whole number above 0")
}

/// Parses a number of things.
pub fn count(text: &str) -> Result<usize, &'static str> {
    steps(text).map(|count| usize::try_from(count).unwrap_or(usize::MAX))
}
