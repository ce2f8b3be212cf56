//! A run that cannot be trusted says so, and bad settings are refused.

use newton_std::{
    Convergence, ErrorKind, FactorGraph, Model, Quadratic, Relation, Runtime, Sample, Sampler,
    Sense, Shape, WarningKind,
};

use super::no_tables;

#[track_caller]
fn assert_doubted(model: &Model, sample: Sample, reason: &str) {
    let found = sample.run(model).unwrap();
    assert!(!found.converged && found.warnings.concat().contains(reason), "{:?}", found.warnings);
}

#[test]
fn chains_in_different_modes_have_not_converged() {
    let model = Model::ising(6, 6, 3.0, 0.01).unwrap();
    for sampler in [Sampler::Mana, Sampler::Gibbs, Sampler::Sweep] {
        assert_doubted(&model, Sample::new().sampler(sampler).steps(2000), "disagree");
    }
}

#[test]
fn two_hidden_modes_are_never_missed() {
    // Every pair pulls towards one pattern or its opposite, and neither is all zeros or all ones.
    let (mut terms, sign) = (Quadratic::spins(16), |i: usize| if i % 4 < 2 { 1.0 } else { -1.0 });
    (0..16).for_each(|i| (0..i).for_each(|j| _ = terms.add(i, j, sign(i) * sign(j))));
    let model = terms.build(Sense::Max).unwrap();
    for seed in 0..50 {
        let sample = Sample::new().sampler(Sampler::Gibbs).warmup(20).steps(500);
        assert_doubted(&model, sample.runtime(Runtime::new().seed(seed)), "disagree");
    }
}

#[test]
fn a_minor_mode_that_chains_leave_is_weighed_or_doubted() {
    // Three spins that all flip once in some thousand steps, with 2% of the mass on one side.
    let mut terms = Quadratic::spins(3);
    terms.add(0, 1, 1.7).add(1, 2, 1.7).add(0, 2, 1.7).add_linear(0, 1.9);
    let model = terms.build(Sense::Max).unwrap();
    let expected = super::exact(&model).marginal(1)[0];
    for (seed, sampler) in (0..20).flat_map(|seed| [(seed, Sampler::Auto), (seed, Sampler::Gibbs)])
    {
        let steps = (sampler == Sampler::Gibbs).then_some(2000);
        let sample = Sample::new().sampler(sampler).steps(steps).runtime(no_tables().seed(seed));
        let found = sample.run(&model).unwrap();
        let is_near = (found.marginal(1)[0] - expected).abs()
            < 5.0 * found.max_standard_error.unwrap() + 0.005;
        assert!(is_near || !found.converged, "{sampler} with seed {seed}");
        assert!(found.converged || sampler == Sampler::Gibbs);
    }
}

#[test]
fn short_single_and_motionless_runs_have_not_converged() {
    let model = Model::ising(4, 4, 0.2, 0.2).unwrap();
    let sample = Sample::new().runtime(no_tables());
    assert_doubted(&model, sample.clone().steps(1), "too few steps");
    assert_doubted(&model, sample.chains(1).steps(5000), "single chain");
    let only_zeros = |x: &[u8]| if x.contains(&1) { f64::NEG_INFINITY } else { 0.0 };
    let model = Model::from_fn(Shape::binary(3), only_zeros).unwrap();
    assert_doubted(&model, Sample::new().steps(500), "ever moved");
}

#[test]
fn the_default_run_stops_once_it_is_precise() {
    let found = Sample::new().runtime(no_tables()).run(&super::ring()).unwrap();
    assert!(found.converged && found.max_standard_error.unwrap() < 0.005 && found.steps < 100_000);
}

