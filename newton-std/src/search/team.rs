//! The workers of one strategy, each with its own copy of the best states.

use super::incumbent::Incumbent;
use crate::{Budget, Result};

/// The workers of a search whose steps are counted, so that its result is that of any machine.
const COUNTED_WORKERS: usize = 4;

pub(super) fn size(slice: Budget) -> usize {
    if slice.steps.is_some() { COUNTED_WORKERS } else { slice.runtime.workers() }
}

/// Has all `workers` do their `work`, which is told their number. The `best` takes in what they found,
/// even after a failure.
pub(super) fn work<W: Send>(
    workers: &mut [W],
    best: &mut Incumbent,
    slice: Budget,
    work: impl Fn(usize, &mut W, &mut Incumbent) -> Result<()> + Sync,
) -> Result<()> {
    let numbered = workers.iter_mut().enumerate();
    let mut team = Vec::from_iter(numbered.map(|(number, worker)| (number, worker, best.clone())));
    let outcomes = slice.runtime.in_parts(&mut team, |part| {
        part.iter_mut().try_for_each(|(number, worker, best)| work(*number, worker, best))
    });
    for (number, _, found) in team {
        if number == 0 { *best = found } else { best.absorb(found) }
    }
    outcomes.into_iter().collect()
}
