//! Fixed-point samplers that own their memory, with sizes fixed at compile time.

use rand_core::Rng;

use super::chain::{Buffers, Chain};
use super::proposal::{Binary, Categorical};
use super::{Method, Step, Target};
use crate::Error;

/// A chain over up to `D` variables of two levels, in about 48 + 10 `D` bytes.
///
/// It starts at all zeros unless told where to [`start`](Self::start), and can live in a `static`.
/// The [module's page](super) has an example.
#[derive(Clone, Debug)]
pub struct BinarySampler<const D: usize> {
    chain: Chain,
    arrays: Arrays<D, 1>,
}

/// A chain over up to `D` variables of at most `L` levels, in about 48 + (2 + 8 `L`) `D` bytes.
///
/// It starts at all zeros unless told where to [`start`](Self::start), and can live in a `static`.
///
/// ```
/// use newton_core::Shape;
/// use newton_core::fixed::{CategoricalSampler, Method, ONE, StepSize, from_fn};
///
/// let score = |x: &[u8]| i64::from(ONE) * i64::from(x[0] + x[1] + x[2]);
/// let mut target = from_fn(Shape::mixed(&[2, 4, 3]), score);
/// let mut sampler = CategoricalSampler::<3, 4>::new(Method::mana(StepSize::DEFAULT));
/// sampler.start(&mut target, &[1, 3, 0]).unwrap();
/// let step = sampler.step(&mut target).unwrap();
/// assert_eq!(step.log_density, score(sampler.state()));
/// ```
#[derive(Clone, Debug)]
pub struct CategoricalSampler<const D: usize, const L: usize> {
    chain: Chain,
    arrays: Arrays<D, L>,
}

macro_rules! sampler_methods {
    ($layout:ty) => {
        crate::sampler::shared_methods!($layout, seed_bytes = "16");

        /// Changes the method or its step size.
        pub fn set_method(&mut self, method: Method) {
            self.chain.set_method(method);
        }

        /// Samples π(x) ∝ exp(`beta` · U(x)) from now on, with `beta` in fixed point; raise it to
        /// anneal. Log densities are still reported as U.
        pub fn set_beta(&mut self, beta: i32) {
            self.chain.set_beta(beta);
        }

        /// Proposes a level for every variable, and accepts or rejects them together. After an
        /// error the chain is where it was.
        ///
        /// The work is bounded: one pass over the differences, and a second after a start or a
        /// change of β or the method.
        pub fn step<T: Target + ?Sized>(
            &mut self,
            target: &mut T,
        ) -> Result<Step, Error<T::Error>> {
            let variables = crate::sampler::in_use(target.shape(), D);
            self.chain.step::<$layout, T>(target, &mut self.arrays.lend(variables))
        }
    };
}

impl<const D: usize> BinarySampler<D> {
    sampler_methods!(Binary);
}

impl<const D: usize, const L: usize> CategoricalSampler<D, L> {
    sampler_methods!(Categorical);
}

/// The memory of one chain, whose tables have `WIDTH` entries for each variable.
#[derive(Clone, Debug)]
struct Arrays<const D: usize, const WIDTH: usize> {
    state: [u8; D],
    other: [u8; D],
    tables: [[[u32; WIDTH]; D]; 2],
}

impl<const D: usize, const WIDTH: usize> Arrays<D, WIDTH> {
    const ZERO: Self = Self { state: [0; D], other: [0; D], tables: [[[0; WIDTH]; D]; 2] };

    #[inline(always)]
    fn lend(&mut self, variables: usize) -> Buffers<'_> {
        let [first, second] = &mut self.tables;
        let tables = [first.as_flattened_mut(), second.as_flattened_mut()];
        Buffers {
            state: self.state.get_mut(..variables).unwrap_or_default(),
            other: &mut self.other,
            tables,
            width: WIDTH,
        }
    }
}
