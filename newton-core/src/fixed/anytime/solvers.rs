//! Solvers that own their memory, with room that is fixed at compile time.

use core::convert::Infallible;

use rand_core::Rng;

use super::chains::Chains;
use super::doubt::{Estimate, Verdict};
use super::engine::{Engine, Memory, MemoryMut, MemoryRef, Records, Strategy};
use super::search::Search;
use super::tour::Tour;
use super::walk::Row;
use crate::fixed::{Problem, Target};
use crate::{Error, Invalid};

/// Looks for the allowed state with the highest log density, among up to `D` variables under up to
/// `C` constraints. It takes 144 + 2 `D` + 16 `C` bytes.
///
/// It descends to the nearest optimum, and then anneals again and again, each time more slowly and
/// each time ending in a descent. It finds its temperatures itself, so the scores can have any scale.
/// When the problem changes it goes on from its best state, which it scores afresh.
///
/// ```
/// use newton_core::Shape;
/// use newton_core::fixed::{Optimizer, Problem, from_fn};
///
/// // Six radios in a ring, on three channels. Neighbours should differ.
/// let clashes = |x: &[u8]| (0..6).filter(|&i| x[i] == x[(i + 1) % 6]).count() as i64;
/// let mut problem = Problem::new(from_fn(Shape::uniform(6, 3), |x| -clashes(x)));
///
/// let mut optimizer = Optimizer::<6>::new().with_seed(1);
/// for _tick in 0..10 {
///     optimizer.run(&mut problem, 5).unwrap();
/// }
/// let (channels, score) = optimizer.best().unwrap();
/// assert_eq!((clashes(channels), score), (0, 0));
/// ```
#[derive(Clone, Debug)]
pub struct Optimizer<const D: usize, const C: usize = 0> {
    engine: Engine<Search>,
    arrays: Arrays<(), D, 0, C, { Search::STATES }, { Search::TALLIES }>,
}

/// Estimates the marginals of up to `D` variables of up to `L` levels under up to `C` constraints,
/// and says how far they can be trusted. It takes 120 + (10 + 16 `L`) `D` + 16 `C` bytes.
///
/// Eight chains start from states of their own and take turns. They change one variable, or
/// exchange the levels of two, with a Metropolis test.
///
/// ```
/// use newton_core::Shape;
/// use newton_core::fixed::{Constraint, ONE, Problem, Sampler, Verdict, from_fn};
///
/// static TWO: [Constraint; 1] = [Constraint::count(2..=2)];
/// let mut problem = Problem::new(from_fn(Shape::binary(8), |_| 0)).with_constraints(&TWO)?;
///
/// let mut sampler = Sampler::<8, 2, 1>::new().with_seed(1);
/// while sampler.verdict() != Verdict::Converged {
///     sampler.run(&mut problem, 1_000).unwrap();
/// }
/// let first = sampler.estimate(0, 1).unwrap();
/// assert!((first.probability - ONE / 4).abs() < 4 * first.standard_error);
/// # Ok::<(), newton_core::Invalid>(())
/// ```
#[derive(Clone, Debug)]
pub struct Sampler<const D: usize, const L: usize = 2, const C: usize = 0> {
    engine: Engine<Chains>,
    arrays: Arrays<u16, D, L, C, { Chains::STATES }, { Chains::TALLIES }>,
}

/// Finds the exact marginals and the best state of a tiny problem, by visiting each state twice. It
/// has the room of a [`Sampler`], in 120 + (2 + 8 `L`) `D` + 16 `C` bytes.
///
/// Variables that evidence holds add no states.
///
/// ```
/// use newton_core::Shape;
/// use newton_core::fixed::{Enumerator, FORBIDDEN, ONE, Problem, from_fn};
///
/// let one_of_two = |x: &[u8]| if x[0] == x[1] { FORBIDDEN } else { 0 };
/// let mut problem = Problem::new(from_fn(Shape::binary(2), one_of_two));
///
/// let mut enumerator = Enumerator::<2>::new();
/// while !enumerator.is_done() {
///     enumerator.run(&mut problem, 3).unwrap();
/// }
/// assert_eq!(enumerator.probability(0, 1), Some(ONE / 2));
/// ```
#[derive(Clone, Debug)]
pub struct Enumerator<const D: usize, const L: usize = 2, const C: usize = 0> {
    engine: Engine<Tour>,
    arrays: Arrays<u64, D, L, C, { Tour::STATES }, { Tour::TALLIES }>,
}

