//! `tree`, and elimination under `exact` and `auto`, against enumeration.

use std::time::Duration;

use newton_std::{
    Convergence, Estimates, FactorGraph, Model, Optimize, Optimum, Quadratic, Runtime, Sample,
    Sampler, Sense,
};

use crate::sampling::{assert_near, exact, glass, opaque, ring, weights};

const NEVER: f64 = f64::NEG_INFINITY;

/// Tables over three variables each, with a zero in about one entry of ten. All zeros is allowed.
fn tangle(seed: u64) -> Model {
    let levels = vec![2, 3, 2, 2, 4, 2, 3, 2, 2];
    let (mut graph, mut weight) = (FactorGraph::new(levels.clone()), weights(seed));
    for first in 0..levels.len() {
        let scope = [first + 4 + seed as usize % 3, first, first + 1].map(|i| i % levels.len());
        let size = scope.iter().map(|&i| levels[i]).product();
        let entry = |place| match weight() {
            drawn if drawn > 0.95 && place > 0 => NEVER,
            drawn => 0.6 * drawn,
        };
        graph.add(&scope, (0..size).map(entry).collect()).unwrap();
    }
    graph.build().unwrap()
}

/// Each structure that has tables: as it is, and with evidence at other inverse temperatures.
fn models() -> Vec<Model> {
    let potts = Model::potts(3, 3, 3, 0.5, 0.3).unwrap();
    let observed = |model: &Model, beta| {
        let mut model = model.clone().with_beta(beta).unwrap();
        model.fix(1, 0).unwrap();
        model
    };
    let variants =
        |model| [observed(&model, -0.7), observed(&model, 0.0), observed(&model, 1.5), model];
    [tangle(0), tangle(1), ring(), glass(9, 0.3), potts].into_iter().flat_map(variants).collect()
}

fn within(bytes: u64) -> Runtime {
    Runtime::new().memory(bytes)
}

#[track_caller]
fn assert_solved(found: &Estimates, truth: &Estimates) {
    let numbers =
        |run: &Estimates| Vec::from_iter(run.marginals().flatten().copied().chain(run.log_z));
    let (ours, theirs) = (numbers(found), numbers(truth));
    assert_eq!((found.verdict, ours.len()), (Convergence::Exact, theirs.len()));
    let are_close = ours.iter().zip(&theirs).all(|(a, b)| (a - b).abs() < 1e-9);
    assert!(are_close, "{ours:?}, not {theirs:?}");
}

#[test]
fn one_block_gives_exact_marginals_and_independent_draws() {
    for model in models() {
        let (found, truth) =
            (Sample::new().keep_draws(true).run(&model).unwrap(), exact(&opaque(&model)));
        assert_solved(&found, &truth);
        assert_eq!((found.sampler, found.chains), (Sampler::Tree, 4));
        assert!(found.max_rhat.unwrap() < 1.01 && found.ess.min.unwrap() >= 400.0);
        let draws = found.draws().unwrap();
        let all = (0..4).flat_map(|chain| draws.of_chain(chain));
        let states = Vec::from_iter(all.map(|draw| draw.state[0]));
        let share = states.iter().filter(|&&level| level == 0).count() as f64 / states.len() as f64;
        assert!((share - truth.marginal(0)[0]).abs() < 2.5 / (states.len() as f64).sqrt());
    }
}

#[test]
fn blocks_match_enumeration_at_every_limit() {
    let mut sampled = 0;
    for (model, bytes) in models().iter().zip([0, 256, 512].into_iter().cycle()) {
        let tree = Sample::new().sampler(Sampler::Tree).temperatures(1).runtime(within(bytes));
        let found = tree.steps(if bytes == 0 { 32_000 } else { 12_000 }).run(model).unwrap();
        assert_near(&found, exact(model).marginals());
        assert_eq!(found.log_z.is_some(), found.verdict == Convergence::Exact);
        sampled += usize::from(found.log_z.is_none());
    }
    assert!(sampled > 12, "{sampled}");
}

/// Bits that must all be equal, with a table for every pair.
fn locked(bits: usize) -> Model {
    let mut graph = FactorGraph::new(vec![2; bits]);
    graph.add(&[0], vec![0.0, 1.0]).unwrap();
    for (one, other) in (0..bits).flat_map(|one| (0..one).map(move |other| (one, other))) {
        graph.add(&[one, other], vec![0.0, NEVER, NEVER, 0.0]).unwrap();
    }
    graph.build().unwrap()
}

#[test]
fn evidence_that_decides_everything_ends_the_run() {
    let mut model = locked(5);
    model.fix(2, 1).unwrap();
    let found = Sample::new().run(&model).unwrap();
    assert_eq!((found.log_z, found.marginal(4), found.steps), (Some(1.0), &[0.0, 1.0][..], 0));
}

