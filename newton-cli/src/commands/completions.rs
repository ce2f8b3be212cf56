//! `newton completions`.

use clap_complete::Shell;

/// Print a script that completes newton's commands and flags in a shell
#[derive(clap::Args)]
#[command(after_help = "Example:\n  source <(newton completions bash)")]
pub struct Args {
    /// The shell to write it for
    shell: Shell,
}

pub fn run(args: &Args, mut definition: clap::Command) -> anyhow::Result<()> {
    // Through memory, because the generator panics on a closed pipe.
    let mut script = Vec::new();
    clap_complete::generate(args.shell, &mut definition, "newton", &mut script);
    crate::output::print(|out| out.write_all(&script))
}
