//! Between a running chain and its stored form, and the checks that make a stored one safe to use.

use std::sync::Arc;

use newton_core::internal::{LANES, Random, Streams};
use newton_core::{Encoding, Shape, Step};

use super::envelope::{Part, RunKind, decode};
use super::settings::share;
use super::stored::{
    self, Additions, Checkpoint, Extent, Generator, Identity, Outline, StoredChain,
};
use super::stored_answers;
use super::stored_moves::Learnt;
use crate::chains::{Caveats, CommonStart, Exact, Plan, Setup, Sighting, Snapshot, Trap};
use crate::engine::Saved;
use crate::kernels::KernelSpec;
use crate::plan::StoredScheme;
use crate::stats::{Answers, Batches, Columns, Record};
use crate::{Result, Sampler};

const ENCODINGS: [Encoding; 3] = [Encoding::OneHot, Encoding::Multilinear, Encoding::Ordinal];

const COMMON_STARTS: [Option<CommonStart>; 3] =
    [None, Some(CommonStart::Given), Some(CommonStart::OnlyOneKnown)];

impl stored::Caveats {
    pub(super) fn of(Caveats { blur, common_start, traps }: &Caveats) -> Self {
        let common_start = COMMON_STARTS.iter().position(|one| one == common_start).unwrap_or(0);
        let traps = traps.iter().map(|trap| (trap.variable as u32, trap.level, trap.steps));
        Self { blur: *blur, common_start: common_start as u8, traps: traps.collect() }
    }

    fn revive(&self) -> Caveats {
        let trap =
            |&(i, level, steps): &(u32, u8, f64)| Trap { variable: i as usize, level, steps };
        Caveats {
            blur: self.blur,
            common_start: COMMON_STARTS[usize::from(self.common_start)],
            traps: self.traps.iter().map(trap).collect(),
        }
    }

    fn is_sound(&self, shape: Shape<'_>) -> bool {
        usize::from(self.common_start) < COMMON_STARTS.len()
            && self.traps.iter().all(|trap| usize::from(trap.1) < shape.levels(trap.0 as usize))
    }
}

impl stored::Plan {
    pub(super) fn of(setup: &Setup, asked: Sampler) -> Self {
        let Plan { spec, chains, ladder, warmup, evaluations, autocorrelation_time, .. } =
            &setup.plan;
        Self {
            seed: setup.runtime.seed,
            asked: asked.name().into(),
            sampler: spec.sampler.name().into(),
            step_size: spec.step_size,
            encoding: ENCODINGS.iter().position(|&one| one == spec.encoding).unwrap_or(0) as u8,
            block_size: spec.block_size as u32,
            particles: spec.particles as u32,
            coloured: spec.is_coloured(),
            exchanges: spec.exchanges,
            phased: spec.is_phased(),
            chains: *chains as u32,
            ladder: ladder.clone(),
            warmup: *warmup,
            evaluations: *evaluations,
            autocorrelation_time: *autocorrelation_time,
        }
    }

    fn is_sound(&self) -> bool {
        let takes_step_size = |sampler: Sampler| {
            sampler.step_size_kind().is_none_or(|kind| kind.check(self.step_size.into()).is_ok())
        };
        self.asked.parse::<Sampler>().is_ok()
            && self.sampler.parse().is_ok_and(takes_step_size)
            && usize::from(self.encoding) < ENCODINGS.len()
            && self.block_size > 0
            && (1..=1 << 16).contains(&self.particles)
            && self.ladder.first() == Some(&1.0)
            && self.ladder.iter().all(|share| (0.0..=1.0).contains(share))
            && self.evaluations < MOST_COUNT
    }
}

impl Additions {
    pub(super) fn of(
        plan: &Plan,
        visits: Vec<Vec<u64>>,
        level_names: Option<Vec<Vec<String>>>,
    ) -> Self {
        let sighting = |one: &Sighting| stored::Sighting {
            state: one.state.clone(),
            log_weight: one.log_weight,
            log_mass: one.log_mass,
            held: one.held.clone(),
            is_sticky: one.is_sticky,
            has_forbidden_neighbour: one.has_forbidden_neighbour,
        };
        Self {
            in_lanes: plan.spec.is_in_lanes(),
            sightings: plan.sightings.iter().map(sighting).collect(),
            visits,
            noise: plan.noise,
            exact: plan.exact.as_ref().map(|exact| (exact.marginals.clone(), exact.log_z)),
            level_names,
            orders: plan.spec.orders(),
        }
    }

