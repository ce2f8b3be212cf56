//! The `newton` command: arguments in, calls to newton-std, rendering out.
//!
//! # A tour of the layers
//!
//! 1. **Flags** that several commands share are in the modules `*_args` and `common`. `launcher` finds
//!    a shard's number, and `help` and `usage` fit clap's pages and errors to each command.
//! 2. **Commands** have a file each in `commands`. One turns its flags into a call of newton-std, and
//!    the result into a table or JSON. None holds any sampling logic.
//! 3. **Output** goes through `output`, which guards files and the terminal, and `progress`.
//! 4. **The exit status** comes from `exit`. The binary and the Python package both call [`run`].

mod commands;
mod common;
mod estimates;
mod evaluation_args;
mod exit;
mod fix;
mod folder_args;
mod help;
mod launcher;
mod levels;
mod memory_args;
mod model_args;
mod output;
mod progress;
mod report_args;
mod sites;
mod table_args;
mod usage;

use std::ffi::OsString;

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
    Export(commands::export::Args),
    Merge(commands::merge::Args),
    Compare(commands::compare::Args),
    Reproduce(commands::reproduce::Args),
    Completions(commands::completions::Args),
}

/// Runs the command, whose name is the first of `arguments`, and returns its exit status. It takes
/// over the process's signals, and may end the process. Only the binary and the Python package call it.
#[doc(hidden)]
pub fn run(arguments: impl IntoIterator<Item = OsString>) -> u8 {
    exit::status(match Cli::parsed_or_exit(arguments).command {
        Command::Sample(args) => commands::sample::run(args),
        Command::Optimize(args) => commands::optimize::run(&args),
        Command::Locate(args) => commands::locate::run(&args),
        Command::Summarize(args) => commands::summarize::run(&args),
        Command::Retrieve(args) => commands::retrieve::run(&args),
        Command::Export(args) => commands::export::run(&args),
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
            .mut_subcommands(|command| help::fitted(command).mut_args(negative))
    }

    fn parsed_or_exit(arguments: impl IntoIterator<Item = OsString>) -> Self {
        clap::FromArgMatches::from_arg_matches(&Self::definition().get_matches_from(arguments))
            .unwrap_or_else(|error: clap::Error| error.exit())
    }
}
