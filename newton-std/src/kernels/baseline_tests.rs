//! Holds the baselines against enumeration.

use newton_core::Target;
use newton_core::internal::{Conditionals, Isa};

use super::{KernelSpec, Replica, StepSizes};
use crate::kernels::Relaxation;
use crate::kernels::gradient::tests::{facility, qubo, states, tables};
use crate::model::testing::allowed_state;
use crate::random::{Purpose, stream};
use crate::{Facility, FactorGraph, Model, Reduced, Sampler, Shape};

const BETA: f64 = 0.8;

pub(super) fn started(model: &Model, spec: &KernelSpec, isa: Isa) -> crate::Result<Replica> {
    let model = model.reduced()?;
    let mut replica = Replica::new(spec, &model, isa, stream(0, Purpose::Chain, 0, 0))?;
    let start = allowed_state(&model, &mut replica.walker.kernel.random);
    replica.start(&start).map(|()| replica)
}

fn heated(model: &Model, spec: &KernelSpec, isa: Isa) -> Replica {
    let mut replica = started(model, spec, isa).unwrap();
    replica.walker.set_beta(BETA);
    replica
}

/// The state after each of the next `steps`.
pub(super) fn path(replica: &mut Replica, steps: usize) -> Vec<Vec<u8>> {
    let step = |_| replica.step(&mut StepSizes::Fixed).map(|_| replica.walker.state.clone());
    (0..steps).map(step).collect::<Result<_, _>>().unwrap()
}

/// Lets `next` go on from what a checkpoint holds of `stopped`.
pub(super) fn resume(next: &mut Replica, stopped: &Replica) {
    next.start(&stopped.walker.state).unwrap();
    next.walker.kernel.random = stopped.walker.kernel.random;
    next.mover.restore(&mut next.walker, &stopped.mover.save()).unwrap();
}

fn spec(sampler: Sampler, step_size: f32) -> KernelSpec {
    KernelSpec { step_size, ..KernelSpec::new(sampler) }
}

/// Each marginal's error, and its standard error from batch means. They are averages of
/// conditional probabilities if asked for, and else counts.
fn errors(model: &Model, spec: &KernelSpec, steps: usize, conditional: bool) -> Vec<(f64, f64)> {
    const BATCHES: usize = 40;
    let Replica { mut walker, mut mover } = heated(model, spec, Isa::best());
    let (mut cells, mut offsets) = (Vec::new(), Vec::new());
    for (variable, &levels) in walker.levels.iter().enumerate() {
        offsets.push(cells.len() as u32);
        cells.extend((u8::from(levels == 2)..levels as u8).map(|level| (variable, level)));
    }
    (0..steps / 4).for_each(|_| mover.step(&mut walker, None).unwrap());
    let mut batches = vec![vec![0.0; cells.len()]; BATCHES];
    for step in 0..steps {
        let sums = &mut batches[step * BATCHES / steps];
        let mut out = Conditionals { sums, offsets: &offsets };
        mover.step(&mut walker, conditional.then_some(&mut out)).unwrap();
        for (sum, &(variable, level)) in sums.iter_mut().zip(&cells).filter(|_| !conditional) {
            *sum += f32::from(walker.state[variable] == level);
        }
    }
    let afresh = walker.target.log_density(&walker.state).unwrap();
    assert!((walker.log_density() - afresh).abs() < 1e-6);

    let states = states(&walker.model);
    let mass = |wanted: &dyn Fn(&[u8]) -> bool| -> f64 {
        states.iter().filter(|(state, _)| wanted(state)).map(|(_, u)| (BETA * u).exp()).sum()
    };
    let figures = cells.iter().enumerate().map(|(cell, &(variable, level))| {
        let means = batches.iter().map(|sums| f64::from(sums[cell]) / (steps / BATCHES) as f64);
        let mean = means.clone().sum::<f64>() / BATCHES as f64;
        let variance = means.map(|m| (m - mean).powi(2)).sum::<f64>() / (BATCHES - 1) as f64;
        let exact = mass(&|state| state[variable] == level) / mass(&|_| true);
        ((mean - exact).abs(), (variance / BATCHES as f64).sqrt())
    });
    figures.collect()
}

fn assert_exact(model: &Model, spec: &KernelSpec) {
    let averages = spec.averages_conditionals(&model.reduced().unwrap());
    for conditional in [false, true].into_iter().filter(|&wanted| averages || !wanted) {
        for (error, standard) in errors(model, spec, 40_000, conditional) {
            let good = error < 4.5 * standard + 1e-5 && standard < 0.02;
            assert!(good, "{} on {model:?}: {error} ± {standard}", spec.sampler);
        }
    }
}

fn worst(model: &Model, spec: &KernelSpec, steps: usize) -> f64 {
    errors(model, spec, steps, false).iter().map(|figures| figures.0).fold(0.0, f64::max)
}

fn constrained() -> Model {
    let mut graph = FactorGraph::new(vec![3, 2]);
    graph.add(&[0, 1], vec![0.0, 1.0, f64::NEG_INFINITY, 0.5, 0.2, f64::NEG_INFINITY]).unwrap();
    graph.build().unwrap()
}

#[test]
fn adjusted_baselines_match_enumeration() {
    let binary = [
        Model::ising(3, 3, 0.2, 0.2).unwrap(),
        qubo(5, 1.5),
        tables(&[2; 5]),
        facility(Facility::costs).build().unwrap(),
        facility(Facility::utilities).keep("1").build().unwrap(),
    ];
    let categorical = [tables(&[3, 2, 4, 5]), Model::potts(2, 2, 3, 0.4, 0.3).unwrap()];
    for sampler in [Sampler::Lb, Sampler::Gwg, Sampler::Dmala] {
        binary.iter().chain(&categorical).for_each(|m| assert_exact(m, &spec(sampler, 0.6)));
    }
    binary.iter().for_each(|model| assert_exact(model, &spec(Sampler::Rmala, 0.6)));
    assert_exact(&constrained(), &KernelSpec::new(Sampler::Lb));
}

