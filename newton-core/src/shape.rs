//! The variables of a target.

use core::ops::RangeInclusive;

/// A level is a byte.
pub(crate) const MOST_LEVELS: usize = 256;

/// How many variables a target has, and how many levels each. Levels count from 0.
///
/// A variable may have 1 to 256 levels; a sampler refuses any other shape when it starts.
///
/// ```
/// let shape = newton_core::Shape::mixed(&[2, 5, 3]);
/// assert_eq!((shape.variables(), shape.levels(1)), (3, 5));
/// ```
#[derive(Clone, Copy, Debug)]
pub struct Shape<'a>(Levels<'a>);

#[derive(Clone, Copy, Debug)]
enum Levels<'a> {
    Uniform { variables: usize, levels: u16 },
    Mixed(&'a [u16]),
}

impl<'a> Shape<'a> {
    /// Variables that are 0 or 1.
    pub const fn binary(variables: usize) -> Self {
        Self::uniform(variables, 2)
    }

    /// Variables with the same number of levels.
    pub const fn uniform(variables: usize, levels: u16) -> Self {
        Self(Levels::Uniform { variables, levels })
    }

    /// One variable for each entry, with that many levels.
    pub const fn mixed(levels: &'a [u16]) -> Self {
        Self(Levels::Mixed(levels))
    }

    /// The number of variables.
    #[inline]
    pub const fn variables(self) -> usize {
        match self.0 {
            Levels::Uniform { variables, .. } => variables,
            Levels::Mixed(levels) => levels.len(),
        }
    }

    /// The number of levels of `variable`, or 0 if there is no such variable.
    #[inline]
    pub fn levels(self, variable: usize) -> usize {
        match self.0 {
            Levels::Uniform { variables, levels } if variable < variables => levels.into(),
            Levels::Uniform { .. } => 0,
            Levels::Mixed(levels) => levels.get(variable).map_or(0, |&levels| levels.into()),
        }
    }

    /// Whether `state` gives every variable one of its levels.
    pub fn contains(self, state: &[u8]) -> bool {
        state.len() == self.variables()
            && state.iter().enumerate().all(|(i, &level)| usize::from(level) < self.levels(i))
    }

    /// Whether a sampler of so many `variables`, with `room` for their numbers of levels, can start
    /// at `state`.
    #[inline]
    pub(crate) fn fits(self, variables: usize, room: RangeInclusive<usize>, state: &[u8]) -> bool {
        let has_room = |levels| room.contains(&levels) && levels <= MOST_LEVELS;
        state.len() == variables
            && self.contains(state)
            && (0..variables).all(|i| has_room(self.levels(i)))
    }
}
