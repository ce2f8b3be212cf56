//! Targets that score many states at once, and single chains.

use std::convert::Infallible;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use newton_std::{Model, Runtime, Sample, Sampler, Shape};

use super::{assert_near, exact, opaque, ring};

#[test]
fn single_variables_and_blocks_of_mixed_levels_are_exact_in_batches() {
    let (model, truth) = (opaque(&ring()), exact(&ring()));
    let cases = [(Sampler::Gibbs, None), (Sampler::Block, Some(1)), (Sampler::Block, Some(3))];
    for (sampler, block_size) in cases {
        let sample = Sample::new().sampler(sampler).block_size(block_size).steps(12_000);
        assert_near(&sample.run(&model).unwrap(), truth.marginals());
    }
}

#[test]
fn the_neighbours_of_a_large_state_come_in_several_batches() {
    const VARIABLES: usize = 6000;
    let largest = Arc::new(AtomicUsize::new(0));
    let seen = largest.clone();
    let model = Model::from_batch_fn(Shape::binary(VARIABLES), move |states, scores| {
        seen.fetch_max(scores.len(), Relaxed);
        for (state, score) in states.chunks(VARIABLES).zip(scores) {
            *score = f64::from(state[0]) - 2.0 * f64::from(state[VARIABLES - 1]);
        }
        Ok::<_, Infallible>(())
    });
    let sample = Sample::new().sampler(Sampler::Mana).warmup(0).chains(1).steps(2);
    let estimates = sample.runtime(Runtime::new().threads(1)).run(&model.unwrap()).unwrap();
    assert!(largest.load(Relaxed) < VARIABLES);
    // The variables are independent, so their conditional probabilities are their marginals.
    for (variable, gain) in [(0, 1.0_f64), (VARIABLES - 2, 0.0), (VARIABLES - 1, -2.0)] {
        assert!((estimates.marginal(variable)[1] - 1.0 / (1.0 + (-gain).exp())).abs() < 1e-4);
    }
}

#[test]
fn a_single_chain_is_exact_though_it_is_started_again_at_every_step() {
    const STEPS: usize = 20_000;
    let truth = exact(&ring());
    for model in [ring(), opaque(&ring())] {
        let mut chain = Sample::new().sampler(Sampler::Mana).single_chain(&model).unwrap();
        let mut counts = [0.0; 5];
        for _ in 0..STEPS {
            chain.start(&chain.state()).unwrap();
            chain.advance(1).unwrap();
            counts[usize::from(chain.state()[7])] += 1.0;
        }
        // Five standard errors, if ten steps make an effective draw.
        let tolerance = 5.0 * (0.25 * 10.0 / STEPS as f64).sqrt();
        for (count, expected) in counts.iter().zip(truth.marginal(7)) {
            assert!((count / STEPS as f64 - expected).abs() < tolerance, "{counts:?}");
        }
    }
}
