//! Names the evidence that leaves no state possible.

use std::sync::Arc;

use super::lowering;
use super::narrow::Narrow;
use super::network::Network;
use super::order::{Room, find_order};
use super::reduction::Reduction;
use super::refusal::Refusal;
use crate::error::Reason;
use crate::{Budget, Error, Model, Runtime};

/// The entries of tables and cliques that all proofs together may read, in about a second, and the
/// largest elimination among them.
const EFFORT: f64 = 2e8;
const LARGEST_PROOF: f64 = EFFORT / 16.0;

/// What an entry of the network costs, in entries of a clique, each time that it is reduced.
const REDUCTION_COST: f64 = 20.0;

/// The observations that a message lists.
const MOST_NAMED: usize = 8;

/// If `error` says that no state is possible, the same with the observations that are to blame.
pub(crate) fn name_conflict(error: Error, model: &Model, runtime: &Runtime) -> Error {
    let is_applicable = error.is(Reason::Impossible) && model.constraints().is_empty();
    let network = is_applicable.then(|| lowering::network(model.density().structure(), 1.0));
    let Some(network) = network.flatten() else { return error };
    let evidence = (0..model.variables()).filter_map(|i| Some((i, model.fixed(i)?))).collect();
    let mut prover = Prover { network, budget: Budget::unlimited(runtime), effort: 0.0 };
    let Ok(conflict) = runtime.install(|| Ok(prover.shrink(evidence))) else { return error };
    let name = |&(variable, level): &(usize, u8)| {
        format!("{} = {}", model.name(variable), model.level_name(variable, level))
    };
    let mut names: Vec<String> = conflict.iter().take(MOST_NAMED).map(name).collect();
    if conflict.len() > MOST_NAMED {
        names.push(format!("{} more", conflict.len() - MOST_NAMED));
    }
    let why = match &names[..] {
        [] => "the model gives probability 0 to all, whatever the evidence".into(),
        [only] => format!("the evidence {only} has probability 0"),
        [rest @ .., last] => {
            format!("the evidence {} and {last} has probability 0", rest.join(", "))
        }
    };
    Error::input(format!("no state is possible: {why}"))
}

struct Prover<'a> {
    network: Network,
    budget: Budget<'a>,
    effort: f64,
}

impl Prover<'_> {
    /// Drops ever shorter runs of impossible `evidence`, as long as the rest is proved impossible.
    fn shrink(&mut self, mut evidence: Vec<(usize, u8)>) -> Vec<(usize, u8)> {
        let mut run = evidence.len().next_power_of_two();
        while run > 0 {
            let mut first = 0;
            while first < evidence.len() && self.effort < EFFORT {
                let rest =
                    [&evidence[..first], &evidence[evidence.len().min(first + run)..]].concat();
                if self.refutes(&rest) {
                    evidence = rest;
                } else {
                    first += run;
                }
            }
            run /= 2;
        }
        evidence
    }

    fn refutes(&mut self, evidence: &[(usize, u8)]) -> bool {
        self.effort += REDUCTION_COST * self.network.size() as f64;
        let Some(reduction) = Reduction::new(&self.network, evidence) else { return true };
        let room = Room { size: LARGEST_PROOF, bytes: self.budget.runtime.table_bytes() };
        let tree = find_order(&reduction.graph, room, self.budget);
        self.effort += tree.as_ref().map_or(LARGEST_PROOF, |tree| tree.size);
        let narrow = tree.map(|tree| Narrow { reduction: Arc::new(reduction), tree });
        narrow.and_then(|narrow| narrow.maximum(self.budget)).err() == Some(Refusal::Impossible)
    }
}
