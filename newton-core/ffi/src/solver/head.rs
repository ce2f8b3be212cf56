//! A solver in the caller's memory: a `Head`, its engine, and behind them the arrays, widest type first.

use core::ffi::c_void;
use core::mem::MaybeUninit;
use core::ptr::{self, NonNull};
use core::slice;

use newton_core::fixed::internal::{
    Chains, Engine, Memory, MemoryMut, Records, Row, Search, Strategy, Tour,
};
use newton_core::fixed::{Constraint, Problem, Target};
use newton_core::{Error, Shape};

use super::targets::{AnyTarget, Lifted, Room};
use crate::arrays::{Arena, most_levels};
use crate::memory::NEWTON_ALIGNMENT;
use crate::pointers::{check, table_if_any};
use crate::status::{self, *};

/// An optimiser, a sampler or an enumerator, with its problem.
pub struct Solver {
    _private: (),
}

/// What the caller's pointer really points to.
#[repr(C, align(8))]
struct Head {
    /// Depends on the address, because the head points into its own memory.
    mark: u32,
    tag: u8,
    plan: Plan,
    /// Set by `init`, so that a program links only the kinds of solver that it makes.
    run: fn(&mut Open, u32) -> Result<(), Status>,
    problem: Option<Problem<'static, AnyTarget>>,
    target: Option<AnyTarget>,
    room: MaybeUninit<Room>,
}

fn mark(head: *mut Head) -> u32 {
    u32::from_le_bytes(*b"News") ^ head.addr() as u32
}

/// The sizes of a solver's arrays.
#[derive(Clone, Copy)]
pub(super) struct Plan {
    /// `None` if all are binary.
    pub levels: Option<&'static [u16]>,
    variables: u16,
    widest: u16,
    constraints: usize,
}

impl Plan {
    pub fn shape(self) -> Shape<'static> {
        self.levels.map_or(Shape::binary(self.variables.into()), Shape::mixed)
    }

    /// The levels for which a strategy keeps tallies.
    fn tallied<S: Strategy>(self) -> usize {
        if S::TALLIES == 0 { 0 } else { self.widest.into() }
    }

    fn size<S: Strategy>(self) -> Option<usize> {
        // As `NEWTON_SOLVER_BYTES` has it.
        const POINTER: usize = size_of::<usize>();
        const { assert!(size_of::<Head>() + size_of::<Engine<S>>() <= 176 + 32 * POINTER) };
        const { assert!(size_of::<Constraint>() + size_of::<Row>() <= 32 + 4 * POINTER) };
        let tallies = S::TALLIES * self.tallied::<S>() * size_of::<S::Tally>();
        let per_variable = tallies + size_of::<Option<u8>>() + 1 + S::STATES;
        let fixed =
            size_of::<Head>() + size_of::<Engine<S>>() + per_variable * usize::from(self.variables);
        self.constraints.checked_mul(size_of::<Constraint>() + size_of::<Row>())?.checked_add(fixed)
    }
}

/// A solver while one call has it.
pub(super) struct Open {
    head: NonNull<Head>,
    pub plan: Plan,
}

/// Its engine and arrays.
pub(super) enum Kind<'a> {
    Optimizer(&'a mut Engine<Search>, MemoryMut<'a, ()>),
    Sampler(&'a mut Engine<Chains>, MemoryMut<'a, u16>),
    Enumerator(&'a mut Engine<Tour>, MemoryMut<'a, u64>),
}

/// Does the same with whichever engine a solver has.
macro_rules! each_kind {
    ($open:expr, |$engine:ident, $memory:pat_param| $body:expr) => {
        match &mut $open.kind() {
            Kind::Optimizer($engine, $memory) => $body,
            Kind::Sampler($engine, $memory) => $body,
            Kind::Enumerator($engine, $memory) => $body,
        }
    };
}
pub(super) use each_kind;

