//! The settings of an external program.

use std::ffi::OsString;
use std::fmt;
use std::panic::AssertUnwindSafe;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Duration;

use crate::Sense;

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
#[must_use]
pub struct Program {
    pub(super) name: OsString,
    pub(super) args: Vec<OsString>,
    pub(super) timeout: Duration,
    pub(super) sense: Sense,
    pub(super) stop: Arc<AtomicBool>,
    pub(super) listener: Option<Listener>,
}

impl Program {
    /// The program at this path, or of this name in `PATH`.
    pub fn new(name: impl Into<OsString>) -> Self {
        let (name, timeout, stop) = (name.into(), Duration::from_secs(60), Arc::default());
        Self { name, args: Vec::new(), timeout, sense: Sense::Max, stop, listener: None }
    }

    /// Adds arguments.
    pub fn args(mut self, args: impl IntoIterator<Item: Into<OsString>>) -> Self {
        self.args.extend(args.into_iter().map(Into::into));
        self
    }

    /// With [`Sense::Min`] the program prints costs, and `inf` forbids a state as `-inf` does.
    pub fn sense(self, sense: Sense) -> Self {
        Self { sense, ..self }
    }

    /// The longest wait for the next answer; 60 seconds by default.
    pub fn timeout(self, timeout: Duration) -> Self {
        Self { timeout, ..self }
    }

    /// Once `flag` is set, a step that takes two more seconds is given up.
    pub fn stop_on(self, flag: Arc<AtomicBool>) -> Self {
        Self { stop: flag, ..self }
    }

    /// Calls `listener` with each line of the program's standard error as it comes, and with a hint
    /// if the program is slow to give its first answer. Without a listener, the end of its standard
    /// error is in the message of any failure.
    pub fn on_message(self, listener: impl Fn(&str) + Send + Sync + 'static) -> Self {
        Self { listener: Some(Listener(Arc::new(AssertUnwindSafe(Box::new(listener))))), ..self }
    }
}

/// It is only ever called, so a panic cannot leave it half changed.
#[derive(Clone)]
pub(super) struct Listener(pub Arc<AssertUnwindSafe<Box<OnMessage>>>);

type OnMessage = dyn Fn(&str) + Send + Sync;

impl fmt::Debug for Listener {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Listener")
    }
}
