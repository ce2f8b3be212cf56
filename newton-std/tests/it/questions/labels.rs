//! Levels that are labels.

use newton_std::{Convergence, Model, Sample, Sampler, Shape};

use super::{Truth, by_chains};

/// Which of three clusters each of the `numbers` is from.
fn clustering(numbers: Vec<f64>) -> Model {
    let shape = Shape::uniform(numbers.len(), 3);
    let score = move |labels: &[u8]| {
        let of_cluster = |label| {
            let members = numbers.iter().zip(labels).filter(|one| *one.1 == label);
            let (size, total) =
                members.fold((0.0, 0.0), |(size, total), one| (size + 1.0, total + one.0));
            (total * total / (size + 1.0 / 9.0) - f64::ln_1p(9.0 * size)) / 2.0
        };
        (0..3).map(of_cluster).sum()
    };
    Model::from_fn(shape, score).unwrap()
}

fn numbers(count: usize, gap: f64) -> Vec<f64> {
    (0..count).map(|i| gap * ((i % 3) as f64 - 1.0) + (i as f64 * 2.4).sin()).collect()
}

#[test]
fn shared_labels_and_log_z_are_those_of_all_labellings() {
    for (gap, sample) in [
        (2.5, by_chains()),
        (2.5, by_chains().temperatures(4)),
        (2.5, Sample::new().sampler(Sampler::Exact)),
    ] {
        let model = clustering(numbers(9, gap));
        let labelled = model.clone().with_exchangeable().unwrap();
        let found = sample.log_z(true).joint([0, 1]).joint([2, 4, 5]).run(&labelled).unwrap();
        let truth = Truth::of(&model);
        truth.assert_log_z(&found);
        truth.assert_joints(&found, 2);
        assert!(
            found.marginals().flatten().all(|probability| (probability - 1.0 / 3.0).abs() < 1e-9)
        );
    }
}

#[test]
fn chains_with_different_labels_converge_on_the_same_groups() {
    let (model, sample) =
        (clustering(numbers(30, 5.0)), by_chains().sampler(Sampler::Gibbs).steps(2000));
    assert_eq!(sample.run(&model).unwrap().verdict, Convergence::NotConverged);
    let found = sample.run(&model.with_exchangeable().unwrap()).unwrap();
    assert!(found.converged, "{:?}", found.warnings);
    assert_eq!(found.groups(), [0, 1, 2].map(|first| Vec::from_iter((first..30).step_by(3))));
}

#[test]
fn chains_with_different_groups_do_not() {
    // Four groups must share three labels, and no single move changes which two do.
    let four = (0..40).map(|i| 6.0 * f64::from(i % 4) - 9.0 + f64::from(i).sin()).collect();
    let model = clustering(four).with_exchangeable().unwrap();
    let found = by_chains().sampler(Sampler::Gibbs).chains(8).steps(500).run(&model).unwrap();
    assert!(
        !found.converged && found.warnings[0].contains("share a label"),
        "{:?}",
        found.warnings
    );
}

#[test]
fn labels_that_can_be_told_apart_are_refused() {
    let refusal = |model: Model| {
        by_chains().run(&model.with_exchangeable().unwrap()).unwrap_err().to_string()
    };
    assert!(refusal(Model::potts(4, 4, 3, 0.5, 0.3).unwrap()).contains("does not hold"));
    let mut observed = clustering(numbers(9, 2.0));
    observed.fix(0, 0).unwrap();
    assert!(refusal(observed).contains("evidence"));
    assert!(Model::from_fn(Shape::mixed(&[2, 3]), |_| 0.0).unwrap().with_exchangeable().is_err());
}
