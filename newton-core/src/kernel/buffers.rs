//! The memory that a chain's owner lends to the kernel.

use crate::differences::Variables;
use crate::entries::at;
use crate::proposal::{Block, Layout, Rule, Side};
use crate::{Change, Differences, Shape};

impl Side<'_> {
    #[inline(always)]
    fn reborrow(&mut self) -> Side<'_> {
        Side {
            differences: self.differences,
            probabilities: self.probabilities,
            levels: self.levels,
        }
    }

    #[inline(always)]
    pub(super) fn request<'a, L: Layout>(
        &'a mut self,
        block: Block<'a>,
        rule: Rule,
    ) -> Differences<'a> {
        Differences {
            variables: block.variables,
            tops: (!L::BINARY).then_some(block.tops),
            adjacent: rule.is_ordinal(),
            values: self.differences,
            stride: block.stride,
        }
    }
}

/// A chain's state and working memory.
pub struct Buffers<'a> {
    /// Every variable's level.
    pub state: &'a mut [u8],
    /// The tables of the current and the proposed state, in either order.
    pub sides: [Side<'a>; 2],
    /// Each slot's highest level. Binary variables need none.
    pub tops: &'a mut [u8],
    /// Room for a change in every slot.
    pub changes: &'a mut [Change],
}

/// The buffers as one block sees them.
pub(super) struct View<'a> {
    pub block: Block<'a>,
    pub state: &'a mut [u8],
    pub current: Side<'a>,
    pub proposed: Side<'a>,
    pub changes: &'a mut [Change],
}

impl Buffers<'_> {
    #[inline(always)]
    pub(super) fn view<'a>(&'a mut self, variables: Variables<'a>, swapped: bool) -> View<'a> {
        let [first, second] = &mut self.sides;
        let (current, proposed) = if swapped { (second, first) } else { (first, second) };
        View {
            block: Block { variables, tops: self.tops, stride: current.levels.len() },
            state: self.state,
            current: current.reborrow(),
            proposed: proposed.reborrow(),
            changes: self.changes,
        }
    }

    /// Copies each variable's level and highest level to its slot.
    #[inline(always)]
    pub(super) fn gather(&mut self, shape: Shape, variables: Variables, swapped: bool) {
        let slots = self.sides[usize::from(swapped)].levels.iter_mut().zip(self.tops.iter_mut());
        for (slot, (level, top)) in slots.take(variables.count()).enumerate() {
            let variable = variables.get(slot);
            *level = at(self.state, variable);
            *top = shape.levels(variable).saturating_sub(1) as u8;
        }
    }
}

impl Block<'_> {
    /// How many differences one pass over the block takes.
    #[inline(always)]
    pub(super) fn evaluations<L: Layout>(self, rule: Rule) -> u64 {
        if L::BINARY {
            return self.variables.count() as u64;
        }
        let most = if rule.is_ordinal() { 1 } else { u8::MAX };
        self.tops.iter().take(self.variables.count()).map(|&top| u64::from(top.min(most))).sum()
    }
}