    fn is_sound(&self, shape: Shape<'_>, chains: usize) -> bool {
        let is_sighting = |one: &stored::Sighting| {
            shape.contains(&one.state) && one.held.len() == one.state.len()
        };
        let is_visits = |visits: &Vec<u64>| {
            visits.len() == self.sightings.len()
                && visits.iter().all(|&count| count < MOST_COUNT >> 16)
        };
        let levels = || (0..shape.variables()).map(|variable| shape.levels(variable));
        self.sightings.iter().all(is_sighting)
            && (self.visits.len() == chains || self.sightings.is_empty())
            && self.visits.iter().all(is_visits)
            && self.exact.as_ref().is_none_or(|exact| exact.0.iter().map(Vec::len).eq(levels()))
    }
}

/// Far beyond any run, and low enough that sums over all chains cannot overflow.
const MOST_COUNT: u64 = 1 << 60;

impl StoredChain {
    pub(super) fn of(snapshot: Snapshot, file: Extent) -> Self {
        let Snapshot { record, tallies, replicas, random } = snapshot;
        let Record { totals, moved, counts, conditionals, log_density, origin, sums, .. } = record;
        Self {
            file,
            replicas: replicas.into_iter().map(stored::Replica::of).collect(),
            swaps: Generator::of(random),
            totals: [totals.proposals, totals.accepted, totals.changed, totals.evaluations],
            moved,
            counts: stored::Batches::of(counts),
            conditionals: conditionals.map(stored::Batches::of),
            log_density: stored::Batches::of(log_density),
            origin,
            sums,
            tallies,
        }
    }

    /// The chain after `steps` recorded steps.
    fn revive(self, steps: u64, visits: Vec<u64>, answers: Answers) -> Snapshot {
        let (mut totals, width) = (Step::default(), self.tallies.len() / 2);
        [totals.proposals, totals.accepted, totals.changed, totals.evaluations] = self.totals;
        let record = Record {
            totals,
            moved: self.moved,
            counts: self.counts.revive(width),
            conditionals: self.conditionals.map(|batches| batches.revive(width)),
            log_density: self.log_density.revive(2),
            origin: self.origin,
            steps,
            sums: self.sums,
            visits,
            answers,
        };
        let replicas = self.replicas.into_iter().map(stored::Replica::revive).collect();
        Snapshot { record, tallies: self.tallies, replicas, random: self.swaps.revive() }
    }

    /// The shape of its statistics, which all chains of a run share.
    pub(super) fn layout(&self) -> [Option<(u32, u64, u64)>; 3] {
        let all = [Some(&self.counts), self.conditionals.as_ref(), Some(&self.log_density)];
        all.map(|batches| batches.map(|batches| (batches.capacity, batches.length, batches.steps)))
    }

    fn is_sound(&self, shape: Shape<'_>, width: usize, rungs: usize, steps: u64) -> bool {
        let counts = &self.counts;
        let follows_counts = |batches: &stored::Batches| {
            batches.is_sound(width, steps)
                && batches.steps == counts.steps
                && batches.length >= counts.length
        };
        let is_replica =
            |one: &stored::Replica| shape.contains(&one.state) && one.log_density.is_finite();
        self.replicas.len() == rungs
            && self.replicas.iter().all(is_replica)
            && self.tallies.len() == 2 * width
            && follows_counts(counts)
            && self.conditionals.as_ref().is_none_or(follows_counts)
            && self.log_density.is_sound(2, steps)
            && self.totals.iter().all(|&total| total < MOST_COUNT >> 8)
            && (1..MOST_COUNT).contains(&self.file.interval)
            && self.file.rows < MOST_COUNT
    }
}

impl stored::Replica {
    pub(super) fn of(Saved { state, log_density, random, extra }: Saved) -> Self {
        Self { state, log_density, generator: Generator::of(random), extra }
    }

    pub(super) fn revive(self) -> Saved {
        let Self { state, log_density, generator, extra } = self;
        Saved { state, log_density, random: generator.revive(), extra }
    }
}

impl Generator {
    fn of(random: Random) -> Self {
        Self { streams: random.streams.0, spare: random.spare, used: random.used as u8 }
    }

