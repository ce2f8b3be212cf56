//! Descents to local optima, before and after the rivals, and the runners-up around them.

use super::cooling::Costs;
use super::incumbent::Incumbent;
use super::strategy::{Landscape, Outcome, Proposal, Search, Strategy, propose_if};
use crate::kernels::{KernelSpec, Replica};
use crate::presolve::{Penalties, Reduced};
use crate::random::{Purpose, stream};
use crate::scorer::Probe;
use crate::starts::StartFinder;
use crate::{Budget, Result, WarningKind};

/// The share of the budget by which the first descent ends.
pub(super) const FIRST_SHARE: f64 = 0.1;

/// Finds an allowed state if there is none, and surveys the local optimum that it leads to.
pub(crate) fn first(_: &Search, _: &mut Incumbent) -> Proposal {
    propose_if(true, Descent::First)
}

pub(crate) fn last(search: &Search, _: &mut Incumbent) -> Proposal {
    propose_if(!search.budget.runtime.is_stopped(), Descent::Last)
}

/// The states that are one change from the best, and from those that this adds. The runners-up
/// mostly lie there, and a cold chain seldom visits them.
pub(crate) fn runners_up(_: &Search, best: &mut Incumbent) -> Proposal {
    propose_if(best.capacity > 1, Descent::RunnersUp)
}

pub(crate) enum Descent {
    First,
    Last,
    RunnersUp,
}

impl Strategy for Descent {
    fn name(&self) -> &'static str {
        "descent"
    }

    fn advance(&mut self, search: &Search, best: &mut Incumbent, slice: Budget) -> Result<Outcome> {
        // It works on the model's own numbers, whatever the annealing kernel rounds.
        let replica = &mut climber(search, &KernelSpec::descending(), search.model)?;
        match self {
            Self::First => open(search, replica, best, slice)?,
            Self::Last => {
                let slice =
                    if search.is_one_of_many { Budget::unlimited(slice.runtime) } else { slice };
                descend(replica, &best.state(), best, slice)?;
            }
            Self::RunnersUp => add_neighbours(replica, best, slice)?,
        }
        search.count(replica.walker.kernel.take_step().evaluations);
        best.verify(&mut replica.walker.target, slice).map(|()| Outcome::Open)
    }
}

pub(super) fn climber(search: &Search, spec: &KernelSpec, model: &Reduced) -> Result<Replica> {
    let random = stream(search.seed, Purpose::Anneal, 0, 0);
    Replica::new(spec, model, search.budget.runtime.isa(), random)
}

/// Offers the local optimum that `state` leads to, or as far towards it as the `budget` allows.
pub(crate) fn descend(
    replica: &mut Replica,
    state: &[u8],
    best: &mut Incumbent,
    budget: Budget,
) -> Result<()> {
    replica.start(state)?;
    let mut descends = Ok(true);
    while matches!(descends, Ok(true)) && !budget.is_spent() {
        descends = replica.descend();
    }
    // A failure leaves the walker at the last state that it reached.
    best.offer(replica.walker.log_density(), &replica.walker.state);
    descends.map(drop)
}

fn open(search: &Search, replica: &mut Replica, best: &mut Incumbent, slice: Budget) -> Result<()> {
    let model = search.model;
    search.kernel()?;
    if best.entries().is_empty() {
        let random = &mut stream(search.seed, Purpose::Anneal, 0, 1);
        let state = StartFinder::new(model, slice, Vec::new()).find(0, random)?;
        best.score(&mut replica.walker.target, &state)?;
    }
    if !search.is_one_of_many {
        slice.enforce();
    }
    let noise = Probe::new(model, &best.state(), slice)?.noise;
    best.warnings.extend(noise.map(|scores| WarningKind::Model.of(Probe::noise_warning(scores))));
    if model.calls_user() {
        // The first pass gains the most, so only the run's own limit cuts it short.
        replica.start(&best.state())?;
        let pass = replica.descend();
        best.offer(replica.walker.log_density(), &replica.walker.state);
        pass?;
    }
    descend(replica, &best.state(), best, slice.until(FIRST_SHARE))?;
    best.verify(&mut replica.walker.target, slice)?;

    let (local_optimum, costs) = (replica.walker.state.clone(), Costs::new(replica.barriers()?));
    let penalties =
        search.sampler.is_auto().then(|| Penalties::of(model, &local_optimum)).flatten();
    search.landscape.get_or_init(|| Landscape { local_optimum, costs, penalties });
    if model.structure().sites().is_none() {
        model
            .extremes()
            .iter()
            .try_for_each(|state| best.score(&mut replica.walker.target, state))?;
    }
    Ok(())
}

fn add_neighbours(replica: &mut Replica, best: &mut Incumbent, mut budget: Budget) -> Result<()> {
    while let Some(entry) = best.next_unvisited() {
        if budget.is_spent() {
            best.is_cut_short = true;
            break;
        }
        replica.walker.start(&entry.state)?;
        let mut state = entry.state.to_vec();
        replica.walker.survey(|_, variable, gains| {
            for (level, &gain) in gains.iter().enumerate() {
                let log_density = entry.log_density + f64::from(gain);
                let work = (state.len() + best.entries().len()) as u64;
                if best.wants(log_density) && budget.charge(work).is_ok() {
                    let present = std::mem::replace(&mut state[variable], level as u8);
                    best.offer(log_density, &state);
                    state[variable] = present;
                }
            }
            Ok(())
        })?;
    }
    Ok(())
}
