//! What every run shares: its seed, its threads, its vector instructions, and who watches it.

use std::fmt;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, OnceLock};

use newton_core::internal::Isa;
use rayon::ThreadPool;
use rayon::prelude::*;

use crate::meter::Meter;
use crate::scorebook::Scorebook;
use crate::{Error, Message, Result, Setting, Wording};

type Observer = Arc<dyn Fn(&Progress) + Send + Sync>;

/// How a run uses the machine. Of these settings only the seed and the memory change its result, and
/// more than eight threads that of a search with [`max_evaluations`](crate::Optimize::max_evaluations).
#[derive(Clone, Default)]
#[must_use]
pub struct Runtime {
    pub(crate) seed: u64,
    threads: usize,
    /// Those threads, once they have been needed.
    pool: Arc<OnceLock<ThreadPool>>,
    scalar: bool,
    memory: Option<u64>,
    stop: Arc<AtomicBool>,
    observer: Option<Observer>,
    wording: Option<Wording>,
    pub(crate) meter: Arc<Meter>,
    pub(crate) scorebook: Arc<Scorebook>,
}

/// How far a run has come.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Progress {
    /// What it is doing, in a word or two.
    pub stage: &'static str,
    /// The share of its steps or its time that is spent, from 0 to 1.
    pub done: f64,
    /// The best objective so far, if it is a search.
    pub best: Option<f64>,
}

impl Runtime {
    /// Seed 0, all cores and the widest vectors.
    pub fn new() -> Self {
        Self::default()
    }

    /// The seed of every random number.
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// The most threads to use, or 0 for one a core. With 1, your own function is only called on
    /// the thread that started the run.
    pub fn threads(self, threads: usize) -> Self {
        Self { threads, pool: Arc::default(), ..self }
    }

    /// Whether to use the processor's vector instructions.
    pub fn simd(self, on: bool) -> Self {
        Self { scalar: !on, ..self }
    }

    /// The most bytes for the tables of `tree` and `exact`; 2 GiB by default.
    pub fn memory(self, bytes: impl Into<Option<u64>>) -> Self {
        Self { memory: bytes.into(), ..self }
    }

    /// Once `flag` is set the run ends early with what it has, marked as interrupted.
    pub fn stop_on(self, flag: Arc<AtomicBool>) -> Self {
        Self { stop: flag, ..self }
    }

    /// Calls `observer` several times a second.
    pub fn on_progress(self, observer: impl Fn(&Progress) + Send + Sync + 'static) -> Self {
        Self { observer: Some(Arc::new(observer)), ..self }
    }

    /// How the warnings of a result spell the settings that they speak of.
    pub fn wording(self, wording: Wording) -> Self {
        Self { wording: Some(wording), ..self }
    }

    pub(crate) fn words(&self) -> Wording {
        self.wording.unwrap_or(Setting::plain)
    }

    pub(crate) fn worded(&self, messages: &[Message]) -> Vec<String> {
        messages.iter().map(|message| message.worded(self.words())).collect()
    }

    /// The same for one run, which has scores and a count of its own, and may score so many states.
    pub(crate) fn for_one_run(&self, most_evaluations: Option<u64>) -> Self {
        let (meter, scorebook) = (Arc::new(Meter::new(most_evaluations)), Arc::default());
        let this = Self { meter, scorebook, ..self.clone() };
        most_evaluations.inspect(|_| this.scorebook.keep());
        this
    }

    /// The same, for work on the side whose progress would only confuse.
    pub(crate) fn unobserved(&self) -> Self {
        Self { observer: None, ..self.clone() }
    }

    pub(crate) fn table_bytes(&self) -> f64 {
        const DEFAULT: u64 = 2 << 30;
        self.memory.unwrap_or(DEFAULT) as f64
    }

    pub(crate) fn isa(&self) -> Isa {
        if self.scalar { Isa::scalar() } else { Isa::best() }
    }

    pub(crate) fn is_stopped(&self) -> bool {
        self.stop.load(Ordering::Relaxed)
    }

    pub(crate) fn report(&self, stage: &'static str, done: f64) {
        self.report_best(stage, done, None);
    }

    pub(crate) fn report_best(&self, stage: &'static str, done: f64, best: Option<f64>) {
        if let Some(observer) = &self.observer {
            observer(&Progress { stage, done: done.clamp(0.0, 1.0), best });
        }
    }

    /// Runs `work` where rayon has the threads asked for.
    pub(crate) fn install<T: Send>(&self, work: impl FnOnce() -> Result<T> + Send) -> Result<T> {
        const MOST: usize = 1024;
        let is_inside = rayon::current_thread_index().is_some();
        if self.threads == 0 || is_inside && self.threads == rayon::current_num_threads() {
            return work();
        }
        if let Some(pool) = self.pool.get() {
            return pool.install(work);
        }
        let pool = rayon::ThreadPoolBuilder::new().num_threads(self.threads.min(MOST)).build();
        let pool = pool.map_err(|why| Error::run("cannot start threads").because(why))?;
        self.pool.get_or_init(|| pool).install(work)
    }

    /// The same, but on this very thread if there is to be one and `work` calls the user's code.
    /// Such work installs whatever it does with rayon.
    pub(crate) fn enter<T: Send>(
        &self,
        calls_user: bool,
        work: impl FnOnce() -> Result<T> + Send,
    ) -> Result<T> {
        if calls_user && self.threads == 1 { work() } else { self.install(work) }
    }

    /// 0 unless the user has set them.
    pub(crate) fn given_threads(&self) -> usize {
        self.threads
    }

    /// The threads of work that has [`enter`](Self::enter)ed.
    pub(crate) fn cores(&self) -> usize {
        if self.threads == 1 { 1 } else { rayon::current_num_threads() }
    }

    /// Those that work side by side. Workers that raced for capped evaluations would not repeat their
    /// result, so then there is one, and only its calls are spread over the cores.
    pub(crate) fn workers(&self) -> usize {
        if self.meter.is_capped() { 1 } else { self.cores() }
    }

    /// Gives each worker a part of `items`, and returns their results in order.
    pub(crate) fn in_parts<I: Send, T: Send>(
        &self,
        items: &mut [I],
        work: impl Fn(&mut [I]) -> T + Sync,
    ) -> Vec<T> {
        let size = items.len().div_ceil(self.workers());
        if size == items.len() {
            return vec![work(items)];
        }
        items.par_chunks_mut(size).with_max_len(1).map(&work).collect()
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