impl Open {
    /// Behind the head are the constraints, the engine, its rows and tallies, the states and the evidence.
    fn constraints(&self) -> *mut [Constraint<'static>] {
        ptr::slice_from_raw_parts_mut(
            self.head.as_ptr().wrapping_add(1).cast(),
            self.plan.constraints,
        )
    }

    /// # Safety
    ///
    /// The solver is of this strategy, and nothing else has borrowed its engine.
    unsafe fn parts<'a, S: Strategy>(
        &self,
    ) -> (*mut Engine<S>, MemoryMut<'a, S::Tally>, *mut Option<u8>) {
        let (variables, levels) = (usize::from(self.plan.variables), self.plan.tallied::<S>());
        let engine: *mut Engine<S> =
            self.constraints().cast::<Constraint>().wrapping_add(self.plan.constraints).cast();
        let mut arena = Arena(engine.wrapping_add(1).cast());
        // SAFETY: `Plan::size` counts every array, and the widest types come first.
        unsafe {
            let (rows, tallies) =
                (arena.take(self.plan.constraints), arena.take(variables * S::TALLIES * levels));
            let records = Records { states: arena.take(variables * S::STATES), tallies, levels };
            (engine, Memory { state: arena.take(variables), rows, records }, arena.0.cast())
        }
    }

    pub fn kind<'a>(&mut self) -> Kind<'a> {
        // SAFETY: the tag tells the strategy, and each call of the library borrows the engine once.
        unsafe {
            match (*self.head.as_ptr()).tag {
                Search::TAG => self.lend(Kind::Optimizer),
                Chains::TAG => self.lend(Kind::Sampler),
                _ => self.lend(Kind::Enumerator),
            }
        }
    }

    /// # Safety
    ///
    /// As for `parts`.
    unsafe fn lend<'a, S: Strategy + 'a, R>(
        &self,
        to: impl FnOnce(&'a mut Engine<S>, MemoryMut<'a, S::Tally>) -> R,
    ) -> R {
        // SAFETY: by this function's contract.
        unsafe {
            let (engine, memory, _) = self.parts::<S>();
            to(&mut *engine, memory)
        }
    }

    pub fn problem<'a>(&mut self) -> Result<&'a mut Problem<'static, AnyTarget>, Status> {
        // SAFETY: `with` keeps other calls out, and this one borrows the problem once.
        unsafe { (*self.head.as_ptr()).problem.as_mut().ok_or(NEWTON_NO_MODEL) }
    }

    pub fn run(&mut self, differences: u32) -> Result<(), Status> {
        // SAFETY: `with` has checked the head.
        (unsafe { (*self.head.as_ptr()).run })(self, differences)
    }

    pub fn restore(&mut self, bytes: &[u8]) -> Result<bool, Status> {
        let problem = self.problem()?;
        each_kind!(self, |engine, memory| engine.restore(problem, memory, bytes))
            .map_err(|_| NEWTON_BAD_SAVE)
    }

    /// Puts a target in the place of any other.
    pub fn set_target<T: Target + 'static>(&mut self, target: T) -> Result<(), Status>
    where
        Lifted<T>: Target<Error = Status>,
    {
        const { assert!(size_of::<T>() <= size_of::<Room>() && align_of::<T>() <= NEWTON_ALIGNMENT) };
        let head = self.head.as_ptr();
        // SAFETY: the room is large enough and aligned, and the problem that used it is dropped first.
        unsafe {
            (*head).problem = None;
            let room = (&raw mut (*head).room).cast::<Lifted<T>>();
            room.write(Lifted(target));
            (*head).target = Some(AnyTarget::new(room));
        }
        self.rebuild()
    }

    pub fn set_constraint(
        &mut self,
        index: usize,
        constraint: Constraint<'static>,
    ) -> Result<(), Status> {
        let trial = Problem::new(newton_core::fixed::from_fn(self.plan.shape(), |_| 0));
        if index >= self.plan.constraints || trial.with_constraints(&[constraint]).is_err() {
            return Err(NEWTON_BAD_SETTING);
        }
        // SAFETY: the index is checked, and the problem that borrowed the constraints is dropped first.
        unsafe {
            (*self.head.as_ptr()).problem = None;
            self.constraints().cast::<Constraint>().add(index).write(constraint);
        }
        self.rebuild()
    }

    /// Makes the problem anew, if there is a target. The old one has been dropped.
    fn rebuild(&mut self) -> Result<(), Status> {
        let head = self.head.as_ptr();
        // SAFETY: nothing else borrows the constraints or the evidence, which `init` has written.
        unsafe {
            let evidence = match (*head).tag {
                Search::TAG => self.parts::<Search>().2,
                Chains::TAG => self.parts::<Chains>().2,
                _ => self.parts::<Tour>().2,
            };
            let Some(target) = (*head).target else { return Ok(()) };
            let evidence = slice::from_raw_parts_mut(evidence, self.plan.variables.into());
            let problem = Problem::new(target).with_constraints(&*self.constraints());
            let problem = problem.and_then(|problem| problem.with_evidence(evidence));
            (*head).problem = Some(problem.map_err(|_| NEWTON_BAD_SETTING)?);
        }
        Ok(())
    }
}

