//! `series` is exact whatever it has learnt, and saves evaluations where it has learnt well.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};

use newton_std::{
    Estimates, FactorGraph, Folder, Model, Relation, Runtime, Sample, Sampler, Shape,
};

use super::{assert_near, exact, glass, opaque, ring, weights};

fn series() -> Sample {
    Sample::new().sampler(Sampler::Series)
}

#[track_caller]
fn assert_exact(model: &Model, sample: Sample) -> Estimates {
    let found = sample.run(model).unwrap();
    assert_near(&found, exact(model).marginals());
    found
}

#[test]
fn with_a_fit_that_is_right() {
    let found = assert_exact(&opaque(&glass(14, 0.4)), series().steps(4000));
    let fit = found.series.unwrap();
    assert!(fit.order == 2 && fit.error < 0.1, "{fit:?}");
    assert!(found.converged && found.acceptance > Some(0.9), "{:?}", found.acceptance);
}

#[test]
fn long_walks_on_the_pairs_leave_the_higher_terms_to_the_test() {
    const SIDE: usize = 5;
    let (mut graph, mut weight) = (FactorGraph::new(vec![2; SIDE * SIDE]), weights(5));
    for site in 0..SIDE * SIDE {
        for other in [site / SIDE * SIDE + (site + 1) % SIDE, (site + SIDE) % (SIDE * SIDE)] {
            let coupling = weight();
            graph.add(&[site, other], vec![coupling, -coupling, -coupling, coupling]).unwrap();
        }
    }
    graph.add(&[0, 7, 14], [&[0.0; 7][..], &[1.5]].concat()).unwrap();
    let truth = graph.build().unwrap();
    let inner = truth.clone();
    let alone = Model::from_fn(Shape::binary(SIDE * SIDE), move |x| inner.objective(x).unwrap());
    for model in [alone.unwrap(), opaque(&truth)] {
        let found = series().max_evaluations(50_000).run(&model).unwrap();
        assert!(found.converged && found.ess.median > Some(10_000.0), "{:?}", found.ess);
        assert_near(&found, exact(&truth).marginals());
    }
}

#[test]
fn with_a_fit_that_is_poor() {
    let mut weight = weights(3);
    let table = Vec::from_iter((0..1 << 14).map(|_| 2.0 * weight()));
    let score = move |x: &[u8]| {
        table[x.iter().fold(0, |code, &bit| 2 * code + usize::from(bit))] + f64::from(x[0])
    };
    let model = Model::from_fn(Shape::binary(14), score).unwrap();
    let fit = assert_exact(&model, series().steps(8000)).series.unwrap();
    assert!(fit.error > 1.0, "{fit:?}");
}

#[test]
fn with_a_fit_that_is_the_opposite_of_the_function() {
    let (truth, is_learning) = (glass(8, 0.2), Arc::new(AtomicBool::new(true)));
    let (inner, lies) = (truth.clone(), is_learning.clone());
    let score = move |x: &[u8]| {
        let energy = inner.objective(x).unwrap();
        if lies.load(Ordering::Relaxed) { energy } else { -energy }
    };
    let mut run = series().begin(&Model::from_fn(Shape::binary(8), score).unwrap()).unwrap();
    is_learning.store(false, Ordering::Relaxed);
    run.advance(60_000).unwrap();
    let found = run.estimates().unwrap();
    assert!(found.series.is_some() && found.acceptance < Some(0.5), "{:?}", found.acceptance);
    assert_near(&found, exact(&truth).marginals());
}

#[test]
fn with_levels_forbidden_states_and_any_beta() {
    let mut observed = ring();
    observed.fix(2, 3).unwrap();
    let [inverted, flat] = [-0.7, 0.0].map(|beta| glass(9, 0.4).with_beta(beta).unwrap());
    for model in [ring(), opaque(&observed), opaque(&inverted), opaque(&flat)] {
        assert_exact(&model, series().steps(10_000));
        assert_exact(&model, series().warmup(0).steps(10_000));
    }
}

#[test]
fn under_constraints() {
    let load = || (0..12).map(|item| (item, 1.0 + (item % 4) as f64));
    let free = || opaque(&glass(12, 0.3));
    for model in [
        free().with_count(4).unwrap(),
        free().with_constraint(load(), Relation::AtMost, 11.0, None).unwrap(),
        free().with_constraint(load(), Relation::Equal, 13.0, None).unwrap(),
    ] {
        assert!(assert_exact(&model, series().steps(6000)).converged);
    }
}

#[test]
fn with_tempering_across_modes() {
    let model = opaque(&Model::ising(4, 4, 1.5, 0.02).unwrap());
    assert_exact(&model, series().temperatures(6).steps(50_000));
    let chosen = assert_exact(&model, Sample::new().steps(20_000));
    assert!(chosen.temperatures > 1 && chosen.converged);
}

const ITEMS: usize = 9;

