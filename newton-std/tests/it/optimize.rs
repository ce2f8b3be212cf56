//! Annealing against enumeration.

use newton_std::{Model, Optimize, Quadratic, Runtime, Sample, Sampler, Sense, Shape};

use crate::sampling::{glass, no_tables, ring, weights};

fn objectives(model: &Model, search: Optimize) -> Vec<f64> {
    search.run(model).unwrap().top.iter().map(|solution| solution.objective).collect()
}

#[test]
fn the_best_few_are_those_of_enumeration() {
    let bumpy = |x: &[u8]| {
        x.iter().enumerate().map(|(i, &x)| ((i * 7 + 1) as f64 * f64::from(x)).sin()).sum()
    };
    let mut pinned = glass(14, 1.0);
    pinned.fix(3, 0).unwrap();
    for model in [pinned, ring(), Model::from_fn(Shape::uniform(6, 4), bumpy).unwrap()] {
        let expected = objectives(&model, Optimize::new().sampler(Sampler::Exact).top(5));
        for sampler in [Sampler::Auto, Sampler::Mana, Sampler::Una, Sampler::Gibbs] {
            let search = Optimize::new().sampler(sampler).runtime(no_tables()).steps(1500).top(5);
            assert_eq!(objectives(&model, search), expected, "{sampler} on {model:?}");
        }
    }
}

#[test]
fn the_scale_of_the_weights_does_not_matter() {
    let best_state = |scale: f64, sampler| {
        let (mut terms, mut weight) = (Quadratic::binary(20), weights(3));
        (0..20).for_each(|i| (0..=i).for_each(|j| _ = terms.add(i, j, scale * weight())));
        let model = terms.build(Sense::Min).unwrap();
        let runtime = if sampler == Sampler::Exact { Runtime::new() } else { no_tables() };
        Optimize::new().sampler(sampler).runtime(runtime).steps(200).run(&model).unwrap().state
    };
    let expected = best_state(1.0, Sampler::Exact);
    for scale in [1e-60, 1e-9, 1.0, 1e12, 1e60] {
        assert_eq!(best_state(scale, Sampler::Auto), expected, "at {scale}");
    }
}

#[test]
fn a_huge_penalty_leaves_the_small_weights_whole() {
    for penalty in [1e9, 1e17, 1e30] {
        let mut terms = Quadratic::binary(3);
        terms.add_linear(0, -1.1).add_linear(1, -2.3).add_linear(2, -0.5).add(0, 1, penalty);
        let model = terms.build(Sense::Min).unwrap();
        for sampler in [Sampler::Exact, Sampler::Auto, Sampler::Mana] {
            assert_eq!(objectives(&model, Optimize::new().sampler(sampler).steps(200)), [-2.8]);
        }
        let of_one = 2.3_f64.exp() / (1.0 + 1.1_f64.exp() + 2.3_f64.exp());
        let found = Sample::new().runtime(no_tables()).run(&model).unwrap();
        assert!((found.marginal(1)[1] - of_one).abs() < 5.0 * found.standard_error(1, 1).unwrap());
    }
}

#[test]
fn a_start_is_never_lost_and_a_target_ends_the_search() {
    let model = glass(80, 1.0);
    let good = Optimize::new().steps(500).run(&model).unwrap();
    let again = Optimize::new().steps(1).start(good.state.clone()).run(&model).unwrap();
    assert!(again.objective <= good.objective);
    // Without the target this would never end.
    let stopped = Optimize::new().steps(u64::MAX).target(good.objective).run(&model).unwrap();
    assert!(stopped.objective <= good.objective + 1e-6);
    assert!(Optimize::new().start(vec![2; 80]).run(&model).is_err());
}

#[test]
fn a_proven_optimum_is_the_best_to_the_last_digit() {
    let score = |x: &[u8]| 1e15 + f64::from(3 * x[0] + 5 * x[1]);
    let model = Model::from_fn(Shape::binary(2), score).unwrap();
    let optimum = Optimize::new().sampler(Sampler::Exact).start(vec![1, 0]).run(&model).unwrap();
    assert!(optimum.proven && optimum.state == [1, 1]);
}

#[test]
fn every_one_of_many_searches_ends_at_a_local_optimum() {
    let model = glass(40, 1.0);
    let rushed = Optimize::new().time_limit(std::time::Duration::from_nanos(1));
    for search in [rushed.clone(), rushed.sampler(Sampler::Gibbs), Optimize::new().steps(1)] {
        let optima = search.run_many(&model, 50).unwrap();
        assert_eq!(optima.len(), 50);
        for (found, spin) in optima.iter().flat_map(|found| (0..40).map(move |i| (found, i))) {
            let mut flipped = found.state.clone();
            flipped[spin] ^= 1;
            assert!(model.objective(&flipped).unwrap() >= found.objective);
        }
    }
}
