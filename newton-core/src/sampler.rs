//! Samplers that own their memory, with sizes fixed at compile time.

use rand_core::Rng;

use crate::chain::Chain;
use crate::kernel::Buffers;
use crate::proposal::{Binary, Categorical, Side};
use crate::{Change, Error, Invalid, Method, Shape, Step, Target};

/// A chain over up to `D` variables of two levels.
///
/// It starts at all zeros unless told where to [`start`](Self::start), and can live in a `static`.
/// The crate's front page has an example.
#[derive(Clone, Debug)]
pub struct BinarySampler<const D: usize> {
    chain: Chain,
    arrays: Arrays<D, 1>,
}

/// A chain over up to `D` variables, each of at most `L` levels.
///
/// It starts at all zeros unless told where to [`start`](Self::start), and can live in a `static`.
///
/// ```
/// use newton_core::{CategoricalSampler, Method, Shape, StepSize, from_fn};
///
/// let mut target = from_fn(Shape::mixed(&[2, 4, 3]), |x| f64::from(x[0] + x[1] + x[2]));
/// let mut sampler = CategoricalSampler::<3, 4>::new(Method::mana(StepSize::DEFAULT));
/// sampler.start(&mut target, &[1, 3, 0]).unwrap();
/// let step = sampler.step(&mut target).unwrap();
/// assert_eq!(step.log_density, f64::from(sampler.state().iter().sum::<u8>()));
/// ```
#[derive(Clone, Debug)]
pub struct CategoricalSampler<const D: usize, const L: usize> {
    chain: Chain,
    arrays: Arrays<D, L>,
}

/// How many variables of a sampler's `room` a target takes. One that has none, or too many, is lent
/// all of it, and is refused when it starts.
#[inline(always)]
pub(crate) fn in_use(shape: Shape, room: usize) -> usize {
    if (1..room).contains(&shape.variables()) { shape.variables() } else { room }
}

/// The ways to seed the generator that a field owns.
macro_rules! seed_methods {
    ($owner:ident, seed_bytes = $seed_bytes:literal) => {
        /// Seeds it from a number.
        #[must_use]
        pub fn with_seed(mut self, seed: u64) -> Self {
            self.seed_from_u64(seed);
            self
        }

        /// Seeds it from a number where it is, without a copy on the stack.
        pub fn seed_from_u64(&mut self, seed: u64) {
            self.$owner.seed_from_u64(seed);
        }

        #[doc = concat!("Seeds it with ", $seed_bytes, " bytes from any generator.")]
        pub fn seed(&mut self, rng: &mut (impl Rng + ?Sized)) {
            self.$owner.seed(rng);
        }
    };
}
pub(crate) use seed_methods;

/// The methods that read the same in floating and in fixed point. Their types are those in scope
/// where this is used.
macro_rules! shared_methods {
    ($layout:ty, seed_bytes = $seed_bytes:literal) => {
        /// A sampler with a fixed seed.
        pub const fn new(method: Method) -> Self {
            Self { chain: Chain::new(method), arrays: Arrays::ZERO }
        }

        crate::sampler::seed_methods!(chain, seed_bytes = $seed_bytes);

        /// Moves the chain to `state`. Call it again whenever the target changes, because the
        /// chain keeps the log density and the differences of its state from step to step.
        pub fn start<T: Target + ?Sized>(
            &mut self,
            target: &mut T,
            state: &[u8; D],
        ) -> Result<(), Error<T::Error>> {
            let variables = crate::sampler::in_use(target.shape(), D);
            self.chain.start::<$layout, T>(
                target,
                &mut self.arrays.lend(variables),
                state.get(..variables),
            )
        }

        /// The current state. Entries beyond the target's variables mean nothing.
        pub const fn state(&self) -> &[u8; D] {
            &self.arrays.state
        }
    };
}
pub(crate) use shared_methods;

macro_rules! sampler_methods {
    ($layout:ty) => {
        shared_methods!($layout, seed_bytes = "256");

        /// Changes the method or its step size. A pending proposal is dropped.
        pub fn set_method(&mut self, method: Method) {
            self.chain.set_method(method);
        }

        /// Samples π(x) ∝ exp(`beta` · U(x)) from now on; raise it step by step to anneal. Log
        /// densities are still reported as U. A pending proposal is dropped.
        pub fn set_beta(&mut self, beta: f32) -> Result<(), Invalid> {
            self.chain.set_beta(beta)
        }

        /// Proposes for every block in turn. The work is bounded: at most two passes over the
        /// differences, and one for a method that moves all variables at once.
        ///
        /// After an error the chain is where it was before the block that failed. The next step
        /// goes on from that block, and its counts include the failed step's.
        pub fn step<T: Target + ?Sized>(
            &mut self,
            target: &mut T,
        ) -> Result<Step, Error<T::Error>> {
            let variables = crate::sampler::in_use(target.shape(), D);
            self.chain.advance::<$layout, T>(target, &mut self.arrays.lend(variables), true)
        }

        /// Draws the next block's proposal, if none is pending, and returns its changes without
        /// evaluating it. The target is only asked for what is not yet known of the current state.
        pub fn propose<T: Target + ?Sized>(
            &mut self,
            target: &mut T,
        ) -> Result<&[Change], Error<T::Error>> {
            let variables = crate::sampler::in_use(target.shape(), D);
            let count =
                self.chain.propose::<$layout, T>(target, &mut self.arrays.lend(variables))?;
            Ok(self.arrays.changes.get(..count).unwrap_or_default())
        }

        /// Evaluates the pending proposal, drawing one if need be, and accepts or rejects it.
        pub fn finish<T: Target + ?Sized>(
            &mut self,
            target: &mut T,
        ) -> Result<Step, Error<T::Error>> {
            let variables = crate::sampler::in_use(target.shape(), D);
            self.chain.advance::<$layout, T>(target, &mut self.arrays.lend(variables), false)
        }
    };
}

impl<const D: usize> BinarySampler<D> {
    sampler_methods!(Binary);
}

impl<const D: usize, const L: usize> CategoricalSampler<D, L> {
    sampler_methods!(Categorical);
}

/// The memory of one chain, whose tables have `ROWS` rows.
#[derive(Clone, Debug)]
struct Arrays<const D: usize, const ROWS: usize> {
    state: [u8; D],
    tables: [[[f32; D]; ROWS]; 4],
    slots: [[u8; D]; 3],
    changes: [Change; D],
}

impl<const D: usize, const ROWS: usize> Arrays<D, ROWS> {
    const ZERO: Self = Self {
        state: [0; D],
        tables: [[[0.0; D]; ROWS]; 4],
        slots: [[0; D]; 3],
        changes: [Change::new(0, 0, 0); D],
    };

    #[inline(always)]
    fn lend(&mut self, variables: usize) -> Buffers<'_> {
        let [a, b, c, d] = &mut self.tables;
        let [first, second, tops] = &mut self.slots;
        let side = |differences, probabilities, levels| Side { differences, probabilities, levels };
        let sides = [
            side(a.as_flattened_mut(), b.as_flattened_mut(), first),
            side(c.as_flattened_mut(), d.as_flattened_mut(), second),
        ];
        Buffers {
            state: self.state.get_mut(..variables).unwrap_or_default(),
            sides,
            tops,
            changes: &mut self.changes,
        }
    }
}
