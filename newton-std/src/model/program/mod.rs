//! The user's own program as a model.

#[cfg(unix)]
mod process;

use std::ffi::OsString;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Duration;

use newton_core::Shape;

use super::Model;
use crate::Result;

/// A program that scores states. It starts without a shell, once for each thread that needs it,
/// and is stopped, with any children, when the last clone of its model is dropped.
///
/// It reads states, one a line, with levels separated by spaces; an empty line ends a batch. It
/// writes one log density a line, at once or after the empty line, and flushes. Unix only.
///
/// ```no_run
/// use newton_std::{Program, Sample, Shape};
///
/// let model = Program::new("python3").args(["score.py"]).build(Shape::binary(20))?;
/// let estimates = Sample::new().run(&model)?;
/// # Ok::<(), newton_std::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Program {
    name: OsString,
    args: Vec<OsString>,
    timeout: Duration,
    stop: Arc<AtomicBool>,
}

impl Program {
    /// The program at this path, or of this name in `PATH`.
    pub fn new(name: impl Into<OsString>) -> Self {
        let timeout = Duration::from_secs(60);
        Self { name: name.into(), args: Vec::new(), timeout, stop: Arc::default() }
    }

    /// Adds arguments.
    #[must_use]
    pub fn args(mut self, args: impl IntoIterator<Item: Into<OsString>>) -> Self {
        self.args.extend(args.into_iter().map(Into::into));
        self
    }

    /// The longest wait for the next answer; 60 seconds by default.
    #[must_use]
    pub fn timeout(self, timeout: Duration) -> Self {
        Self { timeout, ..self }
    }

    /// Once `flag` is set, a batch that takes two more seconds is given up.
    #[must_use]
    pub fn stop_on(self, flag: Arc<AtomicBool>) -> Self {
        Self { stop: flag, ..self }
    }

    /// Makes the model. The program starts when it is first asked for a score.
    #[cfg(unix)]
    pub fn build(self, shape: Shape<'_>) -> Result<Model> {
        let model = Model::from_scorers(shape, move || {
            let mut process = process::Process::start(self.clone())?;
            Ok(Box::new(move |states, out| process.score(states, out)))
        });
        Ok(model?.read_as("program"))
    }

    /// Fails, since this is not Unix.
    #[cfg(not(unix))]
    pub fn build(self, _: Shape<'_>) -> Result<Model> {
        Err(crate::Error::input("external programs need Unix; on Windows, use WSL"))
    }
}
