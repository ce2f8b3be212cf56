//! What every run shares: its seed, its threads, its vector instructions, and who watches it.

use std::fmt;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use newton_core::internal::Isa;

use crate::{Error, Result};

type Observer = Arc<dyn Fn(&Progress) + Send + Sync>;

/// How a run uses the machine. Of these settings only the seed changes its result.
#[derive(Clone, Default)]
pub struct Runtime {
    pub(crate) seed: u64,
    threads: usize,
    scalar: bool,
    stop: Arc<AtomicBool>,
    observer: Option<Observer>,
}

/// How far a run has come.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Progress {
    /// What it is doing, in a word or two.
    pub stage: &'static str,
    /// The share of its steps or its time that is spent, from 0 to 1.
    pub done: f64,
}

impl Runtime {
    /// Seed 0, all cores and the widest vectors.
    pub fn new() -> Self {
        Self::default()
    }

    /// The seed of every random number.
    #[must_use]
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// The most threads to use, or 0 for one a core.
    #[must_use]
    pub fn threads(self, threads: usize) -> Self {
        Self { threads, ..self }
    }

    /// Whether to use the processor's vector instructions.
    #[must_use]
    pub fn simd(self, on: bool) -> Self {
        Self { scalar: !on, ..self }
    }

    /// Once `flag` is set the run ends early with what it has, marked as interrupted.
    #[must_use]
    pub fn stop_on(self, flag: Arc<AtomicBool>) -> Self {
        Self { stop: flag, ..self }
    }

    /// Calls `observer` several times a second.
    #[must_use]
    pub fn on_progress(self, observer: impl Fn(&Progress) + Send + Sync + 'static) -> Self {
        Self { observer: Some(Arc::new(observer)), ..self }
    }

    pub(crate) fn isa(&self) -> Isa {
        if self.scalar { Isa::scalar() } else { Isa::best() }
    }

    pub(crate) fn is_stopped(&self) -> bool {
        self.stop.load(Ordering::Relaxed)
    }

    pub(crate) fn report(&self, stage: &'static str, done: f64) {
        if let Some(observer) = &self.observer {
            observer(&Progress { stage, done: done.clamp(0.0, 1.0) });
        }
    }

    /// Runs `work` where rayon has the threads asked for.
    pub(crate) fn install<T: Send>(&self, work: impl FnOnce() -> Result<T> + Send) -> Result<T> {
        const MOST: usize = 1024;
        if self.threads == 0
            || rayon::current_thread_index().is_some()
                && self.threads == rayon::current_num_threads()
        {
            return work();
        }
        let pool = rayon::ThreadPoolBuilder::new().num_threads(self.threads.min(MOST)).build();
        pool.map_err(|why| Error::run(format!("cannot start threads: {why}")))?.install(work)
    }
}

impl fmt::Debug for Runtime {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Runtime")
            .field("seed", &self.seed)
            .field("threads", &self.threads)
            .finish_non_exhaustive()
    }
}
