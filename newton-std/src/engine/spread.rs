//! Spreads one chain's differences over threads, when there are more cores than chains.
//!
//! A difference is the same on any thread, so timing may decide when this is worth doing.

use std::sync::Arc;
use std::time::{Duration, Instant};

use newton_core::internal::Isa;
use newton_core::{Change, Differences, Shape, Target};
use rayon::prelude::*;

use crate::model::{Access, Density, Reduced};
use crate::{Error, Result};

/// A request must take this long to repay waking other threads, or for a batch starting other
/// processes, and must do so several times in a row, since a first call is often slow.
const WORTHWHILE: Duration = Duration::from_micros(200);
const WORTHWHILE_BATCH: Duration = Duration::from_millis(20);
const IN_A_ROW: u32 = 4;

/// `model` on up to `threads` threads a chain, if it is the user's own code.
pub(crate) fn spread(model: &Reduced, threads: usize) -> Reduced {
    if threads < 2 || model.access() == Access::Incremental {
        return model.clone();
    }
    model.wrapped(|density| Arc::new(Spread::new(density, Isa::best(), threads)))
}

struct Spread {
    inner: Box<dyn Density>,
    isa: Isa,
    threads: usize,
    /// Copies of the density, each with the state that its cache describes.
    helpers: Vec<(Box<dyn Density>, Vec<u8>)>,
    slow_requests: u32,
}

impl Spread {
    fn new(density: &dyn Density, isa: Isa, threads: usize) -> Self {
        Self { inner: density.fork(isa), isa, threads, helpers: Vec::new(), slow_requests: 0 }
    }

    /// Answers a request on this thread, and makes the helpers once that has proved slow.
    fn timed(
        &mut self,
        worthwhile: Duration,
        request: impl FnOnce(&mut dyn Density) -> Result<()>,
    ) -> Result<()> {
        let began = Instant::now();
        request(&mut *self.inner)?;
        self.slow_requests = if began.elapsed() > worthwhile { self.slow_requests + 1 } else { 0 };
        if self.slow_requests == IN_A_ROW {
            self.helpers.resize_with(self.threads, || (self.inner.fork(self.isa), Vec::new()));
        }
        Ok(())
    }
}

/// Brings a helper's cache from the state it describes to `state`.
fn follow(helper: &mut dyn Density, own: &mut Vec<u8>, state: &[u8]) -> Result<()> {
    if own.is_empty() {
        helper.reset(state)?;
        own.extend_from_slice(state);
    }
    for (variable, &level) in state.iter().enumerate() {
        if own[variable] != level {
            helper.set(own, variable, level);
        }
    }
    Ok(())
}

impl Target for Spread {
    type Error = Error;

    fn shape(&self) -> Shape<'_> {
        self.inner.shape()
    }

    fn log_density(&mut self, state: &[u8]) -> Result<f64> {
        self.inner.log_density(state)
    }

    fn reset(&mut self, state: &[u8]) -> Result<f64> {
        self.inner.reset(state)
    }

    fn difference(
        &mut self,
        state: &mut [u8],
        now: f64,
        variable: usize,
        level: u8,
    ) -> Result<f64> {
        self.inner.difference(state, now, variable, level)
    }

    fn differences(&mut self, state: &mut [u8], now: f64, out: &mut Differences<'_>) -> Result<()> {
        let slots = out.variables().count();
        if slots < 2 {
            return self.inner.differences(state, now, out);
        } else if self.helpers.is_empty() {
            return self.timed(WORTHWHILE, |inner| inner.differences(state, now, out));
        }
        let (rows, share, request, state) =
            (out.rows().count(), slots.div_ceil(self.threads), &*out, &*state);
        let parts = self.helpers.par_iter_mut().zip((0..slots).into_par_iter().step_by(share));
        let answers = parts.map(|((helper, own), first)| {
            let slots = first..slots.min(first + share);
            let mut values = vec![0.0; rows * slots.len()];
            follow(&mut **helper, own, state)?;
            helper.differences(own, now, &mut request.part(slots.clone(), &mut values))?;
            Ok((slots, values))
        });
        for (slots, values) in answers.collect::<Result<Vec<_>>>()? {
            for (row, part) in out.rows().zip(values.chunks(slots.len())) {
                row[slots.clone()].copy_from_slice(part);
            }
        }
        Ok(())
    }

    fn set(&mut self, state: &mut [u8], variable: usize, level: u8) {
        self.inner.set(state, variable, level);
    }

    fn apply(&mut self, state: &mut [u8], now: f64, changes: &[Change]) -> Result<f64> {
        self.inner.apply(state, now, changes)
    }

    fn undo(&mut self, state: &mut [u8], changes: &[Change]) {
        self.inner.undo(state, changes);
    }
}

impl Density for Spread {
    fn fork(&self, isa: Isa) -> Box<dyn Density> {
        Box::new(Self::new(&*self.inner, isa, self.threads))
    }

    fn work(&self) -> u64 {
        self.inner.work()
    }

    fn log_densities(&mut self, states: &[u8], out: &mut [f64]) -> Result<()> {
        if out.len() < 2 {
            return self.inner.log_densities(states, out);
        } else if self.helpers.is_empty() {
            return self.timed(WORTHWHILE_BATCH, |inner| inner.log_densities(states, out));
        }
        let share = out.len().div_ceil(self.threads);
        let parts =
            states.par_chunks(share * self.shape().variables()).zip(out.par_chunks_mut(share));
        parts
            .zip(&mut self.helpers)
            .try_for_each(|((states, out), helper)| helper.0.log_densities(states, out))
    }
}
