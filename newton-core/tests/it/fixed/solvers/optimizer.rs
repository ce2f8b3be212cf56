//! The optimiser finds optima within its grant, at any scale, and follows changes.

use std::cell::Cell;

use newton_core::fixed::{FORBIDDEN, ONE, Optimizer, Problem, Rounded, Target, from_fn};
use newton_core::{Error, Shape, models};

use super::{SHEDDING, rugged, sheds_enough, thrift};
use crate::fixed::errors::Flaky;
use crate::table::states;

fn best_after<T: Target<Error: std::fmt::Debug>>(
    problem: &mut Problem<T>,
    seed: u64,
    work: u32,
) -> Option<i64> {
    let mut optimizer = Optimizer::<32, 2>::new().with_seed(seed);
    optimizer.run(problem, work).unwrap();
    optimizer.best().map(|(_, score)| score)
}

#[test]
fn a_count_and_a_bound_are_met_whether_declared_or_forbidden() {
    let optimum = states(&[2; 12]).filter(|x| sheds_enough(x)).map(|x| thrift(&x)).max();
    let mut declared =
        Problem::new(from_fn(Shape::binary(12), thrift)).with_constraints(&SHEDDING).unwrap();
    let hidden = |x: &[u8]| if sheds_enough(x) { thrift(x) } else { FORBIDDEN };
    let mut forbidden = Problem::new(from_fn(Shape::binary(12), hidden));
    for seed in 0..10 {
        assert_eq!(best_after(&mut declared, seed, 3_000), optimum);
        assert_eq!(best_after(&mut forbidden, seed, 5_000), optimum);
    }
}

#[test]
fn the_scale_of_the_scores_does_not_matter() {
    let levels = [2, 5, 3, 4, 1, 6, 2, 3, 4];
    let optimum = states(&levels).map(|x| rugged(&x) >> 10).max().unwrap();
    for shift in [0, 16, 40] {
        let mut problem =
            Problem::new(from_fn(Shape::mixed(&levels), |x| rugged(x) >> 10 << shift));
        for seed in 0..5 {
            assert_eq!(best_after(&mut problem, seed, 10_000), Some(optimum << shift));
        }
    }
}

#[test]
fn a_call_keeps_to_its_grant_and_slices_do_not_matter() {
    let scored = Cell::new(0);
    let counted = |x: &[u8]| (scored.set(scored.get() + 1), rugged(x)).1;
    let mut problem = Problem::new(from_fn(Shape::uniform(12, 7), counted));
    let [mut whole, mut sliced] = [(); 2].map(|()| Optimizer::<12>::new().with_seed(3));
    whole.run(&mut problem, 3_000).unwrap();
    assert!((2_500..=3_000).contains(&scored.replace(0)));
    for grant in [0, 1, 2].repeat(1_000) {
        sliced.run(&mut problem, grant).unwrap();
        assert!(scored.replace(0) <= grant);
    }
    assert_eq!(format!("{whole:?}"), format!("{sliced:?}"));
}

#[test]
fn a_best_state_that_has_stood_for_a_while_is_a_local_optimum() {
    let mut problem = Problem::new(from_fn(Shape::uniform(20, 8), rugged));
    let mut checked = 0;
    for seed in 0..6 {
        let mut optimizer = Optimizer::<20>::new().with_seed(seed);
        optimizer.run(&mut problem, 2_000).unwrap();
        let (state, score) =
            optimizer.best().map(|(state, score)| (state.to_vec(), score)).unwrap();
        optimizer.run(&mut problem, 3_000).unwrap();
        if optimizer.best().unwrap().1 == score {
            checked += 1;
            for (variable, level) in (0..20).flat_map(|i| (0..8).map(move |level| (i, level))) {
                let mut moved = state.clone();
                moved[variable] = level;
                assert!(rugged(&moved) <= score);
            }
        }
    }
    assert!(checked > 0);
}

