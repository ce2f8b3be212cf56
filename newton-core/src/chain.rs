//! One chain that sweeps consecutive blocks, over buffers that its owner lends it.

use rand_core::Rng;

use crate::differences::Variables;
use crate::kernel::{Buffers, Kernel};
use crate::proposal::Layout;
use crate::random::expand;
use crate::vector::Isa;
use crate::{Error, Invalid, Method, Step, Target, vectorized};

/// A kernel and its place in the sweep. It knows no sizes, so samplers of every size share its code.
///
/// Each call must get the same buffers, with a slot for every variable.
#[derive(Clone, Debug)]
pub struct Chain {
    kernel: Kernel,
    block_size: usize,
    /// The first variable of the next block.
    first: usize,
    started: bool,
    pending: bool,
}

impl Chain {
    /// A chain with a fixed seed. It starts at the buffers' state when it is first moved.
    pub const fn new(method: Method) -> Self {
        let (rule, test, block_size) = method.parts();
        let kernel = Kernel::new(rule, test);
        Self { kernel, block_size, first: 0, started: false, pending: false }
    }

    /// Seeds the chain with 256 bytes from `rng`.
    pub fn seed(&mut self, rng: &mut (impl Rng + ?Sized)) {
        self.kernel.random.seed(rng);
    }

    /// Seeds the chain from a number.
    pub fn seed_from_u64(&mut self, seed: u64) {
        self.seed(&mut expand(seed));
    }

    /// Changes the method, and drops a pending proposal.
    pub fn set_method(&mut self, method: Method) {
        let (rule, test, block_size) = method.parts();
        self.kernel.set_rule(rule, test);
        if block_size != self.block_size {
            self.kernel.forget();
            (self.block_size, self.first) = (block_size, 0);
        }
        self.pending = false;
    }

    /// Changes the inverse temperature, and drops a pending proposal.
    pub fn set_beta(&mut self, beta: f32) -> Result<(), Invalid> {
        if !beta.is_finite() {
            return Err(Invalid("beta must be a finite number"));
        }
        self.kernel.set_beta(beta.into());
        self.pending = false;
        Ok(())
    }

    /// The log density of the current state, once the chain has started.
    pub const fn log_density(&self) -> Option<f64> {
        if self.started { Some(self.kernel.step.log_density) } else { None }
    }

    /// Moves the chain to `state` or, given `None`, starts it afresh where it is.
    pub fn start<L: Layout, T: Target + ?Sized>(
        &mut self,
        target: &mut T,
        buffers: &mut Buffers,
        state: Option<&[u8]>,
    ) -> Result<(), Error<T::Error>> {
        let (shape, variables) = (target.shape(), buffers.state.len());
        let [side, _] = &buffers.sides;
        let rows = side.probabilities.len().checked_div(side.levels.len()).unwrap_or(0);
        let room = if L::BINARY { 2..=2 } else { 1..=rows };
        let start = state.unwrap_or(buffers.state);
        if !shape.fits(variables, room, start) {
            return Err(Error::Shape);
        }
        // If this fails, the next step starts the target again at the old state.
        (self.started, self.pending, self.first) = (false, false, 0);
        self.kernel.start(target, start)?;
        buffers.state.iter_mut().zip(state.unwrap_or_default()).for_each(|(old, new)| *old = *new);
        self.started = true;
        Ok(())
    }

    /// Draws the next block's proposal unless one is pending, and counts its changes.
    pub fn propose<L: Layout, T: Target + ?Sized>(
        &mut self,
        target: &mut T,
        buffers: &mut Buffers,
    ) -> Result<usize, Error<T::Error>> {
        if !self.started {
            self.start::<L, T>(target, buffers, None)?;
        }
        if !self.pending {
            let (block, kernel) = (self.block(buffers), &mut self.kernel);
            vectorized!(Isa::best(), simd => {
                kernel.prepare::<L, _, T>(simd, target, buffers, block)?;
                kernel.propose::<L, _>(simd, buffers, block);
                Ok(())
            })?;
            self.pending = true;
        }
        Ok(self.kernel.pending())
    }

    /// Proposes, evaluates and finishes the next block or, with `sweep`, all that are left.
    pub fn advance<L: Layout, T: Target + ?Sized>(
        &mut self,
        target: &mut T,
        buffers: &mut Buffers,
        sweep: bool,
    ) -> Result<Step, Error<T::Error>> {
        loop {
            self.propose::<L, T>(target, buffers)?;
            self.finish::<L, T>(target, buffers)?;
            if !sweep || self.first == 0 {
                return Ok(self.kernel.take_step());
            }
        }
    }

    fn finish<L: Layout, T: Target + ?Sized>(
        &mut self,
        target: &mut T,
        buffers: &mut Buffers,
    ) -> Result<(), Error<T::Error>> {
        self.pending = false;
        let (block, kernel) = (self.block(buffers), &mut self.kernel);
        vectorized!(Isa::best(), simd => {
            let evaluated = kernel.evaluate::<L, T>(target, buffers, block);
            kernel.finish::<L, _, T>(simd, target, buffers, block, evaluated)
        })?;
        if block.count() < buffers.state.len() {
            self.kernel.forget();
            self.first += block.count();
            self.first = if self.first < buffers.state.len() { self.first } else { 0 };
        }
        Ok(())
    }

    #[inline(always)]
    fn block(&self, buffers: &Buffers) -> Variables<'static> {
        let len = self.block_size.min(buffers.state.len().saturating_sub(self.first));
        Variables::Run { first: self.first, len }
    }
}
