//! The flags that choose the chain of `summarize` and `retrieve`.

use clap::builder::{PossibleValuesParser, TypedValueParser};
use newton_std::Sampler;

use crate::common::steps;

#[derive(clap::Args)]
#[command(next_help_heading = "Sampler")]
pub struct ChainArgs {
    /// The kernel; `auto` is `gibbs` with exchanges, and `mana` is the paper's
    #[arg(long, default_value = "auto", value_parser = sampler())]
    pub sampler: Sampler,
    /// The length of the chain [default: by the size of the input]
    #[arg(long, value_name = "N", value_parser = steps)]
    pub steps: Option<u64>,
    /// The step size of `mana` and `una` [default: tuned, or 0.5 with a decay]
    #[arg(long, value_name = "ALPHA")]
    pub step_size: Option<f64>,
    /// Multiply the step size by this after each step
    #[arg(long, value_name = "FACTOR")]
    pub step_decay: Option<f64>,
}

fn sampler() -> impl TypedValueParser<Value = Sampler> {
    let names = PossibleValuesParser::new(["auto", "gibbs", "lb", "mana", "una"]);
    names.try_map(|name| name.parse::<Sampler>())
}

/// A task's builder with the settings of a [`ChainArgs`].
macro_rules! configured {
    ($task:expr, $args:expr) => {{
        let task = $task.sampler($args.sampler);
        let task = $args.steps.into_iter().fold(task, |task, steps| task.steps(steps));
        let task = $args.step_size.into_iter().fold(task, |task, size| task.step_size(size));
        $args.step_decay.into_iter().fold(task, |task, factor| task.step_decay(factor))
    }};
}
pub(super) use configured;