#[test]
fn a_changed_model_is_followed_from_the_best_state() {
    let goal = Cell::new([1, 3, 0, 2, 2, 1]);
    let closeness =
        |x: &[u8]| -x.iter().zip(goal.get()).map(|(a, b)| i64::from(a.abs_diff(b))).sum::<i64>();
    let mut problem = Problem::new(from_fn(Shape::uniform(6, 4), closeness));
    let mut optimizer = Optimizer::<6>::new();
    optimizer.run(&mut problem, 100).unwrap();

    goal.set([1, 3, 0, 2, 2, 3]);
    problem.target_mut();
    optimizer.run(&mut problem, 0).unwrap();
    assert_eq!(optimizer.best(), None, "the old score no longer holds");
    optimizer.run(&mut problem, 7).unwrap();
    assert_eq!(optimizer.best(), Some((&[1, 3, 0, 2, 2, 1][..], -2)));
    optimizer.run(&mut problem, 18).unwrap();
    assert_eq!(optimizer.best(), Some((&goal.get()[..], 0)));
}

#[test]
fn a_start_shows_the_way_to_a_needle() {
    let needle = [1, 0].repeat(15);
    let score = |x: &[u8]| if x[..30] == needle { x[30].into() } else { FORBIDDEN };
    let mut problem = Problem::new(from_fn(Shape::binary(31), score));
    let mut optimizer = Optimizer::<31>::new();
    optimizer.run(&mut problem, 1_000).unwrap();
    assert_eq!(optimizer.best(), None);
    assert_eq!(optimizer.start(&[0; 32]), Err(Error::Shape));
    optimizer.start(&needle).unwrap();
    optimizer.run(&mut problem, 300).unwrap();
    assert_eq!(optimizer.best().unwrap().1, 1);
}

#[test]
fn a_failing_target_only_delays_it() {
    let (mut problem, mut optimizer) = (Problem::new(Flaky::default()), Optimizer::<5>::new());
    let failures = (0..300).filter(|_| optimizer.run(&mut problem, 1).is_err()).count();
    assert!(failures > 10);
    assert_eq!(optimizer.best(), Some((&[1; 5][..], i64::from(5 * ONE))));
}

#[test]
fn a_problem_that_does_not_fit_is_refused() {
    for shape in
        [Shape::binary(13), Shape::binary(0), Shape::mixed(&[2, 0]), Shape::uniform(1, 257)]
    {
        let mut problem = Problem::new(from_fn(shape, |_| 0));
        assert_eq!(Optimizer::<12>::new().run(&mut problem, 10), Err(Error::Shape));
    }
    let flat = |variables| Problem::new(from_fn(Shape::binary(variables), |_| 0));
    let mut problem = flat(12).with_constraints(&SHEDDING).unwrap();
    assert_eq!(Optimizer::<12, 1>::new().run(&mut problem, 10), Err(Error::Shape));
    assert!(problem.observe(0, Some(1)).is_err(), "there is no room for evidence");
    assert!(flat(11).with_constraints(&SHEDDING).is_err());
    assert!(flat(2).with_evidence(&mut [None, Some(2)]).is_err());
    for variables in [&[1, 0][..], &[1, 1], &[0, 12]] {
        assert!(flat(12).with_constraints(&[SHEDDING[0].among(variables)]).is_err());
    }
}

#[test]
fn rounding_a_floating_point_model_does_not_add_up() {
    let linear: Vec<_> = (0..10).map(|i| (f64::from(i) * 1.7).sin()).collect();
    let pair = |i: u32, j: u32| if i == j { 0.0 } else { f64::from(i * j + i + j).cos() };
    let matrix: Vec<_> = (0..100).map(|place| pair(place / 10, place % 10)).collect();
    let mut fields = [0.0; 10];
    let mut model = Rounded::new(models::Quadratic::dense(&linear, &matrix, &mut fields).unwrap());
    let optimum = states(&[2; 10]).map(|x| model.log_density(&x).unwrap()).max();
    assert_eq!(best_after(&mut Problem::new(model), 1, 300_000), optimum);

    let mut problem =
        Problem::new(Rounded::new(newton_core::from_fn(Shape::binary(1), |_| f64::NAN)));
    assert_eq!(Optimizer::<1>::new().run(&mut problem, 5), Err(Error::Target(Error::NotANumber)));
}
