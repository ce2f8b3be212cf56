//! The `newton` command.

fn main() -> std::process::ExitCode {
    newton_cli::run(std::env::args_os()).into()
}
