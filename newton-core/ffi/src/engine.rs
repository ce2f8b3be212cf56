//! All that differs between a floating-point sampler and a fixed-point one.

use newton_core::internal::{Binary, Buffers, Categorical, Chain, Side};
use newton_core::{Change, Method, StepSize, fixed};

use crate::arrays::{Arena, Plan};
use crate::model::{Callbacks, Model};
use crate::status::{self, Status};

/// One Markov chain, its settings and its model.
pub struct Sampler(pub(crate) Chain);

/// A sampler that works in fixed point.
pub struct FixedSampler(pub(crate) fixed::internal::Chain);

/// A step's proposals, accepted proposals and changed variables.
pub(crate) type Counts = [u64; 3];

/// What `newton_get_count` tells, in the order of its constants.
pub(crate) type Totals = [u64; 4];

/// A kind of sampler. Each is compiled apart, so a program links only the kind that it calls.
pub(crate) trait Engine: Sized {
    /// Tells this kind's memory from any other.
    const MARK: u32;
    /// MANA with the default step size.
    const NEW: Self;
    const MOST_VARIABLES: usize;

    /// The type of a log density.
    type Number: Copy;
    type Buffers<'a>;

    /// The bytes that `arrays` takes for each variable.
    fn bytes(plan: Plan) -> usize;

    /// The chain's buffers, and the room for each variable's number of levels.
    ///
    /// # Safety
    ///
    /// The `arena` has `bytes` for each variable of the `plan`.
    unsafe fn arrays<'a>(plan: Plan, arena: Arena) -> (Self::Buffers<'a>, &'a mut [u16]);

    fn state<'a>(buffers: &'a Self::Buffers<'_>) -> &'a [u8];

    /// The log density of the current state, once the chain has started.
    fn log_density(&self) -> Option<Self::Number>;

    fn start(open: &mut Open<Self>, state: Option<&[u8]>) -> Result<(), Status>;

    fn step(open: &mut Open<Self>) -> Result<Counts, Status>;
}

/// A sampler while one call has it.
pub(crate) struct Open<'a, E: Engine> {
    pub plan: Plan,
    pub engine: &'a mut E,
    pub buffers: E::Buffers<'a>,
    pub model: Model<'a, &'a mut Callbacks<E::Number>>,
    pub totals: &'a mut Totals,
}

const _: () = assert!(align_of::<Change>() == align_of::<f32>());

impl Engine for Sampler {
    const MARK: u32 = u32::from_le_bytes(*b"Newt");
    const NEW: Self = Self(Chain::new(Method::mana(StepSize::DEFAULT)));
    const MOST_VARIABLES: usize = u32::MAX as usize;

    type Number = f64;
    type Buffers<'a> = Buffers<'a>;

    fn bytes(plan: Plan) -> usize {
        4 * plan.width * size_of::<f32>() + size_of::<Change>() + size_of::<u16>() + 4
    }

    #[inline(always)]
    unsafe fn arrays<'a>(plan: Plan, mut arena: Arena) -> (Buffers<'a>, &'a mut [u16]) {
        let (count, table) = (plan.variables, plan.width * plan.variables);
        // SAFETY: `bytes` counts every array, and the widest types come first.
        unsafe {
            let (a, b) = (arena.take(table), arena.take(table));
            let (c, d) = (arena.take(table), arena.take(table));
            let (changes, levels) = (arena.take(count), arena.take(count));
            let sides = [
                Side { differences: a, probabilities: b, levels: arena.take(count) },
                Side { differences: c, probabilities: d, levels: arena.take(count) },
            ];
            (Buffers { state: arena.take(count), sides, tops: arena.take(count), changes }, levels)
        }
    }

    fn state<'a>(buffers: &'a Buffers) -> &'a [u8] {
        buffers.state
    }

    fn log_density(&self) -> Option<f64> {
        self.0.log_density()
    }

    fn start(open: &mut Open<Self>, state: Option<&[u8]>) -> Result<(), Status> {
        let Open { engine: Self(chain), buffers, model, .. } = open;
        let started = match open.plan.binary {
            true => chain.start::<Binary, _>(model, buffers, state),
            false => chain.start::<Categorical, _>(model, buffers, state),
        };
        started.map_err(status::of_error)
    }

    fn step(open: &mut Open<Self>) -> Result<Counts, Status> {
        let Open { engine: Self(chain), buffers, model, .. } = open;
        let step = match open.plan.binary {
            true => chain.advance::<Binary, _>(model, buffers, true),
            false => chain.advance::<Categorical, _>(model, buffers, true),
        };
        step.map(|step| [step.proposals, step.accepted, step.changed]).map_err(status::of_error)
    }
}

impl Engine for FixedSampler {
    const MARK: u32 = u32::from_le_bytes(*b"Newi");
    const NEW: Self =
        Self(fixed::internal::Chain::new(fixed::Method::mana(fixed::StepSize::DEFAULT)));
    const MOST_VARIABLES: usize = fixed::internal::MOST_VARIABLES;

    type Number = i64;
    type Buffers<'a> = fixed::internal::Buffers<'a>;

    fn bytes(plan: Plan) -> usize {
        2 * plan.width * size_of::<u32>() + size_of::<u16>() + 2
    }

    #[inline(always)]
    unsafe fn arrays<'a>(plan: Plan, mut arena: Arena) -> (Self::Buffers<'a>, &'a mut [u16]) {
        let Plan { variables, width, .. } = plan;
        // SAFETY: `bytes` counts every array, and the widest types come first.
        unsafe {
            let tables = [arena.take(width * variables), arena.take(width * variables)];
            let levels = arena.take(variables);
            let (state, other) = (arena.take(variables), arena.take(variables));
            (fixed::internal::Buffers { state, other, tables, width }, levels)
        }
    }

    fn state<'a>(buffers: &'a Self::Buffers<'_>) -> &'a [u8] {
        buffers.state
    }

    fn log_density(&self) -> Option<i64> {
        self.0.log_density()
    }

    fn start(open: &mut Open<Self>, state: Option<&[u8]>) -> Result<(), Status> {
        let Open { engine: Self(chain), buffers, model, .. } = open;
        let started = match open.plan.binary {
            true => chain.start::<fixed::internal::Binary, _>(model, buffers, state),
            false => chain.start::<fixed::internal::Categorical, _>(model, buffers, state),
        };
        started.map_err(status::of_error)
    }

    fn step(open: &mut Open<Self>) -> Result<Counts, Status> {
        let Open { engine: Self(chain), buffers, model, .. } = open;
        let step = match open.plan.binary {
            true => chain.step::<fixed::internal::Binary, _>(model, buffers),
            false => chain.step::<fixed::internal::Categorical, _>(model, buffers),
        };
        step.map(|step| [1, step.accepted.into(), step.changed as u64]).map_err(status::of_error)
    }
}
