//! Recognises a tour: a permutation whose positions interact only with those next to them.

use super::couplings::Couplings;
use crate::constraints::Groups;

/// With fewer positions every reversal is a swap.
const LEAST_POSITIONS: usize = 5;

#[derive(Debug)]
pub(crate) struct Sequence {
    /// Whether the positions are the columns, and not the groups.
    pub is_of_columns: bool,
    /// The positions, each next to those that it interacts with.
    pub order: Vec<usize>,
}

impl Sequence {
    pub(crate) fn of(groups: &Groups, couplings: &Couplings) -> Option<Self> {
        if groups.permuted < LEAST_POSITIONS {
            return None;
        }
        [false, true].into_iter().find_map(|is_of_columns| {
            let position = |variable: usize| {
                let cell = groups.cells[variable].filter(|cell| groups.is_permuted(cell.group))?;
                Some(if is_of_columns { cell.column } else { cell.group } as usize)
            };
            let mut links = vec![Vec::new(); groups.permuted];
            for (variable, own) in (0..groups.cells.len()).filter_map(|i| Some((i, position(i)?))) {
                for other in couplings.neighbours(variable).filter_map(position) {
                    if !links[own].contains(&other) {
                        links[own].push(other);
                    }
                    if links[own].len() > 2 {
                        return None;
                    }
                }
            }
            Some(Self { is_of_columns, order: path(&links)? })
        })
    }
}

/// The positions in the order of their `links`, if those join them all in one path or ring.
fn path(links: &[Vec<usize>]) -> Option<Vec<usize>> {
    let mut order = vec![links.iter().position(|own| own.len() < 2).unwrap_or(0)];
    while order.len() < links.len() {
        order.push(*links[*order.last()?].iter().find(|next| !order.contains(next))?);
    }
    Some(order)
}
