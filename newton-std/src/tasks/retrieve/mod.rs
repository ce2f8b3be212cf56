//! Retrieval: the items that match a query, ranked by how often a chain over sets holds them.

mod collection;
mod graph;
#[cfg(feature = "images")]
pub(super) mod pictures;
mod retrieval;
mod score;
mod shortlist;
#[cfg(test)]
mod tests;
mod view;

use std::time::Instant;

use rayon::prelude::*;

pub use collection::{Collection, Query};
pub use retrieval::{Match, Ranking, Retrieval};

use super::settings::{Settings, TRACED, settings_methods};
use super::votes::{DimensionVote, state_of};
use crate::constraints::Constraint;
use crate::text::counted;
use crate::{Error, Result};
use collection::Sought;
use graph::Graph;
use score::Score;
use shortlist::{BREADTH, Shortlist, Votes};

const DEFAULT_COUNT: usize = 10;
/// The size k of the chain's sets is a tenth of the collection within these, or the count if larger.
const SMALLEST_SET: usize = 10;
const USUAL_SET: usize = 100;
/// The score takes memory in the square of k, so a longer list goes on in the order of affinity.
const LARGEST_SET: usize = 500;
/// Neighbours are followed to this many times k, where one is worth 5% of the nearest.
const DEPTH: usize = 3;

/// Finds the items of a [`Collection`] that are close to a query and to each other.
///
/// ```
/// use newton_std::{Collection, Query, Retrieve};
///
/// let heights = [1.0, 9.0, 1.2, 9.5, 0.9, 8.0];
/// let collection = Collection::new().with_view("heights", &heights, 1)?;
/// let found = Retrieve::new().count(2).run(&collection, &[Query::Item(0)])?;
/// let matches: Vec<_> = found.rankings[0].matches.iter().map(|found| found.index).collect();
/// assert_eq!(matches, [4, 2]);
/// # Ok::<(), newton_std::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Retrieve {
    count: Option<usize>,
    settings: Settings,
}

impl Retrieve {
    /// Ten matches for each query, or all other items if there are fewer.
    pub fn new() -> Self {
        Self::default()
    }

    /// The number of matches for each query.
    pub fn count(self, count: usize) -> Self {
        Self { count: Some(count), ..self }
    }

    settings_methods!();

    /// Answers the `queries`. They share the search for neighbours, but no answer depends on another.
    pub fn run(&self, collection: &Collection, queries: &[Query]) -> Result<Retrieval> {
        let (started, runtime) = (Instant::now(), &self.settings.runtime);
        self.settings.check()?;
        if collection.items() == 0 {
            return Err(Error::input("the collection has no items"));
        }
        let probe = |query| collection.probe(query).and_then(|one| self.sizes(&one).and(Ok(one)));
        let probes: Vec<Sought> = queries.iter().map(probe).collect::<Result<_>>()?;
        if collection.views.is_empty() {
            return Err(Error::input("all rows are the same, so no item is nearer than another"));
        }
        let mut warnings = crate::warning::texts(collection.typed_warnings(), runtime.words());
        let mut rankings = Vec::new();
        match runtime.install(|| self.answer(&probes, &mut rankings)) {
            Err(_) if runtime.is_stopped() && !rankings.is_empty() => {
                warnings.push(format!("interrupted after {}", counted(rankings.len(), "query")));
            }
            outcome => outcome?,
        }
        let tables = collection.tables().to_vec();
        Ok(Retrieval { rankings, elapsed: started.elapsed(), warnings, tables, seed: runtime.seed })
    }

    /// The size k of the sets, before it is held to the number of items.
    fn set_size(&self, collection: &Collection) -> usize {
        let usual = (collection.items() / 10).clamp(SMALLEST_SET, USUAL_SET);
        usual.max(self.count.unwrap_or(DEFAULT_COUNT)).min(LARGEST_SET)
    }

    /// The size of the sets and the length of the list for one query.
    fn sizes(&self, probe: &Sought) -> Result<(usize, usize)> {
        let others = probe.collection.items() - usize::from(probe.own.is_some());
        match self.count.unwrap_or(DEFAULT_COUNT.min(others)) {
            _ if others == 0 => Err(Error::input("there is no item beside the query")),
            0 => Err(Error::input(message!([count] " must be at least 1"))),
            count if count > others => Err(Error::input(message!(
                [count = count] " is more than the " {counted(others, "item")} " beside the query"
            ))),
            count => Ok((self.set_size(probe.collection).min(others), count)),
        }
    }

    /// Takes as many queries at a time as there is room for the neighbours of.
    fn answer(&self, probes: &[Sought], out: &mut Vec<Ranking>) -> Result<()> {
        let Some(&Sought { collection, .. }) = probes.first() else { return Ok(()) };
        let (runtime, largest) = (&self.settings.runtime, self.set_size(collection));
        let mut graph = Graph::new(&collection.views, DEPTH * largest);
        let a_query = BREADTH * largest * graph.depth * collection.views.len();
        for group in probes.chunks((graph::CAPACITY / a_query).clamp(1, 64)) {
            runtime.report("searching", out.len() as f64 / probes.len() as f64);
            let shortlist = |probe| {
                let (k, count) = self.sizes(probe)?;
                Ok(Shortlist::new(probe, k, count, runtime.isa()))
            };
            let shortlists: Vec<_> = group.par_iter().map(shortlist).collect::<Result<_>>()?;
            let open = shortlists.iter().filter(|shortlist| shortlist.wanted() > 0);
            graph.cover(open.flat_map(Shortlist::candidates).copied().collect(), runtime)?;
            let rank = |shortlist| {
                let (votes, trace) = self.vote(shortlist, &graph)?;
                Ok(Ranking { matches: shortlist.matches(votes, collection), trace })
            };
            out.extend(shortlists.par_iter().map(rank).collect::<Result<Vec<_>>>()?);
        }
        Ok(())
    }

    /// Runs a chain over the candidates that are not sure. Returns its trace too.
    fn vote(&self, shortlist: &Shortlist, graph: &Graph) -> Result<(Votes, Vec<f64>)> {
        let (k, wanted) = (shortlist.k as u64, shortlist.wanted());
        if wanted == 0 {
            return Ok(Default::default());
        }
        let score = Score::new(shortlist, graph);
        // In this order the chain starts at greedy's set, and greedy's order breaks ties.
        let free = &score.order[shortlist.sure..];
        let count = Constraint::count(free.len(), wanted);
        let model = score.model(shortlist.sure)?.constrained(count).reduced()?;
        let (mut replica, mut step_sizes) =
            self.settings.replica(&model, &state_of(0..wanted, free.len()))?;
        // A step of Gibbs is an exchange for every member, where the others make about one.
        let moves_singly = self.settings.choice.for_task()?.0.moves_singly();
        let usual = if moves_singly { (5000 / k).clamp(50, 500) } else { 1000.max(10 * k) };
        let steps = self.settings.steps.unwrap_or(usual);
        let (mut votes, mut trace) = (DimensionVote::new(free.len()), Vec::new());
        for step in 0..steps {
            if self.settings.runtime.is_stopped() {
                return Err(Error::interrupted());
            }
            let log_density = replica.step(&mut step_sizes)?.log_density;
            trace.extend((trace.len() < TRACED).then_some(log_density));
            if step >= steps / 5 {
                // Exact frequencies need a step size that stays as it is.
                replica.set_step_size(step_sizes.end_tuning())?;
                votes.add(&replica.walker.state);
            }
        }
        let order = votes.ranking().into_iter().map(|(variable, share)| (free[variable], share));
        Ok((order.collect(), trace))
    }
}
