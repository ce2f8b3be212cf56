//! A target with its constraints and evidence.

use core::num::NonZeroU32;

use super::hash::hash;
use super::{Constraint, Target};
use crate::Invalid;
use crate::entries::at;

/// What an [`Optimizer`](super::Optimizer), a [`Sampler`](super::Sampler) or an
/// [`Enumerator`](super::Enumerator) works on: a target, constraints, and variables that are held.
///
/// Keep it from call to call. A solver that is given a new problem, or one that has changed or that
/// another solver has worked on, notices and scores its states afresh.
///
/// ```
/// use newton_core::Shape;
/// use newton_core::fixed::{Constraint, Optimizer, Problem, from_fn};
///
/// static TWO: [Constraint; 1] = [Constraint::count(2..=2)];
/// let worth = |x: &[u8]| i64::from(x[0] + 2 * x[1] + 3 * x[2]);
/// let mut evidence = [None; 3];
/// let problem = Problem::new(from_fn(Shape::binary(3), worth)).with_constraints(&TWO)?;
/// let mut problem = problem.with_evidence(&mut evidence)?;
///
/// let mut optimizer = Optimizer::<3, 1>::new();
/// optimizer.run(&mut problem, 100).unwrap();
/// assert_eq!(optimizer.best(), Some((&[0, 1, 1][..], 5)));
///
/// problem.observe(2, Some(0))?;
/// optimizer.run(&mut problem, 100).unwrap();
/// assert_eq!(optimizer.best(), Some((&[1, 1, 0][..], 3)));
/// # Ok::<(), newton_core::Invalid>(())
/// ```
#[derive(Debug)]
pub struct Problem<'a, T> {
    pub(super) target: T,
    pub(super) constraints: &'a [Constraint<'a>],
    pub(super) evidence: &'a mut [Option<u8>],
    /// The mark of the solver whose state the target's cache describes, unless the problem is new
    /// or has changed since.
    pub(super) mark: Option<NonZeroU32>,
    /// Tells a solver that has been restored whether the bounds and the evidence are what they were.
    pub(super) fingerprint: u32,
}

impl<'a, T: Target> Problem<'a, T> {
    /// A problem without constraints or evidence.
    pub const fn new(target: T) -> Self {
        Self { target, constraints: &[], evidence: &mut [], mark: None, fingerprint: 0 }
    }

    /// Allows only the states that meet all the `constraints`.
    pub fn with_constraints(mut self, constraints: &'a [Constraint<'a>]) -> Result<Self, Invalid> {
        let variables = self.target.shape().variables();
        if !constraints.iter().all(|constraint| constraint.fits(variables)) {
            return Err(Invalid("a constraint needs ascending variables, each with a coefficient"));
        }
        self.fingerprint ^= of_bounds(self.constraints) ^ of_bounds(constraints);
        (self.constraints, self.mark) = (constraints, None);
        Ok(self)
    }

    /// Holds each variable whose entry has a level. The entries are also the room for
    /// [`observe`](Self::observe).
    pub fn with_evidence(mut self, evidence: &'a mut [Option<u8>]) -> Result<Self, Invalid> {
        let mut entries = evidence.iter().enumerate();
        if evidence.len() != self.target.shape().variables()
            || !entries.all(|(variable, &level)| self.has(variable, level))
        {
            return Err(Invalid("evidence needs an entry for each variable, within its levels"));
        }
        for entries in [&*self.evidence, &*evidence] {
            self.fingerprint ^=
                entries.iter().enumerate().fold(0, |all, (i, &level)| all ^ of_evidence(i, level));
        }
        (self.evidence, self.mark) = (evidence, None);
        Ok(self)
    }

    /// Holds `variable` at `level` or, given `None`, lets it go. To repeat what is known already
    /// changes nothing, so a main loop can pass on every reading.
    pub fn observe(&mut self, variable: usize, level: Option<u8>) -> Result<(), Invalid> {
        let exists = self.has(variable, level);
        let entry = self.evidence.get_mut(variable).filter(|_| exists);
        let entry = entry.ok_or(Invalid("no such variable or level, or no room for evidence"))?;
        let before = core::mem::replace(entry, level);
        if before != level {
            self.fingerprint ^= of_evidence(variable, before) ^ of_evidence(variable, level);
            self.mark = None;
        }
        Ok(())
    }

    /// The target, to be changed. Call this also when a closure's data have changed behind it.
    pub const fn target_mut(&mut self) -> &mut T {
        self.mark = None;
        &mut self.target
    }

    fn has(&self, variable: usize, level: Option<u8>) -> bool {
        usize::from(level.unwrap_or(0)) < self.target.shape().levels(variable)
    }

    /// The level that `variable` is held at.
    pub(super) fn held(&self, variable: usize) -> Option<u8> {
        at(self.evidence, variable)
    }

    /// The number of levels that `variable` can move among: none if it is held.
    #[inline(never)]
    pub(super) fn free_levels(&self, variable: usize) -> usize {
        if self.held(variable).is_some() { 0 } else { self.target.shape().levels(variable) }
    }
}

fn of_bounds(constraints: &[Constraint]) -> u32 {
    constraints.iter().fold(0, |so_far, row| hash(hash(so_far, row.lower as u32), row.upper as u32))
}

fn of_evidence(variable: usize, level: Option<u8>) -> u32 {
    level.map_or(0, |level| hash(hash(!0, variable as u32).rotate_left(u16::BITS), level.into()))
}
