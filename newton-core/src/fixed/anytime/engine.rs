//! Runs a strategy for as many units of work as are granted, over arrays that its owner lends it.

use core::num::NonZeroU32;

use rand_core::Rng;

use super::stored::Stored;
use super::walk::{Row, Rows, Walk, Walker, copy};
use crate::Error;
use crate::fixed::hash::hash;
use crate::fixed::{Problem, Target};

/// What a solver does with its walk.
pub trait Strategy: Stored + Sized {
    /// What it adds up for each level of each variable.
    type Tally: Stored;

    /// The strategy before any work, with bytes that are all 0.
    const NEW: Self;
    /// Tells its saved state from that of the others.
    const TAG: u8;
    /// How many states it keeps beside the walk's own, and how many tallies for a level. The first
    /// state is its answer, and where it begins.
    const STATES: usize;
    /// See [`STATES`](Self::STATES).
    const TALLIES: usize;

    /// Drops what it knew of the problem. The walk begins again at all zeros.
    fn begin(&mut self);

    /// Does one unit of work, in which it asks the target for at most one score.
    fn advance<T: Target, R: Rows + ?Sized>(
        &mut self,
        walk: &mut Walk<T, R>,
        records: &mut RecordsMut<Self::Tally>,
    ) -> Result<(), Error<T::Error>>;

    /// Whether nothing is left to do.
    fn is_done(&self) -> bool {
        false
    }
}

/// What a strategy keeps of its walk.
pub struct Records<States, Tallies> {
    /// States, end to end.
    pub states: States,
    /// For each variable in turn, its tallies.
    pub tallies: Tallies,
    /// The most levels that a variable may have.
    pub levels: usize,
}

/// Records to be written.
pub type RecordsMut<'a, N> = Records<&'a mut [u8], &'a mut [N]>;

impl<N> RecordsMut<'_, N> {
    /// Writes a state from this place on.
    pub(super) fn keep(&mut self, place: usize, state: &[u8]) {
        copy(state, self.states.get_mut(place..place + state.len()).unwrap_or_default());
    }
}

/// Records to be read.
pub type RecordsRef<'a, N> = Records<&'a [u8], &'a [N]>;

/// A solver's arrays. They may have room for more than the problem needs.
pub struct Memory<State, Rows, Records> {
    /// The walk's state.
    pub state: State,
    /// A row for each constraint.
    pub rows: Rows,
    /// The strategy's own.
    pub records: Records,
}

/// Memory to be written.
pub type MemoryMut<'a, N, R = [Row]> = Memory<&'a mut [u8], &'a mut R, RecordsMut<'a, N>>;

impl<N> MemoryMut<'_, N> {
    /// The same memory, to be read.
    pub fn show(&self) -> MemoryRef<'_, N> {
        let Records { states, tallies, levels } = &self.records;
        let records = Records { states: &**states, tallies: &**tallies, levels: *levels };
        Memory { state: self.state, rows: self.rows, records }
    }
}

/// Memory to be read.
pub type MemoryRef<'a, N> = Memory<&'a [u8], &'a [Row], RecordsRef<'a, N>>;

/// All of a solver that does not grow with the model. Each call must get the same memory.
#[derive(Clone, Debug)]
pub struct Engine<S> {
    pub(super) walker: Walker,
    /// What the solver does.
    pub strategy: S,
    /// The number of variables of the problem that it has begun on, or else 0.
    pub(super) variables: u16,
    /// Of that problem's evidence and bounds.
    pub(super) fingerprint: u32,
}

impl<S: Strategy> Engine<S> {
    /// A solver with a fixed seed. Its bytes are all 0, so that a `static` takes no flash.
    pub const NEW: Self =
        Self { walker: Walker::NEW, strategy: S::NEW, variables: 0, fingerprint: 0 };

    /// Seeds it with 16 bytes from `rng`.
    pub fn seed(&mut self, rng: &mut (impl Rng + ?Sized)) {
        self.walker.generator.seed(rng);
    }

    /// Seeds it from a number.
    pub fn seed_from_u64(&mut self, seed: u64) {
        // Stirring needs no 64-bit multiplication, which a Cortex-M0 would have to link.
        const STIRS: usize = 64;
        self.walker.generator.0 = [seed as u32, (seed >> u32::BITS) as u32, !0, 0];
        for _ in 0..STIRS {
            self.walker.random();
        }
    }

    /// Makes the next unit of work begin afresh.
    pub fn forget(&mut self) {
        self.strategy.begin();
        self.variables = 0;
    }

    /// Begins afresh from `state`. It fails if there is no room for that.
    pub fn start<E>(
        &mut self,
        memory: &mut MemoryMut<S::Tally>,
        state: &[u8],
    ) -> Result<(), Error<E>> {
        if state.len() > memory.state.len() {
            return Err(Error::Shape);
        }
        copy(state, memory.records.states);
        // Solvers that start apart must not have the same marks.
        self.walker.generator.0[0] ^=
            state.iter().fold(0, |so_far, &level| hash(so_far, level.into()));
        self.forget();
        Ok(())
    }

    /// The first of the strategy's states.
    pub(super) fn kept<'a>(&self, records: &RecordsRef<'a, S::Tally>) -> &'a [u8] {
        records.states.get(..self.variables()).unwrap_or_default()
    }

    /// The number of variables of the problem that it works on.
    pub const fn variables(&self) -> usize {
        self.variables as usize
    }

    /// Does at most `units` of work. After an error of the target, the next call goes on from there.
    #[inline]
    pub fn run<T: Target, R: Rows + ?Sized>(
        &mut self,
        problem: &mut Problem<T>,
        memory: &mut MemoryMut<S::Tally, R>,
        units: u32,
    ) -> Result<(), Error<T::Error>> {
        let variables = problem.target.shape().variables();
        if problem.mark != self.mark() || variables != self.variables() {
            self.forget();
        }
        let mut walk =
            Walk::new(&mut self.walker, problem, memory.state, memory.rows).ok_or(Error::Shape)?;
        let mut outcome = Ok(());
        for _ in 0..units {
            outcome = if self.variables == 0 {
                self.fingerprint = walk.problem.fingerprint;
                walk.begin().map(|()| self.variables = variables as u16).map_err(Error::Target)
            } else if self.strategy.is_done() {
                break;
            } else {
                self.strategy.advance(&mut walk, &mut memory.records)
            };
            // This also changes the mark.
            walk.walker.random();
            if outcome.is_err() {
                break;
            }
        }
        problem.mark = self.mark();
        outcome
    }

    /// Builds the target's cache at the walk's state, and tells whether the work can go on from there.
    /// If the problem is not what it was, the next run begins afresh.
    pub fn resume<T: Target>(
        &mut self,
        problem: &mut Problem<T>,
        memory: &mut MemoryMut<S::Tally>,
    ) -> bool {
        let goes_on = (problem.fingerprint, problem.target.shape().variables())
            == (self.fingerprint, self.variables())
            && Walk::new(&mut self.walker, problem, memory.state, memory.rows)
                .is_some_and(|mut walk| walk.resume());
        if !goes_on {
            self.forget();
        }
        problem.mark = self.mark();
        goes_on
    }

    /// Differs, all but surely, between two solvers that are not at the same state.
    fn mark(&self) -> Option<NonZeroU32> {
        let Walker { generator, score, .. } = &self.walker;
        Some(NonZeroU32::MIN | (generator.0[0] ^ score.log_density as u32 ^ u32::from(S::TAG)))
    }
}
