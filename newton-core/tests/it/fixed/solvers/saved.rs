//! A solver that is saved and restored goes on as if it had never stopped.

use newton_core::Shape;
use newton_core::fixed::{Enumerator, Optimizer, Problem, Sampler, Target, Verdict, from_fn};

use super::{SHEDDING, sheds_enough, thrift};

fn shedding() -> Problem<'static, impl Target<Error: std::fmt::Debug>> {
    Problem::new(from_fn(Shape::binary(12), thrift)).with_constraints(&SHEDDING).unwrap()
}

macro_rules! saved {
    ($solver:expr) => {{
        let mut bytes = vec![0; $solver.saved_len()];
        assert_eq!($solver.save(&mut bytes), Ok(bytes.len()));
        bytes
    }};
}

macro_rules! assert_goes_on {
    ($solver:ty) => {{
        let (mut whole, mut bytes) = (<$solver>::new(), Vec::new());
        whole.run(&mut shedding(), 9_001).unwrap();
        for work in [1].into_iter().chain([1, 2, 3, 24].repeat(300)) {
            let (mut solver, mut problem) = (<$solver>::new(), shedding());
            assert!(bytes.is_empty() || solver.restore(&bytes, &mut problem) == Ok(true));
            solver.run(&mut problem, work).unwrap();
            bytes = saved!(solver);
        }
        assert_eq!(bytes, saved!(whole));
    }};
}

#[test]
fn every_solver_goes_on_from_any_point() {
    assert_goes_on!(Optimizer<12, 2>);
    assert_goes_on!(Sampler<12, 2, 2>);
    assert_goes_on!(Enumerator<12, 2, 2>);
}

#[test]
fn damage_is_refused_and_costs_nothing() {
    let (mut optimizer, mut problem) = (Optimizer::<12, 2>::new(), shedding());
    optimizer.run(&mut problem, 100).unwrap();
    let bytes = saved!(optimizer);
    assert!(optimizer.save(&mut vec![0; bytes.len() - 1]).is_err());
    for place in 0..bytes.len() {
        let mut damaged = bytes.clone();
        damaged[place] ^= 2;
        let message = optimizer.restore(&damaged, &mut problem).unwrap_err().to_string();
        assert_eq!(message.contains("later version"), place == 2);
        assert!(optimizer.restore(&bytes[..place], &mut problem).is_err());
    }
    assert_eq!(saved!(optimizer), bytes);
    assert!(Optimizer::<13, 2>::new().restore(&bytes, &mut problem).is_err());
    assert!(Sampler::<12, 2, 2>::new().restore(&bytes, &mut problem).is_err());
}

#[test]
fn another_problem_does_not_get_the_old_answers() {
    let mut sampler = Sampler::<12, 2, 2>::new();
    sampler.run(&mut shedding(), 20_000).unwrap();
    let (bytes, mut evidence) = (saved!(sampler), [None; 12]);
    let mut observed = shedding().with_evidence(&mut evidence).unwrap();
    assert_eq!(sampler.restore(&bytes, &mut observed), Ok(true));
    observed.observe(3, Some(0)).unwrap();
    assert_eq!(sampler.restore(&bytes, &mut observed), Ok(false));
    assert_eq!(sampler.estimate(0, 1), None);

    let dearer = Problem::new(from_fn(Shape::binary(12), |x| thrift(x) - 1));
    assert_eq!(
        sampler.restore(&bytes, &mut dearer.with_constraints(&SHEDDING).unwrap()),
        Ok(false)
    );
    assert_eq!(
        sampler.restore(&bytes, &mut Problem::new(from_fn(Shape::binary(12), thrift))),
        Ok(false)
    );
}

/// These were written by version 1 of the format, and must never be changed.
#[test]
fn states_of_the_first_version_open() {
    let (mut optimizer, mut problem) = (Optimizer::<12, 2>::new(), shedding());
    assert_eq!(
        optimizer.restore(include_bytes!("../../../saved/optimizer-1"), &mut problem),
        Ok(true)
    );
    let (state, score) = optimizer.best().unwrap();
    assert!(sheds_enough(state) && thrift(state) == score);

    let mut enumerator = Enumerator::<12, 2, 2>::new();
    assert_eq!(
        enumerator.restore(include_bytes!("../../../saved/enumerator-1"), &mut problem),
        Ok(true)
    );
    enumerator.run(&mut problem, 3_000).unwrap();

    let mut sampler = Sampler::<12, 2, 2>::new();
    assert_eq!(sampler.restore(include_bytes!("../../../saved/sampler-1"), &mut problem), Ok(true));
    let found = sampler.estimate(0, 1).unwrap();
    assert!(
        (found.probability - enumerator.probability(0, 1).unwrap()).abs()
            < 4 * found.standard_error
    );
    assert_eq!(sampler.verdict(), Verdict::Converged);
}

#[cfg(feature = "serde")]
#[test]
fn serde_carries_the_saved_bytes() {
    let (mut sampler, mut problem) = (Sampler::<12, 2, 2>::new(), shedding());
    sampler.run(&mut problem, 9_000).unwrap();
    let (text, bytes) = (serde_json::to_string(&sampler).unwrap(), saved!(sampler));
    assert_eq!(text, serde_json::to_string(&bytes).unwrap());
    let mut copy: Sampler<12, 2, 2> = serde_json::from_str(&text).unwrap();
    assert!(copy.resume(&mut shedding()));
    assert_eq!(copy.estimate(1, 1), sampler.estimate(1, 1));
    for wrong in [&bytes[..bytes.len() - 1], &[&bytes[..], &[0]].concat(), &[]] {
        assert!(serde_json::from_value::<Sampler<12, 2, 2>>(wrong.into()).is_err());
    }
}