/// What every solver has.
macro_rules! solver {
    ($name:ident<$($room:ident),*>, $no_tally:expr) => {
        impl<$(const $room: usize),*> $name<$($room),*> {
            /// A solver that has done no work. It can live in a `static`.
            pub const fn new() -> Self {
                Self { engine: Engine::NEW, arrays: Arrays::filled($no_tally) }
            }

            /// Works on `problem` for at most so many `differences`: each scores one state at most,
            /// and takes a bounded time. How the work is cut into calls does not affect the result.
            ///
            /// A problem that has more variables, levels or constraints than there is room for gives
            /// [`Error::Shape`]. After an error of the target, the next call goes on from there.
            pub fn run<T: Target>(
                &mut self,
                problem: &mut Problem<T>,
                differences: u32,
            ) -> Result<(), Error<T::Error>> {
                self.engine.run(problem, &mut self.arrays.lend_sized(), differences)
            }

            /// The number of bytes that [`save`](Self::save) writes, which is the same at all times.
            pub fn saved_len(&self) -> usize {
                self.engine.saved_len(&self.arrays.show())
            }

            /// Writes all that it knows at the start of `bytes`, and gives the length. The bytes have
            /// a version and a checksum, and are the same on every processor and in C.
            pub fn save(&self, bytes: &mut [u8]) -> Result<usize, Invalid> {
                self.engine.save(&self.arrays.show(), bytes)
            }

            /// Takes over what a solver of the same type has saved, or fails and stays as it was. It
            /// then tries to [`resume`](Self::resume) the `problem`, and tells whether it could.
            pub fn restore<T: Target>(&mut self, bytes: &[u8], problem: &mut Problem<T>) -> Result<bool, Invalid> {
                self.engine.restore(problem, &mut self.arrays.lend(), bytes)
            }

            /// Lets the next run go on where the last one ended, although `problem` has been made anew
            /// or worked on by another solver. Call it after deserialising. It costs a `reset` of the
            /// target.
            ///
            /// It gives `false`, and the next run begins afresh, if the evidence, a constraint's bounds
            /// or the present state's score are not what they were. Other changes go unnoticed.
            pub fn resume<T: Target>(&mut self, problem: &mut Problem<T>) -> bool {
                self.engine.resume(problem, &mut self.arrays.lend())
            }
        }

        impl<$(const $room: usize),*> Default for $name<$($room),*> {
            fn default() -> Self {
                Self::new()
            }
        }

        /// As the sequence of bytes that `save` writes.
        #[cfg(feature = "serde")]
        impl<$(const $room: usize),*> serde::Serialize for $name<$($room),*> {
            fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
                super::serial::serialize(&self.engine, &self.arrays.show(), serializer)
            }
        }

        #[cfg(feature = "serde")]
        impl<'de, $(const $room: usize),*> serde::Deserialize<'de> for $name<$($room),*> {
            fn deserialize<R: serde::Deserializer<'de>>(deserializer: R) -> Result<Self, R::Error> {
                let mut solver = Self::new();
                super::serial::deserialize(&mut solver.engine, solver.arrays.lend(), deserializer)?;
                Ok(solver)
            }
        }
    };
}

solver!(Optimizer<D, C>, ());
solver!(Sampler<D, L, C>, 0);
solver!(Enumerator<D, L, C>, 0);

/// What the solvers that draw random numbers have.
macro_rules! random_methods {
    () => {
        crate::sampler::seed_methods!(engine, seed_bytes = "16");

        /// Begins afresh from `state`, with 0 for any level that a variable lacks. This is needed only
        /// where the target forbids nearly every state, and gives no hint of the allowed ones.
        pub fn start(&mut self, state: &[u8]) -> Result<(), Error<Infallible>> {
            self.engine.start(&mut self.arrays.lend(), state)
        }
    };
}

impl<const D: usize, const C: usize> Optimizer<D, C> {
    random_methods!();

