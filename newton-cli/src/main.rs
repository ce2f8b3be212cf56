//! The `newton` command: arguments in, calls to newton-std, rendering out.

mod commands;
mod common;
mod exit;
mod folder_args;
mod model_args;
mod output;
mod report_args;

use std::process::ExitCode;

use clap::{Parser, Subcommand, ValueHint};

/// Sample and optimise over discrete variables, given only a function that scores a state.
#[derive(Parser)]
#[command(name = "newton", version, max_term_width = 100)]
#[command(after_help = "Example:\n  newton sample --ising 8x8\n\n\
    Exit status: 0 done, 1 failed while running, 2 bad arguments or input, 130 interrupted.")]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    Sample(commands::sample::Args),
    Optimize(commands::optimize::Args),
    Locate(commands::locate::Args),
    Summarize(commands::summarize::Args),
    Retrieve(commands::retrieve::Args),
    Merge(commands::merge::Args),
    Compare(commands::compare::Args),
    Reproduce(commands::reproduce::Args),
    Completions(commands::completions::Args),
}

fn main() -> ExitCode {
    exit::status(match Cli::from_arg_matches_or_exit().command {
        Command::Sample(args) => commands::sample::run(&args),
        Command::Optimize(args) => commands::optimize::run(&args),
        Command::Locate(args) => commands::locate::run(&args),
        Command::Summarize(args) => commands::summarize::run(&args),
        Command::Retrieve(args) => commands::retrieve::run(&args),
        Command::Merge(args) => commands::merge::run(&args),
        Command::Compare(args) => commands::compare::run(&args),
        Command::Reproduce(args) => commands::reproduce::run(&args),
        Command::Completions(args) => commands::completions::run(&args, Cli::definition()),
    })
}

impl Cli {
    /// The derived definition, in which any flag's value may be a negative number.
    fn definition() -> clap::Command {
        let negative = |arg: clap::Arg| {
            let is_path = matches!(
                arg.get_value_hint(),
                ValueHint::AnyPath | ValueHint::FilePath | ValueHint::DirPath
            );
            let takes_value = arg.get_action().takes_values() && !arg.is_positional() && !is_path;
            // Clap's own test for numbers turns down `-1e-3` and `-.5`.
            arg.allow_hyphen_values(takes_value)
        };
        <Self as clap::CommandFactory>::command()
            .mut_subcommands(|command| command.mut_args(negative))
    }

    fn from_arg_matches_or_exit() -> Self {
        clap::FromArgMatches::from_arg_matches(&Self::definition().get_matches())
            .unwrap_or_else(|error: clap::Error| error.exit())
    }
}