    fn revive(self) -> Random {
        let spare =
            self.spare.map(|uniform| if (0.0..1.0).contains(&uniform) { uniform } else { 0.0 });
        Random { streams: Streams(self.streams), spare, used: usize::from(self.used).min(LANES) }
    }
}

impl stored::Batches {
    fn of(Batches { capacity, length, steps, means, .. }: Batches) -> Self {
        Self { capacity: capacity as u32, length, steps, means }
    }

    fn revive(self, width: usize) -> Batches {
        let Self { capacity, length, steps, means } = self;
        Batches { width, capacity: capacity as usize, length, steps, means }
    }

    /// Whether its rows are those of its steps, with the rest of the chain's `steps` in one batch.
    fn is_sound(&self, width: usize, steps: u64) -> bool {
        self.length.is_power_of_two()
            && self.length < MOST_COUNT >> 16
            && self.capacity.is_power_of_two()
            && (4..=1 << 16).contains(&self.capacity)
            && self.steps <= steps
            && self.steps / self.length == steps / self.length
            && self.steps / self.length < self.capacity.into()
            && (self.length == 1 || 2 * (self.steps / self.length) >= self.capacity.into())
            && self.means.len() as u64 == self.steps.div_ceil(self.length) * width as u64
    }
}

impl Outline {
    /// The levels of each variable, or 1 if it is fixed.
    fn open_levels(&self) -> Option<Vec<u16>> {
        let mut levels = self.levels.clone();
        for &(variable, level) in &self.fixed {
            *levels.get_mut(variable as usize).filter(|levels| u16::from(level) < **levels)? = 1;
        }
        Some(levels)
    }

    /// Those of the variables that have a choice.
    fn free_levels(&self) -> Option<Vec<u16>> {
        Some(self.open_levels()?.into_iter().filter(|&levels| levels > 1).collect())
    }

    pub(super) fn is_sound(&self) -> bool {
        let sites = |(width, height): (u32, u32)| u64::from(width) * u64::from(height);
        self.levels.iter().all(|levels| (1..=256).contains(levels))
            && (self.names.is_empty() || self.names.len() == self.levels.len())
            && self.grid.is_none_or(|grid| sites(grid) == self.levels.len() as u64)
            && self.beta.is_finite()
    }
}

impl Checkpoint {
    pub(super) fn encode(&self) -> Result<Vec<u8>> {
        let Self { additions, caveats, learnt, questions, answers, .. } = self;
        RunKind::SAMPLING.seal(&((self, additions, caveats, learnt), questions, answers))
    }

    /// The plan, whose scheme has yet to get its tables.
    pub(super) fn plan(&self) -> Result<(Plan, StoredScheme)> {
        let (stored, additions) = (&self.plan, &self.additions);
        let spec = KernelSpec {
            step_size: stored.step_size,
            encoding: ENCODINGS[usize::from(stored.encoding)],
            block_size: stored.block_size as usize,
            particles: stored.particles as usize,
            exchanges: stored.exchanges,
            ..KernelSpec::new(stored.sampler.parse()?)
        };
        let levels = self.outline.free_levels().unwrap_or_default();
        let scheme = match &additions.orders[..] {
            _ if !self.learnt.is_empty() => {
                StoredScheme::Learnt(self.learnt.stages(&levels)?.into())
            }
            orders @ [_, ..] => StoredScheme::Blocks(orders.to_vec()),
            [] if additions.in_lanes || spec.sampler.needs_lanes() => StoredScheme::Lanes,
            [] if stored.phased => StoredScheme::Phased,
            [] if stored.coloured => StoredScheme::Coloured,
            [] => StoredScheme::Plain,
        };
        let sighting = |one: &stored::Sighting| Sighting {
            state: one.state.clone(),
            log_weight: one.log_weight,
            log_mass: one.log_mass,
            held: one.held.clone(),
            is_sticky: one.is_sticky,
            has_forbidden_neighbour: one.has_forbidden_neighbour,
        };
        let ((questions, bridge), joints) =
            (self.questions.revive(), self.questions.exact_joints.clone());
        let exact =
            additions.exact.clone().map(|(marginals, log_z)| Exact { marginals, log_z, joints });
        let plan = Plan {
            chains: stored.chains as usize,
            ladder: stored.ladder.clone(),
            warmup: stored.warmup,
            evaluations: stored.evaluations,
            autocorrelation_time: stored.autocorrelation_time,
            sightings: additions.sightings.iter().map(sighting).collect(),
            caveats: self.caveats.as_ref().map(stored::Caveats::revive).unwrap_or_default(),
            noise: additions.noise,
            series: self.learnt.fit(),
            exact: exact.map(Arc::new),
            questions,
            bridge,
            ..Plan::new(spec)
        };
        Ok((plan, scheme))
    }

