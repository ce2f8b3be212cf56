//! Runs the library without the GIL, while Python still gets its signals and shows progress.

use std::num::NonZero;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};
use std::{panic, thread};

use newton_std::{Progress, Runtime};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use crate::errors::exception;
use crate::function;
use crate::keywords::Keywords;

/// The time between two looks at Python's signals.
const BETWEEN_LOOKS: Duration = Duration::from_millis(50);

/// A result, an exception, or both if the run ended part way.
pub type Outcome<T> = (Option<T>, Option<PyErr>);

pub struct Supervisor {
    runtime: Runtime,
    calls_python: bool,
    watch: Arc<Watch>,
}

/// What the run shares with the thread that Python called.
struct Watch {
    stop: Arc<AtomicBool>,
    /// Takes the stage, the share that is done, and the best objective.
    show: Option<Py<PyAny>>,
    latest: Mutex<Option<Progress>>,
    last_look: Mutex<Instant>,
    raised: Mutex<Option<PyErr>>,
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Watch {
    /// Runs Python's signal handlers and shows the progress. An exception from either stops the run.
    fn look(&self) {
        *lock(&self.last_look) = Instant::now();
        let latest = *lock(&self.latest);
        let looked = Python::attach(|py| {
            py.check_signals()?;
            self.show.as_ref().zip(latest).map_or(Ok(()), |(show, progress)| {
                show.call1(py, (progress.stage, progress.done, progress.best)).map(drop)
            })
        });
        if let Err(raised) = looked {
            lock(&self.raised).get_or_insert(raised);
            self.stop.store(true, Ordering::Relaxed);
        }
    }
}

impl Supervisor {
    /// Reads `seed`, `threads`, `simd`, `memory` and `progress`.
    pub fn new(keywords: &Keywords<'_>, calls_python: bool) -> PyResult<Self> {
        let watch = Arc::new(Watch {
            stop: Arc::default(),
            show: keywords.get("progress", "a function")?,
            latest: Mutex::default(),
            last_look: Mutex::new(Instant::now()),
            raised: Mutex::default(),
        });
        // With a count of threads a run has a pool of its own. The global one would not survive a
        // fork, and `multiprocessing` would hang.
        let threads = match keywords.whole("threads")? {
            Some(0) => return Err(PyValueError::new_err("threads must be at least 1")),
            _ if calls_python => 1,
            Some(threads) => threads,
            None => thread::available_parallelism().map_or(1, NonZero::get),
        };
        let (observer, caller) = (watch.clone(), thread::current().id());
        let runtime = Runtime::new()
            .seed(keywords.whole("seed")?.unwrap_or(0))
            .simd(keywords.switch("simd")?.unwrap_or(true))
            .threads(threads)
            .wording(crate::errors::as_keyword)
            .stop_on(watch.stop.clone())
            .on_progress(move |progress| {
                *lock(&observer.latest) = Some(*progress);
                let is_due = || lock(&observer.last_look).elapsed() > BETWEEN_LOOKS;
                if thread::current().id() == caller && is_due() {
                    observer.look();
                }
            });
        let runtime = keywords.whole::<u64>("memory")?.into_iter().fold(runtime, Runtime::memory);
        Ok(Self { runtime, calls_python, watch })
    }

    /// Does `work`: on this thread if it calls Python, and else on another.
    pub fn run<T: Clone + Send + 'static>(
        self,
        py: Python<'_>,
        work: impl FnOnce(Runtime) -> newton_std::Result<T> + Send,
    ) -> Outcome<T> {
        self.attempt(py, work, |error| error.partial().cloned())
    }

    /// The same, with `salvage` to find the result so far in an error.
    pub fn attempt<T: Send>(
        self,
        py: Python<'_>,
        work: impl FnOnce(Runtime) -> newton_std::Result<T> + Send,
        salvage: impl FnOnce(&newton_std::Error) -> Option<T>,
    ) -> Outcome<T> {
        let Self { runtime, calls_python, watch } = self;
        let result = py.detach(|| match calls_python {
            true => Ok(work(runtime)),
            false => beside(&watch, || work(runtime)),
        });
        let raised = function::take_exception().or(lock(&watch.raised).take());
        match result {
            Ok(Ok(result)) => (Some(result), raised),
            Ok(Err(error)) => (salvage(&error), raised.or_else(|| Some(exception(error)))),
            Err(no_thread) => (None, Some(no_thread.into())),
        }
    }
}

/// Does `work` on a new thread, and keeps `watch` on this one.
fn beside<T: Send>(watch: &Watch, work: impl FnOnce() -> T + Send) -> std::io::Result<T> {
    thread::scope(|scope| {
        let (running, ended) = mpsc::channel::<()>();
        let worker = thread::Builder::new().spawn_scoped(scope, move || {
            let _until_the_end = running;
            work()
        })?;
        while ended.recv_timeout(BETWEEN_LOOKS) == Err(RecvTimeoutError::Timeout) {
            watch.look();
        }
        Ok(worker.join().unwrap_or_else(|panic| panic::resume_unwind(panic)))
    })
}
