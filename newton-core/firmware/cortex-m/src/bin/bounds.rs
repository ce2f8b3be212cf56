//! Runs each solver on problems of several sizes, one difference at a time, for `worst` to trace.
//!
//! The model takes few instructions, so that the trace shows the solver's own.
#![no_std]
#![no_main]

use core::convert::Infallible;

use newton_core::Shape;
use newton_core::fixed::{Constraint, Enumerator, ONE, Optimizer, Problem, Sampler, Target};
use newton_cortex_m::{exit, lap, tick};

/// Variables, levels and constraints. `.ci/embedded` reads this line.
const SIZES: [(usize, u16, usize); 4] = [(4, 2, 0), (48, 2, 0), (4, 32, 0), (12, 3, 6)];
const TICKS: usize = 2_200;

static ODD: [u16; 6] = [1, 3, 5, 7, 9, 11];
static WEIGHTS: [i32; 12] = [900_000, -7, 31_000, 4, 650, 1, -80_000, 12, 5_000, 77, -3, 200_000];
static CONSTRAINTS: [Constraint; 6] = [
    Constraint::count(9..=9),
    Constraint::linear(&WEIGHTS, 0..=1_000_000),
    Constraint::count(4..=4).among(&ODD),
    Constraint::linear(WEIGHTS.split_at(6).1, i64::MIN..=100).among(&ODD),
    Constraint::linear(WEIGHTS.split_at(6).0, 30_000..=i64::MAX).among(&ODD),
    Constraint::count(2..=5).among(&[0, 1, 2, 3]),
];

/// Each level of each variable has a score of its own.
struct Independent(Shape<'static>);

fn score(variable: usize, level: u8) -> i64 {
    let mixed = (variable as u32 * 64 + u32::from(level)).wrapping_mul(0x9E37_79B9);
    (mixed as i32 / (i32::MAX / ONE + 1) * 2).into()
}

impl Target for Independent {
    type Error = Infallible;

    fn shape(&self) -> Shape<'_> {
        self.0
    }

    /// The solvers ask for this only where they begin, and any constant will do.
    fn log_density(&mut self, _: &[u8]) -> Result<i64, Infallible> {
        Ok(0)
    }

    fn difference(
        &mut self,
        state: &mut [u8],
        _: i64,
        variable: usize,
        level: u8,
    ) -> Result<i64, Infallible> {
        Ok(score(variable, level) - score(variable, state.get(variable).copied().unwrap_or(0)))
    }
}

/// All but the last few `free` variables are held.
macro_rules! trace {
    ($solver:expr, free = $free:expr) => {
        for (variables, levels, constraints) in SIZES {
            let mut evidence: [_; 48] =
                core::array::from_fn(|i| (i + $free < variables).then_some(1));
            let problem = Problem::new(Independent(Shape::uniform(variables, levels)))
                .with_constraints(CONSTRAINTS.get(..constraints).unwrap_or_default())
                .and_then(|problem| {
                    problem.with_evidence(evidence.get_mut(..variables).unwrap_or_default())
                });
            let Ok(mut problem) = problem else { exit(None) };
            for _ in 0..TICKS {
                tick();
                if $solver.run(&mut problem, 1).is_err() {
                    exit(None);
                }
            }
            lap();
        }
    };
}

#[cortex_m_rt::entry]
fn main() -> ! {
    static mut OPTIMIZER: Optimizer<48, 6> = Optimizer::new();
    static mut SAMPLER: Sampler<48, 32, 6> = Sampler::new();
    static mut ENUMERATOR: Enumerator<48, 32, 6> = Enumerator::new();

    trace!(OPTIMIZER, free = 48);
    trace!(SAMPLER, free = 48);
    trace!(ENUMERATOR, free = 2);
    exit(Some(()))
}
