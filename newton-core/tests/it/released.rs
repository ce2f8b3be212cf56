//! A program written against release 0.1.0, which names everything that was public in it.
//!
//! The check is that it compiles, so nothing calls it. If a change to the library breaks it, that
//! change breaks users too: mend the library, and leave this file as it is.
#![allow(dead_code, deprecated)]

use std::convert::Infallible;
use std::fmt::Debug;
use std::num::NonZeroUsize;
use std::panic::{RefUnwindSafe, UnwindSafe};

use newton_core::models::{Facility, Graph, Potts, Quadratic, Weight};
use newton_core::rand_core::Rng;
use newton_core::{
    Best, BinarySampler, CategoricalSampler, Change, Decay, Differences, Encoding, Error, FnTarget,
    Invalid, JumpRate, Marginals, Method, Proposal, Shape, Step, StepSize, Target, Tuner, from_fn,
};

// These were `const`, so firmware builds them at compile time.
const STEP_SIZE: Result<StepSize, Invalid> = StepSize::new(StepSize::DEFAULT.get());
const JUMP_RATE: Result<JumpRate, Invalid> = JumpRate::new(JumpRate::DEFAULT.get());
const MANA: Method = Method::mana(StepSize::DEFAULT).with_encoding(Encoding::OneHot);
const UNA: Method = Method::una(StepSize::DEFAULT).with_encoding(Encoding::Multilinear);
const BLOCK: Method = Method::block(JumpRate::DEFAULT, NonZeroUsize::MIN);
const SHAPES: [Shape; 3] = [Shape::binary(3), Shape::uniform(3, 4), Shape::mixed(&[2_u16, 3])];
const VARIABLES: usize = SHAPES[0].variables();
const CHANGE: Change = Change::new(0_usize, 0_u8, 1_u8);
const PARTS: (usize, u8, u8) = (CHANGE.variable(), CHANGE.from(), CHANGE.to());
const FLAT: FnTarget<fn(&[u8]) -> f64> = from_fn(SHAPES[0], |_| 0.0);
const TUNER: Tuner = Tuner::new(StepSize::DEFAULT);
const DECAY: Result<Decay, Invalid> = Decay::new(StepSize::DEFAULT, 0.99_f64);
static BINARY: BinarySampler<3> = BinarySampler::new(MANA);
static CATEGORICAL: CategoricalSampler<3, 4> = CategoricalSampler::new(UNA);
static STARTS: [&[u8; 3]; 2] = [BINARY.state(), CATEGORICAL.state()];
static MARGINALS: Marginals<3, 4> = Marginals::new();
static COUNTS: (u32, &[[u32; 4]; 3]) = (MARGINALS.states(), MARGINALS.counts());
static BEST: Best<3, 2> = Best::new();

/// A target with only the methods that were required.
struct Least;

impl Target for Least {
    type Error = Infallible;

    fn shape(&self) -> Shape<'_> {
        Shape::binary(3)
    }

    fn log_density(&mut self, state: &[u8]) -> Result<f64, Infallible> {
        Ok(state[0].into())
    }
}

/// A target with every method, which it hands on to a trait object.
struct Forwarding<E>(Box<dyn Target<Error = E>>);

impl<E> Target for Forwarding<E> {
    type Error = E;

    fn shape(&self) -> Shape<'_> {
        self.0.shape()
    }

    fn log_density(&mut self, state: &[u8]) -> Result<f64, E> {
        self.0.log_density(state)
    }

    fn reset(&mut self, state: &[u8]) -> Result<f64, E> {
        self.0.reset(state)
    }

    fn difference(&mut self, state: &mut [u8], now: f64, i: usize, level: u8) -> Result<f64, E> {
        self.0.difference(state, now, i, level)
    }

    fn differences(&mut self, state: &mut [u8], now: f64, out: &mut Differences) -> Result<(), E> {
        out.fill(state, |state: &mut [u8], i: usize, level: u8| {
            self.0.difference(state, now, i, level)
        })
    }

    fn set(&mut self, state: &mut [u8], variable: usize, level: u8) {
        self.0.set(state, variable, level);
    }

    fn apply(&mut self, state: &mut [u8], now: f64, changes: &[Change]) -> Result<f64, E> {
        self.0.apply(state, now, changes)
    }

    fn undo(&mut self, state: &mut [u8], changes: &[Change]) {
        self.0.undo(state, changes);
    }
}

