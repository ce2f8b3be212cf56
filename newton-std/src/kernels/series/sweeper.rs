//! Walks on a pairwise guide in vector lanes, for sixteen chains at once.
//!
//! Lanes cannot draw a direction each, so a walk sweeps some times forwards and then as often backwards.
//! That is its own reverse.

use newton_core::JumpRate;
use newton_core::internal::{Isa, LANES, Random};

use super::learnt::Stage;
use crate::kernels::lanes::{self, LaneMove, Vector};
use crate::{Error, Result};

pub(crate) struct Sweeper {
    pub stage: Stage,
    vector: Vector,
    mover: Box<dyn LaneMove>,
}

/// A chain that is to walk.
pub(crate) struct Origin<'a> {
    pub state: &'a [u8],
    pub beta: f64,
    pub random: &'a mut Random,
}

/// The walks that ended in another state.
#[derive(Default)]
pub(crate) struct Ends {
    /// End to end.
    pub states: Vec<u8>,
    /// For each, the place of its origin, and what the guide has gained.
    pub walks: Vec<(usize, f64)>,
}

impl Sweeper {
    /// For a stage that [is swept](Stage::is_swept).
    pub(crate) fn new(stage: &Stage, isa: Isa) -> Result<Self> {
        let unfit = || Error::input("only a pairwise series can be swept");
        let [graph, _] = stage.guide.graphs().ok_or_else(unfit)?;
        let mut mover = lanes::sweep_of(graph);
        // An odd window gets one more sweep, and a lower rate for it.
        let rate = stage.window as f32 / stage.window.next_multiple_of(2) as f32;
        mover.set_step_size(rate.min(JumpRate::DEFAULT.get()))?;
        let vector = Vector::new(graph, stage.guide.density.shape().variables(), isa);
        Ok(Self { stage: stage.clone(), vector, mover })
    }

    /// Walks once from each of the `origins`. What one does is the same in any lane and any company.
    pub(crate) fn walk(&mut self, origins: &mut [Origin]) -> Ends {
        let (Self { stage, vector, mover }, mut ends) = (self, Ends::default());
        let Some(graphs) = stage.guide.graphs() else { return ends };
        for (first, origins) in (0..).step_by(LANES).zip(origins.chunks_mut(LANES)) {
            for (lane, origin) in origins.iter().enumerate() {
                vector.set_state(&graphs[0], lane, origin.state);
                vector.lend(lane, origin.random);
                (vector.betas[lane], vector.log_densities[lane]) = (origin.beta, 0.0);
            }
            for graph in graphs {
                (0..stage.window.div_ceil(2)).for_each(|_| mover.step(vector, graph, None));
            }
            for (lane, origin) in origins.iter_mut().enumerate() {
                vector.give_back(lane, origin.random);
                let state = vector.state(lane);
                if state != origin.state {
                    ends.states.extend(state);
                    ends.walks.push((first + lane, vector.log_densities[lane]));
                }
            }
        }
        ends
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeMap;

    use super::*;
    use crate::kernels::series::Guide;
    use crate::random::{Purpose, stream};

    const WALKS: usize = 20_000;

    /// Counts stand in for chances, since no test can go through the lots of a lane.
    #[test]
    fn as_much_of_the_guide_flows_back_as_forth_and_its_gain_is_foreseen() {
        for (levels, window, beta) in
            [([2, 2, 2], 1, 0.7), ([2, 2, 2], 3, 1.0), ([2, 3, 2], 2, -0.7)]
        {
            let mut randoms = Vec::from_iter((0..WALKS).map(|i| stream(1, Purpose::Chain, i, 0)));
            let mut table = |scope: [usize; 2]| {
                let entries = 0..levels[scope[0]] * levels[scope[1]];
                (scope.to_vec(), entries.map(|_| 3.0 * randoms[0].fine_uniform()).collect())
            };
            let guide =
                Guide::new(&levels, [[0, 1], [1, 2], [0, 2]].map(&mut table).into()).unwrap();
            let mut density = guide.density.fork(Isa::best());
            let mut sweeper = Sweeper::new(&Stage::swept(guide, window, 1.0), Isa::best()).unwrap();

            // Each flow with its variance.
            let mut flows = BTreeMap::<_, [f64; 2]>::new();
            for code in 0..4 * levels[1] as u8 {
                let state = &[code % 2, code / 4, code / 2 % 2][..];
                let origin = |random| Origin { state, beta, random };
                let ends = sweeper.walk(&mut Vec::from_iter(randoms.iter_mut().map(origin)));
                let now = density.log_density(state).unwrap();
                for (end, &(_, foreseen)) in ends.states.chunks(3).zip(&ends.walks) {
                    assert!((density.log_density(end).unwrap() - now - foreseen).abs() < 1e-4);
                    let [flow, variance] = flows.entry([state.to_vec(), end.to_vec()]).or_default();
                    *flow += libm::exp(beta * now);
                    *variance += libm::exp(2.0 * beta * now);
                }
            }
            assert!(flows.len() >= 8 * 7);
            for ([from, to], forth) in &flows {
                let back = flows[&[to.clone(), from.clone()]];
                assert!(
                    (forth[0] - back[0]).abs() < 4.5 * (forth[1] + back[1]).sqrt(),
                    "{from:?} {to:?}"
                );
            }
        }
    }
}
