use super::*;
use crate::kernels::gradient::tests::tables;
use crate::{Model, Sample, Shape};

fn comparing(samplers: &[&str]) -> Compare {
    Compare::new().samplers(samplers.iter().map(|name| name.parse().unwrap()))
}

#[test]
fn a_row_is_the_run_that_sample_makes_and_its_error_is_against_enumeration() {
    let mut model = tables(&[3, 2, 4, 2]);
    model.fix(1, 1).unwrap();
    let comparison = comparing(&["mana"]).steps(5000).run(&model).unwrap();
    let sample = |sampler: &str| Sample::new().sampler(sampler.parse().unwrap()).steps(5000);
    let [alone, exact] = ["mana", "exact"].map(|sampler| sample(sampler).run(&model).unwrap());
    let row = &comparison.rows[0];
    assert!(row.estimates.marginals().eq(alone.marginals()));

    let pairs = [0, 2, 3].iter().flat_map(|&i| alone.marginal(i).iter().zip(exact.marginal(i)));
    let squares: f64 = pairs.map(|(a, b)| (a - b).powi(2)).sum();
    assert!((row.rmse - (squares / 9.0).sqrt()).abs() < 1e-12);
    let (first, last) = (row.curve[0], row.curve[row.curve.len() - 1]);
    assert_eq!((first.steps, last.steps, last.rmse), (1, 5000, row.rmse));
    assert!(first.rmse > 5.0 * last.rmse && first.evaluations < last.evaluations);
}

#[test]
fn a_point_of_the_curve_is_the_error_of_a_shorter_run() {
    let model = Model::ising(3, 3, 0.2, 0.2).unwrap();
    let run = |steps| comparing(&["lb"]).steps(steps).run(&model).unwrap();
    let point = *run(1000).rows[0].curve.iter().find(|point| point.steps == 384).unwrap();
    assert!((point.rmse - run(384).rows[0].rmse).abs() < 1e-6);
}

#[test]
fn the_reference_is_named_for_what_it_is() {
    let compare = comparing(&["gibbs"]).steps(500);
    let model = Model::ising(6, 6, 0.1, 0.0).unwrap();
    assert_eq!(compare.run(&model).unwrap().reference, Reference::Exact);
    let long = compare.clone().runtime(crate::Runtime::new().memory(0)).run(&model).unwrap();
    assert!(long.reference == Reference::LongRun && long.reference_error.unwrap() < 0.01);
    let given = compare.clone().reference(vec![vec![0.0, 1.0]; 36]).run(&model).unwrap();
    assert!(given.reference == Reference::Given && (given.rows[0].rmse - 0.5).abs() < 0.02);
    let short = compare.reference(vec![vec![0.5; 2]; 35]).run(&model).unwrap_err();
    assert!(short.to_string().contains("35 variables, expected 36"));
}

#[test]
fn samplers_that_cannot_run_are_skipped_unless_named() {
    let model = Model::from_fn(Shape::binary(3), |x| x[0].into()).unwrap();
    let comparison = Compare::new().steps(50).run(&model).unwrap();
    let skipped = Vec::from_iter(comparison.skipped.iter().map(|sampler| sampler.name()));
    assert_eq!(skipped, ["sweep", "gwg", "dmala"]);
    let named = comparing(&["mana", "gwg"]).run(&model);
    assert!(named.unwrap_err().to_string().contains("`gwg` needs a gradient"));
}

#[test]
fn a_biased_sampler_is_never_recommended() {
    let compare = comparing(&["una"]).steps(5000);
    let comparison = compare.run(&Model::ising(2, 2, 0.2, 0.2).unwrap()).unwrap();
    assert!(comparison.verdict().starts_with("No sampler without bias"));
}

#[test]
fn an_exact_answer_is_recommended_over_faster_chains() {
    let compare = comparing(&["sweep", "tree"]).steps(5000);
    let comparison = compare.run(&Model::ising(3, 3, 0.2, 0.2).unwrap()).unwrap();
    assert!(comparison.verdict().starts_with("The marginals of tree are exact"));
}
