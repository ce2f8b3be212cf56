//! A sparse matrix, stored line by line.

use std::ops::Index;

/// A place in a line, and the coefficient there.
pub(crate) type Entry = (u32, f64);

#[derive(Clone, Debug, Default)]
pub(crate) struct Sparse {
    ends: Vec<u32>,
    entries: Vec<Entry>,
}

impl Sparse {
    pub(crate) fn push(&mut self, line: impl IntoIterator<Item = Entry>) {
        self.entries.extend(line);
        self.ends.push(self.entries.len() as u32);
    }

    /// Gives back the room that it has kept for more lines.
    pub(crate) fn shrink(&mut self) {
        self.entries.shrink_to_fit();
    }

    /// How many entries it has.
    pub(crate) fn size(&self) -> usize {
        self.entries.len()
    }

    pub(crate) fn lines(&self) -> impl Iterator<Item = &[Entry]> {
        (0..self.ends.len()).map(|line| &self[line])
    }

    /// The same entries in `count` lines that run the other way.
    pub(crate) fn transposed(&self, count: usize) -> Self {
        let (mut ends, mut total) = (vec![0_u32; count], 0);
        self.entries.iter().for_each(|entry| ends[entry.0 as usize] += 1);
        ends.iter_mut().for_each(|end| (*end, total) = (total, total + *end));
        let mut entries = vec![(0, 0.0); self.entries.len()];
        for (line, own) in (0..).zip(self.lines()) {
            for &(place, coefficient) in own {
                entries[ends[place as usize] as usize] = (line, coefficient);
                ends[place as usize] += 1;
            }
        }
        Self { ends, entries }
    }
}

impl Index<usize> for Sparse {
    type Output = [Entry];

    #[inline]
    fn index(&self, line: usize) -> &[Entry] {
        let start = line.checked_sub(1).map_or(0, |earlier| self.ends[earlier]);
        &self.entries[start as usize..self.ends[line] as usize]
    }
}

/// The inner product of a line and `values`.
#[inline]
pub(crate) fn dot(line: &[Entry], values: &[f64]) -> f64 {
    line.iter().map(|&(place, coefficient)| coefficient * values[place as usize]).sum()
}
