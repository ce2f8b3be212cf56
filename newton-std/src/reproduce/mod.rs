//! The paper's experiments, run afresh, each with a verdict on what the paper says of it.

mod applications;
mod matrix;
mod races;
mod results;
mod rouge;
mod runner;
mod sources;
mod spread;
mod targets;
#[cfg(test)]
mod tests;
mod theorems;

use std::time::Instant;

pub use results::{Claim, Reproduction, Verdict};

use crate::{Collection, Document, Error, Result, Runtime};
use results::{Findings, Outcome};

const DEFAULT_SEEDS: usize = 20;
const MOST_SEEDS: usize = 1000;

/// Runs the experiments of the paper that introduced the Newton proposal (Xiang, Zhu, Lei, Xu and
/// Zhang, AISTATS 2023). It needs no file.
///
/// ```no_run
/// let reproduction = newton_std::Reproduce::new().run()?;
/// for claim in &reproduction.claims {
///     println!("{}: {}", claim.verdict.name(), claim.statement);
/// }
/// # Ok::<(), newton_std::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Reproduce {
    seeds: Option<usize>,
    texts: Vec<(Document, Vec<String>)>,
    bytes: Option<u64>,
    items: Option<(Collection, Vec<String>)>,
    runtime: Runtime,
}

impl Reproduce {
    /// Twenty seeds, and built-in data for the summaries and the retrieval.
    pub fn new() -> Self {
        Self::default()
    }

    /// How often each experiment is repeated: at least twice, so that there is a spread.
    pub fn seeds(self, seeds: impl Into<Option<usize>>) -> Self {
        Self { seeds: seeds.into(), ..self }
    }

    /// Adds a text to summarise in place of the built-in ones, with any summaries to score against.
    pub fn text(mut self, document: Document, references: Vec<String>) -> Self {
        self.texts.push((document, references));
        self
    }

    /// The budget of a summary: by default 665 bytes as in the paper, or 300 for the built-in texts.
    pub fn bytes(self, bytes: impl Into<Option<u64>>) -> Self {
        Self { bytes: bytes.into(), ..self }
    }

    /// The items to search among in place of the built-in ones. A match is right if it has the
    /// query's label.
    pub fn items(self, collection: Collection, labels: Vec<String>) -> Self {
        Self { items: Some((collection, labels)), ..self }
    }

    /// The first seed, the threads and the like. Runs that are timed take turns on one thread.
    pub fn runtime(self, runtime: Runtime) -> Self {
        Self { runtime, ..self }
    }

    /// Runs every experiment. Only what is measured in seconds differs between two runs.
    pub fn run(&self) -> Result<Reproduction> {
        let (started, seeds) = (Instant::now(), self.seeds.unwrap_or(DEFAULT_SEEDS));
        if !(2..=MOST_SEEDS).contains(&seeds) {
            let why = message!([seeds] " must be from 2 to {MOST_SEEDS}, not {seeds}");
            return Err(Error::input(why));
        }
        let lab = Lab { runtime: &self.runtime, seeds };
        let parts = self.runtime.install(|| {
            // The user's data comes first, so that what is wrong with it is said at once.
            let retrieval = applications::retrieval(lab, self.items.as_ref())?;
            let summaries = applications::summaries(lab, &self.texts, self.bytes)?;
            let theory = [theorems::bias(lab)?, theorems::first(lab), theorems::second(lab)];
            let races = [races::facility(lab)?, races::ising(lab)?, races::potts(lab)?];
            Ok(theory.into_iter().chain(races).chain([summaries, retrieval]).collect())
        })?;
        Ok(Reproduction::new(parts, self.runtime.seed, seeds, started.elapsed().as_secs_f64()))
    }
}

/// What every experiment shares.
#[derive(Clone, Copy)]
struct Lab<'a> {
    runtime: &'a Runtime,
    seeds: usize,
}

impl Lab<'_> {
    /// Repeats `work` for each seed in turn, under the name `stage`.
    fn repeat<T>(
        self,
        stage: &'static str,
        mut work: impl FnMut(u64) -> Result<T>,
    ) -> Result<Vec<T>> {
        let once = |place: usize| {
            self.runtime.report(stage, place as f64 / self.seeds as f64);
            let result = work(self.runtime.seed.wrapping_add(place as u64));
            if self.runtime.is_stopped() { Err(Error::interrupted()) } else { result }
        };
        (0..self.seeds).map(once).collect()
    }
}
