//! One chain without records, for use inside another sampler.

use std::fmt;

use newton_core::Step;

use super::settings::Sample;
use crate::chains::{SETTLING, Setup};
use crate::engine::{Engine, Saved};
use crate::folder::SavedChain;
use crate::random::stream;
use crate::{Budget, Error, Model, Result, Runtime, plan};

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
    /// That of `state`, without β.
    log_density: f64,
    /// Since warm-up.
    totals: Step,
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
            asked.questions = Default::default();
            (asked.chains, asked.temperatures, asked.needs_draws) = (Some(1), Some(1), true);
            let setup = plan::plan(&asked, &reduced, model.beta(), Budget::unlimited(runtime))?;
            let state = setup.plan.starts.states[0].clone();
            let mut chain = SingleChain::new(model, setup, state)?;
            chain.warm_up().map(|()| chain)
        })
    }
}

impl SingleChain {
    /// One that has yet to start.
    fn new(model: &Model, setup: Setup, state: Vec<u8>) -> Result<Self> {
        let engine = setup.engine(vec![stream(setup.runtime.seed, setup.purpose, 0, 0)])?;
        let (model, totals) = (model.clone(), Step::default());
        Ok(Self {
            model,
            setup,
            engine,
            state,
            is_stale: true,
            steps: 0,
            log_density: f64::NAN,
            totals,
        })
    }

    /// Its kernel, its state and its random numbers, for [`restore`](Self::restore).
    pub fn save(&self) -> Result<Vec<u8>> {
        let (state, log_density) = (self.state.clone(), self.log_density);
        let replica = Saved { state, log_density, ..self.engine.save(0) };
        let (setup, steps, totals) = (self.setup.clone(), self.steps, self.totals);
        SavedChain { setup, replica, steps, totals }.encode(&self.model)
    }

    /// The chain that was `saved` on this `model`. It goes on as that would have, without tuning again.
    pub fn restore(model: &Model, saved: &[u8]) -> Result<Self> {
        let runtime = &Runtime::new().threads(1).for_one_run(None);
        runtime.scorebook.bar();
        runtime.enter(model.calls_user(), || {
            let SavedChain { setup, replica, steps, totals } =
                SavedChain::decode(saved, model, &model.for_run(runtime, 1)?, runtime)?;
            let mut chain = Self::new(model, setup, replica.state.clone())?;
            chain.engine.set_beta(0, model.beta());
            chain.engine.restore(0, &replica, false)?;
            Ok(Self { is_stale: false, steps, log_density: replica.log_density, totals, ..chain })
        })
    }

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
        self.totals = Step::default();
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
        (self.state, self.log_density, self.is_stale) = (state, self.engine.log_density(0), false);
        Ok(())
    }

    /// Takes `steps` more. After a failure the chain is where its last whole step left it.
    pub fn advance(&mut self, steps: u64) -> Result<()> {
        if self.is_stale {
            self.restart(self.state.clone())?;
        }
        self.is_stale = true;
        for _ in 0..steps {
            let mut step = [Step::default()];
            self.engine.step(&[], &mut step)?;
            self.totals += step[0];
            self.log_density = self.engine.log_density(0);
            (self.state, self.steps) = (self.engine.state(0), self.steps + 1);
            if self.steps.is_multiple_of(self.setup.refresh_interval()) {
                self.engine.refresh()?;
                self.log_density = self.engine.log_density(0);
            }
        }
        self.is_stale = false;
        Ok(())
    }

    /// That of the state, times β, as the chain knows it. It costs no evaluation.
    pub fn log_density(&self) -> f64 {
        self.setup.beta * self.log_density
    }

    /// The share of proposals that were accepted since warm-up, if there were any.
    pub fn acceptance(&self) -> Option<f64> {
        let Step { proposals, accepted, .. } = self.totals;
        (proposals > 0).then(|| accepted as f64 / proposals as f64)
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