/// The long-run acceptance of the Newton proposal on a binary model, from its transition matrix.
/// `gains` gives the estimate of each flip's difference at a state.
fn exact_acceptance(model: &Reduced, alpha: f64, mut gains: impl FnMut(&[u8]) -> Vec<f64>) -> f64 {
    let states = states(model);
    let total: f64 = states.iter().map(|(_, u)| (BETA * u).exp()).sum();
    let mut flow = |(from, u): &(Vec<u8>, f64), to: &[u8]| {
        let chance = |(i, gain): (usize, f64)| {
            let odds = (BETA * gain / 2.0 - 0.5 / alpha).exp();
            (if from[i] == to[i] { 1.0 } else { odds }) / (1.0 + odds)
        };
        (BETA * u).exp() / total * gains(from).into_iter().enumerate().map(chance).product::<f64>()
    };
    let pairs = states.iter().flat_map(|x| states.iter().map(move |y| (x, y)));
    pairs.map(|(x, y)| flow(x, &y.0).min(flow(y, &x.0))).sum()
}

#[test]
fn dmala_follows_the_gradient_and_mana_the_differences() {
    const STEPS: usize = 40_000;
    const ALPHA: f32 = 1.5;
    let (model, reduced) = (qubo(4, -3.0), qubo(4, -3.0).reduced().unwrap());
    let mut relaxation = Relaxation::new("dmala", &reduced).unwrap();
    let by_gradient = exact_acceptance(&reduced, ALPHA.into(), |state| {
        let (point, mut slopes) = (Vec::from_iter(state.iter().map(|&x| f64::from(x))), [0.0; 4]);
        relaxation.evaluate(&reduced, &point, &mut slopes);
        slopes.iter().zip(point).map(|(slope, x)| slope * (1.0 - 2.0 * x)).collect()
    });
    let by_differences = exact_acceptance(&reduced, ALPHA.into(), |state| {
        let flipped = |i| Vec::from_iter((0..4).map(|j| state[j] ^ u8::from(i == j)));
        let gain = |i| model.objective(&flipped(i)).unwrap() - model.objective(state).unwrap();
        (0..4).map(gain).collect()
    });
    // Five standard errors of a share, with one effective draw in four steps.
    let allowed = 5.0 * 0.5 / (STEPS as f64 / 4.0).sqrt();
    assert!((by_gradient - by_differences).abs() > 2.0 * allowed, "{by_gradient} {by_differences}");
    for (sampler, expected) in [(Sampler::Dmala, by_gradient), (Sampler::Mana, by_differences)] {
        let Replica { mut walker, mut mover } = heated(&model, &spec(sampler, ALPHA), Isa::best());
        (0..STEPS).for_each(|_| mover.step(&mut walker, None).unwrap());
        let found = walker.kernel.step.accepted as f64 / STEPS as f64;
        assert!((found - expected).abs() < allowed, "{sampler}: {found}, not {expected}");
    }
}

#[test]
fn dula_loses_its_bias_as_the_step_shrinks() {
    let model = qubo(4, 0.7);
    let [large, medium, small] =
        [2.0, 0.4, 0.15].map(|alpha| worst(&model, &spec(Sampler::Dula, alpha), 400_000));
    assert!(large > medium && medium > small && small < 0.015, "{large} {medium} {small}");
}

#[test]
fn dsvgd_loses_its_bias_as_the_particles_grow() {
    let model = qubo(3, 0.0);
    let [few, many] = [4, 64].map(|particles| {
        worst(&model, &KernelSpec { particles, ..KernelSpec::new(Sampler::Dsvgd) }, 4000)
    });
    assert!(many < few / 2.0 && many < 0.04, "{few} {many}");
}

#[test]
fn a_model_without_a_gradient_is_refused_by_name() {
    use Sampler::{Dmala, Dsvgd, Dula, Gwg, Rmala};
    let opaque = Model::from_fn(Shape::binary(3), |x| x[0].into()).unwrap();
    let refusal = |model: &Model, sampler| {
        started(model, &KernelSpec::new(sampler), Isa::best()).err().unwrap().to_string()
    };
    for sampler in [Gwg, Dula, Dmala, Rmala, Dsvgd] {
        for model in [&opaque, &constrained()] {
            assert!(refusal(model, sampler).starts_with(&format!("`{sampler}` needs a gradient")));
        }
    }
    assert!(refusal(&tables(&[3, 2, 2]), Rmala).contains("two levels"));
}

#[test]
fn neither_vector_width_nor_a_checkpoint_changes_a_path() {
    use Sampler::{Dmala, Dsvgd, Gwg, Lb, Rmala};
    let model = qubo(20, 0.5);
    for sampler in [Lb, Gwg, Dmala, Rmala, Dsvgd] {
        let spec = KernelSpec { particles: 8, ..spec(sampler, 0.3) };
        let expected = path(&mut heated(&model, &spec, Isa::scalar()), 200);
        let [mut first, mut next] = [(); 2].map(|()| heated(&model, &spec, Isa::best()));
        path(&mut first, 100);
        resume(&mut next, &first);
        assert_eq!(path(&mut next, 100), expected[100..], "{sampler}");
    }
}