#[test]
fn impossible_evidence_is_bad_input() {
    let (mut graph, never) = (FactorGraph::new(vec![2; 3]), f64::NEG_INFINITY);
    (0..2).for_each(|i| graph.add(&[i, i + 1], vec![0.0, never, never, 0.0]).unwrap());
    let mut model = graph.build().unwrap();
    model.fix(0, 0).and_then(|()| model.fix(2, 1)).unwrap();
    for sampler in [Sampler::Auto, Sampler::Exact] {
        let error = Sample::new().sampler(sampler).run(&model).unwrap_err();
        assert!(error.kind() == ErrorKind::Input && error.to_string().contains("probability 0"));
    }
}

#[test]
fn nan_from_a_closure_is_a_failure() {
    let model = Model::from_fn(Shape::binary(3), |x| if x == [1, 0, 1] { f64::NAN } else { 0.0 });
    for sampler in [Sampler::Auto, Sampler::Mana, Sampler::Exact] {
        let error =
            Sample::new().sampler(sampler).steps(500).run(model.as_ref().unwrap()).unwrap_err();
        assert!(error.kind() == ErrorKind::Run && error.to_string().contains("NaN"));
    }
}

#[test]
fn bad_settings_are_refused() {
    let named = |sampler| Sample::new().sampler(sampler);
    for (sample, expected) in [
        (named(Sampler::Mana).step_size(0.0), "above 0"),
        (named(Sampler::Mana).step_size(f64::NAN), "above 0"),
        (named(Sampler::Block).step_size(1.0), "below 1"),
        (named(Sampler::Auto).step_size(0.5), "name a `sampler`"),
        (named(Sampler::Una).temperatures(4), "without bias"),
        (named(Sampler::Exact).runtime(no_tables()), "too wide"),
        (Sample::new().chains(0), "`chains`"),
    ] {
        let error = sample.run(&Model::potts(5, 5, 3, 0.2, 0.2).unwrap()).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Input, "{error}");
        assert!(error.to_string().contains(expected), "{error}");
    }
    let refusal = named(Sampler::Sweep).run(&super::ring()).unwrap_err();
    assert!(refusal.to_string().contains("interact in pairs"), "{refusal}");
}

#[test]
fn weight_that_a_start_has_seen_is_never_forgotten() {
    // One state of 2²⁰ has half the mass, and no slope leads to it.
    let needle = |x: &[u8]| if x.contains(&0) { 0.0 } else { 20.0 * 2_f64.ln() };
    let closure = Model::from_fn(Shape::binary(20), needle).unwrap();
    let (mut graph, mut table) = (FactorGraph::new(vec![2; 20]), vec![0.0; 1 << 20]);
    table[(1 << 20) - 1] = needle(&[1]);
    graph.add(&Vec::from_iter(0..20), table).unwrap();
    for model in [closure, graph.build().unwrap()] {
        for sampler in [Sampler::Auto, Sampler::Mana, Sampler::Gibbs] {
            let sample = Sample::new().sampler(sampler).runtime(no_tables()).steps(2000);
            let found = sample.run(&model).unwrap();
            let of_one = found.marginal(0)[1];
            assert!(!found.converged || (of_one - 0.75).abs() < 0.05, "{sampler}: {of_one}");
        }
    }
}

#[test]
fn a_biased_sampler_says_so_although_its_chains_agree() {
    let sample = Sample::new().sampler(Sampler::Una).step_size(2.0).steps(5000);
    let found = sample.run(&Model::ising(2, 2, 0.2, 0.2).unwrap()).unwrap();
    assert!(found.converged && found.verdict == Convergence::Biased);
    assert_eq!(found.typed_warnings()[0].kind, WarningKind::Biased);
}

#[test]
fn what_double_precision_cannot_hold_is_neither_exact_nor_converged() {
    let mut terms = Quadratic::binary(3);
    terms.add_linear(0, 1e17).add_linear(1, -1.0).add_linear(2, 2.0).add(1, 2, -1.5);
    let model = terms.build(Sense::Max).unwrap();
    let closure = Model::from_fn(Shape::binary(2), |x| 1e17 + f64::from(x[1])).unwrap();
    let refusal = Sample::new().sampler(Sampler::Exact).run(&closure).unwrap_err();
    assert!(refusal.to_string().contains("`exact` cannot be exact"), "{refusal}");
    assert_doubted(&model, Sample::new().temperatures(4).steps(2000), "more digits");

    let coldest = Model::ising(2, 2, 0.2, 0.2).unwrap().with_beta(1e308).unwrap();
    assert_eq!(super::exact(&coldest).marginal(0), [0.0, 1.0]);
}

