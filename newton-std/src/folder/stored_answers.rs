//! What a sampling run was asked beside the marginals, and its sums for that, from version 5 on.
//! Like the rest, the types are frozen.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::bridging::{self, Anchor};
use crate::chains::{self, Setup, Statistic};
use crate::stats;

/// Far more draws of a reference than any step takes.
const MOST_DRAWS: u32 = 1 << 24;

/// Low enough that the sum over all chains cannot overflow.
const MOST_TRIPS: u64 = 1 << 44;

/// The default describes a run of an earlier version.
#[derive(Debug, Default, PartialEq, Serialize, Deserialize)]
pub(super) struct Questions {
    pub is_exchangeable: bool,
    log_z: bool,
    joints: Vec<Vec<u32>>,
    /// Over their free variables, if they are known.
    pub exact_joints: Vec<Vec<f64>>,
    statistics: Vec<String>,
    bridge: Option<Bridge>,
}

#[derive(Debug, PartialEq, Serialize, Deserialize)]
struct Bridge {
    offsets: Vec<f64>,
    interval: u64,
    /// That of the states of the last rung, unless there is a reference.
    log_count: f64,
    reference: Option<Reference>,
}

#[derive(Debug, PartialEq, Serialize, Deserialize)]
struct Reference {
    draws: u32,
    reach: u32,
    usual: Vec<u8>,
    weights: Vec<f32>,
}

/// Those of one chain.
#[derive(Debug, Serialize, Deserialize)]
pub(super) struct Answers {
    sharing: Averages,
    joints: Vec<Averages>,
    /// Each with its origins.
    statistics: Vec<(Vec<f64>, Averages)>,
    spans: Averages,
    /// For each rung, whether its state is on its way down, and how many have arrived.
    trips: (Vec<bool>, u64),
}

#[derive(Debug, Serialize, Deserialize)]
struct Averages {
    width: u32,
    capacity: u32,
    length: u64,
    steps: u64,
    sums: Vec<f64>,
}

impl Questions {
    pub(super) fn of(Setup { model, plan, .. }: &Setup) -> Self {
        let numbers = |joint: &Vec<usize>| joint.iter().map(|&variable| variable as u32).collect();
        Self {
            is_exchangeable: model.is_exchangeable(),
            log_z: plan.questions.log_z,
            joints: plan.questions.joints.iter().map(numbers).collect(),
            exact_joints: plan.exact.as_ref().map_or(Vec::new(), |exact| exact.joints.clone()),
            statistics: plan.questions.statistics.iter().map(|one| one.name.clone()).collect(),
            bridge: plan.bridge.as_deref().map(Bridge::of),
        }
    }

    /// Its statistics have only their names.
    pub(super) fn revive(&self) -> (chains::Questions, Option<Arc<bridging::Bridge>>) {
        let numbers = |joint: &Vec<u32>| joint.iter().map(|&variable| variable as usize).collect();
        let questions = chains::Questions {
            log_z: self.log_z,
            joints: self.joints.iter().map(numbers).collect(),
            statistics: self.statistics.iter().cloned().map(Statistic::absent).collect(),
        };
        (questions, self.bridge.as_ref().map(|bridge| bridge.revive().into()))
    }

    /// Whether they suit a ladder of so many `rungs` on variables of these `levels`, where a fixed
    /// one has 1, and the `answers` of chains that have recorded so many `steps` suit them.
    pub(super) fn is_sound(
        &self,
        (levels, rungs): (&[u16], usize),
        answers: &[Answers],
        steps: u64,
    ) -> bool {
        let free = Vec::from_iter(levels.iter().copied().filter(|&levels| levels > 1));
        let cells = |joint: &Vec<u32>| {
            let grow =
                |cells: usize, &i: &u32| cells.checked_mul((*levels.get(i as usize)?).into());
            joint.iter().try_fold(1, grow)
        };
        let Some(mut cells) = self.joints.iter().map(cells).collect::<Option<Vec<_>>>() else {
            return false;
        };
        if !self.exact_joints.is_empty()
            && !self.exact_joints.iter().map(Vec::len).eq(std::mem::take(&mut cells))
        {
            return false;
        }
        let pairs = chains::watched_pairs(if self.is_exchangeable { free.len() } else { 0 }).len();
        let (spans, interval) =
            self.bridge.as_ref().map_or((0, 1), |one| (one.offsets.len(), one.interval));
        let are_sound = |own: &Answers| {
            let widths = own.statistics.iter().map(|(origins, _)| 2 * origins.len());
            let widths = [pairs].into_iter().chain(cells.iter().copied()).chain(widths);
            (own.joints.len(), own.statistics.len()) == (cells.len(), self.statistics.len())
                && own.all().zip(widths).all(|(one, width)| one.is_sound(width, steps))
                && [0, rungs].contains(&own.trips.0.len())
                && own.trips.1 < MOST_TRIPS
                && interval > 0
                && own.spans.is_sound(2 * spans, steps.div_ceil(interval))
                && own.layout().eq(answers[0].layout())
        };
        let has_one_size = free.len() == levels.len() && free.iter().all(|&one| one == free[0]);
        (!self.is_exchangeable || has_one_size || free.is_empty())
            && self
                .bridge
                .as_ref()
                .is_none_or(|one| one.is_sound(&free, self.is_exchangeable, rungs))
            && answers.iter().all(are_sound)
    }
}

