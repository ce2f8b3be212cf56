//! Turns the end of a command into one message and an exit status.

use std::io::{self, Write};

use newton_std::ErrorKind;

use crate::common::as_flag;
use crate::usage::Usage;

pub fn status(outcome: anyhow::Result<()>) -> u8 {
    const INTERRUPTED: u8 = 130;
    let Err(error) = outcome else {
        return if crate::common::was_interrupted() { INTERRUPTED } else { 0 };
    };
    if error.downcast_ref().is_some_and(|io: &io::Error| io.kind() == io::ErrorKind::BrokenPipe) {
        return 0;
    }
    // The library's messages have their causes in them already.
    let _ = match error.downcast_ref::<newton_std::Error>() {
        Some(error) => writeln!(io::stderr(), "error: {}", error.worded(as_flag)),
        None => writeln!(io::stderr(), "error: {error:#}"),
    };
    match error.downcast_ref().map(newton_std::Error::kind) {
        Some(ErrorKind::Input) => 2,
        Some(ErrorKind::Interrupted) => INTERRUPTED,
        _ if error.is::<Usage>() => 2,
        _ => 1,
    }
}
