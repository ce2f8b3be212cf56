//! `newton export`.

use clap::ValueEnum;
use newton_std::{Example, Export, Language};

use crate::model_args::ModelArgs;
use crate::output::{describe, note, print, warn};

/// Print a model as source code for firmware, in whole numbers
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  newton export model.lp --to c --example optimize > model.c\n  \
    cc model.c -I newton-core/ffi/include libnewton.a -o model && ./model"
)]
pub struct Args {
    /// The language
    #[arg(long, value_name = "LANGUAGE", ignore_case = true)]
    to: To,
    /// Add a `main` that tries the model on this machine
    #[arg(long, value_name = "TASK", ignore_case = true)]
    example: Option<Task>,
    #[command(flatten)]
    model: ModelArgs,
}

#[derive(Clone, Copy, ValueEnum)]
enum To {
    Rust,
    C,
}

#[derive(Clone, Copy, ValueEnum)]
enum Task {
    Optimize,
    Sample,
}

pub fn run(args: &Args) -> anyhow::Result<()> {
    let model = args.model.load()?;
    let export = Export::new(match args.to {
        To::Rust => Language::Rust,
        To::C => Language::C,
    });
    let example = args.example.map(|task| match task {
        Task::Optimize => Example::Optimize,
        Task::Sample => Example::Sample,
    });
    warn(model.warnings());
    let exported = example.into_iter().fold(export, Export::example).run(&model)?;
    print(|out| out.write_all(exported.source.as_bytes()))?;

    note(describe(&model));
    note(format_args!(
        "flash: {} bytes of tables, at most {} of code, and {} of names if they are used",
        exported.table_flash, exported.code_flash, exported.name_flash
    ));
    note(format_args!(
        "RAM: {} bytes to optimise or {} to sample, besides the stack",
        exported.optimizer_ram, exported.sampler_ram
    ));
    match exported.rounding_error {
        0.0 => note("largest rounding error: 0"),
        error => note(format_args!("largest rounding error: {error:.1e}")),
    }
    warn(&exported.warnings);
    Ok(())
}
