//! The jobs on the host. The bare-metal programs must print the same.

use std::io::{Write, stdout};
use std::process::ExitCode;

fn main() -> ExitCode {
    let mut console = |text: &[u8]| stdout().write_all(text).expect("standard output is closed");
    match newton_jobs::run(&mut newton_jobs::Samplers::new(), &mut console) {
        Some(()) => ExitCode::SUCCESS,
        None => ExitCode::FAILURE,
    }
}
