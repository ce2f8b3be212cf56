//! Estimates of log Z.

use newton_std::{Convergence, FactorGraph, Model, Relation, Runtime, Sample, Sampler, Shape};

use super::{Truth, by_chains};
use crate::sampling::{exact, glass, opaque, ring, weights};

fn models() -> Vec<Model> {
    let order =
        |x: &[u8]| x.iter().zip(1..).map(|(&item, place)| (f64::from(item * place)).sin()).sum();
    let few = |x: &[u8]| {
        if x.iter().sum::<u8>() > 2 { f64::NEG_INFINITY } else { f64::from(x[0] + x[3]) }
    };
    let sizes = (0..10).map(|item| (item, 1.0 + item as f64));
    let mut observed = ring();
    observed.fix(2, 3).unwrap();
    let mut with_a_closed_level = FactorGraph::new(vec![3, 3, 4]);
    with_a_closed_level.add(&[2], vec![0.0, f64::NEG_INFINITY, 1.0, 0.5]).unwrap();
    with_a_closed_level.add(&[0, 2], (0..12).map(|place| f64::from(place % 5)).collect()).unwrap();
    vec![
        glass(12, 0.8),
        Model::potts(3, 2, 3, 0.9, 0.2).unwrap(),
        ring(),
        observed,
        ring().with_beta(-0.7).unwrap(),
        with_a_closed_level.build().unwrap(),
        opaque(&glass(10, 0.5)),
        glass(10, 0.4).with_count(3).unwrap(),
        glass(10, 0.2).with_constraint(sizes, Relation::AtMost, 20.0, None).unwrap(),
        Model::from_fn(Shape::uniform(5, 5), order).unwrap().with_permutation().unwrap(),
        Model::from_fn(Shape::binary(12), few).unwrap(),
    ]
}

#[test]
fn log_z_is_right_on_every_kind_of_model() {
    for model in models() {
        let sampler = if model.levels(0) == 5 { Sampler::Series } else { Sampler::Auto };
        let found = by_chains().sampler(sampler).log_z(true).run(&model).unwrap();
        assert!(found.log_z.is_none());
        Truth::of(&model).assert_log_z(&found);
    }
}

/// A strip in which each variable leans on one that is too far back for a reference to see.
fn tangled(variables: usize, zeros: bool) -> Model {
    let (mut graph, mut weight) = (FactorGraph::new(vec![3; variables]), weights(3));
    for i in 0..variables / 2 {
        let entry = |place| {
            if zeros && place == 1 && i % 50 == 0 { f64::NEG_INFINITY } else { 1.5 * weight() }
        };
        graph.add(&[i, i + variables / 2], (0..9).map(entry).collect()).unwrap();
    }
    graph.add(&[7], vec![f64::NEG_INFINITY, 0.0, 0.3]).unwrap();
    graph.build().unwrap()
}

#[test]
fn a_model_that_no_reference_resembles_is_bridged_along_a_ladder() {
    let limit = (0..400).map(|variable| (variable, 1.0));
    let limited =
        tangled(400, false).with_constraint(limit, Relation::AtMost, 402.0, None).unwrap();
    for model in [tangled(400, false), tangled(400, true), limited] {
        let found = by_chains().steps(800).log_z(true).run(&model).unwrap();
        let (estimate, truth) = (found.log_z_estimate.unwrap(), exact(&model).log_z.unwrap());
        assert!(found.temperatures > 1 && estimate.standard_error < 0.25, "{estimate:?}");
        assert!(
            (estimate.value - truth).abs() < 4.0 * estimate.standard_error,
            "{estimate:?}, not {truth}"
        );
    }
}

#[test]
fn an_estimate_without_overlap_is_not_vouched_for() {
    for (rungs, reason) in [(1, "nothing simple"), (2, "two rungs")] {
        let sample = by_chains().steps(3000).temperatures(rungs);
        assert!(sample.run(&tangled(400, false)).unwrap().converged);
        let found = sample.log_z(true).run(&tangled(400, false)).unwrap();
        assert_eq!(found.verdict, Convergence::NotConverged);
        assert!(found.warnings[0].contains(reason), "{:?}", found.warnings);
    }
}

#[test]
fn a_function_gets_its_estimate_within_a_cap_and_on_any_threads() {
    let lattice = Model::ising(6, 6, 0.3, 0.1).unwrap();
    let run = |threads| {
        let sample = Sample::new().log_z(true).max_evaluations(40_000);
        sample.runtime(Runtime::new().threads(threads)).run(&opaque(&lattice)).unwrap()
    };
    let (found, log_z) = (run(1), exact(&lattice).log_z.unwrap());
    Truth { states: Vec::new(), log_z }.assert_log_z(&found);
    assert!(found.evaluations <= 40_000 && found.log_z_estimate == run(2).log_z_estimate);
}

#[test]
fn an_exact_value_has_no_error_and_a_biased_sampler_is_refused() {
    let found = Sample::new().log_z(true).run(&ring()).unwrap();
    assert_eq!(
        found.log_z_estimate.map(|one| (one.value, one.standard_error)),
        found.log_z.zip(Some(0.0))
    );
    assert!(by_chains().run(&ring()).unwrap().log_z_estimate.is_none());
    let refusal = Sample::new().log_z(true).sampler(Sampler::Una).run(&ring()).unwrap_err();
    assert!(refusal.to_string().contains("without bias"));
}
