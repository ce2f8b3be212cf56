//! Keeps a search's best states in its folder.

use std::time::Instant;

use super::claim::Claim;
use super::envelope::RunKind;
use super::settings::Folder;
use super::shards::Part;
use super::stored_search::{SPINS, SearchCheckpoint, VARTYPE};
use crate::warning::WarningKind;
use crate::{Model, Optimum, Result, Sense};

pub(crate) struct SearchWriter {
    claim: Claim,
    /// The best states of the search that is resumed, with the levels of all variables.
    pub earlier_states: Vec<Vec<u8>>,
    /// The time that it had taken, its best objective, and when it reached that.
    earlier: Option<(f64, f64, f64)>,
    resumptions: u32,
    /// Whether the files of any earlier run are gone, or are this one's.
    is_cleared: bool,
}

impl SearchWriter {
    /// Takes the folder. Any setting may differ from that of a search which is resumed.
    pub(crate) fn open(folder: &Folder, model: &Model) -> Result<Self> {
        let vartype = if model.has_spins() { SPINS } else { "other" };
        let flags = vec![("sense", model.sense().name().into()), (VARTYPE, vartype.into())];
        let claim = Claim::new(folder, flags, model)?;
        let mut writer = Self {
            claim,
            earlier_states: Vec::new(),
            earlier: None,
            resumptions: 0,
            is_cleared: false,
        };
        if let Some(path) = writer.claim.earlier() {
            let earlier = SearchCheckpoint::read(&path)?;
            writer.claim.check_same(&earlier.identity, &earlier.outline, earlier.shard)?;
            writer.earlier = Some((earlier.seconds, earlier.top[0].0, earlier.seconds_to_best));
            writer.earlier_states = earlier.top.into_iter().map(|solution| solution.1).collect();
            (writer.resumptions, writer.is_cleared) = (earlier.resumptions.wrapping_add(1), true);
        }
        Ok(writer)
    }

    /// A number that no other shard or resumption of this search has, and 0 for the first.
    pub(crate) fn part(&self) -> u64 {
        u64::from(self.resumptions) << 32
            | self.claim.folder.shard.map_or(0, |shard| shard.0 as u64)
    }

    /// Adds the time of the search that was resumed.
    pub(crate) fn count_earlier_time(&self, optimum: &mut Optimum) {
        if let Some((seconds, objective, seconds_to_best)) = self.earlier {
            optimum.seconds += seconds;
            optimum.seconds_to_best = if optimum.objective == objective {
                seconds_to_best
            } else {
                seconds + optimum.seconds_to_best
            };
        }
    }

    /// Writes the checkpoint, and returns the seconds until another is due.
    pub(crate) fn save(&mut self, optimum: &Optimum) -> Result<f64> {
        let (began, Claim { folder, identity, outline, level_names, .. }) =
            (Instant::now(), &self.claim);
        let checkpoint = SearchCheckpoint {
            identity: identity.clone(),
            outline: outline.clone(),
            level_names: level_names.clone(),
            shard: folder.stored_shard(),
            minimises: optimum.model.sense() == Sense::Min,
            sampler: optimum.method().into(),
            seed: optimum.seed,
            resumptions: self.resumptions,
            seconds: optimum.seconds,
            seconds_to_best: optimum.seconds_to_best,
            proven: optimum.proven,
            top: optimum.top.iter().map(|one| (one.objective, one.state.clone())).collect(),
            assignment: optimum
                .assignment
                .as_ref()
                .map(|sites| sites.iter().map(|&site| site as u32).collect()),
        };
        if !std::mem::replace(&mut self.is_cleared, true) {
            self.claim.clear(0..0)?;
        }
        self.claim.write_checkpoint(&RunKind::Search.seal(&checkpoint)?)?;
        Ok(self.claim.seconds_to_next(began.elapsed().as_secs_f64()))
    }

    /// Writes the last checkpoint, and the summary.
    pub(crate) fn finish(&mut self, optimum: &mut Optimum) -> Result<()> {
        // `merge` repeats what there is to say of the model.
        let of_model = optimum.typed_warnings().iter().filter(|one| one.kind == WarningKind::Model);
        self.claim.outline.warnings = of_model.map(ToString::to_string).collect();
        self.save(optimum)?;
        if let Some(warning) = self.claim.shard_warning() {
            optimum.warn(WarningKind::Incomplete.of(warning));
        }
        self.claim.write_summary(|out| optimum.write_json(out))
    }
}
