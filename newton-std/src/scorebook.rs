//! The scores that a run has paid for, so that it pays for none twice.
//!
//! It is open while evaluations are capped, while calls are slow, and while a search asks for it.
//! Otherwise a score is quicker to compute again than to look up.

use std::collections::HashMap;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Mutex, MutexGuard, PoisonError};

use xxhash_rust::xxh3::xxh3_128;

use crate::Result;

/// The scores of one generation, of which there are two: about 100 MB at most.
pub(crate) const GENERATION: usize = 900_000;

/// The calls in a row that show a function to be slow, and to be quick again. A first call is often slow
/// by itself, and a slow function may refuse some states at once.
const SLOW_IN_A_ROW: u32 = 3;
const QUICK_IN_A_ROW: u32 = 24;

/// The scores of slow calls that are kept for the log, while those do not come in a row.
const MOST_WAITING: usize = 256;

/// What a slow call takes for each state.
pub(crate) const SLOW_SECONDS: f64 = 1e-3;

/// Keeps a state of all variables with its log density, where it outlasts the process.
pub(crate) type Log = Box<dyn FnMut(&[u8], f64) -> Result<()> + Send>;

/// All threads of a run share one.
#[derive(Default)]
pub(crate) struct Scorebook {
    /// Whether any reason to be open holds.
    is_open: AtomicBool,
    pages: Mutex<Pages>,
}

#[derive(Default)]
struct Pages {
    /// By the hash of their states. When the recent ones fill a generation, the older are dropped.
    recent: HashMap<u128, f64>,
    older: HashMap<u128, f64>,
    is_kept: bool,
    is_barred: bool,
    is_wanted: bool,
    is_slow: bool,
    /// The latest calls that all speak against `is_slow`.
    streak: u32,
    /// Scores that belong in the log if calls prove slow, or once there is one.
    waiting: Vec<(Vec<u8>, f64)>,
    log: Option<Log>,
    expects_log: bool,
}

impl Scorebook {
    fn lock(&self) -> MutexGuard<'_, Pages> {
        self.pages.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn change<T>(&self, change: impl FnOnce(&mut Pages) -> T) -> T {
        let mut pages = self.lock();
        let changed = change(&mut pages);
        self.is_open.store(pages.is_dear() || pages.is_wanted, Ordering::Relaxed);
        changed
    }

    #[inline]
    pub(crate) fn is_open(&self) -> bool {
        self.is_open.load(Ordering::Relaxed)
    }

    /// Whether it is kept open, or calls are slow.
    pub(crate) fn is_dear(&self) -> bool {
        self.lock().is_dear()
    }

    /// Whether a score is written down as soon as its call returns.
    pub(crate) fn is_logging(&self) -> bool {
        let pages = self.lock();
        pages.expects_log && (pages.is_dear() || pages.streak > 0)
    }

    /// Opens it for good, as for a run whose evaluations are capped or which was given scores.
    pub(crate) fn keep(&self) {
        self.change(|pages| pages.is_kept = true);
    }

    /// Keeps it shut, for a function that may change.
    pub(crate) fn bar(&self) {
        self.lock().is_barred = true;
    }

    pub(crate) fn is_barred(&self) -> bool {
        self.lock().is_barred
    }

    pub(crate) fn is_kept(&self) -> bool {
        self.lock().is_kept
    }

    /// Opens it however quick the calls are, or ends that.
    pub(crate) fn want(&self, is_wanted: bool) {
        self.change(|pages| pages.is_wanted = is_wanted);
    }

    /// From now on, scores wait for [`log_to`](Self::log_to).
    pub(crate) fn expect_log(&self) {
        self.lock().expects_log = true;
    }

    pub(crate) fn log_to(&self, log: Log) -> Result<()> {
        let mut pages = self.lock();
        pages.log = Some(log);
        pages.write_waiting()
    }

    pub(crate) fn recall(&self, state: &[u8]) -> Option<f64> {
        let (key, pages) = (xxh3_128(state), self.lock());
        pages.recent.get(&key).or_else(|| pages.older.get(&key)).copied()
    }

    /// Remembers a score that this run has not paid for.
    pub(crate) fn learn(&self, state: &[u8], log_density: f64) {
        self.lock().remember(state, log_density);
    }

    /// Takes the outcome of a call, in which each of the `states` took so many `seconds`. A score that
    /// is missing or unusable is left out.
    pub(crate) fn enter(&self, states: &[u8], scores: &[f64], seconds: f64) -> Result<()> {
        self.change(|pages| {
            let is_slow = seconds >= SLOW_SECONDS;
            pages.streak = if is_slow == pages.is_slow { 0 } else { pages.streak + 1 };
            if pages.streak == if is_slow { SLOW_IN_A_ROW } else { QUICK_IN_A_ROW } {
                (pages.is_slow, pages.streak) = (is_slow, 0);
            }
            let may_be_dear = pages.is_dear() || is_slow;
            if !may_be_dear {
                pages.waiting.truncate(MOST_WAITING);
            }
            if may_be_dear || pages.is_wanted {
                let rows = states.chunks(states.len() / scores.len()).zip(scores);
                for (state, &score) in rows.filter(|row| *row.1 < f64::INFINITY) {
                    pages.remember(state, score);
                    if may_be_dear && pages.expects_log {
                        pages.waiting.push((state.to_vec(), score));
                    }
                }
            }
            pages.write_waiting()
        })
    }
}

impl Pages {
    fn is_dear(&self) -> bool {
        self.is_kept || self.is_slow
    }

    fn remember(&mut self, state: &[u8], log_density: f64) {
        if self.recent.len() == GENERATION {
            self.older = std::mem::take(&mut self.recent);
        }
        self.recent.insert(xxh3_128(state), log_density);
    }

    fn write_waiting(&mut self) -> Result<()> {
        let is_dear = self.is_dear();
        let Some(log) = self.log.as_mut().filter(|_| is_dear) else { return Ok(()) };
        self.waiting.drain(..).try_for_each(|(state, score)| log(&state, score))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_opens_for_slow_calls_and_closes_for_quick_ones() {
        let book = Scorebook::default();
        let is_open_after = |seconds: f64| {
            book.enter(&[1, 0], &[2.0], seconds).unwrap();
            book.is_open()
        };
        let seconds = [1.0, 1e-6, 1.0, 1.0, 1.0];
        assert_eq!(seconds.map(is_open_after), [false, false, false, false, true]);
        assert_eq!((1..).find(|_| !is_open_after(1e-6)), Some(QUICK_IN_A_ROW));
    }

    #[test]
    fn it_forgets_the_oldest_scores_first() {
        let book = Scorebook::default();
        (0..=2 * GENERATION).for_each(|number| book.learn(&number.to_le_bytes(), number as f64));
        let recalled = [GENERATION - 1, GENERATION].map(|one| book.recall(&one.to_le_bytes()));
        assert_eq!(recalled, [None, Some(GENERATION as f64)]);
    }
}
