//! Splits a graph's variables into sets that share no edge.

/// The variables, colour by colour.
#[derive(Clone, Debug)]
pub(crate) struct Colouring {
    order: Vec<u32>,
    /// Where each colour starts in `order`, and where the last one ends.
    starts: Vec<usize>,
}

impl Colouring {
    /// Gives each variable in turn the first colour that no neighbour has. On a lattice with even
    /// sides that is the checkerboard.
    pub(crate) fn greedy<I: Iterator<Item = usize>>(
        variables: usize,
        neighbours: impl Fn(usize) -> I,
    ) -> Self {
        let mut colours = Vec::with_capacity(variables);
        // For each colour, the last variable that could not take it.
        let mut denied: Vec<usize> = Vec::new();
        for variable in 0..variables {
            for earlier in neighbours(variable).filter(|&other| other < variable) {
                denied[colours[earlier] as usize] = variable;
            }
            let colour = denied.iter().position(|&last| last != variable).unwrap_or_else(|| {
                denied.push(variable);
                denied.len() - 1
            });
            colours.push(colour as u32);
        }
        let mut order: Vec<u32> = (0..variables as u32).collect();
        order.sort_by_key(|&variable| colours[variable as usize]);
        let start = |colour| order.partition_point(|&v| (colours[v as usize] as usize) < colour);
        Self { starts: (0..=denied.len()).map(start).collect(), order }
    }

    pub(crate) fn colours(&self) -> impl ExactSizeIterator<Item = &[u32]> {
        self.starts.windows(2).map(|ends| &self.order[ends[0]..ends[1]])
    }

    pub(crate) fn order(&self) -> &[u32] {
        &self.order
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_odd_ring_takes_three_colours() {
        let ring = Colouring::greedy(5, |i| [(i + 1) % 5, (i + 4) % 5].into_iter());
        assert_eq!(ring.colours().collect::<Vec<_>>(), [&[0, 2][..], &[1, 3], &[4]]);
    }
}
