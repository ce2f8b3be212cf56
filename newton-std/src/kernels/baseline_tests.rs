//! Holds the baselines against enumeration.

use newton_core::internal::{Conditionals, Isa};

use super::{Move, Recipe, Walker};
use crate::model::gradient::tests::{facility, qubo, states, tables};
use crate::random::{Purpose, stream};
use crate::{Facility, FactorGraph, Model, Sampler, Shape, starts};

const BETA: f64 = 0.8;

fn started(model: &Model, recipe: &Recipe, isa: Isa) -> crate::Result<(Walker, Box<dyn Move>)> {
    let density = model.reduced()?.density;
    let mut walker = Walker::new(&*density, isa, stream(0, Purpose::Chain, 0, 0));
    let mover = recipe.mover(&mut walker)?;
    let start = starts::find(&mut *walker.target, 0, &mut walker.kernel.random)?;
    walker.start(&start)?;
    walker.set_beta(BETA);
    Ok((walker, mover))
}

fn recipe(sampler: Sampler, step_size: f32) -> Recipe {
    Recipe { step_size, ..Recipe::new(sampler) }
}

/// Each marginal's error, and its standard error from batch means. They are averages of
/// conditional probabilities if asked for, and else counts.
fn errors(model: &Model, recipe: &Recipe, steps: usize, conditional: bool) -> Vec<(f64, f64)> {
    const BATCHES: usize = 40;
    let (mut walker, mut mover) = started(model, recipe, Isa::best()).unwrap();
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

    let states = states(&*walker.target);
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

fn assert_exact(model: &Model, recipe: &Recipe) {
    let averages = recipe.averages_conditionals(&*model.reduced().unwrap().density);
    for conditional in [false, true].into_iter().filter(|&wanted| averages || !wanted) {
        for (error, standard) in errors(model, recipe, 40_000, conditional) {
            let good = error < 4.5 * standard + 1e-5 && standard < 0.02;
            assert!(good, "{} on {model:?}: {error} ± {standard}", recipe.sampler);
        }
    }
}

fn worst(model: &Model, recipe: &Recipe, steps: usize) -> f64 {
    errors(model, recipe, steps, false).iter().map(|figures| figures.0).fold(0.0, f64::max)
}

fn path(model: &Model, recipe: &Recipe, isa: Isa) -> Vec<Vec<u8>> {
    let (mut walker, mut mover) = started(model, recipe, isa).unwrap();
    (0..200)
        .map(|_| mover.step(&mut walker, None).map(|()| walker.state.clone()).unwrap())
        .collect()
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
        binary.iter().chain(&categorical).for_each(|m| assert_exact(m, &recipe(sampler, 0.6)));
    }
    binary.iter().for_each(|model| assert_exact(model, &recipe(Sampler::Rmala, 0.6)));
    assert_exact(&constrained(), &Recipe::new(Sampler::Lb));
}

#[test]
fn a_gradient_differs_from_the_differences_only_where_there_are_squares() {
    use Sampler::{Dmala, Dula, Gwg, Lb, Mana, Una};
    for pair in [[Dmala, Mana], [Dula, Una], [Gwg, Lb]] {
        let same = |model: &Model| {
            let [ours, theirs] = pair.map(|s| path(model, &Recipe::new(s), Isa::best()));
            ours == theirs
        };
        assert!(same(&Model::ising(4, 4, 0.2, 0.2).unwrap()) && same(&qubo(6, 0.0)));
        assert!(!same(&qubo(6, 1.5)));
    }
}

#[test]
fn dula_loses_its_bias_as_the_step_shrinks() {
    let model = qubo(4, 0.7);
    let [large, medium, small] =
        [2.0, 0.4, 0.15].map(|alpha| worst(&model, &recipe(Sampler::Dula, alpha), 400_000));
    assert!(large > medium && medium > small && small < 0.015, "{large} {medium} {small}");
}

#[test]
fn dsvgd_loses_its_bias_as_the_particles_grow() {
    let model = qubo(3, 0.0);
    let [few, many] = [4, 64]
        .map(|particles| worst(&model, &Recipe { particles, ..Recipe::new(Sampler::Dsvgd) }, 4000));
    assert!(many < few / 2.0 && many < 0.04, "{few} {many}");
}

#[test]
fn a_model_without_a_gradient_is_refused_by_name() {
    use Sampler::{Dmala, Dsvgd, Dula, Gwg, Rmala};
    let opaque = Model::from_fn(Shape::binary(3), |x| x[0].into()).unwrap();
    let refusal = |model: &Model, sampler| {
        started(model, &Recipe::new(sampler), Isa::best()).err().unwrap().to_string()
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
        let recipe = Recipe { particles: 8, ..recipe(sampler, 0.3) };
        let expected = path(&model, &recipe, Isa::scalar());
        let (mut walker, mut mover) = started(&model, &recipe, Isa::best()).unwrap();
        (0..100).for_each(|_| mover.step(&mut walker, None).unwrap());
        let (mut next, mut resumed) = started(&model, &recipe, Isa::best()).unwrap();
        next.start(&walker.state).unwrap();
        resumed.restart(&mut next).unwrap();
        next.kernel.random = walker.kernel.random;
        resumed.restore(&mut next, &mover.save()).unwrap();
        for state in &expected[100..] {
            resumed.step(&mut next, None).unwrap();
            assert_eq!(&next.state, state, "{sampler}");
        }
    }
}