/// A function that forbids all but permutations, and its marginals by a sum over them all.
fn matching() -> (Model, Vec<Vec<f64>>) {
    let mut weight = weights(4);
    let fits = [(); ITEMS].map(|()| [(); ITEMS].map(|()| 2.0 * weight()));
    let score = move |x: &[u8]| match (0..ITEMS as u8).all(|item| x.contains(&item)) {
        true => x.iter().zip(&fits).map(|(&item, fits)| fits[usize::from(item)]).sum(),
        false => f64::NEG_INFINITY,
    };
    let mut sums = vec![vec![0.0; ITEMS]; ITEMS];
    for mut code in 0..(1..=ITEMS).product() {
        let mut left = Vec::from_iter(0..ITEMS as u8);
        let state = [(); ITEMS].map(|()| {
            let place = code % left.len();
            code /= left.len();
            left.remove(place)
        });
        let mass = score(&state).exp();
        sums.iter_mut().zip(state).for_each(|(sums, item)| sums[usize::from(item)] += mass);
    }
    let total: f64 = sums[0].iter().sum();
    sums.iter_mut().flatten().for_each(|sum| *sum /= total);
    (Model::from_fn(Shape::uniform(ITEMS, ITEMS as u16), score).unwrap(), sums)
}

#[test]
fn permutations_whether_declared_or_found_from_a_start() {
    let ((model, truth), sample) = (matching(), Sample::new().steps(5000));
    let declared = sample.run(&model.clone().with_permutation().unwrap()).unwrap();
    let started = sample.starts([Vec::from_iter(0..ITEMS as u8)]).run(&model).unwrap();
    for found in [declared, started] {
        assert!(found.converged, "{:?}", found.warnings);
        assert_near(&found, truth.iter().map(Vec::as_slice));
    }
}

#[test]
fn a_cap_buys_many_more_draws_than_single_flips_get() {
    let (model, capped) = (opaque(&glass(40, 0.1)), Sample::new().max_evaluations(40_000));
    let single = capped.clone().sampler(Sampler::Block).block_size(1);
    let [learnt, single] = [capped, single].map(|sample| sample.run(&model).unwrap());
    assert!(learnt.sampler == Sampler::Series && learnt.evaluations <= 40_000);
    assert!(learnt.ess.median > single.ess.median.map(|ess| 10.0 * ess), "{:?}", learnt.ess);
}

#[test]
fn the_heaviest_of_many_starts_is_not_dropped_under_a_tight_cap() {
    let starts =
        Vec::from_iter((2..22).map(|k| Vec::from_iter((0..100).map(|i| u8::from(i % k == 0)))));
    // The last holds nearly all the probability, and no slope leads to it.
    let needle = starts.last().unwrap().clone();
    let score = move |x: &[u8]| if x == needle { 100.0 } else { 0.0 };
    let model = Model::from_fn(Shape::binary(100), score).unwrap();
    let found = Sample::new().starts(starts).max_evaluations(60_000).run(&model).unwrap();
    assert_eq!(found.sampler, Sampler::Series);
    assert!(!found.converged || found.marginal(0)[1] > 0.99, "{:?}", found.marginal(0));
}

#[test]
fn a_sparse_posterior_of_thousands_of_variables_is_sampled_among_sparse_states() {
    // One of every group of four is needed, and a second is dear: only an exchange gets across.
    const GROUPS: [[usize; 4]; 2] = [[700, 701, 702, 703], [1500, 1501, 1502, 1503]];
    let dense = Arc::new(AtomicU64::new(0));
    let seen = dense.clone();
    let score = move |x: &[u8]| {
        let size = x.iter().filter(|&&bit| bit == 1).count();
        seen.fetch_add(u64::from(size > 100), Ordering::Relaxed);
        let met = GROUPS.iter().filter(|group| group.iter().any(|&i| x[i] == 1)).count();
        40.0 * met as f64 - 15.0 * size as f64
    };
    let model = Model::from_fn(Shape::binary(2000), score).unwrap();
    let found = Sample::new().max_evaluations(200_000).steps(2500).run(&model).unwrap();
    for variable in GROUPS.into_iter().flatten() {
        let (share, error) =
            (found.marginal(variable)[1], found.standard_error(variable, 1).unwrap());
        assert!(
            (share - 0.25).abs() < 5.0 * error && error < 0.015,
            "{variable}: {share} ± {error}"
        );
    }
    assert!(dense.load(Ordering::Relaxed) < 10, "{dense:?}");
}

#[test]
fn threads_resuming_and_shards_change_no_result() {
    let (model, scratch) = (opaque(&glass(16, 0.3)), tempfile::tempdir().unwrap());
    let run = |threads, steps, folder: Option<Folder>| {
        let sample = series().runtime(Runtime::new().threads(threads)).steps(steps);
        sample.folder(folder).run(&model).unwrap()
    };
    let folder = |name| Folder::new(scratch.path().join(name));
    run(1, 77, Some(folder("resumed")));
    (0..2).for_each(|shard| _ = run(1, 300, Some(folder("shards").shard(shard, 2))));
    let whole = run(1, 300, None);
    for other in [
        run(2, 300, None),
        run(2, 300, Some(folder("resumed").resume(true))),
        folder("shards").merge().unwrap(),
    ] {
        assert!(other.marginals().eq(whole.marginals()));
        assert!(other.series == whole.series && whole.series.is_some());
    }
}
