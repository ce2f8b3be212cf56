//! Where guided moves are worth a trial, and which of them.

use std::sync::Arc;

use super::guide::Guide;
use super::kernel::guided;
use super::packing::Packing;
use super::penalised::Penalised;
use super::speculative::Speculative;
use crate::kernels::{KernelSpec, StepSizes};
use crate::model::Access;
use crate::presolve::{Penalties, Reduced};
use crate::random::{Purpose, stream};
use crate::search::anneal::{self, Annealing};
use crate::search::cooling::Costs;
use crate::search::descent;
use crate::search::incumbent::Incumbent;
use crate::search::strategy::{Proposal, Search, propose_if};
use crate::search::thermostat::Thermostat;
use crate::starts::StartFinder;

/// Takes the temperatures from the guided moves' own costs, where a descent by them ends. It declines
/// if no state that meets guessed constraints is found in time.
pub(crate) fn propose(search: &Search, best: &mut Incumbent) -> Proposal {
    let (landscape, budget) = (search.landscape(), search.budget.until(2.0 * descent::FIRST_SHARE));
    let suits = match search.model.structure().pairwise() {
        _ if search.model.constraints().is_some() => anneal::needs_guidance(search),
        _ if !search.sampler.is_auto() => false,
        Some(_) => landscape.penalties.is_some() || anneal::is_blurred(search)?,
        None => search.model.calls_user() && !budget.is_spent(),
    };
    if !suits {
        return Ok(None);
    }
    let (mut model, mut start) = (search.model.clone(), landscape.local_optimum.clone());
    if let Some(Penalties::For(guessed)) = &landscape.penalties {
        model = model.under(guessed);
        let random = &mut stream(search.seed, Purpose::Anneal, 0, 2);
        if StartFinder::new(&model, budget, Vec::new()).repair(&mut start, random)? != Some(true) {
            return Ok(None);
        }
    }
    let spec = kernel_for(&model);
    let mut replica = descent::climber(search, &spec, &model)?;
    descent::descend(&mut replica, &start, best, budget)?;
    let range = Costs::new(replica.barriers()?).through_every_scale();
    let learns =
        model.conflicts().is_none() && !model.calls_user() && search.model.constraints().is_some();
    // Moves of groups are open from every state, so their costs do show the heat.
    let thermostat = learns.then(|| Thermostat::new(range, !model.groups().rest.list.is_empty()));
    let (name, kernel, careers) = ("guided", (spec, StepSizes::Fixed), Vec::new());
    propose_if(true, Annealing { name, model, kernel, range, thermostat, start, careers })
}

fn kernel_for(model: &Reduced) -> KernelSpec {
    if let Some(conflicts) = model.conflicts() {
        return KernelSpec::supplied(move |_| guided(Packing::new(conflicts.clone())));
    }
    let guide = Arc::new(Guide::new(model));
    KernelSpec::supplied(move |model| match model.access() {
        Access::Batched => guided(Speculative::new(guide.clone())),
        _ => guided(Penalised::new(guide.clone(), model)),
    })
}
