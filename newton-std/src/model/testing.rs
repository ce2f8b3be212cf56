//! Holds every density's incremental answers against plain evaluation.

use newton_core::internal::{Isa, Random, Variables};
use newton_core::{Change, Differences, Target};
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

use super::{FactorGraph, Model, Quadratic, Sense};
use crate::random::{Purpose, stream};
use crate::starts::StartFinder;
use crate::{Budget, Reduced, Runtime};

/// The same `cases` on every run.
pub(crate) fn seeded(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() }
}

pub(crate) fn allowed_state(model: &Reduced, random: &mut Random) -> Vec<u8> {
    StartFinder::new(model, Budget::unlimited(&Runtime::new()), Vec::new()).find(0, random).unwrap()
}

fn assert_close(found: f64, expected: f64, tolerance: f64) {
    let close = found == expected || (found - expected).abs() <= tolerance * (1.0 + expected.abs());
    assert!(close, "found {found}, expected {expected}");
}

/// Walks at random from an allowed state, checking every difference, `apply` and `undo` on the way.
pub(crate) fn assert_incremental(model: &Reduced, seed: u64) {
    let (mut chain, mut plain) = (model.evaluator(Isa::best()), model.evaluator(Isa::scalar()));
    let (shape, mut random) = (model.shape(), stream(seed, Purpose::Chain, 0, 0));
    let count = shape.variables();
    let tops: Vec<u8> = (0..count).map(|i| (shape.levels(i) - 1) as u8).collect();
    let mut state = allowed_state(model, &mut random);
    let mut now = chain.reset(&state).unwrap();
    for _ in 0..20 {
        assert_close(now, plain.log_density(&state).unwrap(), 1e-9);
        let mut table = vec![0.0; count * 256];
        let mut request =
            Differences::of_levels(Variables::Run { first: 0, len: count }, &tops, &mut table);
        chain.differences(&mut state, now, &mut request).unwrap();
        for (i, level) in (0..count).flat_map(|i| (0..=tops[i]).map(move |level| (i, level))) {
            let mut moved = state.clone();
            if std::mem::replace(&mut moved[i], level) != level {
                let expected = plain.log_density(&moved).unwrap() - now;
                assert_close(chain.difference(&mut state, now, i, level).unwrap(), expected, 1e-7);
                assert_close(table[usize::from(level) * count + i].into(), expected, 1e-5);
            }
        }

        let mut draw = |i| Change::new(i, state[i], random.below(shape.levels(i)) as u8);
        let mut changes: Vec<_> = (0..count).map(&mut draw).collect();
        changes.retain(|change| change.from() != change.to() && random.below(count) < 4);
        let after = chain.apply(&mut state, now, &changes).unwrap();
        assert_close(after, plain.log_density(&state).unwrap(), 1e-9);
        if after.is_finite() && random.uniform() < 0.7 {
            now = after;
        } else {
            chain.undo(&mut state, &changes);
        }
    }
}

fn weight(random: &mut Random) -> f64 {
    f64::from(random.uniform()) * 4.0 / 3.0 - 0.6
}

fn quadratic(count: usize, terms: usize, random: &mut Random) -> Model {
    let mut model = Quadratic::binary(count);
    for _ in 0..terms {
        model.add(random.below(count), random.below(count), weight(random));
    }
    model.build(Sense::Min).unwrap()
}

fn wide(random: &mut Random) -> Model {
    let mut model = Quadratic::binary(5);
    (0..5).for_each(|i| _ = model.add(i, (i + 1) % 5, weight(random)).add_linear(i, 1e-12));
    model.build(Sense::Max).unwrap()
}

/// Its zeros leave the state of all zeros allowed.
fn factor_graph(random: &mut Random) -> Model {
    let levels: Vec<u16> = (0..7).map(|_| 1 + random.below(4) as u16).collect();
    let mut graph = FactorGraph::new(levels.clone());
    for first in 0..7 {
        let scope = &[first, (first + 4) % 7, (first + 1) % 7][..random.below(4)];
        let size = scope.iter().map(|&i| usize::from(levels[i])).product();
        let entry = |place| match random.below(4) {
            0 if place > 0 => f64::NEG_INFINITY,
            _ => weight(random),
        };
        graph.add(scope, (0..size).map(entry).collect()).unwrap();
    }
    graph.build().unwrap()
}

proptest! {
    #![proptest_config(seeded(24))]

    #[test]
    fn incremental_answers_equal_plain_evaluation(seed: u64) {
        let random = &mut stream(seed, Purpose::Pilot, 0, 0);
        let (width, height) = (1 + random.below(4), 3 + random.below(2));
        for mut model in [
            quadratic(12, 20, random),
            quadratic(33, 600, random),
            wide(random),
            factor_graph(random),
            Model::ising(width, height, weight(random), weight(random)).unwrap(),
            Model::potts(width, height, 3, weight(random), weight(random)).unwrap(),
        ] {
            assert_incremental(&model.reduced().unwrap(), seed);
            model.fix(1, 0).unwrap();
            let reduced = model.reduced().unwrap();
            assert_incremental(&reduced, seed);

            let mut density = reduced.evaluator(Isa::best());
            let state = allowed_state(&reduced, random);
            let whole = model.sense().orient(model.objective(&reduced.expand(&state)).unwrap());
            assert_close(density.log_density(&state).unwrap(), whole, 1e-9);
        }
    }
}