impl Bridge {
    fn of(bridging::Bridge { offsets, anchor, interval }: &bridging::Bridge) -> Self {
        let (log_count, reference) = match anchor {
            Anchor::Flat(log_count) => (*log_count, None),
            Anchor::Reference { reference, draws } => {
                let bridging::Reference { reach, usual, weights } = (**reference).clone();
                (0.0, Some(Reference { draws: *draws as u32, reach: reach as u32, usual, weights }))
            }
        };
        Self { offsets: offsets.clone(), interval: *interval, log_count, reference }
    }

    fn revive(&self) -> bridging::Bridge {
        let anchor = self.reference.as_ref().map_or(Anchor::Flat(self.log_count), |stored| {
            let (usual, weights) = (stored.usual.clone(), stored.weights.clone());
            let reference = bridging::Reference { reach: stored.reach as usize, usual, weights };
            Anchor::Reference { reference: reference.into(), draws: stored.draws as usize }
        });
        bridging::Bridge { offsets: self.offsets.clone(), anchor, interval: self.interval }
    }

    fn is_sound(&self, levels: &[u16], has_labels: bool, rungs: usize) -> bool {
        match self.revive().anchor {
            Anchor::Flat(_) => rungs > 1 && self.offsets.len() == rungs - 1,
            Anchor::Reference { reference, draws } => {
                (1..=rungs).contains(&self.offsets.len())
                    && (1..=MOST_DRAWS as usize).contains(&draws)
                    && reference.fits(levels, has_labels)
            }
        }
    }
}

impl Answers {
    pub(super) fn of(answers: &stats::Answers) -> Self {
        let moments = |one: &stats::Moments| (one.origins.clone(), Averages::of(&one.averages));
        Self {
            sharing: Averages::of(&answers.sharing),
            joints: answers.joints.iter().map(Averages::of).collect(),
            statistics: answers.statistics.iter().map(moments).collect(),
            spans: Averages::of(&answers.spans),
            trips: (answers.trips.is_under_way.clone(), answers.trips.count),
        }
    }

    pub(super) fn revive(self) -> stats::Answers {
        let moments = |(origins, stored): (_, Averages)| stats::Moments {
            origins,
            averages: stored.revive(),
        };
        stats::Answers {
            sharing: self.sharing.revive(),
            joints: self.joints.into_iter().map(Averages::revive).collect(),
            statistics: self.statistics.into_iter().map(moments).collect(),
            spans: self.spans.revive(),
            trips: stats::Trips { is_under_way: self.trips.0, count: self.trips.1 },
        }
    }

    /// Those that have every step.
    fn all(&self) -> impl Iterator<Item = &Averages> {
        let statistics = self.statistics.iter().map(|(_, averages)| averages);
        [&self.sharing].into_iter().chain(&self.joints).chain(statistics)
    }

    /// The shape of its sums, which all chains of a run share.
    pub(super) fn layout(&self) -> impl Iterator<Item = (u32, u64, u64)> {
        self.all()
            .chain([&self.spans])
            .filter(|one| one.width > 0)
            .map(|one| (one.width, one.length, one.steps))
    }
}

impl Averages {
    fn of(averages: &stats::Averages) -> Self {
        let stats::Averages { width, capacity, length, steps, sums } = averages.clone();
        Self { width: width as u32, capacity: capacity as u32, length, steps, sums }
    }

    fn revive(self) -> stats::Averages {
        let Self { width, capacity, length, steps, sums } = self;
        stats::Averages { width: width as usize, capacity: capacity as usize, length, steps, sums }
    }

    fn is_sound(&self, width: usize, steps: u64) -> bool {
        if width == 0 {
            return (self.width, self.steps, self.sums.len()) == (0, 0, 0);
        }
        let rows = steps.div_ceil(self.length.max(1));
        (self.width as usize, self.steps) == (width, steps)
            && self.length.is_power_of_two()
            && self.length <= steps.max(1)
            && self.capacity.is_power_of_two()
            && (4..=1 << 16).contains(&self.capacity)
            && rows <= self.capacity.into()
            && (self.length == 1 || 2 * rows > self.capacity.into())
            && self.sums.len() as u64 == rows * width as u64
    }
}
