//! The user's own statistics.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use newton_std::{Convergence, Estimates, Folder, Model, Sample, Sampler};

use super::{Truth, by_chains};
use crate::sampling::{glass, ring};

fn product(state: &[u8]) -> f64 {
    f64::from(state[0] * state[2]) - f64::from(state[5])
}

#[test]
fn a_statistic_has_the_true_mean_at_any_scale() {
    let mut observed = ring();
    observed.fix(2, 3).unwrap();
    for (sample, model) in [
        (by_chains(), glass(8, 0.4)),
        (by_chains().temperatures(4), ring()),
        (Sample::new(), observed),
    ] {
        for (scale, shift) in [(1.0, 0.0), (1e-60, 0.0), (1e60, 0.0), (1.0, 1e10)] {
            let found = sample
                .clone()
                .statistic("it", move |state| shift + scale * product(state))
                .run(&model)
                .unwrap();
            let (average, truth) =
                (found.statistic("it").unwrap()[0], Truth::of(&model).mean(product));
            let error = average.standard_error.unwrap() / scale;
            assert!(found.converged && error < 0.02 && average.ess > Some(1000.0), "{average:?}");
            assert!(
                ((average.mean - shift) / scale - truth).abs() < 4.0 * error,
                "{average:?}, not {truth}"
            );
        }
    }
}

#[test]
fn every_draw_counts_and_an_indicator_gets_the_figures_of_its_level() {
    let seen = Arc::new(AtomicU64::new(0));
    let counter = seen.clone();
    let levels = move |states: &[u8], values: &mut Vec<f64>| {
        counter.fetch_add(states.len() as u64 / 8, Ordering::Relaxed);
        values.extend(states.iter().map(|&level| f64::from(level)));
        Ok::<_, String>(())
    };
    let found = by_chains()
        .sampler(Sampler::Gibbs)
        .steps(1000)
        .batch_statistic("levels", levels)
        .run(&glass(8, 0.4))
        .unwrap();
    assert_eq!(seen.load(Ordering::Relaxed), 4000);
    let sizes = found.statistic("levels").unwrap().iter().map(|average| average.ess.unwrap());
    assert!((sizes.fold(f64::MAX, f64::min) / found.ess.min.unwrap() - 1.0).abs() < 1e-3);
}

#[test]
fn a_statistic_that_has_not_mixed_fails_the_verdict() {
    let (calls, sample) = (AtomicU64::new(0), by_chains().sampler(Sampler::Gibbs));
    let drifting =
        sample.clone().statistic("drift", move |_| calls.fetch_add(1, Ordering::Relaxed) as f64);
    let found = drifting.run(&glass(8, 0.2)).unwrap();
    assert!(found.verdict == Convergence::NotConverged && found.warnings[0].contains("\"drift\""));
    let constant = sample.statistic("one", |_| 1.0).run(&glass(8, 0.2)).unwrap();
    assert!(
        constant.converged && constant.statistic("one").unwrap()[0].standard_error == Some(0.0)
    );
}

#[test]
fn a_statistic_that_fails_is_named() {
    let failure = |sample: Sample| sample.run(&ring()).unwrap_err().to_string();
    assert!(
        failure(by_chains().statistic("odd", |_| f64::NAN)).contains("statistic \"odd\": gave NaN")
    );
    let ragged = |_: &[u8], values: &mut Vec<f64>| {
        values.push(1.0);
        Ok::<_, String>(())
    };
    assert!(failure(by_chains().batch_statistic("odd", ragged)).contains("expected 1 for each"));
    assert!(
        failure(by_chains().statistic("a", product).statistic("a", product))
            .contains("two statistics")
    );
}

#[test]
fn checkpoints_and_shards_keep_a_statistic() {
    let (scratch, model) = (tempfile::tempdir().unwrap(), Model::ising(3, 3, 0.2, 0.1).unwrap());
    let sample = by_chains().sampler(Sampler::Gibbs).statistic("it", product);
    let run = |folder: Folder, steps: u64| {
        sample.clone().steps(steps).folder(folder).run(&model).unwrap()
    };
    let (folder, it) = (
        |name| Folder::new(scratch.path().join(name)),
        |found: Estimates| found.statistic("it").unwrap()[0],
    );
    let whole = it(run(folder("whole"), 3000));
    run(folder("resumed"), 1111);
    assert_eq!(it(run(folder("resumed").resume(true), 3000)), whole);
    (0..2).for_each(|index| _ = run(folder("shards").shard(index, 2), 3000));
    assert_eq!(it(folder("shards").merge().unwrap()), whole);
    let without =
        by_chains().sampler(Sampler::Gibbs).folder(folder("whole").resume(true)).run(&model);
    assert!(without.unwrap_err().to_string().contains("\"it\""));
}
