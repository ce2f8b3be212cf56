//! A run that is advanced by hand, started at given states, or fails part way.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex};

use newton_std::{Estimates, Model, Optimize, Optimum, Sample, Sampler, Sense, Shape, WarningKind};

use super::{glass, ring};

#[test]
fn reading_a_run_changes_nothing() {
    for (model, sampler) in [(glass(12, 0.3), Sampler::Mana), (ring(), Sampler::Block)] {
        let sample = Sample::new().sampler(sampler).keep_draws(true);
        let whole = sample.clone().steps(700).run(&model).unwrap();
        let mut run = sample.begin(&model).unwrap();
        assert!(run.estimates().is_err());
        for steps in [1, 299, 400] {
            run.advance(steps).unwrap();
            assert_eq!(run.estimates().unwrap().steps, run.steps());
        }
        assert!(run.estimates().unwrap().marginals().eq(whole.marginals()));
        let (draws, expected) = (run.draws(), whole.draws().unwrap());
        let states = draws.of_chain(3).map(|one| one.state);
        assert!(states.eq(expected.of_chain(3).map(|one| one.state)));
        let sign = if model.sense() == Sense::Min { -1.0 } else { 1.0 };
        for draw in draws.of_chain(3) {
            let fresh = sign * model.objective(draw.state).unwrap();
            assert!((draw.log_density - fresh).abs() < 1e-9);
        }
    }
}

#[test]
fn chains_start_where_they_are_told() {
    let model = Model::ising(4, 4, 9.0, 0.0).unwrap();
    let sample = Sample::new().sampler(Sampler::Gibbs).starts([vec![1; 16], vec![0; 16]]);
    for (warmup, expected) in [(None, &[1, 0][..]), (Some(0), &[1, 0, 1, 0])] {
        let found = sample.clone().warmup(warmup).steps(20).keep_draws(true).run(&model).unwrap();
        let last = |chain| found.draws().unwrap().of_chain(chain).last().unwrap().state[0];
        assert_eq!(Vec::from_iter((0..expected.len()).map(last)), expected);
    }
    assert!(Sample::new().starts([vec![2; 16]]).run(&model).is_err());
}

/// The number of ones, until it has been called `calls` times.
fn frail(calls: usize) -> Model {
    let count = Arc::new(AtomicUsize::new(0));
    let score = move |state: &[u8]| match count.fetch_add(1, Ordering::Relaxed) < calls {
        true => state.iter().map(|&bit| f64::from(bit)).sum(),
        false => f64::NAN,
    };
    Model::from_fn(Shape::binary(5), score).unwrap()
}

#[test]
fn a_failure_keeps_the_result_so_far() {
    let sample = Sample::new().sampler(Sampler::Gibbs).steps(u64::MAX);
    let error = sample.run(&frail(400_000)).unwrap_err();
    let so_far: &Estimates = error.partial().unwrap();
    assert!((so_far.marginal(0)[1] - 0.731).abs() < 1e-3);
    assert_eq!(so_far.typed_warnings()[0].kind, WarningKind::Incomplete);

    let error = Optimize::new().steps(u64::MAX).run(&frail(5000)).unwrap_err();
    assert_eq!(error.partial::<Optimum>().unwrap().objective, 5.0);
}

#[test]
fn progress_has_the_best_value() {
    let seen = Arc::new(Mutex::new(None));
    let shared = seen.clone();
    let runtime = super::no_tables().on_progress(move |progress| {
        let mut seen = shared.lock().unwrap();
        *seen = progress.best.or(*seen);
    });
    let optimum = Optimize::new().steps(2000).runtime(runtime).run(&glass(20, 1.0)).unwrap();
    assert!((seen.lock().unwrap().unwrap() - optimum.objective).abs() < 1e-3);
}

#[test]
fn a_chain_that_was_saved_in_version_1_goes_on() {
    let saved = include_bytes!("../../reference/chain-version-1.bin");
    let model = Model::ising(3, 3, 0.2, 0.2).unwrap();
    let mut chain = newton_std::SingleChain::restore(&model, saved).unwrap();
    assert!((chain.log_density() - model.objective(&chain.state()).unwrap()).abs() < 1e-4);
    assert!(chain.acceptance().is_some_and(|share| share < 1.0));
    chain.advance(10).unwrap();
    let other = Model::ising(3, 2, 0.2, 0.2).unwrap();
    assert!(newton_std::SingleChain::restore(&other, saved).is_err());
}
