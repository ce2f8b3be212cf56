//! A failure leaves the chain where it was, and usable.

use std::convert::Infallible;

use newton_core::{BinarySampler, CategoricalSampler, Decay, Error, JumpRate, Method, Shape};
use newton_core::{StepSize, Target, from_fn};

use crate::table::AnyTarget;

const MANA: Method = Method::mana(StepSize::DEFAULT);

/// Likes ones, counts them in a cache, and spoils one evaluation in every `period`.
struct Flaky {
    spoiled: Result<f64, &'static str>,
    period: usize,
    calls: usize,
    ones: u8,
}

impl Target for Flaky {
    type Error = &'static str;

    fn shape(&self) -> Shape<'_> {
        Shape::binary(5)
    }

    fn log_density(&mut self, state: &[u8]) -> Result<f64, Self::Error> {
        self.calls += 1;
        if self.calls.is_multiple_of(self.period) { self.spoiled } else { Ok(ones(state).into()) }
    }

    fn reset(&mut self, state: &[u8]) -> Result<f64, Self::Error> {
        self.ones = ones(state);
        self.log_density(state)
    }

    fn set(&mut self, state: &mut [u8], variable: usize, level: u8) {
        self.ones = self.ones + level - state[variable];
        state[variable] = level;
    }
}

fn ones(state: &[u8]) -> u8 {
    state.iter().sum()
}

/// The periods are prime, so that failures fall on every evaluation of a step in turn.
macro_rules! assert_survives_failures {
    ($sampler:ty) => {
        let blocks = Method::block(JumpRate::DEFAULT, 2.try_into().unwrap());
        for (method, spoiled, period, expected) in [
            (MANA, Err("lost"), 17, Error::Target("lost")),
            (MANA, Ok(f64::NAN), 19, Error::NotANumber),
            (Method::una(StepSize::DEFAULT), Ok(f64::INFINITY), 23, Error::NotANumber),
            (blocks, Err("lost"), 11, Error::Target("lost")),
            (blocks, Ok(f64::NAN), 13, Error::NotANumber),
        ] {
            // The very first evaluation fails too.
            let mut target = Flaky { spoiled, period, calls: period - 1, ones: 0 };
            let (mut sampler, mut failures, mut moves) = (<$sampler>::new(method), 0, 0);
            for _ in 0..2_000 {
                let before = *sampler.state();
                match sampler.finish(&mut target) {
                    Ok(step) => {
                        assert_eq!(step.log_density, f64::from(ones(sampler.state())));
                        moves += step.changed;
                    }
                    Err(error) => {
                        assert_eq!((error, sampler.state()), (expected, &before));
                        failures += 1;
                    }
                }
                assert_eq!(target.ones, ones(sampler.state()));
            }
            assert!(failures > 100 && moves > 100, "{failures} failures and {moves} moves");
        }
    };
}

#[test]
fn a_binary_chain_survives_failures() {
    assert_survives_failures!(BinarySampler<5>);
}

#[test]
fn a_categorical_chain_survives_failures() {
    assert_survives_failures!(CategoricalSampler<5, 2>);
}

#[test]
fn a_refused_start_keeps_the_old_state() {
    let score = |x: &[u8]| [0.0, 1.0, f64::NEG_INFINITY, f64::NAN][usize::from(x[0])];
    let target: &mut AnyTarget = &mut from_fn(Shape::uniform(1, 4), score);
    // Nothing moves at this step size, and the ordinal encoding never looks as far as the NaN.
    let still = Method::mana(StepSize::new(1e-6).unwrap());
    let mut sampler =
        CategoricalSampler::<1, 4>::new(still.with_encoding(newton_core::Encoding::Ordinal));
    sampler.start(target, &[1]).unwrap();
    for (level, error) in [(2, Error::ForbiddenStart), (3, Error::NotANumber), (4, Error::Shape)] {
        assert_eq!(sampler.start(target, &[level]), Err(error));
        assert_eq!((sampler.step(target).unwrap().log_density, sampler.state()), (1.0, &[1]));
    }
}

#[test]
fn a_target_that_does_not_fit_is_refused() {
    let refused = Err(Error::<Infallible>::Shape);
    for shape in [Shape::binary(3), Shape::uniform(2, 4), Shape::mixed(&[2, 0])] {
        let target: &mut AnyTarget = &mut from_fn(shape, |_| 0.0);
        assert_eq!(BinarySampler::<2>::new(MANA).step(target), refused);
        assert_eq!(CategoricalSampler::<2, 3>::new(MANA).step(target), refused);
    }
    let target: &mut AnyTarget = &mut from_fn(Shape::uniform(1, 257), |_| 0.0);
    assert_eq!(CategoricalSampler::<1, 300>::new(MANA).step(target), refused);
}

#[test]
fn a_target_may_have_fewer_variables_than_there_is_room_for() {
    let target: &mut AnyTarget = &mut from_fn(Shape::mixed(&[3, 2]), |x| f64::from(x[0] * x[1]));
    let (mut tight, mut roomy) =
        (CategoricalSampler::<2, 3>::new(MANA), CategoricalSampler::<40, 3>::new(MANA));
    let bits: &mut AnyTarget = &mut from_fn(Shape::binary(10), |x| x.len() as f64);
    let mut binary = BinarySampler::<32>::new(MANA);
    binary.start(bits, &[1; 32]).unwrap();
    for _ in 0..100 {
        assert_eq!(tight.step(target), roomy.step(target));
        assert_eq!(tight.state(), &roomy.state()[..2]);
        assert_eq!(binary.step(bits).unwrap().log_density, 10.0);
    }
    let wide: &mut AnyTarget = &mut from_fn(Shape::uniform(2, 4), |_| 0.0);
    assert_eq!(roomy.start(wide, &[0; 40]), Err(Error::Shape));
}

#[test]
fn bad_settings_cannot_be_built() {
    for bad in [0.0, -1.0, f32::NAN, f32::INFINITY] {
        assert!(StepSize::new(bad).is_err() && JumpRate::new(bad).is_err());
        assert!(Decay::new(StepSize::DEFAULT, bad.into()).is_err());
    }
    assert!(JumpRate::new(1.0).is_err());
    assert!(BinarySampler::<1>::new(MANA).set_beta(f32::NAN).is_err());
}

#[test]
fn a_step_in_two_halves_is_the_same_step() {
    let target: &mut AnyTarget = &mut from_fn(Shape::binary(5), |x| f64::from(ones(x) % 3));
    let mut whole = BinarySampler::<5>::new(MANA).with_seed(1);
    let mut halves = whole.clone();
    for _ in 0..200 {
        let changes = halves.propose(target).unwrap().to_vec();
        assert_eq!(halves.propose(target).unwrap(), changes);
        assert_eq!(halves.state(), whole.state());
        let step = halves.finish(target).unwrap();
        assert_eq!((step, halves.state()), (whole.step(target).unwrap(), whole.state()));
        let level = |c: &newton_core::Change| if step.accepted == 1 { c.to() } else { c.from() };
        assert!(changes.iter().all(|change| whole.state()[change.variable()] == level(change)));
    }
}
