//! Draws, as they are made and as they are kept in memory.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use crate::chains::Sink;
use crate::limits::KEPT_DRAWS;
use crate::{Reduced, Result};

/// The most bytes that the kept draws of all chains take.
const MOST_BYTES: usize = 1 << 28;

pub(super) type Listener = Arc<dyn Fn(&Draw) + Send + Sync>;

/// One step of one chain, after warm-up.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Draw<'a> {
    /// The chain, from 0.
    pub chain: usize,
    /// The level of every variable, fixed ones too.
    pub state: &'a [u8],
    /// The state's log density.
    pub log_density: f64,
}

/// The draws that a run kept, evenly spaced and as many for each chain.
///
/// A chain that reaches 2,000 drops every other one and doubles the interval, as the files of a
/// [`Folder`](crate::Folder) do. A large model keeps fewer, so that all fit in 256 MB.
#[derive(Clone, Debug)]
pub struct Draws {
    chains: Vec<Thinned>,
}

impl Draws {
    /// The number of chains.
    pub fn chains(&self) -> usize {
        self.chains.len()
    }

    /// The steps between two draws.
    pub fn interval(&self) -> u64 {
        self.chains.first().map_or(1, |chain| chain.interval)
    }

    /// One chain's draws in order, or none if there is no such chain.
    pub fn of_chain(&self, chain: usize) -> impl ExactSizeIterator<Item = Draw<'_>> {
        let draws = self.chains.get(chain).map_or(&[][..], |chain| &chain.draws);
        draws.iter().map(move |kept| Draw {
            chain,
            state: &kept.state,
            log_density: kept.log_density,
        })
    }

    pub(super) fn of(keepers: &[DrawKeeper]) -> Self {
        let mut chains: Vec<Thinned> = keepers.iter().map(|keeper| keeper.lock().clone()).collect();
        // A failure leaves the chains at different steps.
        let interval = chains.iter().map(|chain| chain.interval).max().unwrap_or(1);
        chains.iter_mut().for_each(|chain| chain.thin_to(interval));
        let shortest = chains.iter().map(|chain| chain.draws.len()).min().unwrap_or(0);
        chains.iter_mut().for_each(|chain| chain.draws.truncate(shortest));
        Self { chains }
    }
}

#[derive(Clone, Debug)]
struct Thinned {
    interval: u64,
    draws: Vec<Kept>,
}

#[derive(Clone, Debug)]
struct Kept {
    step: u64,
    log_density: f64,
    state: Arc<[u8]>,
}

impl Thinned {
    fn thin_to(&mut self, interval: u64) {
        self.interval = interval;
        self.draws.retain(|kept| kept.step.is_multiple_of(interval));
    }
}

/// Keeps one chain's draws, where the run can read them between rounds.
#[derive(Clone)]
pub(super) struct DrawKeeper {
    kept: Arc<Mutex<Thinned>>,
    /// A copy of the interval, which is asked for at every step.
    interval: u64,
    capacity: usize,
    model: Reduced,
}

impl DrawKeeper {
    /// For one of `chains` on a model of this many `variables`, fixed ones too.
    pub(super) fn new(model: Reduced, variables: usize, chains: usize) -> Self {
        let capacity = (MOST_BYTES / chains / (variables + size_of::<Kept>())).clamp(2, KEPT_DRAWS);
        let kept = Arc::new(Mutex::new(Thinned { interval: 1, draws: Vec::new() }));
        Self { kept, interval: 1, capacity, model }
    }

    fn lock(&self) -> MutexGuard<'_, Thinned> {
        self.kept.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Sink for DrawKeeper {
    fn wants(&self, step: u64) -> bool {
        step.is_multiple_of(self.interval)
    }

    fn take(&mut self, step: u64, log_density: f64, state: &[u8]) -> Result<()> {
        let mut kept = self.kept.lock().unwrap_or_else(PoisonError::into_inner);
        kept.draws.push(Kept { step, log_density, state: self.model.expand(state).into() });
        if kept.draws.len() >= self.capacity {
            self.interval *= 2;
            kept.thin_to(self.interval);
        }
        Ok(())
    }
}

/// Hands a chain's draws to the user's listener.
pub(super) struct Relay {
    pub listener: Listener,
    pub chain: usize,
    pub model: Reduced,
}

impl Sink for Relay {
    fn wants(&self, _: u64) -> bool {
        true
    }

    fn take(&mut self, _: u64, log_density: f64, state: &[u8]) -> Result<()> {
        (self.listener)(&Draw { chain: self.chain, state: &self.model.expand(state), log_density });
        Ok(())
    }
}
