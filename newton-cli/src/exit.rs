//! Turns the end of a command into one message and an exit status.

use std::fmt;
use std::io::{self, Write};
use std::process::ExitCode;

use newton_std::ErrorKind;

/// Arguments that cannot be used together, or a file that cannot be used: status 2.
#[derive(Debug)]
pub struct Usage(String);

impl fmt::Display for Usage {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

impl std::error::Error for Usage {}

pub fn usage(message: impl fmt::Display) -> anyhow::Error {
    Usage(message.to_string()).into()
}

pub fn status(outcome: anyhow::Result<()>) -> ExitCode {
    const INTERRUPTED: u8 = 130;
    let Err(error) = outcome else {
        return if crate::common::was_interrupted() {
            INTERRUPTED.into()
        } else {
            ExitCode::SUCCESS
        };
    };
    if error.downcast_ref().is_some_and(|io: &io::Error| io.kind() == io::ErrorKind::BrokenPipe) {
        return ExitCode::SUCCESS;
    }
    let _ = writeln!(io::stderr(), "error: {error:#}");
    ExitCode::from(match error.downcast_ref().map(newton_std::Error::kind) {
        Some(ErrorKind::Input) => 2,
        Some(ErrorKind::Interrupted) => INTERRUPTED,
        _ if error.is::<Usage>() => 2,
        _ => 1,
    })
}
