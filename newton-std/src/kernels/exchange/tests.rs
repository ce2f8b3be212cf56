//! Holds the exchange kernels against enumeration.

use newton_core::internal::Isa;

use crate::constraints::Constraint;
use crate::kernels::baseline_tests::{path, resume, started};
use crate::kernels::gradient::tests::states;
use crate::kernels::{KernelSpec, Replica, Scheme};
use crate::model::facility::tests::{NEARBY, RANKED, TABLE, built, numbers};
use crate::random::{Purpose, stream};
use crate::{Facility, Model, Quadratic, Sampler, Sense};

const ITEMS: usize = 7;

fn pairwise(constraint: Constraint) -> Model {
    let random = &mut stream(1, Purpose::Pilot, 0, 0);
    let mut model = Quadratic::binary(ITEMS);
    for (k, weight) in numbers(ITEMS * ITEMS, 1000, random).into_iter().enumerate() {
        model.add(k / ITEMS, k % ITEMS, (weight - 0.6) / 2.0);
    }
    model.build(Sense::Max).unwrap().constrained(constraint)
}

/// Most of its probability lies on subsets to which nothing can be added.
fn knapsack() -> Model {
    pairwise(Constraint::capacity(vec![3, 1, 4, 2, 9, 2, 0], 7))
}

fn points() -> Facility {
    Facility::points(numbers(2 * ITEMS, 1000, &mut stream(2, Purpose::Pilot, 0, 0)), 2)
}

/// The log density of each state, whose index has a bit a variable.
fn enumerate(model: &Model) -> Vec<f64> {
    states(&model.reduced().unwrap()).into_iter().map(|(_, log_density)| log_density).collect()
}

fn index(state: &[u8]) -> usize {
    state.iter().rev().fold(0, |index, &level| 2 * index + usize::from(level))
}

/// The largest error in a state's frequency, in standard errors from batch means.
fn worst_error(model: &Model, spec: &KernelSpec) -> f64 {
    const BETA: f64 = 0.7;
    const BATCHES: usize = 40;
    const STEPS: usize = 500;
    let log_densities = enumerate(model);
    let Replica { mut walker, mut mover } = started(model, spec, Isa::best()).unwrap();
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

fn spec(sampler: Sampler) -> KernelSpec {
    let step_size = if sampler == Sampler::Block { 0.8 } else { 2.0 };
    KernelSpec { step_size, exchanges: true, ..KernelSpec::new(sampler) }
}

fn models() -> Vec<Model> {
    let mut fixed = [pairwise(Constraint::count(ITEMS, 3)), knapsack()];
    for model in &mut fixed {
        model.fix(1, 1).unwrap();
        model.fix(2, 0).unwrap();
    }
    let mut models = vec![pairwise(Constraint::count(ITEMS, 3)), knapsack()];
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
            let error = worst_error(model, &spec(sampler));
            assert!(error < 4.5, "{sampler} on model {number}: {error} standard errors");
        }
    }
}

#[test]
fn phased_flips_match_enumeration() {
    // From odds so even that phases are drawn afresh, to odds at which they are carried far.
    for (price, exchanges) in [(1.0, false), (3.0, false), (6.0, false), (6.0, true)] {
        let model = points().opening_cost(price).build().unwrap();
        let phased = KernelSpec { scheme: Scheme::Phased, exchanges, ..spec(Sampler::Block) };
        let error = worst_error(&model, &phased);
        assert!(error < 4.5, "at the price {price}: {error} standard errors");
    }
}

#[test]
fn a_restored_chain_goes_on_as_if_it_had_never_stopped() {
    let phased = KernelSpec { scheme: Scheme::Phased, ..spec(Sampler::Block) };
    for model in &models() {
        for spec in [&phased, &spec(Sampler::Mana)] {
            let [mut first, mut next] =
                [(); 2].map(|()| started(model, spec, Isa::best()).unwrap());
            path(&mut first, 50);
            resume(&mut next, &first);
            assert_eq!(path(&mut first, 50), path(&mut next, 50));
        }
    }
}

#[test]
fn the_unadjusted_exchange_keeps_the_count_but_is_biased() {
    assert!(worst_error(&pairwise(Constraint::count(ITEMS, 3)), &spec(Sampler::Una)) > 10.0);
}

#[test]
fn a_count_that_leaves_no_choice_stays_put() {
    for sampler in [Sampler::Gibbs, Sampler::Mana, Sampler::Lb] {
        for count in [0, ITEMS] {
            assert!(worst_error(&pairwise(Constraint::count(ITEMS, count)), &spec(sampler)) < 1e-6);
        }
    }
}

#[test]
fn a_descent_ends_where_no_flip_or_exchange_improves() {
    for model in models() {
        let log_densities = enumerate(&model);
        let mut replica = started(&model, &spec(Sampler::Mana), Isa::best()).unwrap();
        while replica.descend().unwrap() {}
        let here = index(&replica.walker.state);
        for (there, &log_density) in log_densities.iter().enumerate() {
            if (here & !there).count_ones() <= 1 && (there & !here).count_ones() <= 1 {
                assert!(log_density <= log_densities[here] + 1e-9);
            }
        }
    }
}

#[test]
fn fixed_variables_that_break_a_constraint_are_refused() {
    let mut counted = pairwise(Constraint::count(ITEMS, 6));
    (0..2).for_each(|item| counted.fix(item, 0).unwrap());
    let mut limited = knapsack();
    limited.fix(4, 1).unwrap();
    let causes =
        [(counted, "a count from 0 to 5, not 6"), (limited, "a total from 9 to 21, not 7")];
    for (model, cause) in causes {
        assert!(model.reduced().is_err_and(|error| error.to_string().contains(cause)));
    }
}
