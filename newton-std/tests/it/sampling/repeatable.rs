//! The same seed and steps give the same result on any threads and vector instructions.

use std::time::Duration;

use newton_std::{Model, Optimize, Runtime, Sample, Sampler, Shape};

use super::{glass, no_tables, ring};

fn runtimes() -> [Runtime; 3] {
    let seeded = || no_tables().seed(7);
    [seeded().threads(1), seeded().threads(3), seeded().threads(2).simd(false)]
}

#[test]
fn sampling() {
    let models = [glass(40, 0.1), glass(12, 2.0), ring(), Model::potts(6, 6, 4, 0.4, 0.1).unwrap()];
    for (model, sampler) in models.iter().flat_map(|m| [(m, Sampler::Auto), (m, Sampler::Mana)]) {
        let run = |runtime| {
            let found =
                Sample::new().sampler(sampler).steps(600).runtime(runtime).run(model).unwrap();
            (found.marginals().flatten().copied().collect::<Vec<_>>(), found.ess, found.max_rhat)
        };
        let [first, second, third] = runtimes().map(run);
        assert!(first == second && first == third, "{sampler} on {model:?}");
        assert_ne!(first, run(no_tables().seed(8)));
    }
}

#[test]
fn a_chain_in_a_lane_does_not_depend_on_its_neighbours() {
    for model in [glass(12, 0.3), Model::potts(3, 3, 3, 0.4, 0.1).unwrap()] {
        let draws = |chains| {
            let sample = Sample::new().sampler(Sampler::Mana).step_size(0.4).chains(chains);
            let found = sample.steps(200).keep_draws(true).run(&model).unwrap();
            Vec::from_iter(found.draws().unwrap().of_chain(9).map(|draw| draw.state.to_vec()))
        };
        assert!(draws(12) == draws(32));
    }
}

#[test]
fn optimising() {
    for model in [glass(60, 1.0), Model::potts(9, 9, 3, -1.0, 0.1).unwrap()] {
        let run =
            |runtime| Optimize::new().steps(40).top(3).runtime(runtime).run(&model).unwrap().top;
        let [first, second, third] = runtimes().map(run);
        assert!(first == second && first == third);
    }
}

#[test]
fn one_slow_chain_spread_over_threads() {
    let slow = |x: &[u8]| {
        std::thread::sleep(Duration::from_micros(50));
        f64::from(x[0] * x[1]) - f64::from(x[2] ^ x[3]) + 0.2 * f64::from(x[4])
    };
    let model = Model::from_fn(Shape::mixed(&[2, 3, 2, 2, 4]), slow).unwrap();
    let run = |runtime| {
        let sample = Sample::new().sampler(Sampler::Mana).chains(1).warmup(0).steps(60);
        let found = sample.runtime(runtime).run(&model).unwrap();
        found.marginals().flatten().copied().collect::<Vec<_>>()
    };
    let [first, second, third] = runtimes().map(run);
    assert!(first == second && first == third);
}
