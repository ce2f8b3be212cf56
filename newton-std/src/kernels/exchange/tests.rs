//! Holds the exchange kernels against enumeration.

use newton_core::internal::Isa;

use crate::kernels::{Move, Recipe, Walker};
use crate::model::facility::tests::{NEARBY, RANKED, TABLE, built, numbers};
use crate::model::{Budget, Budgeted, Density};
use crate::random::{Purpose, stream};
use crate::{Facility, Model, Quadratic, Sampler, Sense, starts};

const ITEMS: usize = 7;

fn pairwise(budget: Budget) -> Model {
    let random = &mut stream(1, Purpose::Pilot, 0, 0);
    let mut model = Quadratic::binary(ITEMS);
    for (k, weight) in numbers(ITEMS * ITEMS, 1000, random).into_iter().enumerate() {
        model.add(k / ITEMS, k % ITEMS, (weight - 0.6) / 2.0);
    }
    let inner = model.build(Sense::Max).unwrap().density().fork(Isa::best());
    Model::of(Budgeted::new(inner, budget).unwrap(), Sense::Max)
}

/// Most of its probability lies on subsets to which nothing can be added.
fn knapsack() -> Model {
    pairwise(Budget::cost(vec![3, 1, 4, 2, 9, 2, 0], 7))
}

fn points() -> Facility {
    Facility::points(numbers(2 * ITEMS, 1000, &mut stream(2, Purpose::Pilot, 0, 0)), 2)
}

fn started(density: &dyn Density, recipe: &Recipe) -> (Walker, Box<dyn Move>) {
    let mut walker = Walker::new(density, Isa::best(), stream(0, Purpose::Chain, 0, 0));
    let mover = recipe.mover(&mut walker).unwrap();
    let start = starts::find(&mut *walker.target, 0, &mut walker.kernel.random).unwrap();
    walker.start(&start).unwrap();
    (walker, mover)
}

/// The log density of each state, whose index has a bit a variable.
fn enumerate(density: &dyn Density) -> Vec<f64> {
    let (count, mut plain) = (density.shape().variables(), density.fork(Isa::best()));
    let state = |index: usize| Vec::from_iter((0..count).map(|i| (index >> i & 1) as u8));
    (0..1 << count).map(|index| plain.log_density(&state(index)).unwrap()).collect()
}

fn index(state: &[u8]) -> usize {
    state.iter().rev().fold(0, |index, &level| 2 * index + usize::from(level))
}

/// The largest error in a state's frequency, in standard errors from batch means.
fn worst_error(model: &Model, recipe: &Recipe) -> f64 {
    const BETA: f64 = 0.7;
    const BATCHES: usize = 40;
    const STEPS: usize = 500;
    let density = model.reduced().unwrap().density;
    let log_densities = enumerate(&*density);
    let (mut walker, mut mover) = started(&*density, recipe);
    walker.set_beta(BETA);
    mover.settle(&mut walker).unwrap();
    let mut frequencies = vec![[0.0; BATCHES]; log_densities.len()];
    for step in 0..BATCHES * STEPS {
        mover.step(&mut walker, None).unwrap();
        assert!((walker.log_density() - log_densities[index(&walker.state)]).abs() < 1e-9);
        frequencies[index(&walker.state)][step / STEPS] += 1.0 / STEPS as f64;
    }
    let total: f64 = log_densities.iter().map(|u| (BETA * u).exp()).sum();
    let errors = frequencies.iter().zip(&log_densities).map(|(batches, u)| {
        let mean = batches.iter().sum::<f64>() / BATCHES as f64;
        let variance = batches.iter().map(|f| (f - mean).powi(2)).sum::<f64>() / BATCHES as f64;
        // A state that is seldom seen has no variance to speak of, so a few visits are let go.
        let slack = 2.0 / (BATCHES * STEPS) as f64;
        (mean - (BETA * u).exp() / total).abs() / ((variance / BATCHES as f64).sqrt() + slack)
    });
    errors.fold(0.0, f64::max)
}

fn recipe(sampler: Sampler) -> Recipe {
    let step_size = if sampler == Sampler::Block { 0.8 } else { 2.0 };
    Recipe { step_size, exchanges: true, ..Recipe::new(sampler) }
}

