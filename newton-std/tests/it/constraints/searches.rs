//! Searches under constraints that are stated.

use newton_std::{ErrorKind, Model, Optimize, Relation, Sampler, Sense, Shape};

use super::{knapsack, knapsack_model, lines, mixed, one_hot, tour};
use crate::sampling::{glass, no_tables, ring};

/// The best objective by annealing, even where `auto` would find it exactly.
fn annealed(model: &Model, steps: u64) -> f64 {
    Optimize::new().steps(steps).run_many(model, 1).unwrap()[0].objective
}

#[test]
fn annealing_finds_what_enumeration_does() {
    let levels = (0..8).map(|variable| (variable, 1.0));
    let network = ring().with_constraint(levels, Relation::Equal, 6.0, None).unwrap();
    for model in (0..20).map(mixed).chain([network, glass(16, 1.0).with_count(5).unwrap()]) {
        let best = Optimize::new().sampler(Sampler::Exact).run(&model).unwrap().objective;
        assert!((annealed(&model, 1000) - best).abs() < 1e-9, "{model:?}");
        let named = Optimize::new().sampler(Sampler::Gibbs).steps(500).run(&model).unwrap();
        assert!((named.objective - best).abs() < 1e-9, "{model:?}");
    }
}

#[test]
fn a_tour_and_a_knapsack_reach_their_optima() {
    let (terms, shortest) = tour(30);
    assert_eq!(annealed(&lines(30).fold(terms.build(Sense::Min).unwrap(), one_hot), 200), shortest);

    let (model, best) = knapsack_model(80, 1);
    assert_eq!(annealed(&model, 10_000), best);
}

#[test]
fn a_stray_row_or_a_fixed_city_leaves_a_tour_its_reversals() {
    let (terms, shortest) = tour(30);
    let model = terms.build(Sense::Min).unwrap();
    let stray = model.clone().with_constraint([(0, 1.0), (1, 1.0)], Relation::Equal, 1.0, None);
    let mut fixed = lines(30).fold(model, one_hot);
    fixed.fix(0, 1).unwrap();
    for model in [lines(30).fold(stray.unwrap(), one_hot), fixed] {
        assert_eq!(annealed(&model, 1000), shortest);
    }
}

#[test]
fn every_seed_finds_its_way_into_a_tight_packing() {
    let (items, bins) = (24, 6);
    // Each bin is filled exactly by the items of its own number, modulo the bins.
    let size = |item: usize| (20 + item * 37 % 101) as f64;
    let mut model = glass(items * bins, 1.0);
    model = (0..items).fold(model, |model, item| one_hot(model, item * bins..(item + 1) * bins));
    for bin in 0..bins {
        let room = (bin..items).step_by(bins).map(size).sum::<f64>() + 2.0;
        let loads = (0..items).map(|item| (item * bins + bin, size(item)));
        model = model.with_constraint(loads, Relation::AtMost, room, None).unwrap();
    }
    assert_eq!(Optimize::new().steps(0).run_many(&model, 100).unwrap().len(), 100);
}

#[test]
fn a_function_that_forbids_states_gets_exchanges() {
    let (items, capacity, best) = knapsack(60, 2);
    let cost = move |state: &[u8]| {
        let packed = || items.iter().zip(state).filter(|item| *item.1 == 1).map(|item| item.0);
        let fits = packed().map(|item| item.0).sum::<f64>() <= capacity;
        if fits { -packed().map(|item| item.1).sum::<f64>() } else { f64::INFINITY }
    };
    let alone = Model::from_fn(Shape::binary(60), cost.clone());
    let batched = Model::from_batch_fn(Shape::binary(60), move |states, scores| {
        states.chunks(60).zip(scores).for_each(|(state, out)| *out = cost(state));
        Ok::<_, String>(())
    });
    for model in [alone, batched] {
        let found = annealed(&model.unwrap().with_sense(Sense::Min).unwrap(), 3000);
        assert!((-best..=-0.99 * best).contains(&found), "{found} against {best}");
    }
}

#[test]
fn a_quadratic_model_can_go_either_way() {
    for model in [glass(6, 1.0), mixed(0)] {
        let turned = model.clone().with_sense(Sense::Max).unwrap();
        let top =
            |model| Optimize::new().sampler(Sampler::Exact).top(10_000).run(model).unwrap().top;
        let (least, most) = (top(&model), top(&turned));
        assert!((least[least.len() - 1].objective - most[0].objective).abs() < 1e-9);
        assert!(least[0].objective < most[0].objective);
    }
    assert!(ring().with_sense(Sense::Min).unwrap_err().to_string().contains("only be maximised"));
}

#[test]
fn constraints_that_contradict_each_other_are_named() {
    let sum = |range: std::ops::Range<usize>| range.map(|variable| (variable, 1.0));
    let model = glass(9, 1.0)
        .with_constraint(sum(0..4), Relation::AtLeast, 3.0, Some("demand"))
        .and_then(|model| model.with_constraint(sum(6..9), Relation::AtMost, 2.0, Some("idle")))
        .and_then(|model| model.with_constraint(sum(0..6), Relation::AtMost, 2.0, Some("supply")))
        .unwrap();
    let auto = Optimize::new().steps(10);
    for search in [auto.clone(), auto.clone().runtime(no_tables()), auto.sampler(Sampler::Exact)] {
        let error = search.run(&model).unwrap_err();
        let names = ["demand", "supply", "idle"].map(|name| error.to_string().contains(name));
        assert_eq!((error.kind(), names), (ErrorKind::Run, [true, true, false]), "{error}");
    }
    let start = Optimize::new().start(vec![0; 9]).run(&model).unwrap_err();
    assert!(start.to_string().contains("breaks constraint \"demand\""), "{start}");
}

#[test]
fn a_constraint_that_cannot_be_used_is_refused() {
    let refusal = |terms: &[(usize, f64)], bound| {
        let refused = glass(3, 1.0).with_constraint(terms.to_vec(), Relation::Equal, bound, None);
        refused.unwrap_err().to_string()
    };
    assert_eq!(refusal(&[(3, 1.0)], 1.0), "constraint 1 names variable 3 of only 3");
    assert!(refusal(&[(0, f64::NAN)], 1.0).contains("finite numbers"));
    assert!(refusal(&[(0, 1.0)], f64::NAN).contains("finite numbers"));
    assert!(refusal(&[(0, 1e20), (1, 0.1)], 1.0).contains("too many digits"));
    assert!(ring().with_count(1).unwrap_err().to_string().contains("\"1\" has 3 levels"));
    assert!(glass(3, 1.0).with_count(4).is_err());
}
