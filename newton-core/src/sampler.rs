//! Samplers that own their memory, with sizes fixed at compile time.

use rand_core::{Rng, SeedableRng};
use rand_xoshiro::SplitMix64;

use crate::differences::Variables;
use crate::kernel::{Buffers, Kernel, Side, Test};
use crate::method::Kind;
use crate::proposal::{Binary, Categorical, Layout, Rule};
use crate::vector::Isa;
use crate::{Change, Error, Invalid, Method, Step, Target, vectorized};

/// A chain over exactly `D` variables of two levels.
///
/// It starts at all zeros unless told where to [`start`](Self::start), and can live in a `static`.
/// The crate's front page has an example.
#[derive(Clone, Debug)]
pub struct BinarySampler<const D: usize>(Chain<D, 1>);

/// A chain over exactly `D` variables, each of at most `L` levels.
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
pub struct CategoricalSampler<const D: usize, const L: usize>(Chain<D, L>);

macro_rules! sampler_methods {
    ($layout:ty) => {
        /// A sampler with a fixed seed.
        pub const fn new(method: Method) -> Self {
            Self(Chain::new(method))
        }

        /// Seeds the sampler from a number.
        #[must_use]
        pub fn with_seed(mut self, seed: u64) -> Self {
            self.seed(&mut SplitMix64::seed_from_u64(seed));
            self
        }

        /// Seeds the sampler with 256 bytes from any generator.
        pub fn seed(&mut self, rng: &mut (impl Rng + ?Sized)) {
            self.0.kernel.random.seed(rng);
        }

        /// Changes the method or its step size. A pending proposal is dropped.
        pub fn set_method(&mut self, method: Method) {
            self.0.set_method(method);
        }

        /// Samples π(x) ∝ exp(`beta` · U(x)) from now on; raise it step by step to anneal. Log
        /// densities are still reported as U. A pending proposal is dropped.
        pub fn set_beta(&mut self, beta: f32) -> Result<(), Invalid> {
            if !beta.is_finite() {
                return Err(Invalid("beta must be a finite number"));
            }
            self.0.kernel.set_beta(beta.into());
            self.0.pending = false;
            Ok(())
        }

        /// Moves the chain to `state`. Call it again whenever the target changes, because the
        /// chain keeps the log density and the differences of its state from step to step.
        pub fn start<T: Target + ?Sized>(
            &mut self,
            target: &mut T,
            state: &[u8; D],
        ) -> Result<(), Error<T::Error>> {
            self.0.start::<$layout, T>(target, state)
        }

        /// The current state.
        pub const fn state(&self) -> &[u8; D] {
            &self.0.state
        }

        /// Proposes for every block in turn. The work is bounded: at most two passes over the
        /// differences, and one for a method that moves all variables at once.
        pub fn step<T: Target + ?Sized>(
            &mut self,
            target: &mut T,
        ) -> Result<Step, Error<T::Error>> {
            loop {
                self.0.finish::<$layout, T>(target)?;
                if self.0.first == 0 {
                    return Ok(self.0.kernel.take_step());
                }
            }
        }

        /// Draws the next block's proposal, if none is pending, and returns its changes without
        /// evaluating it. The target is only asked for what is not yet known of the current state.
        pub fn propose<T: Target + ?Sized>(
            &mut self,
            target: &mut T,
        ) -> Result<&[Change], Error<T::Error>> {
            self.0.propose::<$layout, T>(target)?;
            Ok(self.0.changes.get(..self.0.kernel.pending()).unwrap_or_default())
        }

        /// Evaluates the pending proposal, drawing one if need be, and accepts or rejects it.
        pub fn finish<T: Target + ?Sized>(
            &mut self,
            target: &mut T,
        ) -> Result<Step, Error<T::Error>> {
            self.0.finish::<$layout, T>(target)?;
            Ok(self.0.kernel.take_step())
        }
    };
}

impl<const D: usize> BinarySampler<D> {
    sampler_methods!(Binary);
}

impl<const D: usize, const L: usize> CategoricalSampler<D, L> {
    sampler_methods!(Categorical);
}

