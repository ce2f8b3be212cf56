//! A sampler in the caller's memory: a `Sampler`, and behind it the arrays, widest type first.

use core::{ptr, slice};

use newton_core::internal::{Binary, Buffers, Categorical, Chain, Side};
use newton_core::{Change, Method, Step, StepSize};

use crate::model::{Callbacks, Model};
use crate::status::{self, NEWTON_BAD_SHAPE, NEWTON_BUSY, NEWTON_NOT_A_SAMPLER, Status};

/// An alignment that suits a sampler's memory on every platform, as a constant for a static buffer.
pub const NEWTON_ALIGNMENT: usize = 8;

const _: () = assert!(align_of::<Sampler>() <= NEWTON_ALIGNMENT);
const _: () = assert!(align_of::<Change>() == align_of::<f32>());

const READY: u32 = u32::from_le_bytes(*b"Newt");
const BUSY: u32 = !READY;

/// One Markov chain, its settings and its model.
pub struct Sampler {
    /// Outside `parts`, so that it can be read while those are borrowed.
    mark: u32,
    parts: Parts,
}

pub(crate) struct Parts {
    pub chain: Chain,
    pub callbacks: Callbacks,
    pub totals: Step,
    plan: Plan,
}

/// The sizes of a sampler's arrays.
#[derive(Clone, Copy)]
pub(crate) struct Plan {
    variables: usize,
    /// The rows of a table: one if every variable is binary, and else the most levels.
    rows: usize,
    binary: bool,
}

impl Plan {
    /// # Safety
    ///
    /// `levels` is null or points to `variables` numbers.
    pub unsafe fn new(variables: usize, levels: *const u16) -> Result<Self, Status> {
        let mut plan = Self { variables, rows: 1, binary: true };
        if variables == 0 || u32::try_from(variables).is_err() || plan.size().is_none() {
            return Err(NEWTON_BAD_SHAPE);
        }
        if !levels.is_null() {
            status::check(levels)?;
            // SAFETY: by this function's contract.
            let levels = unsafe { slice::from_raw_parts(levels, variables) };
            if !levels.iter().all(|count| (1..=256).contains(count)) {
                return Err(NEWTON_BAD_SHAPE);
            }
            if levels.iter().any(|&count| count != 2) {
                (plan.rows, plan.binary) = (levels.iter().copied().fold(1, u16::max).into(), false);
            }
        }
        Ok(plan)
    }

    /// The bytes of the sampler and its arrays, unless no object can be so large.
    pub fn size(self) -> Option<usize> {
        let each = 4 * self.rows * size_of::<f32>() + size_of::<Change>() + size_of::<u16>() + 4;
        let size = self.variables.checked_mul(each)?.checked_add(size_of::<Sampler>())?;
        isize::try_from(size).is_ok().then_some(size)
    }

    /// Divides the memory behind a sampler into the kernel's buffers and the variables' levels.
    ///
    /// # Safety
    ///
    /// `sampler` heads `self.size()` initialised bytes, and nothing else refers to the arrays.
    #[inline(always)]
    unsafe fn arrays<'a>(self, sampler: *mut Sampler) -> (Buffers<'a>, &'a mut [u16]) {
        unsafe fn take<'a, T>(next: &mut *mut u8, len: usize) -> &'a mut [T] {
            let first = next.cast::<T>();
            *next = first.wrapping_add(len).cast();
            // SAFETY: `size` counts every array, their order keeps each aligned, and any bytes
            // are valid in them.
            unsafe { slice::from_raw_parts_mut(first, len) }
        }
        let (next, count) = (&mut sampler.wrapping_add(1).cast(), self.variables);
        let table = self.rows * count;
        // SAFETY: by this function's contract.
        unsafe {
            let (a, b) = (take(next, table), take(next, table));
            let (c, d) = (take(next, table), take(next, table));
            let (changes, levels) = (take(next, count), take(next, count));
            let sides = [
                Side { differences: a, probabilities: b, levels: take(next, count) },
                Side { differences: c, probabilities: d, levels: take(next, count) },
            ];
            (Buffers { state: take(next, count), sides, tops: take(next, count), changes }, levels)
        }
    }

    /// Makes a sampler at all zeros.
    ///
    /// # Safety
    ///
    /// `sampler` is aligned and heads `size` writable bytes, which is `self.size()`. `levels` is
    /// what the plan was made from, and lies outside them.
    pub unsafe fn build(
        self,
        sampler: *mut Sampler,
        size: usize,
        levels: *const u16,
        callbacks: Callbacks,
    ) {
        const CHAIN: Chain = Chain::new(Method::mana(StepSize::DEFAULT));
        let parts = Parts { chain: CHAIN, callbacks, totals: Step::default(), plan: self };
        // SAFETY: by this function's contract.
        unsafe {
            ptr::write_bytes(sampler.cast::<u8>(), 0, size);
            sampler.write(Sampler { mark: READY, parts });
            for (i, own) in self.arrays(sampler).1.iter_mut().enumerate() {
                *own = if levels.is_null() { 2 } else { levels.add(i).read() };
            }
        }
    }
}

/// A sampler while one call has it.
pub(crate) struct Open<'a> {
    pub parts: &'a mut Parts,
    pub buffers: Buffers<'a>,
    model: Model<'a>,
}

impl Open<'_> {
    pub fn start(&mut self, state: Option<&[u8]>) -> Result<(), Status> {
        let Self { parts: Parts { chain, plan, .. }, buffers, model } = self;
        let started = match plan.binary {
            true => chain.start::<Binary, _>(model, buffers, state),
            false => chain.start::<Categorical, _>(model, buffers, state),
        };
        started.map_err(status::of_error)
    }

    pub fn step(&mut self) -> Result<(), Status> {
        let Self { parts: Parts { chain, plan, totals, .. }, buffers, model } = self;
        let step = match plan.binary {
            true => chain.advance::<Binary, _>(model, buffers, true),
            false => chain.advance::<Categorical, _>(model, buffers, true),
        };
        *totals += step.map_err(status::of_error)?;
        Ok(())
    }
}

/// Checks a sampler, and lends it to `body`.
///
/// # Safety
///
/// `sampler` is null, misaligned or readable. If it bears a sampler's mark, it came from
/// `newton_init` and no other thread is using it.
pub(crate) unsafe fn with(
    sampler: *mut Sampler,
    body: &mut dyn FnMut(&mut Open) -> Result<(), Status>,
) -> Status {
    status::of(|| {
        status::check(sampler)?;
        // SAFETY: by this function's contract. The mark keeps a callback from borrowing again.
        unsafe {
            match (*sampler).mark {
                READY => (*sampler).mark = BUSY,
                BUSY => return Err(NEWTON_BUSY),
                _ => return Err(NEWTON_NOT_A_SAMPLER),
            }
            let parts = &mut (*sampler).parts;
            let (buffers, levels) = parts.plan.arrays(sampler);
            let model = Model { callbacks: parts.callbacks, levels };
            let outcome = body(&mut Open { parts, buffers, model });
            (*sampler).mark = READY;
            outcome
        }
    })
}
