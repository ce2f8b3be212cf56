//! A sampler in the caller's memory: a `Head`, and behind it the arrays, widest type first.

use core::ptr;

use newton_core::Shape;

use crate::arrays::{Arena, Plan, most_levels};
use crate::engine::{Engine, Open, Totals};
use crate::model::{Callbacks, Model};
use crate::pointers::{check, table_if_any};
use crate::status::{self, NEWTON_BAD_SHAPE, NEWTON_BUSY, NEWTON_NOT_A_SAMPLER, Status};

/// An alignment that suits a sampler's memory on every platform, as a constant for a static buffer.
pub const NEWTON_ALIGNMENT: usize = 8;

/// What the caller's pointer to a sampler really points to. The mark comes first in every kind.
#[repr(C)]
pub(crate) struct Head<E: Engine> {
    mark: u32,
    plan: Plan,
    engine: E,
    callbacks: Callbacks<E::Number>,
    totals: Totals,
}

impl<E: Engine> Head<E> {
    /// The plan for these variables, and the bytes that it needs.
    ///
    /// # Safety
    ///
    /// `levels` is null or points to `variables` numbers.
    pub unsafe fn plan(variables: usize, levels: *const u16) -> Result<(Plan, usize), Status> {
        const { assert!(align_of::<Self>() <= NEWTON_ALIGNMENT) };
        let mut plan = Plan { variables, width: 1, binary: true };
        if !(1..=E::MOST_VARIABLES).contains(&variables) || Self::size(plan).is_none() {
            return Err(NEWTON_BAD_SHAPE);
        }
        // SAFETY: by this function's contract.
        if let Some(levels) = unsafe { table_if_any(levels, variables) }? {
            let most = most_levels(levels)?;
            if levels.iter().any(|&count| count != 2) {
                (plan.width, plan.binary) = (most.into(), false);
            }
        }
        Ok((plan, Self::size(plan).ok_or(NEWTON_BAD_SHAPE)?))
    }

    /// The bytes of the sampler and its arrays, unless no object can be so large.
    fn size(plan: Plan) -> Option<usize> {
        let size = plan.variables.checked_mul(E::bytes(plan))?.checked_add(size_of::<Self>())?;
        isize::try_from(size).is_ok().then_some(size)
    }

    /// Makes a sampler at all zeros.
    ///
    /// # Safety
    ///
    /// `head` is aligned and starts `size` writable bytes, as `Self::plan` told. `levels` is what the plan
    /// was made from, and lies outside them.
    pub unsafe fn build(
        head: *mut Self,
        plan: Plan,
        size: usize,
        levels: *const u16,
        callbacks: Callbacks<E::Number>,
    ) {
        // SAFETY: by this function's contract.
        unsafe {
            ptr::write_bytes(head.cast::<u8>(), 0, size);
            head.write(Self { mark: E::MARK, plan, engine: E::NEW, callbacks, totals: [0; 4] });
            for (i, own) in E::arrays(plan, Arena(head.add(1).cast())).1.iter_mut().enumerate() {
                *own = if levels.is_null() { 2 } else { levels.add(i).read() };
            }
        }
    }
}

/// Checks a sampler, and lends it to `body`.
///
/// # Safety
///
/// `sampler` is null, misaligned or readable. If it bears the mark of its kind, it came from that
/// kind's `init` and no other thread is using it.
pub(crate) unsafe fn with<E: Engine>(
    sampler: *mut E,
    body: &mut dyn FnMut(&mut Open<E>) -> Result<(), Status>,
) -> Status {
    status::of(|| {
        let head = sampler.cast::<Head<E>>();
        check(head)?;
        // SAFETY: by this function's contract, and the mark comes first in the head.
        unsafe {
            exclusively(head.cast(), E::MARK, || {
                let (plan, engine, totals) =
                    ((*head).plan, &mut (*head).engine, &mut (*head).totals);
                let (buffers, levels) = E::arrays(plan, Arena(head.add(1).cast()));
                let model =
                    Model { callbacks: &mut (*head).callbacks, shape: Shape::mixed(levels) };
                body(&mut Open { plan, engine, buffers, model, totals })
            })
        }
    })
}

/// Runs `body` if the `mark` is the `expected` one. Meanwhile the mark keeps a callback from borrowing
/// the same memory again.
///
/// # Safety
///
/// `mark` is readable, and writable if it is the expected one. Nothing borrows it.
#[inline(always)]
pub(crate) unsafe fn exclusively(
    mark: *mut u32,
    expected: u32,
    body: impl FnOnce() -> Result<(), Status>,
) -> Result<(), Status> {
    // SAFETY: by this function's contract.
    unsafe {
        match *mark {
            found if found == expected => *mark = !expected,
            found if found == !expected => return Err(NEWTON_BUSY),
            _ => return Err(NEWTON_NOT_A_SAMPLER),
        }
        let outcome = body();
        *mark = expected;
        outcome
    }
}
