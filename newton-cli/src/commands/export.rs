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
    for (task, flash, ram) in [
        ("optimize", exported.optimizer_flash, exported.optimizer_ram),
        ("sample", exported.sampler_flash, exported.sampler_ram),
    ] {
        note(format_args!(
            "to {task}: about {flash} bytes of flash, and {ram} of RAM besides the stack"
        ));
    }
    let (tables, names) = (exported.table_flash, exported.name_flash);
    note(format_args!(
        "tables: {tables} bytes of that flash; the names add {names} if they are used"
    ));
    match exported.rounding_error {
        0.0 => note("largest rounding error: 0"),
        error => note(format_args!("largest rounding error: {error:.1e}")),
    }
    warn(&exported.warnings);
    Ok(())
}
