//! Joins the shards of a search.

use std::collections::{HashMap, HashSet};

use super::envelope::RunKind;
use super::own_files::start_of;
use super::settings::Folder;
use super::stored_search::SearchCheckpoint;
use crate::{Optimum, Result, Runtime, Sense, Solution, WarningKind};

impl Folder {
    /// Whether the folder holds a search, and not a sampling run.
    pub fn holds_search(&self) -> bool {
        let names = self.checkpoints().unwrap_or_default();
        let mut starts = names.iter().filter_map(|name| start_of(&self.path.join(name)));
        starts.any(|start| start.starts_with(RunKind::SEARCH.tag))
    }

    /// The best states of all the shards of a search, finished or not. The result is also written to
    /// `summary.json`.
    ///
    /// Its model has the variables and their names, but cannot score a state.
    pub fn merge_search(&self) -> Result<Optimum> {
        let (shards, _locks) = self.read_shards::<SearchCheckpoint>()?;
        let mut shards: Vec<_> = shards.into_iter().map(|shard| shard.checkpoint).collect();
        let sense = if shards[0].minimises { Sense::Min } else { Sense::Max };
        let best_first = |a: f64, b: f64| sense.orient(b).total_cmp(&sense.orient(a));
        // Of equally good shards, one that has ended knows its assignment.
        let is_unfinished =
            |shard: &SearchCheckpoint| shard.assignment.as_ref().is_some_and(Vec::is_empty);
        shards.sort_by(|a, b| {
            best_first(a.top[0].0, b.top[0].0).then(is_unfinished(a).cmp(&is_unfinished(b)))
        });

        let (mut seen, all) = (HashSet::new(), shards.iter().flat_map(|shard| &shard.top));
        let distinct = all.filter(|(_, state)| seen.insert(state));
        let mut top: Vec<_> = distinct
            .map(|(objective, state)| Solution { objective: *objective, state: state.clone() })
            .collect();
        top.sort_by(|a, b| best_first(a.objective, b.objective));
        top.truncate(shards.iter().map(|shard| shard.top.len()).fold(1, usize::max));

        let best = &shards[0];
        let model = best.outline.model(best.level_names.clone())?.standing_in(sense);
        let model = model.with_spins(best.has_spins() == Some(true));
        let runtime = Runtime::new().seed(best.seed).wording(self.wording);
        let mut optimum = Optimum::new(&model, top, &best.sampler, &runtime)?;
        let computed: HashMap<_, _> = shards
            .iter()
            .flat_map(|shard| shard.top.iter().map(|one| &one.1).zip(&shard.computed))
            .collect();
        let of_state =
            |one: &Solution| computed.get(&one.state).map_or(Vec::new(), |own| own.to_vec());
        optimum.computed = optimum.top.iter().map(of_state).collect();
        optimum.knows_values = best.has_spins().is_some();
        optimum.seconds = shards.iter().map(|shard| shard.seconds).fold(0.0, f64::max);
        (optimum.seconds_to_best, optimum.proven) =
            (best.seconds_to_best, shards.iter().any(|shard| shard.proven));
        optimum.evaluations =
            shards.iter().map(|shard| shard.course.evaluations).fold(0, u64::saturating_add);
        (optimum.history, optimum.series) = (best.course.history(), best.course.series());
        optimum.assignment =
            best.assignment.as_ref().map(|sites| sites.iter().map(|&site| site as usize).collect());
        optimum.warn_first(best.outline.warnings.iter().map(|text| WarningKind::Model.of(text)));
        self.write_merged(best.shard.is_some(), |out| optimum.write_json(out)).map(|()| optimum)
    }
}
