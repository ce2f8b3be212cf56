//! The small jobs against enumeration. The bare-metal programs print the same chains as the host,
//! so this holds for them too.

use std::convert::Infallible;

use newton_core::{BinarySampler, CategoricalSampler, Method, StepSize, Target, fixed};
use newton_jobs::{Outcome, sensors, symbols};

const MANA: Method = Method::mana(StepSize::DEFAULT);
const RUNS: u64 = 20;

/// Checks the run that the programs make, with seed 1, and the mean of it and other runs, whose
/// spread gives the standard error.
fn assert_exact<const D: usize, const L: usize, N: Copy>(
    mut model: impl Target<Error = Infallible>,
    job: impl FnMut(u64) -> Option<Outcome<D, L, N>>,
) {
    let runs: Vec<_> = (1..=RUNS).map(job).map(Option::unwrap).collect();
    let state = |index: usize| std::array::from_fn(|i| (index / L.pow(i as u32) % L) as u8);
    let weigh = |state: [u8; D]| (state, model.log_density(&state).unwrap().exp());
    let weights: Vec<_> = (0..L.pow(D as u32)).map(state).map(weigh).collect();
    let total = weights.iter().map(|(_, weight)| weight).sum::<f64>();

    let best = weights.iter().max_by(|a, b| a.1.total_cmp(&b.1)).unwrap();
    assert_eq!(runs[0].best.first().unwrap().0, &best.0);

    for (i, level) in (0..D).flat_map(|i| (0..L as u8).map(move |level| (i, level))) {
        let exact =
            weights.iter().filter(|(x, _)| x[i] == level).map(|(_, w)| w / total).sum::<f64>();
        let errors = runs.iter().map(|run| f64::from(run.marginals.probability(i, level)) - exact);
        let errors: Vec<_> = errors.collect();
        let bias = errors.iter().sum::<f64>() / RUNS as f64;
        let variance = errors.iter().map(|e| (e - bias).powi(2)).sum::<f64>() / (RUNS - 1) as f64;
        // A level that no run visited shows no spread, so allow that of independent draws at least.
        let spread = variance.max(exact * (1.0 - exact) / 10_000.0).sqrt();
        assert!(spread < 0.04, "a spread of {spread} proves nothing");
        assert!(errors[0].abs() < 5.0 * spread, "x{i} = {level} is off by {}", errors[0]);
        assert!(bias.abs() < 5.0 * spread / (RUNS as f64).sqrt(), "x{i} = {level}: bias {bias}");
    }
}

#[test]
fn ten_sensors_match_enumeration() {
    let (mut fields, mut sampler) = ([0.0; 10], BinarySampler::new(MANA));
    let model = sensors::FEW.model(&mut fields).unwrap();
    assert_exact(model, |seed| sensors::FEW.choose(&mut sampler, seed));
}

#[test]
fn ten_sensors_in_fixed_point_match_enumeration() {
    let mut sampler = fixed::BinarySampler::new(fixed::Method::mana(fixed::StepSize::DEFAULT));
    let mut fields = [0.0; 10];
    let model = sensors::FEW.model(&mut fields).unwrap();
    assert_exact(model, |seed| sensors::FEW_FIXED.choose(&mut sampler, seed));
}

#[test]
fn the_symbols_have_the_same_model_in_fixed_point() {
    let (mut model, mut rounded) = (symbols::model(), symbols::fixed_model());
    for index in 0..1 << 16 {
        let state: [u8; 8] = std::array::from_fn(|i| (index >> (2 * i) & 3) as u8);
        let exact = model.log_density(&state).unwrap();
        let whole = fixed::Target::log_density(&mut rounded, &state).unwrap();
        let error = whole as f64 / f64::from(fixed::ONE) - exact;
        assert!(error.abs() < 0.01 * (1.0 + exact.abs()), "{state:?} is off by {error}");
    }
}

#[test]
fn symbols_match_enumeration() {
    let mut sampler = CategoricalSampler::new(MANA);
    assert_exact(symbols::model(), |seed| symbols::detect(&mut sampler, seed));
}
