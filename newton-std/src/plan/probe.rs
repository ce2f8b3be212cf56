//! A first look at the user's own code: how long it takes, and whether it repeats its scores.

use std::time::Instant;

use crate::Result;
use crate::clock::Clock;
use crate::model::{Access, Reduced};

/// The states in the batch that is timed.
const ROWS: usize = 8;

/// The most of a time limit that timing a batch may take.
const SHARE: f64 = 0.1;

/// Scores that differ by less than this share are the rounding of single precision.
const ROUNDING: f64 = 1e-5;

/// Built-in models have the default, in which nothing takes any time.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Probe {
    /// What a call takes beyond its states, and what each of those takes, in seconds.
    pub call_seconds: f64,
    pub row_seconds: f64,
    /// Two scores of one state, if they differ.
    pub noise: Option<[f64; 2]>,
}

impl Probe {
    /// Scores an allowed `state` again, alone and in a batch with some of its neighbours.
    pub(crate) fn new(model: &Reduced, state: &[u8], clock: Clock) -> Result<Self> {
        if model.access() == Access::Incremental || state.is_empty() || clock.runtime.is_stopped() {
            return Ok(Self::default());
        }
        let mut density = model.evaluator(clock.runtime.isa()).density;
        // A neighbour might break a constraint, and the user's code is spared such states.
        let is_free = model.constraints().is_none();
        let mut timed = |rows: usize| -> Result<(f64, f64)> {
            let (mut states, mut scores) = (state.repeat(rows), vec![0.0; rows]);
            for (row, variable) in (1..rows).zip((0..state.len()).cycle()).filter(|_| is_free) {
                states[row * state.len() + variable] = u8::from(state[variable] == 0);
            }
            let began = Instant::now();
            density.log_densities(&states, &mut scores)?;
            Ok((
                newton_core::Error::<crate::Error>::check(Ok(scores[0]))?,
                began.elapsed().as_secs_f64(),
            ))
        };
        let (first, alone) = timed(1)?;
        let rows = if ROWS as f64 * alone < SHARE * clock.limit { ROWS } else { 1 };
        let (second, together) = timed(rows)?;
        let (call_seconds, row_seconds) = match rows {
            1 => (0.0, alone.min(together)),
            _ => {
                // A batch that takes longer than its rows would singly has been compiled for its size.
                let row = ((together - alone) / (ROWS - 1) as f64).clamp(0.0, alone);
                (alone.min(together) - row, row)
            }
        };
        let differs = first != second
            && (first - second).abs() / first.abs().min(second.abs()).max(1.0) > ROUNDING;
        Ok(Self { call_seconds, row_seconds, noise: differs.then_some([first, second]) })
    }

    pub(crate) fn noise_warning([first, second]: [f64; 2]) -> String {
        format!(
            "one state got two scores, {first} and {second}; a state must always get the same \
             score, so give any random numbers in the function a fixed seed"
        )
    }
}
