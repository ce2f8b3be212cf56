//! Bad input is refused, and a failure leaves the chain where it was.

use newton_core::fixed::{
    BinarySampler, CategoricalSampler, FORBIDDEN, ONE, StepSize, Target, from_fn,
};
use newton_core::{Error, Shape};

use super::MANA;

/// Likes ones, keeps a copy of the chain's state as its cache, and fails every 17th evaluation.
#[derive(Default)]
pub struct Flaky {
    calls: usize,
    cache: [u8; 5],
}

impl Target for Flaky {
    type Error = &'static str;

    fn shape(&self) -> Shape<'_> {
        Shape::binary(5)
    }

    fn log_density(&mut self, state: &[u8]) -> Result<i64, Self::Error> {
        self.calls += 1;
        let score = i64::from(ONE) * i64::from(state.iter().sum::<u8>());
        if self.calls % 17 == 1 { Err("lost") } else { Ok(score) }
    }

    fn set(&mut self, state: &mut [u8], variable: usize, level: u8) {
        (state[variable], self.cache[variable]) = (level, level);
    }
}

#[test]
fn a_failure_leaves_the_chain_and_the_cache_where_they_were() {
    let (mut target, mut sampler) = (Flaky::default(), BinarySampler::<5>::new(MANA));
    let (mut failures, mut moves) = (0, 0);
    for _ in 0..1_000 {
        let before = *sampler.state();
        match sampler.step(&mut target) {
            Ok(step) => {
                let ones = sampler.state().iter().sum::<u8>();
                assert_eq!(step.log_density, i64::from(ONE) * i64::from(ones));
                moves += step.changed;
            }
            Err(error) => {
                assert_eq!((error, sampler.state()), (Error::Target("lost"), &before));
                failures += 1;
            }
        }
        assert_eq!(&target.cache, sampler.state());
    }
    assert!(failures > 100 && moves > 100, "{failures} failures and {moves} moves");
}

#[test]
fn a_forbidden_start_is_refused_and_the_chain_stays() {
    let mut target = from_fn(Shape::binary(2), |x| if x == [0, 0] { FORBIDDEN } else { 0 });
    let mut sampler = BinarySampler::<2>::new(MANA);
    assert_eq!(sampler.step(&mut target), Err(Error::ForbiddenStart));
    sampler.start(&mut target, &[1, 0]).unwrap();
    assert_eq!(sampler.start(&mut target, &[0, 0]), Err(Error::ForbiddenStart));
    assert_eq!(sampler.state(), &[1, 0]);
    assert_eq!(sampler.step(&mut target).unwrap().log_density, 0);
}

#[test]
fn shapes_and_states_that_do_not_fit_are_refused() {
    let flat = |shape| from_fn(shape, |_| 0);
    let (mut binary, mut mixed) =
        (BinarySampler::<2>::new(MANA), CategoricalSampler::<2, 3>::new(MANA));
    for shape in [Shape::binary(3), Shape::uniform(2, 4), Shape::mixed(&[2, 0])] {
        assert_eq!(binary.step(&mut flat(shape)), Err(Error::Shape));
        assert_eq!(mixed.step(&mut flat(shape)), Err(Error::Shape));
    }
    assert_eq!(binary.start(&mut flat(Shape::binary(2)), &[0, 2]), Err(Error::Shape));
    assert_eq!(mixed.start(&mut flat(Shape::mixed(&[3, 2])), &[0, 2]), Err(Error::Shape));
    let mut wide = CategoricalSampler::<1, 300>::new(MANA);
    assert_eq!(wide.step(&mut flat(Shape::uniform(1, 257))), Err(Error::Shape));
    assert!(wide.step(&mut flat(Shape::uniform(1, 256))).is_ok());
}

#[test]
fn a_target_may_have_fewer_variables_than_there_is_room_for() {
    let mut target = from_fn(Shape::mixed(&[3, 2]), |x| i64::from(ONE) * i64::from(x[0] * x[1]));
    let (mut tight, mut roomy) =
        (CategoricalSampler::<2, 3>::new(MANA), CategoricalSampler::<9, 3>::new(MANA));
    let mut bits = from_fn(Shape::binary(10), |x| x.len() as i64);
    let mut binary = BinarySampler::<32>::new(MANA);
    binary.start(&mut bits, &[1; 32]).unwrap();
    for _ in 0..100 {
        assert_eq!(tight.step(&mut target), roomy.step(&mut target));
        assert_eq!(tight.state(), &roomy.state()[..2]);
        assert_eq!(binary.step(&mut bits).unwrap().log_density, 10);
    }
}

#[test]
fn a_step_size_must_be_above_zero() {
    assert_eq!([i32::MIN, 0, 1].map(|alpha| StepSize::new(alpha).is_ok()), [false, false, true]);
}
