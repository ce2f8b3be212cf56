//! A target that scores many states at once.

use std::fmt::Display;
use std::sync::{Arc, Mutex, PoisonError};

use newton_core::internal::Isa;
use newton_core::{Differences, Shape, Target};

use super::custom::{checked_levels, evaluation_work, opposite};
use crate::model::{Access, Density, Sense, Structure, differences_in_batches};
use crate::{Error, Model, Result};

/// Writes the log density of each of the states, which stand end to end.
pub(crate) type Scorer = Box<dyn FnMut(&[u8], &mut [f64]) -> Result<()> + Send>;

const MOST_WORKERS: usize = 1 << 16;

impl Model {
    /// A model whose log densities come in batches, as from a GPU or another process. A step of
    /// `mana` is one call, which all the chains of a thread share.
    ///
    /// `score` gets the states end to end, and writes one log density for each. Each thread gets
    /// a clone.
    ///
    /// ```
    /// use newton_std::{Model, Sample, Shape};
    ///
    /// let model = Model::from_batch_fn(Shape::binary(3), |states, scores| {
    ///     for (state, score) in states.chunks(3).zip(scores) {
    ///         *score = f64::from(state[0] & state[1]) - f64::from(state[2]);
    ///     }
    ///     Ok::<(), std::io::Error>(())
    /// })?;
    /// assert!((Sample::new().run(&model)?.marginal(2)[1] - 0.269).abs() < 0.02);
    /// # Ok::<(), newton_std::Error>(())
    /// ```
    pub fn from_batch_fn<E: Display>(
        shape: Shape<'_>,
        score: impl FnMut(&[u8], &mut [f64]) -> Result<(), E> + Clone + Send + Sync + 'static,
    ) -> Result<Self> {
        Self::from_scorers(shape, 1, move || {
            let mut score = score.clone();
            Ok(whole_or_none(move |states, out| score(states, out).map_err(Error::run)))
        })
    }

    /// The same for a `score` that hands the states to so many `workers`, as of a cluster. Batches are
    /// then wide enough for all of them. If it fails, the scores that it has written are kept.
    pub fn from_parallel_fn<E: Display>(
        shape: Shape<'_>,
        workers: usize,
        score: impl FnMut(&[u8], &mut [f64]) -> Result<(), E> + Clone + Send + Sync + 'static,
    ) -> Result<Self> {
        if !(1..=MOST_WORKERS).contains(&workers) {
            return Err(Error::input(message!([workers] " must be from 1 to {MOST_WORKERS}")));
        }
        Self::from_scorers(shape, workers, move || {
            let mut score = score.clone();
            Ok(Box::new(move |states, out| score(states, out).map_err(Error::run)))
        })
    }

    /// `make` is called whenever a thread finds no scorer idle.
    pub(crate) fn from_scorers(
        shape: Shape<'_>,
        workers: usize,
        make: impl Fn() -> Result<Scorer> + Send + Sync + 'static,
    ) -> Result<Self> {
        let (levels, idle) = (checked_levels(shape)?, Mutex::default());
        let pool = Arc::new(Pool { levels, workers, idle, make: Box::new(make) });
        Ok(Self::of(Batch(pool, Sense::Max), Sense::Max))
    }
}

/// Wipes the scores of a call that failed, since any of them may be half made.
pub(super) fn whole_or_none(
    mut score: impl FnMut(&[u8], &mut [f64]) -> Result<()> + Send + 'static,
) -> Scorer {
    Box::new(move |states, out| score(states, out).inspect_err(|_| out.fill(f64::NAN)))
}

/// The scorers of all chains. There are as many as were ever busy at once.
struct Pool {
    levels: Arc<[u16]>,
    workers: usize,
    idle: Mutex<Vec<Scorer>>,
    make: Box<dyn Fn() -> Result<Scorer> + Send + Sync>,
}

#[derive(Clone)]
struct Batch(Arc<Pool>, Sense);

impl Target for Batch {
    type Error = Error;

    fn shape(&self) -> Shape<'_> {
        Shape::mixed(&self.0.levels)
    }

    fn log_density(&mut self, state: &[u8]) -> Result<f64> {
        let mut only = [f64::NAN];
        self.log_densities(state, &mut only).map(|()| only[0])
    }

    fn differences(&mut self, state: &mut [u8], now: f64, out: &mut Differences<'_>) -> Result<()> {
        differences_in_batches(&mut |all, out| self.log_densities(all, out), state, now, out)
    }
}

impl Density for Batch {
    fn fork(&self, _: Isa) -> Box<dyn Density> {
        Box::new(self.clone())
    }

    fn negated(&self) -> Option<Box<dyn Density>> {
        Some(Box::new(Self(self.0.clone(), opposite(self.1))))
    }

    fn work(&self) -> u64 {
        evaluation_work(&self.0.levels)
    }

    fn is_plain(&self) -> bool {
        true
    }

    fn workers(&self) -> usize {
        self.0.workers
    }

    fn structure(&self) -> Structure<'_> {
        Structure::Opaque(Access::Batched)
    }

    fn log_densities(&mut self, states: &[u8], out: &mut [f64]) -> Result<()> {
        if out.is_empty() {
            return Ok(());
        }
        let idle = || self.0.idle.lock().unwrap_or_else(PoisonError::into_inner);
        let taken = idle().pop();
        let mut scorer = taken.map_or_else(&self.0.make, Ok)?;
        // An answer that is left out must not pass for a score.
        out.fill(f64::NAN);
        let outcome = scorer(states, out);
        out.iter_mut().for_each(|score| *score = self.1.log_density(*score));
        // A scorer that failed is dropped, since it may be out of step.
        outcome.map(|()| idle().push(scorer))
    }
}
