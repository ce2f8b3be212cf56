//! Keeps a search's best states in its folder.

use std::time::Instant;

use super::claim::Claim;
use super::envelope::RunKind;
use super::settings::Folder;
use super::stored_search::{Course, SPINS, SearchCheckpoint, VARTYPE};
use crate::{Model, Optimum, Result, Runtime, Sense, WarningKind};

pub(crate) struct SearchWriter {
    claim: Claim,
    earlier: Option<SearchCheckpoint>,
    /// Whether the files of any earlier run are gone, or are this one's.
    is_cleared: bool,
}

impl SearchWriter {
    /// Takes the folder. Any setting may differ from that of a search which is resumed.
    pub(crate) fn open(folder: &Folder, model: &Model, runtime: &Runtime) -> Result<Self> {
        let vartype = if model.has_spins() { SPINS } else { "other" };
        let flags = vec![("sense", model.sense().name().into()), (VARTYPE, vartype.into())];
        let claim = Claim::new(folder, flags, model, runtime)?;
        let earlier = claim.earlier::<SearchCheckpoint>()?;
        claim.evaluations.attach(model, runtime)?;
        let spent = earlier.as_ref().map_or(0, |earlier| earlier.course.evaluations);
        runtime.meter.count(spent.saturating_sub(claim.evaluations.earlier.len() as u64));
        Ok(Self { claim, is_cleared: earlier.is_some(), earlier })
    }

    /// The best states of the search that is resumed, with the levels of all variables.
    pub(crate) fn earlier_best(&self) -> &[(f64, Vec<u8>)] {
        self.earlier.as_ref().map_or(&[], |earlier| &earlier.top)
    }

    /// All the scores that it kept, in order.
    pub(crate) fn earlier_scores(&self) -> &[(Vec<u8>, f64)] {
        &self.claim.evaluations.earlier
    }

    fn resumptions(&self) -> u32 {
        self.earlier.as_ref().map_or(0, |earlier| earlier.resumptions.wrapping_add(1))
    }

    /// A number that no other shard or resumption of this search has, and 0 for the first.
    pub(crate) fn part(&self) -> u64 {
        // A search may have been killed before its first checkpoint.
        (u64::from(self.resumptions()) + self.earlier_scores().len() as u64) << 32
            | self.claim.folder.shard.map_or(0, |shard| shard.0 as u64)
    }

    /// Adds the time and the history of the search that was resumed.
    pub(crate) fn add_earlier(&self, optimum: &mut Optimum) {
        let Some(earlier) = &self.earlier else { return };
        let (sense, before) = (optimum.model.sense(), earlier.course.history());
        let peak = before.last().map(|last| sense.orient(last.objective));
        optimum.history.retain(|one| Some(sense.orient(one.objective)) > peak);
        optimum.history.iter_mut().for_each(|one| one.seconds += earlier.seconds);
        optimum.history.splice(0..0, before);
        optimum.thin_history();
        optimum.series = optimum.series.or(earlier.course.series());
        optimum.seconds += earlier.seconds;
        optimum.seconds_to_best = if optimum.objective == earlier.top[0].0 {
            earlier.seconds_to_best
        } else {
            earlier.seconds + optimum.seconds_to_best
        };
    }

    /// Writes the checkpoint, and returns the seconds until another is due.
    pub(crate) fn save(&mut self, optimum: &Optimum) -> Result<f64> {
        let (began, Claim { folder, identity, outline, level_names, .. }) =
            (Instant::now(), &self.claim);
        let sites = optimum.assignment.as_ref();
        let checkpoint = SearchCheckpoint {
            identity: identity.clone(),
            outline: outline.clone(),
            level_names: level_names.clone(),
            shard: folder.stored_shard(),
            minimises: optimum.model.sense() == Sense::Min,
            sampler: optimum.method().into(),
            seed: optimum.seed,
            resumptions: self.resumptions(),
            seconds: optimum.seconds,
            seconds_to_best: optimum.seconds_to_best,
            proven: optimum.proven,
            top: optimum.top.iter().map(|one| (one.objective, one.state.clone())).collect(),
            assignment: sites.map(|sites| sites.iter().map(|&site| site as u32).collect()),
            course: Course::of(optimum),
            computed: (0..optimum.top.len()).map(|rank| optimum.computed_values(rank)).collect(),
        };
        if !std::mem::replace(&mut self.is_cleared, true) {
            self.claim.clear(0..0)?;
        }
        self.claim.write_checkpoint(&RunKind::SEARCH.seal(&(
            &checkpoint,
            &checkpoint.course,
            &checkpoint.computed,
        ))?)?;
        Ok(self.claim.seconds_to_next(began.elapsed().as_secs_f64()))
    }

    /// Writes the last checkpoint, and the summary.
    pub(crate) fn finish(&mut self, optimum: &mut Optimum, runtime: &Runtime) -> Result<()> {
        // `merge` repeats what there is to say of the model.
        let of_model = optimum.typed_warnings().iter().filter(|one| one.kind == WarningKind::Model);
        self.claim.outline.warnings = of_model.map(ToString::to_string).collect();
        self.save(optimum)?;
        optimum.warn_first(self.claim.warnings(runtime));
        self.claim.write_summary(|out| optimum.write_json(out))
    }
}
