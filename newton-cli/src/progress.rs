//! The progress bar, which a terminal shows while a command runs.

use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressStyle};
use newton_std::Progress;

use crate::output;

const TEMPLATE: &str = "{prefix:10} {bar:24} {percent:>3}%  {wide_msg}";
const POSITIONS: f64 = 1000.0;
/// The pace of a stage is not guessed from less time than this, in seconds.
const LEAST_TIMED: f64 = 0.2;

static SHOWN: Mutex<Option<Shown>> = Mutex::new(None);

struct Shown {
    bar: ProgressBar,
    stage: Option<Stage>,
}

/// One stage of a run, from its first report on.
struct Stage {
    name: &'static str,
    began: Instant,
    done_at_first: f64,
    /// The most that any worker has reported.
    done: f64,
}

impl Stage {
    /// The seconds until all is done, at the pace of the `seconds` so far.
    fn left(&self, seconds: f64) -> Option<f64> {
        let advance = self.done - self.done_at_first;
        (seconds >= LEAST_TIMED && advance > 0.0).then(|| seconds * (1.0 - self.done) / advance)
    }
}

fn shown() -> MutexGuard<'static, Option<Shown>> {
    SHOWN.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Shows the bar from the first [`update`] on, if standard error is a terminal.
pub fn start() -> anyhow::Result<()> {
    let bar =
        ProgressBar::new(POSITIONS as u64).with_style(ProgressStyle::with_template(TEMPLATE)?);
    *shown() = (!bar.is_hidden()).then_some(Shown { bar, stage: None });
    Ok(())
}

pub fn update(progress: &Progress) {
    let Some(Shown { bar, stage }) = &mut *shown() else { return };
    let &Progress { stage: name, done, best, .. } = progress;
    stage.take_if(|stage| stage.name != name);
    let stage = stage.get_or_insert_with(|| {
        bar.set_prefix(name);
        Stage { name, began: Instant::now(), done_at_first: done, done }
    });
    stage.done = stage.done.max(done);
    bar.set_position((stage.done * POSITIONS) as u64);
    bar.set_message(message(stage.left(stage.began.elapsed().as_secs_f64()), best));
}

pub fn finish() {
    shown().take().inspect(|shown| shown.bar.finish_and_clear());
}

/// Prints a line on standard error, above any progress bar.
pub fn show(line: &str) {
    match &*shown() {
        Some(shown) => shown.bar.suspend(|| output::note(line)),
        None => output::note(line),
    }
}

fn message(seconds_left: Option<f64>, best: Option<f64>) -> String {
    let left = seconds_left.and_then(|seconds| Duration::try_from_secs_f64(seconds.ceil()).ok());
    let left = left.map(|left| match left.as_secs() {
        seconds @ ..60 => format!("{seconds} s left"),
        seconds @ ..3600 => format!("{} min {} s left", seconds / 60, seconds % 60),
        seconds => format!("{} h {} min left", seconds / 3600, seconds / 60 % 60),
    });
    let best = best.map(|best| format!("best {}", output::number(best)));
    Vec::from_iter(left.into_iter().chain(best)).join(", ")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_time_left_follows_the_pace_of_the_stage() {
        let stage =
            Stage { name: "sampling", began: Instant::now(), done_at_first: 0.25, done: 0.5 };
        assert_eq!(message(stage.left(4.0), Some(-12.5)), "8 s left, best -12.5");
        assert_eq!(message(stage.left(100.0), None), "3 min 20 s left");
        assert_eq!(message(stage.left(0.01), Some(3.0)), "best 3");
        assert_eq!(message(Stage { done: 0.25, ..stage }.left(4.0), None), "");
    }
}
