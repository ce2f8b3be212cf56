//! A target that scores many states at once.

use std::fmt::Display;
use std::sync::{Arc, Mutex, PoisonError};

use newton_core::internal::Isa;
use newton_core::{Differences, Shape, Target};

use super::custom::{checked_levels, evaluation_work, opposite, oriented};
use crate::model::{Access, Density, Sense, Structure, differences_in_batches};
use crate::{Error, Model, Result};

/// Writes the log density of each of the states, which stand end to end.
pub(crate) type Scorer = Box<dyn FnMut(&[u8], &mut [f64]) -> Result<()> + Send>;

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
        Self::from_scorers(shape, move || {
            let mut score = score.clone();
            Ok(Box::new(move |states, out| score(states, out).map_err(Error::run)))
        })
    }

    /// `make` is called whenever a thread finds no scorer idle.
    pub(crate) fn from_scorers(
        shape: Shape<'_>,
        make: impl Fn() -> Result<Scorer> + Send + Sync + 'static,
    ) -> Result<Self> {
        let (levels, idle) = (checked_levels(shape)?, Mutex::default());
        let pool = Arc::new(Pool { levels, idle, make: Box::new(make) });
        Ok(Self::of(Batch(pool, Sense::Max), Sense::Max))
    }
}

/// The scorers of all chains. There are as many as were ever busy at once.
struct Pool {
    levels: Arc<[u16]>,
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
        // A scorer that failed is dropped, since it may be out of step.
        scorer(states, out)?;
        idle().push(scorer);
        out.iter_mut().for_each(|score| *score = oriented(self.1, *score));
        Ok(())
    }
}
