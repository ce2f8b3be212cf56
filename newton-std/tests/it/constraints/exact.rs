//! Constraints with few partial sums are eliminated.

use newton_std::{Convergence, Model, Optimize, Relation, Sample, Sampler};

use super::{knapsack_model, lines, mixed, one_hot};
use crate::sampling::{exact, glass, opaque, ring};

#[test]
fn marginals_and_best_states_are_those_of_enumeration() {
    let sum = |count: usize| (0..count).map(|variable| (variable, 1.0 + (variable % 3) as f64));
    let others = [
        ring().with_constraint(sum(8), Relation::Equal, 11.0, None).unwrap(),
        lines(4)
            .fold(glass(16, 0.1), one_hot)
            .with_constraint(sum(16), Relation::AtMost, 8.0, None)
            .unwrap(),
        // Its sums leave the range of plain numbers.
        glass(12, 100.0).with_count(5).unwrap().with_beta(-1.0).unwrap(),
        Model::ising(2, 7, 0.3, 0.1)
            .unwrap()
            .with_constraint(sum(14).step_by(2), Relation::AtLeast, 9.0, None)
            .unwrap(),
    ];
    for model in (0..12).map(mixed).chain(others) {
        let (found, truth) = (Sample::new().run(&model).unwrap(), exact(&opaque(&model)));
        assert_eq!((found.sampler, found.steps), (Sampler::Tree, 0));
        assert!((found.log_z.unwrap() - truth.log_z.unwrap()).abs() < 1e-9);
        let mut pairs = found.marginals().flatten().zip(truth.marginals().flatten());
        assert!(pairs.all(|(a, b)| (a - b).abs() < 1e-9), "{model:?}");

        let model = model.with_beta(1.0).unwrap();
        let top = |model: &Model, sampler| {
            Optimize::new().sampler(sampler).top(20).run(model).unwrap().top
        };
        let (found, truth) = (top(&model, Sampler::Tree), top(&opaque(&model), Sampler::Exact));
        assert_eq!(found.len(), truth.len());
        assert!(found.iter().zip(&truth).all(|(a, b)| (a.objective - b.objective).abs() < 1e-9));
    }
}

#[test]
fn a_knapsack_is_proven_and_its_draws_follow_its_marginals() {
    let (model, best) = knapsack_model(200, 5);
    let optimum = Optimize::new().steps(1).run(&model).unwrap();
    assert_eq!((optimum.objective, optimum.proven), (best, true));

    let found = Sample::new().keep_draws(true).run(&model.with_beta(0.05).unwrap()).unwrap();
    let draws = Vec::from_iter((0..4).flat_map(|chain| found.draws().unwrap().of_chain(chain)));
    assert!(
        found.verdict == Convergence::Exact
            && draws.iter().all(|draw| draw.log_density.is_finite())
    );
    for (item, marginal) in found.marginals().enumerate() {
        let share =
            draws.iter().filter(|draw| draw.state[item] == 1).count() as f64 / draws.len() as f64;
        assert!((share - marginal[1]).abs() < 4.5 * (0.25 / draws.len() as f64).sqrt());
    }
}