    pub(super) fn into_snapshots(self) -> impl Iterator<Item = Snapshot> {
        let (steps, mut visits) = (self.recorded(), self.additions.visits.into_iter());
        let mut answers = self.answers.into_iter().map(stored_answers::Answers::revive);
        self.chains.into_iter().map(move |chain| {
            chain.revive(
                steps,
                visits.next().unwrap_or_default(),
                answers.next().unwrap_or_default(),
            )
        })
    }

    /// Whether all but its chains fit together.
    pub(super) fn has_sound_plan(&self) -> bool {
        let Some(levels) = self.outline.free_levels() else { return false };
        let shape = Shape::mixed(&levels);
        self.outline.is_sound()
            && self.plan.is_sound()
            && self.additions.is_sound(shape, self.chains.len())
            && self.caveats.as_ref().is_none_or(|caveats| caveats.is_sound(shape))
            && self.learnt.is_empty() != (self.plan.sampler == Sampler::Series.name())
            && self.learnt.stages(&levels).is_ok()
            && self.steps < MOST_COUNT
    }

    fn has_sound_answers(&self) -> bool {
        let (questions, rungs) = (&self.questions, self.plan.ladder.len());
        let levels = self.outline.open_levels().unwrap_or_default();
        (self.answers.len() == self.chains.len()
            || self.answers.is_empty() && *questions == Default::default())
            && (questions.exact_joints.is_empty() || self.additions.exact.is_some())
            && questions.is_sound((&levels, rungs), &self.answers, self.recorded())
    }

    /// The steps after warm-up.
    pub(super) fn recorded(&self) -> u64 {
        self.steps.saturating_sub(self.plan.warmup)
    }

    /// The numbers of its chains in the whole run.
    pub(super) fn numbers(&self) -> std::ops::Range<usize> {
        let (index, count) = self.shard.unwrap_or((0, 1));
        share(index as usize, count as usize, self.plan.chains as usize)
    }
}

impl Part for Checkpoint {
    const KIND: RunKind = RunKind::SAMPLING;

    fn decode(version: u32, body: &[u8]) -> Result<Self> {
        let (none, mut questions, mut answers) =
            (Learnt::default(), Default::default(), Vec::new());
        let (checkpoint, additions, caveats, learnt) = match version {
            1 => (decode(body)?, Additions::default(), None, none),
            2 => decode(body).map(|(checkpoint, additions)| (checkpoint, additions, None, none))?,
            3 => {
                decode(body).map(|(checkpoint, more, caveats)| (checkpoint, more, caveats, none))?
            }
            4 => decode(body)?,
            _ => {
                let earlier;
                (earlier, questions, answers) = decode(body)?;
                earlier
            }
        };
        Ok(Self { additions, caveats, learnt, questions, answers, ..checkpoint })
    }

    fn label(&self) -> (&Identity, &Outline, Option<(u32, u32)>) {
        (&self.identity, &self.outline, self.shard)
    }

    fn has_plan_of(&self, other: &Self) -> bool {
        let (ours, theirs) = (self.additions.sightings.iter(), other.additions.sightings.iter());
        self.plan == other.plan
            && self.learnt == other.learnt
            && self.questions == other.questions
            && ours.map(|one| &one.state).eq(theirs.map(|one| &one.state))
    }

    fn is_sound(&self) -> bool {
        let Some(levels) = self.outline.free_levels() else { return false };
        let (shape, rungs) = (Shape::mixed(&levels), self.plan.ladder.len());
        let is_chain = |chain: &StoredChain| {
            chain.is_sound(shape, Columns::new(shape).width(), rungs, self.recorded())
                && chain.layout() == self.chains[0].layout()
        };
        self.has_sound_plan()
            && self.shard.is_none_or(|(index, count)| index < count && count <= self.plan.chains)
            && !self.chains.is_empty()
            && self.chains.len() == self.numbers().len()
            && self.chains.iter().all(is_chain)
            && self.has_sound_answers()
    }
}
