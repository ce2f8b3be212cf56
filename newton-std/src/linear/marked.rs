//! A set of small numbers that is quick to change and to draw from.

const ABSENT: u32 = u32::MAX;

pub(crate) struct Marked {
    /// In no order.
    items: Vec<u32>,
    /// Where each number stands among those.
    slots: Vec<u32>,
}

impl Marked {
    /// With none of the numbers below `count`.
    pub(crate) fn new(count: usize) -> Self {
        Self { items: Vec::new(), slots: vec![ABSENT; count] }
    }

    #[inline]
    pub(crate) fn items(&self) -> &[u32] {
        &self.items
    }

    #[inline]
    pub(crate) fn contains(&self, item: usize) -> bool {
        self.slots[item] != ABSENT
    }

    #[inline]
    pub(crate) fn set(&mut self, item: usize, is_marked: bool) {
        match (self.slots[item], is_marked) {
            (ABSENT, true) => {
                self.slots[item] = self.items.len() as u32;
                self.items.push(item as u32);
            }
            (ABSENT, false) | (_, true) => {}
            (slot, false) => {
                self.items.swap_remove(slot as usize);
                if let Some(&moved) = self.items.get(slot as usize) {
                    self.slots[moved as usize] = slot;
                }
                self.slots[item] = ABSENT;
            }
        }
    }

    pub(crate) fn clear(&mut self) {
        self.items.drain(..).for_each(|item| self.slots[item as usize] = ABSENT);
    }
}