#[test]
fn an_exact_answer_without_any_spread_ends_at_once() {
    let found = Sample::new().run(&Model::ising(2, 2, 0.2, 30.0).unwrap()).unwrap();
    assert!(found.verdict == Convergence::Exact && found.steps <= 16_384, "{}", found.steps);
}

#[test]
fn chains_from_a_given_start_do_not_vouch_for_each_other() {
    // This is too large for scouts.
    let (model, sites) = (Model::ising(128, 128, 0.6, 0.0).unwrap(), 128 * 128);
    for level in [0, 1] {
        let sample = Sample::new().sampler(Sampler::Gibbs).starts([vec![level; sites]]);
        assert_doubted(&model, sample.warmup(20).steps(50), "disagree");
    }

    let easy = Model::ising(3, 3, 0.1, 0.1).unwrap();
    let sample = Sample::new().sampler(Sampler::Gibbs).steps(2000);
    let four = (0..4).map(|ones| Vec::from_iter((0..9).map(|site| u8::from(site < ones))));
    let found = sample.clone().starts(four.clone()).run(&easy).unwrap();
    assert!(found.converged && found.chains == 7, "{found:?}");
    assert_doubted(&easy, sample.clone().starts(four).chains(4), "cannot vouch");
    assert_doubted(&easy, sample.starts([vec![0; 9]]).warmup(0), "cannot vouch");
}

#[test]
fn a_start_that_no_search_can_match_is_not_enough() {
    // Two islands, in which the first 40 bits alternate. No search by chance finds either.
    let islands = |x: &[u8]| match x[..40].windows(2).all(|pair| pair[0] != pair[1]) {
        true => 0.0,
        false => f64::NEG_INFINITY,
    };
    let model = Model::from_fn(Shape::binary(43), islands).unwrap();
    let start = Vec::from_iter((0..43).map(|bit| bit % 2));
    assert_doubted(&model, Sample::new().steps(1000).starts([start]), "only one allowed state");
}

/// Forty items of size 1, and one of size 30 that is worth 16, fill a load of 31.
fn bus() -> Model {
    let mut terms = Quadratic::binary(41);
    terms.add_linear(0, 16.0);
    let sizes = (0..41).map(|item| (item, if item == 0 { 30.0 } else { 1.0 }));
    terms.build(Sense::Max).unwrap().with_constraint(sizes, Relation::Equal, 31.0, None).unwrap()
}

#[test]
fn a_large_item_is_not_settled_by_repair_alone() {
    for seed in 0..3 {
        let sample = Sample::new().steps(1000).temperatures(1).runtime(no_tables().seed(seed));
        assert_doubted(&bus(), sample, "disagree");
    }
}

#[test]
fn a_level_that_no_chain_can_get_to_is_a_doubt() {
    // The first three bits choose one of three parts, and every chain starts in the same.
    let mut model = Quadratic::binary(93).build(Sense::Max).unwrap();
    model = model.with_constraint((0..3).map(|i| (i, 1.0)), Relation::Equal, 1.0, None).unwrap();
    for bit in 3..90 {
        let difference = [(bit % 3, 1.0), (bit, -1.0)];
        model = model.with_constraint(difference, Relation::Equal, 0.0, None).unwrap();
    }
    let start = Vec::from_iter((0..93).map(|bit| u8::from(bit % 3 == 0)));
    let sample = Sample::new().sampler(Sampler::Gibbs).starts([start]).warmup(0);
    assert_doubted(&model, sample.steps(1000), "no chain ever got to them");
}
