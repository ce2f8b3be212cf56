//! One chain without records, for use inside another sampler.

use std::fmt;

use newton_core::Step;

use super::settings::Sample;
use crate::chains::{SETTLING, Setup};
use crate::engine::Engine;
use crate::random::stream;

use crate::{Budget, Error, Model, Result, plan};

/// A Markov chain that you step yourself, say between updates of continuous parameters.
///
/// Its kernel is tuned once and then fixed, so every step leaves the model's distribution unchanged.
/// It remembers scores: call [`start`](Self::start) whenever the model's function has changed.
///
/// ```
/// use newton_std::{Model, Sample};
///
/// let mut chain = Sample::new().single_chain(&Model::ising(4, 4, 0.2, 20.0)?)?;
/// chain.start(&[0; 16])?;
/// chain.advance(50)?;
/// assert!(chain.state().contains(&1));
/// # Ok::<(), newton_std::Error>(())
/// ```
pub struct SingleChain {
    model: Model,
    setup: Setup,
    engine: Box<dyn Engine>,
    /// The free variables after the last whole step.
    state: Vec<u8>,
    /// Whether a failure has left the engine part way through a step.
    is_stale: bool,
    steps: u64,
}

impl Sample {
    /// One chain, tuned and warmed up. It is not tempered, and the settings' chains, steps, time limit
    /// and folder do not apply to it.
    pub fn single_chain(&self, model: &Model) -> Result<SingleChain> {
        let calls_user = model.calls_user();
        if calls_user && self.plan.choice.sampler.is_exact() {
            let why = "`exact` would not see the function change; name another sampler";
            return Err(Error::input(why));
        }
        self.plan.check()?;
        model.check_for_sampling()?;
        let runtime = &self.runtime.for_one_run(None);
        runtime.scorebook.bar();
        runtime.enter(calls_user, || {
            let reduced = model.for_run(runtime, runtime.workers())?;
            let mut asked = self.plan.restricted(model, &reduced)?;
            (asked.chains, asked.temperatures, asked.needs_draws) = (Some(1), Some(1), true);
            let setup = plan::plan(&asked, &reduced, model.beta(), Budget::unlimited(runtime))?;
            let engine = setup.engine(vec![stream(runtime.seed, setup.purpose, 0, 0)])?;
            let (model, state) = (model.clone(), setup.plan.starts.states[0].clone());
            let mut chain = SingleChain { model, setup, engine, state, is_stale: true, steps: 0 };
            chain.warm_up().map(|()| chain)
        })
    }
}

impl SingleChain {
    fn warm_up(&mut self) -> Result<()> {
        self.restart(self.state.clone())?;
        for step in 0..self.setup.plan.warmup {
            if self.setup.runtime.is_stopped() {
                return Err(Error::interrupted());
            }
            if step < SETTLING {
                self.engine.settle()?;
            }
            self.advance(1)?;
        }
        Ok(())
    }

    /// Goes on from `state`, which is scored afresh and must be allowed.
    pub fn start(&mut self, state: &[u8]) -> Result<()> {
        self.restart(self.setup.model.checked(&self.model, state)?)
    }

    fn restart(&mut self, state: Vec<u8>) -> Result<()> {
        self.is_stale = true;
        self.engine.start(&mut |_, _| Ok(state.clone()))?;
        self.engine.set_beta(0, self.setup.beta);
        (self.state, self.is_stale) = (state, false);
        Ok(())
    }

    /// Takes `steps` more. After a failure the chain is where its last whole step left it.
    pub fn advance(&mut self, steps: u64) -> Result<()> {
        if self.is_stale {
            self.restart(self.state.clone())?;
        }
        self.is_stale = true;
        for _ in 0..steps {
            self.engine.step(&[], &mut [Step::default()])?;
            (self.state, self.steps) = (self.engine.state(0), self.steps + 1);
            if self.steps.is_multiple_of(self.setup.refresh_interval()) {
                self.engine.refresh()?;
            }
        }
        self.is_stale = false;
        Ok(())
    }

    /// The level of every variable, fixed ones too.
    pub fn state(&self) -> Vec<u8> {
        self.setup.model.expand(&self.state)
    }
}

impl fmt::Debug for SingleChain {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("SingleChain").field("model", &self.model).finish_non_exhaustive()
    }
}