fn run<S: Strategy + 'static>(open: &mut Open, differences: u32) -> Result<(), Status> {
    let problem = open.problem()?;
    // SAFETY: `init` pairs this function with its strategy.
    let outcome = unsafe {
        open.lend::<S, _>(|engine, mut memory| engine.run(problem, &mut memory, differences))
    };
    outcome
        .map_err(|error| if let Error::Target(status) = error { status } else { NEWTON_BAD_SHAPE })
}

/// # Safety
///
/// As the header says of `newton_solver_init_optimizer`.
pub(super) unsafe fn init<S: Strategy + 'static>(
    memory: *mut c_void,
    size: usize,
    variables: usize,
    levels: *const u16,
    constraints: usize,
    solver: *mut *mut Solver,
) -> Status {
    /// A constraint that has not been set, and that every state meets.
    const FREE: Constraint = Constraint::count(0..=0).among(&[]);
    status::of(|| {
        let head = memory.cast::<Head>();
        check(head).and(check(solver))?;
        let variables =
            u16::try_from(variables).ok().filter(|&count| count > 0).ok_or(NEWTON_BAD_SHAPE)?;
        // SAFETY: the pointers and the size are checked, and the caller vouches for the rest.
        unsafe {
            let levels = table_if_any(levels, variables.into())?;
            let widest = levels.map_or(Ok(2), most_levels)?;
            let plan = Plan { levels, variables, widest, constraints };
            let needed =
                plan.size::<S>().filter(|&needed| needed <= size).ok_or(NEWTON_SHORT_BUFFER)?;
            ptr::write_bytes(memory.cast::<u8>(), 0, needed);
            let room = MaybeUninit::uninit();
            head.write(Head {
                mark: mark(head),
                tag: S::TAG,
                plan,
                run: run::<S>,
                problem: None,
                target: None,
                room,
            });
            let open = Open { head: NonNull::new_unchecked(head), plan };
            let (engine, _, evidence) = open.parts::<S>();
            engine.write(Engine::NEW);
            (0..constraints)
                .for_each(|index| open.constraints().cast::<Constraint>().add(index).write(FREE));
            (0..variables).for_each(|variable| evidence.add(variable.into()).write(None));
            solver.write(head.cast());
        }
        Ok(())
    })
}

/// Checks a solver, and lends it to `body`.
///
/// # Safety
///
/// `solver` is null, misaligned or readable. If it bears the mark, it came from `init` and no other
/// thread is using it.
pub(super) unsafe fn with(
    solver: *mut Solver,
    body: &mut dyn FnMut(&mut Open) -> Result<(), Status>,
) -> Status {
    let head = solver.cast::<Head>();
    // SAFETY: by this function's contract, and the mark comes first in the head.
    status::of(|| unsafe {
        check(head)?;
        crate::memory::exclusively(head.cast(), mark(head), || {
            body(&mut Open { head: NonNull::new_unchecked(head), plan: (*head).plan })
        })
    })
}
