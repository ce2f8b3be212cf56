//! The walks of `series` that replicas make together, in lanes.

use super::batched::StandIn;
use crate::Result;
use crate::kernels::series::{self, Origin, Sweeper};
use crate::kernels::{Replica, Walker};
use crate::model::Density;

/// Makes a step's walks on one stage, and tests where they end. Replicas with stand-ins share the
/// batches of a `scorer`.
pub(super) fn step(
    sweeper: &mut Sweeper,
    replicas: &mut [Replica],
    scorer: &mut Option<Box<dyn Density>>,
) -> Result<()> {
    let walkers = replicas.iter_mut().map(|replica| &mut replica.walker);
    let mut due = Vec::from_iter(
        walkers.map(|walker| (sweeper.stage.draw_windows(&mut walker.kernel.random), walker)),
    );
    for window in 0.. {
        due.retain(|(windows, _)| window < *windows);
        let Some(variables) = due.first().map(|(_, walker)| walker.state.len()) else { break };
        let ends = sweeper.walk(&mut Vec::from_iter(due.iter_mut().map(|one| origin(one.1))));
        let mut scores = vec![f64::NAN; ends.walks.len()];
        scorer.iter_mut().try_for_each(|scorer| scorer.log_densities(&ends.states, &mut scores))?;
        let proposals = ends.states.chunks(variables).zip(&ends.walks);
        for ((state, &(place, foreseen)), score) in proposals.zip(scores) {
            let walker = &mut *due[place].1;
            if scorer.is_some() {
                StandIn::of(walker).know(state, score);
            }
            series::test(walker, state, foreseen)?;
            if scorer.is_some() {
                StandIn::of(walker).forget();
            }
        }
    }
    Ok(())
}

fn origin(walker: &mut Walker) -> Origin<'_> {
    Origin { beta: walker.beta(), state: &walker.state, random: &mut walker.kernel.random }
}