    /// The best allowed state and its log density, for the problem as it was at the last run. It is
    /// `None` until one has been found.
    pub fn best(&self) -> Option<(&[u8], i64)> {
        self.engine.best(&self.arrays.show().records)
    }
}

impl<const D: usize, const L: usize, const C: usize> Sampler<D, L, C> {
    random_methods!();

    /// Samples π(x) ∝ exp(`beta` · U(x)) from now on, with `beta` in fixed point. This costs no pass
    /// over the variables. The chains stay where they are, and the estimates begin again.
    pub const fn set_beta(&mut self, beta: i32) {
        self.engine.set_beta(beta);
    }

    /// The marginal of a level, with its error and its variable's verdict. It is `None` before the
    /// first run, and for a variable or a level beyond the room. The work grows with `L` alone.
    pub fn estimate(&self, variable: usize, level: u8) -> Option<Estimate> {
        self.engine.estimate(&self.arrays.show().records, variable, level)
    }

    /// The worst of all variables' verdicts, for the work of an estimate of each.
    pub fn verdict(&self) -> Verdict {
        self.engine.verdict(&self.arrays.show().records)
    }

    /// The latest allowed state that a sweep has ended at.
    pub fn state(&self) -> Option<&[u8]> {
        self.engine.state(&self.arrays.show().records)
    }

    /// How many such states there have been since warm-up. Each time that this rises,
    /// [`state`](Self::state) is a new draw from the model.
    pub const fn draws(&self) -> u32 {
        self.engine.draws()
    }
}

impl<const D: usize, const L: usize, const C: usize> Enumerator<D, L, C> {
    /// Weighs the states by exp(`beta` · U(x)), with `beta` in fixed point, and begins again.
    pub const fn set_beta(&mut self, beta: i32) {
        self.engine.set_beta(beta);
    }

    /// Whether every state of the problem, as it was at the last run, has been weighed.
    pub fn is_done(&self) -> bool {
        self.engine.strategy.is_done()
    }

    /// The best allowed state so far and its log density. It is the optimum from half-way on.
    pub fn best(&self) -> Option<(&[u8], i64)> {
        self.engine.best(&self.arrays.show().records)
    }

    /// The marginal of a level in fixed point. It is `None` until the work is done, if no state is
    /// allowed, and for a variable or a level beyond the room.
    pub fn probability(&self, variable: usize, level: u8) -> Option<i32> {
        self.engine.probability(&self.arrays.show().records, variable, level)
    }
}

/// The memory of a solver that keeps so many `STATES`, and `TALLIES` of type `N` for each level.
#[derive(Clone, Debug)]
struct Arrays<
    N,
    const D: usize,
    const L: usize,
    const C: usize,
    const STATES: usize,
    const TALLIES: usize,
> {
    state: [u8; D],
    rows: [Row; C],
    states: [[u8; D]; STATES],
    tallies: [[[N; L]; TALLIES]; D],
}

impl<
    N: Copy,
    const D: usize,
    const L: usize,
    const C: usize,
    const STATES: usize,
    const TALLIES: usize,
> Arrays<N, D, L, C, STATES, TALLIES>
{
    const fn filled(tally: N) -> Self {
        let tallies = [[[tally; L]; TALLIES]; D];
        Self { state: [0; D], rows: [Row::UNUSED; C], states: [[0; D]; STATES], tallies }
    }

    #[inline(always)]
    fn lend(&mut self) -> MemoryMut<'_, N> {
        let Memory { state, rows, records } = self.lend_sized();
        Memory { state, rows, records }
    }

    #[inline(always)]
    fn lend_sized(&mut self) -> MemoryMut<'_, N, [Row; C]> {
        let tallies = self.tallies.as_flattened_mut().as_flattened_mut();
        let records = Records { states: self.states.as_flattened_mut(), tallies, levels: L };
        Memory { state: &mut self.state, rows: &mut self.rows, records }
    }

    #[inline(always)]
    fn show(&self) -> MemoryRef<'_, N> {
        let tallies = self.tallies.as_flattened().as_flattened();
        let records = Records { states: self.states.as_flattened(), tallies, levels: L };
        Memory { state: &self.state, rows: &self.rows, records }
    }
}
