//! Whether an answer asks more of a site than the capacity that its file gives it.

use std::fmt::Display;

use super::problem::Problem;
use crate::text::{counted, significant};

impl Problem {
    /// A warning if the open sites of `state` are overloaded.
    pub(crate) fn overload<N: Display>(
        &self,
        state: &[u8],
        name: impl Fn(usize) -> N,
    ) -> Option<String> {
        let (capacities, mut loads) = (self.capacities.as_ref()?, vec![0.0; self.sites()]);
        let served = self.assignment(state).into_iter().zip(&capacities.demands);
        served.for_each(|(site, demand)| loads[site] += demand);
        let mut over =
            (0..loads.len()).filter(|&site| loads[site] > capacities.of_sites[site] * (1.0 + 1e-9));
        let site = over.next()?;
        Some(format!(
            "this answer breaks the capacities of {}, which the search ignores: site {} holds {} and serves a demand of {}",
            counted(1 + over.count(), "site"),
            name(site),
            capacities.of_sites[site],
            significant(loads[site], 9)
        ))
    }
}