#[test]
fn blocks_that_lock_are_tempered_or_doubted() {
    let (model, tree) = (locked(5), Sample::new().sampler(Sampler::Tree).runtime(within(0)));
    let found = tree.clone().steps(20_000).run(&model).unwrap();
    assert!(found.temperatures > 1 && found.log_z.is_none());
    assert_near(&found, exact(&model).marginals());
    assert!(!tree.temperatures(1).steps(1000).run(&model).unwrap().converged);
}

#[test]
fn exact_eliminates_what_it_cannot_enumerate() {
    // An open chain of n spins has Z = 2 (2 cosh J)^(n − 1).
    let mut terms = Quadratic::spins(200);
    (1..200).for_each(|i| _ = terms.add(i - 1, i, 0.5));
    let log_z = exact(&terms.build(Sense::Max).unwrap()).log_z.unwrap();
    assert!((log_z - 2_f64.ln() - 199.0 * (2.0 * 0.5_f64.cosh()).ln()).abs() < 1e-9);

    let refusal =
        |model| Sample::new().sampler(Sampler::Exact).run(&model).unwrap_err().to_string();
    // Messages over 31, 30, … spins, and the probabilities of the two largest.
    assert!(refusal(glass(32, 0.1)).contains("would need 56 GiB"));
    assert!(refusal(Model::ising(200, 200, 0.1, 0.0).unwrap()).contains("would need at least"));
}

#[test]
fn nothing_is_called_exact_that_rounding_has_spoilt() {
    // Two bits are tied by a weight beside which their own is lost.
    let mut graph = FactorGraph::new(vec![2, 3]);
    graph.add(&[0], vec![0.0, 1e20]).unwrap();
    graph.add(&[0, 1], vec![0.0, 1.0, 2.0, -2e20, -2e20, -2e20]).unwrap();
    let model = graph.build().unwrap();
    let by_tree = Sample::new().sampler(Sampler::Tree).steps(10).run(&model);
    assert!(by_tree.is_err_and(|error| error.to_string().contains("cannot be exact")));
    let log_z = Sample::new().run(&model).unwrap().log_z.unwrap();
    assert!((log_z - (1.0 + 1_f64.exp() + 2_f64.exp()).ln()).abs() < 1e-12);
    assert!(!Optimize::new().steps(10).run(&model).is_ok_and(|best| best.sampler == Sampler::Tree));
}

fn objectives(optimum: &Optimum) -> Vec<i64> {
    optimum.top.iter().map(|solution| (solution.objective * 1e8).round() as i64).collect()
}

#[test]
fn the_best_states_of_a_narrow_model_are_proven() {
    for model in models().into_iter().filter(|model| model.beta() > 0.0) {
        let found = Optimize::new().top(12).run(&model).unwrap();
        let truth = Optimize::new().sampler(Sampler::Exact).top(12).run(&opaque(&model)).unwrap();
        assert!(found.proven && found.sampler == Sampler::Tree);
        assert_eq!(objectives(&found), objectives(&truth));
    }
}

#[test]
fn a_search_over_blocks_finds_the_best_state_on_any_threads() {
    let model = glass(18, 1.0);
    let best = Optimize::new().sampler(Sampler::Exact).run(&model).unwrap();
    let [one, two] = [1, 2].map(|threads| {
        let search = Optimize::new().sampler(Sampler::Tree).steps(2000);
        search.runtime(within(1 << 16).threads(threads)).run(&model).unwrap()
    });
    assert!(!one.proven && one.state == two.state);
    assert_eq!(objectives(&one), objectives(&best));
}

#[test]
fn impossible_evidence_is_named() {
    // Three bits must differ in pairs once both switches are on. No one table rules that out.
    let mut graph = FactorGraph::new(vec![2; 6]);
    for (switch, one, other) in [(0, 3, 4), (0, 4, 5), (2, 3, 5)] {
        graph.add(&[switch, one, other], vec![0.0, 0.0, 0.0, 0.0, NEVER, 0.0, 0.0, NEVER]).unwrap();
    }
    let mut model = graph.build().unwrap();
    (0..3).for_each(|switch| model.fix(switch, 1).unwrap());
    let limit = Duration::from_secs(600);
    let errors = [
        Sample::new().time_limit(limit).run(&model).unwrap_err(),
        Sample::new().sampler(Sampler::Exact).run(&model).unwrap_err(),
        Optimize::new().time_limit(limit).run(&model).unwrap_err(),
    ];
    for error in errors.map(|error| error.to_string()) {
        assert!(error.contains("the evidence 0 = 1 and 2 = 1 has probability 0"), "{error}");
    }
}