fn models() -> Vec<Model> {
    let mut fixed = [pairwise(Budget::count(3)), knapsack()];
    for model in &mut fixed {
        model.fix(1, 1).unwrap();
        model.fix(2, 0).unwrap();
    }
    let mut models = vec![pairwise(Budget::count(3)), knapsack()];
    models.extend(fixed);
    for engine in [TABLE, RANKED, NEARBY] {
        let free = points().opening_cost(2.0);
        let all = [points().count(1), points().count(4).keep("3"), free];
        models.extend(all.map(|facility| built(facility, engine)));
    }
    models
}

#[test]
fn exact_samplers_match_enumeration() {
    for sampler in [Sampler::Gibbs, Sampler::Block, Sampler::Mana, Sampler::Lb] {
        for (number, model) in models().iter().enumerate() {
            let error = worst_error(model, &recipe(sampler));
            assert!(error < 4.5, "{sampler} on model {number}: {error} standard errors");
        }
    }
}

#[test]
fn phased_flips_match_enumeration() {
    // From odds so even that phases are drawn afresh, to odds at which they are carried far.
    for (price, exchanges) in [(1.0, false), (3.0, false), (6.0, false), (6.0, true)] {
        let model = points().opening_cost(price).build().unwrap();
        let error =
            worst_error(&model, &Recipe { phased: true, exchanges, ..recipe(Sampler::Block) });
        assert!(error < 4.5, "at the price {price}: {error} standard errors");
    }
}

#[test]
fn a_restored_chain_goes_on_as_if_it_had_never_stopped() {
    let walk = |(walker, mover): &mut (Walker, Box<dyn Move>)| {
        let step = |_| mover.step(walker, None).map(|()| walker.state.clone()).unwrap();
        Vec::from_iter((0..50).map(step))
    };
    let phased = Recipe { phased: true, ..recipe(Sampler::Block) };
    for (model, recipe) in
        models().iter().flat_map(|m| [(m, phased.clone()), (m, recipe(Sampler::Mana))])
    {
        let density = model.reduced().unwrap().density;
        let [mut first, mut second] = [(); 2].map(|()| started(&*density, &recipe));
        walk(&mut first);
        second.0.start(&first.0.state).unwrap();
        second.0.kernel.random = first.0.kernel.random;
        second.1.restore(&mut second.0, &first.1.save()).unwrap();
        assert_eq!(walk(&mut first), walk(&mut second));
    }
}

#[test]
fn the_unadjusted_exchange_keeps_the_count_but_is_biased() {
    assert!(worst_error(&pairwise(Budget::count(3)), &recipe(Sampler::Una)) > 10.0);
}

#[test]
fn a_count_that_leaves_no_choice_stays_put() {
    for sampler in [Sampler::Gibbs, Sampler::Mana, Sampler::Lb] {
        for count in [0, ITEMS] {
            assert!(worst_error(&pairwise(Budget::count(count)), &recipe(sampler)) < 1e-6);
        }
    }
}

#[test]
fn a_descent_ends_where_no_flip_or_exchange_improves() {
    for model in models() {
        let density = model.reduced().unwrap().density;
        let log_densities = enumerate(&*density);
        let (mut walker, mut mover) = started(&*density, &recipe(Sampler::Mana));
        while mover.descend(&mut walker).unwrap() {}
        let here = index(&walker.state);
        for (there, &log_density) in log_densities.iter().enumerate() {
            if (here & !there).count_ones() <= 1 && (there & !here).count_ones() <= 1 {
                assert!(log_density <= log_densities[here] + 1e-9);
            }
        }
    }
}

#[test]
fn fixed_variables_that_break_the_budget_are_refused() {
    let mut counted = pairwise(Budget::count(6));
    (0..2).for_each(|item| counted.fix(item, 0).unwrap());
    let mut limited = knapsack();
    limited.fix(4, 1).unwrap();
    for (model, cause) in [(counted, "a count from 0 to 5, not 6"), (limited, "cost 9, over")] {
        assert!(model.reduced().is_err_and(|error| error.to_string().contains(cause)));
    }
}
