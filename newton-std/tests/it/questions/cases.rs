//! Many cases of one model.

use newton_std::{Convergence, FactorGraph, Model, Runtime, Sample};

use super::{Truth, assert_close, by_chains};
use crate::sampling::{glass, opaque, ring, weights};

/// Cases end to end, in which about half the variables are observed.
fn cases(model: &Model, count: usize) -> Vec<Option<u8>> {
    let mut weight = weights(4);
    let mut level = |variable| {
        Some(weight())
            .filter(|&w| w > 0.0)
            .map(|w| ((w * 977.0) as usize % model.levels(variable)) as u8)
    };
    (0..count * model.variables()).map(|place| level(place % model.variables())).collect()
}

fn given(model: &Model, case: &[Option<u8>]) -> Truth {
    let agrees = |state: &[u8]| {
        case.iter().zip(state).all(|(seen, &level)| seen.is_none_or(|seen| seen == level))
    };
    Truth::weighted(model, |state| f64::from(agrees(state)))
}

/// A class whose features make products that are too small for a double.
fn sharp() -> Model {
    let mut graph = FactorGraph::new(vec![2; 9]);
    for feature in 0..8 {
        graph.add(&[feature, 8], vec![0.0, -200.0, -200.3, 0.1 * feature as f64]).unwrap();
    }
    graph.add(&[8], vec![0.0, 0.3]).unwrap();
    graph.build().unwrap()
}

#[test]
fn each_case_is_exact_or_impossible_on_any_threads_and_vectors() {
    let mut observed = ring();
    observed.fix(2, 3).unwrap();
    let weighted =
        ring().with_likelihood(7, &[0.0, 1.0, 2.0, 0.5, 1.0]).unwrap().with_beta(-0.5).unwrap();
    let models = [
        ring(),
        observed,
        weighted,
        sharp(),
        glass(9, 0.5).with_count(4).unwrap(),
        opaque(&glass(5, 0.5)),
    ];
    let mut impossible = 0;
    for model in models {
        let cases = cases(&model, 43);
        let answer = |runtime| {
            Sample::new().runtime(runtime).inference(&model).unwrap().answer(&cases).unwrap()
        };
        let answers = answer(Runtime::new());
        assert_eq!(answers, answer(Runtime::new().threads(1).simd(false)));
        for (case, found) in cases.chunks(model.variables()).zip(answers) {
            let truth = given(&model, case);
            assert_eq!(found.verdict, (!truth.states.is_empty()).then_some(Convergence::Exact));
            impossible += usize::from(found.verdict.is_none());
            if let Some(log_z) = found.log_z {
                assert_close(&[log_z.value], &[truth.log_z]);
                assert_close(&found.probabilities, &truth.marginals(&model));
            }
        }
    }
    assert!((20..130).contains(&impossible), "{impossible}");
}

#[test]
fn cases_that_elimination_cannot_answer_are_sampled() {
    let (model, case) = (glass(10, 0.3), [vec![Some(1), Some(0)], vec![None; 8]].concat());
    let inference = by_chains().log_z(true).inference(&model).unwrap();
    let found = inference.answer(&case).unwrap().remove(0);
    let (truth, log_z) = (given(&model, &case), found.log_z.unwrap());
    assert_eq!(found.verdict, Some(Convergence::Converged));
    assert!((log_z.value - truth.log_z).abs() < 4.0 * log_z.standard_error);
    assert!(inference.answer(&case[1..]).is_err() && inference.answer(&[Some(2); 10]).is_err());
}
