//! Every sampler without bias matches enumeration.

use std::sync::{Arc, Mutex};

use newton_std::{FactorGraph, Model, Sample, Sampler, Shape};

use super::{assert_near, exact, glass, no_tables, ring};

#[track_caller]
fn assert_exact(model: &Model, sample: Sample) {
    assert_near(&sample.runtime(no_tables()).run(model).unwrap(), exact(model).marginals());
}

fn closure() -> Model {
    let score = |x: &[u8]| (f64::from(x[0] * x[1]) - f64::from(x[2] + x[3] * x[4])).sin() * 1.5;
    Model::from_fn(Shape::mixed(&[2, 3, 4, 2, 2]), score).unwrap()
}

#[test]
fn on_every_kind_of_model() {
    let mut observed = ring();
    observed.fix(2, 3).unwrap();
    let mut pinned = glass(9, 0.4).with_beta(-0.7).unwrap();
    pinned.fix(4, 1).unwrap();
    let potts = Model::potts(3, 3, 3, 0.5, 0.3).unwrap();
    for model in [glass(10, 0.3), pinned, ring(), observed, potts, closure()] {
        for sampler in [Sampler::Auto, Sampler::Mana, Sampler::Block, Sampler::Gibbs] {
            assert_exact(&model, Sample::new().sampler(sampler).steps(10_000));
        }
        assert_exact(&model, Sample::new().sampler(Sampler::Block).block_size(3).steps(10_000));
    }
}

#[test]
fn sweeps_of_categorical_models() {
    let mut pinned = Model::potts(3, 3, 4, -0.8, 0.3).unwrap();
    pinned.fix(4, 2).unwrap();
    for model in [Model::potts(3, 3, 3, 0.5, 0.3).unwrap(), pinned, super::pairwise("mixed")] {
        assert_exact(&model, Sample::new().sampler(Sampler::Sweep).steps(5000));
    }
    let ordered = Model::potts(3, 3, 3, 3.0, 0.1).unwrap();
    assert_exact(&ordered, Sample::new().sampler(Sampler::Sweep).temperatures(8).steps(40_000));
}

#[test]
fn a_move_without_a_test_never_takes_an_impossible_level() {
    // Every level but 0 has probability e⁻¹⁰⁰⁰. A floor of 2⁻²⁴ would show in these 6 · 10⁷ chances.
    let model = Model::potts(32, 32, 16, 0.0, 1000.0).unwrap();
    for (sampler, steps) in [(Sampler::Block, 1000), (Sampler::Sweep, 250)] {
        let found = Sample::new().sampler(sampler).warmup(10).steps(steps).run(&model).unwrap();
        assert_eq!(found.changed_per_step, Some(0.0), "{sampler}");
    }
}

#[test]
fn tempering_crosses_between_modes() {
    let model = Model::ising(4, 4, 1.5, 0.02).unwrap();
    for sampler in [Sampler::Sweep, Sampler::Block, Sampler::Gibbs, Sampler::Mana] {
        let sample = Sample::new().sampler(sampler).temperatures(6);
        assert_exact(&model, sample.steps(if sampler == Sampler::Mana { 120_000 } else { 40_000 }));
    }
    let tall = Sample::new().sampler(Sampler::Sweep).temperatures(20);
    assert_exact(&glass(14, 2.0), tall.steps(15_000));
    let found = Sample::new().runtime(no_tables()).steps(15_000).run(&model).unwrap();
    assert!(found.temperatures > 1 && found.converged);
    assert_near(&found, exact(&model).marginals());
}

#[test]
fn softened_rungs_cross_hard_constraints() {
    // All variables must be equal, so no single change is allowed.
    let (mut graph, never) = (FactorGraph::new(vec![2; 4]), f64::NEG_INFINITY);
    graph.add(&[0], vec![0.0, 1.0]).unwrap();
    (0..3).for_each(|i| graph.add(&[i, i + 1], vec![0.0, never, never, 0.0]).unwrap());
    assert_exact(&graph.build().unwrap(), Sample::new().steps(15_000));
}

#[test]
fn lanes_are_uncorrelated() {
    let draws = Arc::new(Mutex::new(vec![Vec::new(); 16]));
    let kept = draws.clone();
    let sample = Sample::new().sampler(Sampler::Sweep).step_size(0.5).steps(20_000);
    let listen =
        move |draw: &newton_std::Draw| kept.lock().unwrap()[draw.chain].push(draw.state[0]);
    sample.on_draw(listen).run(&Model::ising(2, 2, 0.0, 0.0).unwrap()).unwrap();
    // Free spins at τ = 1/2 are fair coins, so two lanes agree half of the time.
    let draws = draws.lock().unwrap();
    for (a, b) in (0..16).flat_map(|a| (0..a).map(move |b| (a, b))) {
        let agreements = draws[a].iter().zip(&draws[b]).filter(|(x, y)| x == y).count() as f64;
        assert!((agreements - 10_000.0).abs() < 4.5 * 5000_f64.sqrt(), "lanes {a} and {b}");
    }
}

#[test]
fn exact_draws_follow_the_marginals() {
    let (model, ones) = (ring(), Arc::new(Mutex::new(0.0)));
    let counted = ones.clone();
    let count = move |draw: &newton_std::Draw| *counted.lock().unwrap() += f64::from(draw.state[0]);
    let found =
        Sample::new().sampler(Sampler::Exact).steps(5000).on_draw(count).run(&model).unwrap();
    let share = *ones.lock().unwrap() / 20_000.0;
    assert!((share - found.marginal(0)[1]).abs() < 2.0 / 20_000_f64.sqrt());
}
