//! Chains keep to the allowed states, and give each its true weight.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use newton_std::{Model, Quadratic, Relation, Sample, Sampler, Sense, Shape};

use super::{lines, mixed, one_hot};
use crate::sampling::{assert_near, exact, glass, no_tables, ring};

#[track_caller]
fn assert_exact(model: &Model, sampler: Sampler) {
    let found = Sample::new().sampler(sampler).steps(8000).runtime(no_tables()).run(model).unwrap();
    assert_near(&found, exact(model).marginals());
}

#[test]
fn marginals_match_enumeration_under_mixed_constraints() {
    for seed in 0..15 {
        let samplers = [Sampler::Auto, Sampler::Gibbs, Sampler::Mana];
        assert_exact(&mixed(seed), samplers[seed as usize % 3]);
    }
}

#[test]
fn on_every_kind_of_model() {
    let levels = (0..8).map(|variable| (variable, 1.0));
    let network = ring().with_constraint(levels, Relation::Equal, 6.0, None).unwrap();
    let assignment = lines(4).fold(glass(16, 0.1), one_hot);
    for model in [network, assignment, glass(10, 0.2).with_count(4).unwrap()] {
        assert_exact(&model, Sampler::Auto);
    }
}

#[test]
fn a_walk_through_broken_states_is_weighed_both_ways() {
    // No exchange of two keeps this sum, and the ways between its states are far from symmetric.
    let terms = [1.0, 1.0, 1.0, 3.0, 4.0, 7.0].into_iter().enumerate();
    let flat = Quadratic::binary(6).build(Sense::Max).unwrap();
    assert_exact(&flat.with_constraint(terms, Relation::Equal, 7.0, None).unwrap(), Sampler::Gibbs);
}

#[test]
fn a_function_is_never_asked_about_a_broken_state() {
    let score = |x: &[u8]| {
        assert_eq!(x.iter().sum::<u8>(), 2);
        f64::from(x[0] + x[1] * x[2]) - f64::from(x[5])
    };
    let batched = Model::from_batch_fn(Shape::binary(6), move |states, scores| {
        states.chunks(6).zip(scores).for_each(|(state, out)| *out = score(state));
        Ok::<_, String>(())
    });
    let expected = exact(&batched.clone().unwrap().with_count(2).unwrap());
    for model in [batched, Model::from_fn(Shape::binary(6), score)] {
        let model = model.unwrap().with_count(2).unwrap();
        assert_near(&Sample::new().steps(4000).run(&model).unwrap(), expected.marginals());
        assert_eq!(newton_std::Optimize::new().steps(50).run(&model).unwrap().objective, 1.0);
    }
}

#[test]
fn chains_share_their_batches_under_constraints() {
    let weights = (0..8).map(|variable| (variable, 1.0 + (variable % 3) as f64));
    let counted: &dyn Fn(Model) -> Model = &|model| model.with_count(3).unwrap();
    let loaded =
        |model: Model| model.with_constraint(weights.clone(), Relation::Equal, 7.0, None).unwrap();
    for (constrain, sampler) in
        [counted, &loaded].into_iter().flat_map(|c| [(c, Sampler::Gibbs), (c, Sampler::Mana)])
    {
        let (inner, calls) = (glass(8, 0.3), Arc::new(AtomicU64::new(0)));
        let (truth, counter) = (exact(&constrain(inner.clone())), calls.clone());
        let model = Model::from_batch_fn(Shape::binary(8), move |states, scores| {
            counter.fetch_add(1, Relaxed);
            let mut rows = states.chunks(8).zip(scores);
            rows.try_for_each(|(state, score)| {
                inner.objective(state).map(|energy| *score = -energy)
            })
        });
        let sample =
            Sample::new().sampler(sampler).chains(32).steps(8000).runtime(no_tables().threads(1));
        assert_near(&sample.run(&constrain(model.unwrap())).unwrap(), truth.marginals());
        // Alone, each chain would make at least one call a step.
        assert!(calls.load(Relaxed) < 32 * 8000, "{sampler}: {calls:?}");
    }
}

#[test]
fn chains_that_cannot_reach_each_other_say_so() {
    // All are 0 or all are 1, which is too far for any walk.
    let equal = |model: Model, i| {
        model.with_constraint([(i, 1.0), (i + 1, -1.0)], Relation::Equal, 0.0, None)
    };
    let model = (0..39).try_fold(Quadratic::binary(40).build(Sense::Max).unwrap(), equal).unwrap();
    let found = Sample::new().sampler(Sampler::Gibbs).steps(100).run(&model).unwrap();
    assert!(
        !found.converged && found.warnings[0].contains("reach each other"),
        "{:?}",
        found.warnings
    );
}