macro_rules! drive {
    ($name:ident, $sampler:ty) => {
        fn $name<T: Target + ?Sized>(
            target: &mut T,
            rng: &mut dyn Rng,
        ) -> Result<Step, Error<T::Error>> {
            let mut sampler: $sampler = <$sampler>::new(MANA).with_seed(1_u64);
            sampler.seed_from_u64(2_u64);
            sampler.seed(rng);
            sampler.set_method(BLOCK);
            let _: Result<(), Invalid> = sampler.set_beta(2.0_f32);
            sampler.start(target, &[0_u8; 3])?;
            let _: &[Change] = sampler.propose(target)?;
            let mut total: Step = sampler.finish(target)?;
            total += sampler.step(target)?;
            Ok(total)
        }
    };
}

drive!(drive_binary, BinarySampler<3>);
drive!(drive_categorical, CategoricalSampler<3, 4>);

fn records(step: Step, state: &[u8; 3]) -> Result<(), Invalid> {
    let Step { proposals, accepted, changed, evaluations, log_density, .. } = step;
    let _: ([u64; 4], f64) = ([proposals, accepted, changed, evaluations], log_density);

    let mut tuner = TUNER;
    let _: [StepSize; 2] = [tuner.update(&step), tuner.tuned()];
    let _: Option<StepSize> = DECAY?.next();

    let (mut marginals, mut best) = (Marginals::<3, 4>::new(), Best::<3, 2>::new());
    marginals.record(state)?;
    let _: f32 = marginals.probability(0_usize, 1_u8);
    // `into` compiles only while the type of a log density is known.
    let _: bool = best.record(state, 1.0_f32.into());
    let _: Option<(&[u8; 3], f64)> = best.first();
    let _: (usize, Vec<(&[u8; 3], f64)>) = (best.iter().len(), best.iter().collect());
    Ok(())
}

fn proposals(shape: Shape, rng: &mut dyn Rng) -> Result<(), Invalid> {
    let _: (usize, bool) = (shape.levels(0_usize), shape.contains(&[0_u8, 1]));
    let newton = Proposal::<2>::newton(STEP_SIZE?, Encoding::Ordinal, 0_u8, &[0.0, 1.0_f64])?;
    let jump = Proposal::<2>::jump(JUMP_RATE?, 0_u8, &[0.0, 1.0_f64])?;
    let _: (&[f32], f64, u8) = (newton.probabilities(), jump.log_probability(1_u8), jump.draw(rng));
    Ok(())
}

fn models<W: Weight>(table: &[W], indices: &[u32], cache: &mut [W]) -> Result<(), Invalid> {
    fn sample(_: impl Target<Error = Infallible>) {}
    let graph: Graph<W> = Graph::new(indices, indices, table)?;
    sample(Quadratic::dense(table, table, cache)?);
    sample(Quadratic::sparse(table, graph, cache)?);
    sample(Potts::new(graph, 3_u16, table)?);
    sample(Facility::new(table, table, cache)?.requiring_a_site());
    sample(from_fn(SHAPES[0], |state| state[0].into()));
    Ok(())
}

fn errors(error: Error<String>, invalid: Invalid) -> Box<dyn std::error::Error + Send + Sync> {
    match error {
        Error::Target(message) => message.into(),
        Error::NotANumber | Error::ForbiddenStart | Error::Shape => error.into(),
        _ => invalid.into(),
    }
}

/// Each of the types has all of the traits, and those that the compiler gave it.
macro_rules! implement {
    ($($types:ty),+ => $($traits:tt)+) => {{
        fn check<T: Debug + Send + Sync + Unpin + RefUnwindSafe + $($traits)+>() {}
        $(check::<$types>();)+
    }};
}

fn traits() {
    implement!(Quadratic<f32>, Facility<f64>, Differences => Sized);
    implement!(BinarySampler<3>, CategoricalSampler<3, 4> => Clone + UnwindSafe);
    implement!(Shape, Graph<f32>, Potts<f64>, Tuner, Decay => Copy + UnwindSafe);
    implement!(FnTarget<fn(&[u8]) -> f64> => Copy);
    implement!(Method, Proposal<2>, Step => Copy + PartialEq + UnwindSafe);
    implement!(StepSize, JumpRate => Copy + PartialOrd + UnwindSafe);
    implement!(Invalid, Error<Infallible>, Encoding, Change => Copy + Eq + UnwindSafe);
    implement!(Step, Encoding, Change, Best<3, 2> => Clone + Default + PartialEq);
    implement!(Marginals<3, 4> => Clone + Default + Eq + UnwindSafe);
}