/// A kernel and its arrays, whose tables have `ROWS` rows.
#[derive(Clone, Debug)]
struct Chain<const D: usize, const ROWS: usize> {
    kernel: Kernel,
    state: [u8; D],
    tables: [[[f32; D]; ROWS]; 4],
    slots: [[u8; D]; 3],
    changes: [Change; D],
    block_size: usize,
    /// The first variable of the next block.
    first: usize,
    started: bool,
    pending: bool,
}

impl Method {
    /// The rule, the test and the block size.
    #[doc(hidden)]
    pub const fn parts(self) -> (Rule, Test, usize) {
        match self.0 {
            Kind::Newton { step_size, encoding, adjusted } => {
                let test = if adjusted { Test::Metropolis } else { Test::Unadjusted };
                (Rule::newton(step_size, encoding), test, usize::MAX)
            }
            Kind::Block { rate, size } => (Rule::jump(rate), Test::Metropolis, size.get()),
        }
    }
}

impl<const D: usize, const ROWS: usize> Chain<D, ROWS> {
    const fn new(method: Method) -> Self {
        let (rule, test, block_size) = method.parts();
        Self {
            kernel: Kernel::new(rule, test),
            state: [0; D],
            tables: [[[0.0; D]; ROWS]; 4],
            slots: [[0; D]; 3],
            changes: [Change::new(0, 0, 0); D],
            block_size,
            first: 0,
            started: false,
            pending: false,
        }
    }

    fn set_method(&mut self, method: Method) {
        let (rule, test, block_size) = method.parts();
        self.kernel.set_rule(rule, test);
        if block_size != self.block_size {
            self.kernel.forget();
            (self.block_size, self.first) = (block_size, 0);
        }
        self.pending = false;
    }

    fn start<L: Layout, T: Target + ?Sized>(
        &mut self,
        target: &mut T,
        state: &[u8; D],
    ) -> Result<(), Error<T::Error>> {
        let shape = target.shape();
        let room = if L::BINARY { 2..=2 } else { 1..=ROWS.min(256) };
        if !shape.contains(state) || !(0..D).all(|i| room.contains(&shape.levels(i))) {
            return Err(Error::Shape);
        }
        // If this fails, the next step starts the target again at the old state.
        (self.started, self.pending, self.first) = (false, false, 0);
        self.kernel.start(target, state)?;
        (self.state, self.started) = (*state, true);
        Ok(())
    }

    /// The kernel, its buffers and the next block.
    #[inline(always)]
    fn lend(&mut self) -> (&mut Kernel, Buffers<'_>, Variables<'static>) {
        let [a, b, c, d] = self.tables.each_mut().map(|table| table.as_flattened_mut());
        let [first, second, tops] = &mut self.slots;
        let sides = [
            Side { differences: a, probabilities: b, levels: first },
            Side { differences: c, probabilities: d, levels: second },
        ];
        let buffers = Buffers { state: &mut self.state, sides, tops, changes: &mut self.changes };
        let len = self.block_size.min(D - self.first);
        (&mut self.kernel, buffers, Variables::Run { first: self.first, len })
    }

    fn propose<L: Layout, T: Target + ?Sized>(
        &mut self,
        target: &mut T,
    ) -> Result<(), Error<T::Error>> {
        if !self.started {
            self.start::<L, T>(target, &self.state.clone())?;
        }
        if !self.pending {
            let (kernel, mut buffers, block) = self.lend();
            vectorized!(Isa::best(), simd => {
                let prepared = kernel.prepare::<L, _, T>(simd, target, &mut buffers, block);
                prepared.map(#[inline(always)] |()| kernel.propose::<L, _>(simd, &mut buffers, block))
            })?;
            self.pending = true;
        }
        Ok(())
    }

    fn finish<L: Layout, T: Target + ?Sized>(
        &mut self,
        target: &mut T,
    ) -> Result<(), Error<T::Error>> {
        self.propose::<L, T>(target)?;
        self.pending = false;
        let (kernel, mut buffers, block) = self.lend();
        vectorized!(Isa::best(), simd => {
            let evaluated = kernel.evaluate::<L, T>(target, &mut buffers, block);
            kernel.finish::<L, _, T>(simd, target, &mut buffers, block, evaluated)
        })?;
        if block.count() < D {
            self.kernel.forget();
            self.first += block.count();
            self.first = if self.first < D { self.first } else { 0 };
        }
        Ok(())
    }
}
