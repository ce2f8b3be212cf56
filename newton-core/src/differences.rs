//! The table of finite differences that a target fills for a kernel.

use core::ops::Range;

use crate::entries::at;

/// The largest difference that is kept. Beyond it every probability has long since saturated.
pub(crate) const LARGEST: f32 = 1e30;

/// The variables of a block. A variable's place in the block is its *slot*.
#[derive(Clone, Copy, Debug)]
pub enum Variables<'a> {
    /// `len` variables in a row.
    Run {
        /// The variable in slot 0.
        first: usize,
        /// How many there are.
        len: usize,
    },
    /// Any variables, each at most once.
    List(&'a [u32]),
}

impl Variables<'_> {
    /// The number of slots.
    #[inline(always)]
    pub fn count(self) -> usize {
        match self {
            Self::Run { len, .. } => len,
            Self::List(list) => list.len(),
        }
    }

    /// The variable in a slot.
    #[inline(always)]
    pub fn get(self, slot: usize) -> usize {
        match self {
            Self::Run { first, .. } => first + slot,
            Self::List(list) => at(list, slot) as usize,
        }
    }

    /// The variables in some of the slots.
    #[inline]
    pub fn part(self, slots: Range<usize>) -> Self {
        match self {
            Self::Run { first, .. } => Self::Run { first: first + slots.start, len: slots.len() },
            Self::List(list) => Self::List(list.get(slots).unwrap_or_default()),
        }
    }
}

/// A kernel's request for differences, and the room for the answers.
///
/// See [`Target::differences`](crate::Target::differences).
#[derive(Debug)]
pub struct Differences<'a> {
    pub(crate) variables: Variables<'a>,
    /// Each slot's highest level, or `None` if all are binary and there is one difference a slot.
    pub(crate) tops: Option<&'a [u8]>,
    /// The ordinal encoding needs only the level above, or at the top the one below.
    pub(crate) adjacent: bool,
    /// Level `l` of slot `s` is at `l * stride + s`, so that a vector holds 16 variables.
    pub(crate) values: &'a mut [f32],
    pub(crate) stride: usize,
}

impl<'a> Differences<'a> {
    /// Answers the request with `difference(state, variable, level)`, and stops at an error.
    ///
    /// The calls come variable by variable, in the same order each time. A target that works in
    /// batches can therefore fill once to learn what is wanted, and again with the answers.
    #[inline(always)]
    pub fn fill<E>(
        &mut self,
        state: &mut [u8],
        mut difference: impl FnMut(&mut [u8], usize, u8) -> Result<f64, E>,
    ) -> Result<(), E> {
        for slot in 0..self.variables.count() {
            let variable = self.variables.get(slot);
            let present = at(state, variable);
            let (lowest, highest, stride) = match self.tops.map(|tops| at(tops, slot)) {
                None => (present ^ 1, present ^ 1, 0),
                Some(top) if !self.adjacent => (0, top, self.stride),
                Some(top) if present < top => (present + 1, present + 1, self.stride),
                Some(top) => (top.saturating_sub(1), top.saturating_sub(1), self.stride),
            };
            for level in usize::from(lowest)..usize::from(highest) + 1 {
                let wanted = level != usize::from(present);
                let value = if wanted { difference(state, variable, level as u8)? } else { 0.0 };
                if let Some(entry) = self.values.get_mut(level * stride + slot) {
                    *entry = narrow(value);
                }
            }
        }
        Ok(())
    }

    /// A request for the flip differences of binary variables, one a slot.
    #[doc(hidden)]
    pub fn of_flips(variables: Variables<'a>, values: &'a mut [f32]) -> Self {
        Self { variables, tops: None, adjacent: false, values, stride: 0 }
    }

    /// A request for every level of variables whose highest levels are `tops`. Level `l` of slot
    /// `s` goes to `values[l * tops.len() + s]`.
    #[doc(hidden)]
    pub fn of_levels(variables: Variables<'a>, tops: &'a [u8], values: &'a mut [f32]) -> Self {
        Self { variables, tops: Some(tops), adjacent: false, values, stride: tops.len() }
    }

    /// The variables asked about.
    #[doc(hidden)]
    #[inline(always)]
    pub fn variables(&self) -> Variables<'a> {
        self.variables
    }

    /// The same request, with its variables under other numbers.
    #[doc(hidden)]
    pub fn renamed<'b>(&'b mut self, variables: Variables<'b>) -> Differences<'b> {
        let Self { tops, adjacent, stride, .. } = *self;
        Differences { variables, tops, adjacent, values: self.values, stride }
    }

    /// The same request for some of the slots, with other room for the answers.
    #[doc(hidden)]
    pub fn part<'b>(&self, slots: Range<usize>, values: &'b mut [f32]) -> Differences<'b>
    where
        'a: 'b,
    {
        Differences {
            variables: self.variables.part(slots.clone()),
            tops: self.tops.map(|tops| tops.get(slots.clone()).unwrap_or_default()),
            adjacent: self.adjacent,
            values,
            stride: slots.len(),
        }
    }

    /// The answers, a row a level (one row for flips) and a column a slot.
    #[doc(hidden)]
    pub fn rows(&mut self) -> impl Iterator<Item = &mut [f32]> {
        let len = if self.tops.is_some() { self.stride } else { self.values.len() };
        self.values.chunks_mut(len.max(1))
    }

    /// The room for one flip difference a slot, if all variables are binary.
    #[doc(hidden)]
    #[inline(always)]
    pub fn flips(&mut self) -> Option<&mut [f32]> {
        if self.tops.is_some() { None } else { self.values.get_mut(..self.variables.count()) }
    }

    /// Answers for one slot from the log density along its variable, given up to a constant.
    #[doc(hidden)]
    #[inline(always)]
    pub fn set_line(&mut self, slot: usize, present: u8, line: &[f64]) {
        let here = at(line, present.into());
        let mut entries = self.values.get_mut(slot..).unwrap_or_default().iter_mut();
        if self.tops.is_some() {
            for (entry, there) in entries.step_by(self.stride.max(1)).zip(line) {
                *entry = narrow(there - here);
            }
        } else if let Some(entry) = entries.next() {
            *entry = narrow(at(line, usize::from(present ^ 1)) - here);
        }
    }
}

/// Rounds to `f32`. A finite value stays finite, since infinities mean something else.
#[inline(always)]
pub(crate) fn narrow(value: f64) -> f32 {
    let rounded = value as f32;
    if rounded.is_infinite() && value.is_finite() { LARGEST.copysign(rounded) } else { rounded }
}
