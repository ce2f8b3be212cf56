//! What must hold of the Newton proposal in every lane. The property draws its case from raw bytes
//! and panics if it fails, so a fuzz target and a seeded test share it.

use newton_core::internal::{Isa, LANES, Test};
use newton_core::{Encoding, Proposal, StepSize, Target};

use super::{CategoricalNewton, Graph, LaneMove, Newton, Vector};
use crate::random::{Purpose, stream};
use crate::{FactorGraph, Reduced};

const MOST_VARIABLES: usize = 5;
const MOST_LEVELS: usize = 5;

/// Up to this scale of the weights, single precision follows the formula to within the tolerance.
const TAME_SCALE: f64 = 10.0;
const TOLERANCE: f32 = 1e-4;

/// After some steps each lane's probabilities lie in (0, 1], sum to exactly 1, and are those of the
/// core's proposal at that lane's state and β.
pub fn lanes_are_normalised(bytes: &[u8]) {
    let mut bytes = bytes.iter();
    let mut below = move |count: usize| usize::from(*bytes.next().unwrap_or(&0)) % count;
    let scale = [0.1, 1.0, 1.0, TAME_SCALE, 1e3, 1e30, 1e-30][below(7)];
    let alpha = [0.01, 0.2, 0.5, 2.0, 1e-30, 1e30][below(6)];
    let encoding = [Encoding::OneHot, Encoding::Multilinear, Encoding::Ordinal][below(3)];
    let isa = [Isa::best(), Isa::scalar()][below(2)];
    let model = model(scale, &mut below);
    let graph = Graph::new(&model).expect("the model is pairwise");

    let mut vector = Vector::new(&graph, model.variables(), isa);
    (0..LANES).for_each(|lane| vector.set_state(&graph, lane, &vec![0; model.variables()]));
    vector.streams = stream(below(256) as u64, Purpose::Chain, 0, 0).streams;
    vector.betas = [(); LANES].map(|()| [1.0, 0.5, 0.0, -1.0][below(4)]);
    let mut binary = Newton::new(&graph, Test::Metropolis);
    let mut categorical = CategoricalNewton::new(&graph, encoding, Test::Metropolis);
    let kernel: &mut dyn LaneMove = if graph.is_binary() { &mut binary } else { &mut categorical };
    kernel.set_step_size(alpha).unwrap();
    (0..=below(4)).for_each(|_| kernel.step(&mut vector, &graph, None));

    let mut evaluator = model.evaluator(isa);
    for (lane, variable) in (0..LANES).flat_map(|l| (0..model.variables()).map(move |i| (l, i))) {
        let mut state = vector.state(lane);
        let found = match graph.variables.iter().find(|one| one.index == variable) {
            Some(one) => categorical.probabilities(one, lane),
            None => binary.probabilities(variable, state[variable], lane),
        };
        assert!(found.iter().all(|&p| p > 0.0 && p <= 1.0), "{found:?}");
        assert_eq!(found.iter().map(|&p| f64::from(p)).sum::<f64>(), 1.0, "{found:?}");
        if scale > TAME_SCALE {
            continue;
        }
        let (present, now) = (state[variable], evaluator.log_density(&state).unwrap());
        let differences = Vec::from_iter((0..found.len()).map(|level| {
            state[variable] = level as u8;
            vector.betas[lane] * (evaluator.log_density(&state).unwrap() - now)
        }));
        let alpha = StepSize::new(alpha).unwrap();
        let expected =
            Proposal::<MOST_LEVELS>::newton(alpha, encoding, present, &differences).unwrap();
        let mut pairs = found.iter().zip(expected.probabilities());
        assert!(pairs.all(|(a, b)| (a - b).abs() < TOLERANCE), "{found:?}, not {expected:?}");
    }
}

/// Tables for all pairs, with entries between ±`scale`.
fn model(scale: f64, below: &mut impl FnMut(usize) -> usize) -> Reduced {
    let (count, choices) = (2 + below(MOST_VARIABLES - 1), 1 + below(MOST_LEVELS - 1));
    let levels = Vec::from_iter((0..count).map(|_| 2 + below(choices) as u16));
    let mut graph = FactorGraph::new(levels.clone());
    for (i, j) in (0..count).flat_map(|i| (0..i).map(move |j| (i, j))) {
        let entries = (0..levels[i] * levels[j]).map(|_| scale * (below(256) as f64 / 128.0 - 1.0));
        graph.add(&[i, j], entries.collect()).unwrap();
    }
    graph.build().and_then(|model| model.reduced()).unwrap()
}

#[test]
fn on_seeded_bytes() {
    let mut random = stream(0, Purpose::Pilot, 0, 0);
    (0..1000).for_each(|_| lanes_are_normalised(&[(); 320].map(|()| random.below(256) as u8)));
}
