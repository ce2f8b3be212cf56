//! Joints, and soft evidence.

use newton_std::{Facility, Folder, Model, Optimize, Quadratic, Sample, Sampler, Sense};

use super::{Truth, assert_close, by_chains};
use crate::sampling::{exact, glass, opaque, ring};

#[test]
fn joints_are_exact_where_the_marginals_are_and_else_have_errors() {
    let mut observed = ring();
    observed.fix(2, 3).unwrap();
    for model in [ring(), observed, opaque(&ring()), glass(9, 0.3).with_count(4).unwrap()] {
        let ask =
            |sample: Sample| sample.joint([5, 0, 2]).joint([3, 7]).joint([2]).run(&model).unwrap();
        let (computed, drawn) = (ask(Sample::new()), ask(by_chains().steps(20_000)));
        assert!(
            computed
                .joints
                .iter()
                .flat_map(|joint| &joint.standard_errors)
                .all(|&error| error == 0.0)
        );
        assert!(
            drawn.converged && drawn.joints[0].standard_errors.iter().any(|&error| error > 0.0)
        );
        [computed, drawn].iter().for_each(|found| Truth::of(&model).assert_joints(found, 3));
    }
}

#[test]
fn a_joint_that_cannot_be_had_is_refused() {
    let refusal = |variables: Vec<usize>| {
        Sample::new().joint(variables).run(&glass(20, 0.1)).unwrap_err().to_string()
    };
    assert!(refusal(vec![1, 2, 1]).contains("twice") && refusal(vec![20]).contains("no variable"));
    assert!(
        refusal((0..17).collect()).contains("fewer") && refusal(vec![]).contains("at least one")
    );
}

fn kinds() -> Vec<Model> {
    let mut cost = Quadratic::integers([-1..=1, 0..=2, 0..=3]).unwrap();
    cost.add(0, 1, 0.4).add(1, 2, -0.3).add(2, 2, 0.2);
    let sites = Facility::utilities(vec![1.0, 0.2, 0.5, 0.1, 0.9, 0.4], 3)
        .opening_cost(0.3)
        .build()
        .unwrap();
    let potts = Model::potts(2, 2, 3, 0.5, 0.2).unwrap();
    vec![glass(5, 0.5), ring(), opaque(&potts), potts, cost.build(Sense::Min).unwrap(), sites]
}

#[test]
fn a_likelihood_multiplies_probabilities_at_any_beta() {
    for (model, weights) in kinds().iter().flat_map(|model| {
        [[0.2, 3.0, 1.0], [0.0, 0.5, 2.0], [0.5, 0.0, 2.0]].map(|weights| (model, weights))
    }) {
        let weights = &weights[..model.levels(1)];
        for beta in [1.0, 0.4, -2.0] {
            let weighted =
                model.clone().with_likelihood(1, weights).unwrap().with_beta(beta).unwrap();
            let truth = Truth::weighted(&model.clone().with_beta(beta).unwrap(), |state| {
                weights[usize::from(state[1])]
            });
            let found = exact(&weighted);
            assert_close(
                &Vec::from_iter(found.marginals().flatten().copied()),
                &truth.marginals(model),
            );
            truth.assert_log_z(&found);
            if beta == 1.0 {
                truth.assert_log_z(&by_chains().log_z(true).run(&weighted).unwrap());
                let best = Optimize::new().steps(200).run(&weighted).unwrap().state;
                let highest = truth.states.iter().map(|one| one.1).fold(0.0, f64::max);
                assert_close(&[truth.mean(|state| f64::from(state == best))], &[highest]);
            }
        }
    }
}

#[test]
fn scores_on_disk_are_the_function_s_own_whatever_the_likelihood() {
    let (folder, model) = (tempfile::tempdir().unwrap(), opaque(&glass(6, 0.5)));
    let weighted = |model: Model, weights: [f64; 2]| model.with_likelihood(2, &weights).unwrap();
    let sample = Sample::new().max_evaluations(100);
    sample
        .clone()
        .folder(Folder::new(folder.path()))
        .run(&weighted(model.clone(), [9.0, 1.0]))
        .unwrap();
    let known = model.clone().read_known(folder.path().join("evaluations.csv")).unwrap();
    let found = sample.clone().run(&weighted(known, [1.0, 4.0])).unwrap();
    assert!(found.evaluations < 10 && found.sampler == Sampler::Exact);
    Truth::weighted(&model, |state| [1.0, 4.0][usize::from(state[2])]).assert_log_z(&found);

    let resumed =
        sample.folder(Folder::new(folder.path()).resume(true)).run(&weighted(model, [9.0, 2.0]));
    assert!(resumed.unwrap_err().to_string().contains("cannot resume"));
}

#[test]
fn weights_that_are_no_likelihood_are_refused() {
    for weights in [&[1.0][..], &[0.0, 0.0], &[-1.0, 2.0], &[f64::NAN, 1.0], &[f64::INFINITY, 1.0]]
    {
        assert!(glass(3, 0.1).with_likelihood(0, weights).is_err(), "{weights:?}");
    }
    assert!(glass(3, 0.1).with_likelihood(0, &[1.0, 2.0]).unwrap().with_beta(0.0).is_err());
}
