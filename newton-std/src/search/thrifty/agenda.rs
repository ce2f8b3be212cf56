//! Which moves a local search tries next.
//!
//! It remembers what each move gained when it was last tried. Every move is tried once before any is
//! tried twice, and after that the harmful ones come round less often. Where single moves fail it makes
//! several of the least harmful at once, or exchanges two levels, and learns which of those pay.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet, BinaryHeap};
use std::iter::successors;
use std::ops::Range;

use newton_core::internal::Random;

use super::space::Move;
use super::trials::Trials;
use super::walker::Next;
use crate::random::shuffle;
use crate::search::incumbent::exceeds;

/// The rounds until the least and the most harmful move are tried again. A harmless one waits one.
const LEAST_DELAY: f64 = 2.0;
const MOST_DELAY: f64 = 5.0;

/// The rounds over which an arm's record fades.
const MEMORY: f64 = 4.0;

/// A record starts with this share of those trials, and with these successes: for one move, which is
/// divided among several, and for exchanges.
const PRIOR_TRIALS: f64 = 0.25;
const PRIOR_SUCCESSES: f64 = 0.5;
const PRIOR_OF_EXCHANGES: f64 = 1.0;

/// Dividing by more would starve the largest jumps, which alone leave some traps.
const MOST_DIVISOR: usize = 16;

/// The ranking is made anew after as many trials as one move in so many.
const RANKED_EVERY: usize = 8;

pub(super) struct Agenda {
    moves: Vec<Move>,
    /// What each move gained when it was last tried, or 0.
    gains: Vec<f64>,
    /// For each variable, the place of the move to each level. A permutation has none.
    places: Vec<Vec<u32>>,
    /// The places of the moves that change the state, least harmful first, and their gains then.
    ranking: Vec<(u32, f64)>,
    /// Where each run of equal gains in it ends, and the trials since it was made.
    ties: Vec<usize>,
    unranked: usize,
    arms: Vec<Arm>,
}

/// A way to change the state, and how it has done of late.
struct Arm {
    way: Way,
    successes: f64,
    trials: f64,
}

enum Way {
    /// One move of one kind.
    Single(Queue),
    /// Two variables take each other's levels.
    Exchange,
    /// Any of these numbers of moves at once.
    Several(Range<usize>),
}

/// The places of some moves, by the tick at which they are due. At tick 0 are those yet to be tried.
#[derive(Default)]
struct Queue {
    due: BinaryHeap<Reverse<(u64, u32)>>,
    tick: u64,
    /// Those that are out for the present batch.
    taken: Vec<u32>,
}

/// The place of an arm, and that of the move if it was a single one.
pub(super) type Tag = (usize, Option<u32>);

impl Agenda {
    pub(super) fn new(state: &[u8], trials: &mut Trials) -> Self {
        let mut moves = trials.space.moves();
        shuffle(&mut moves, &mut trials.random);
        // The first round takes the variables in turn, so that a short search has tried them all.
        let mut met = vec![0; state.len()];
        moves.sort_by_cached_key(|&one| match one {
            Move::Set(variable, _) if one.changes(state) => {
                met[variable as usize] += 1;
                met[variable as usize]
            }
            _ => u32::MAX,
        });
        let levels = trials.space.levels.iter().filter(|_| trials.space.items.is_none());
        let mut places = Vec::from_iter(levels.map(|&levels| vec![0; levels.into()]));
        let mut queues = BTreeMap::<_, Queue>::new();
        for (place, &one) in (0..).zip(&moves) {
            if let Move::Set(variable, level) = one {
                places[variable as usize][usize::from(level)] = place;
            }
            queues.entry(one.kind()).or_default().due.push(Reverse((0, place)));
        }
        let above = |count: usize| (count + 1).max(count * 3 / 2);
        let counts = successors(Some(2), |&count| Some(above(count)));
        let several = counts.take_while(|&count| count <= state.len());
        let ways = (queues.into_values().map(Way::Single))
            .chain(trials.space.items.is_none().then_some(Way::Exchange))
            .chain(several.map(|count| Way::Several(count..above(count))));
        let arms = ways.map(|way| Arm { way, successes: 0.0, trials: 0.0 }).collect();
        let (gains, unranked) = (vec![0.0; moves.len()], moves.len());
        Self { moves, gains, places, ranking: Vec::new(), ties: Vec::new(), unranked, arms }
    }

    /// The agenda for another `state`, on which only the arms' records bear.
    pub(super) fn moved_to(&self, state: &[u8], trials: &mut Trials) -> Self {
        let mut moved = Self::new(state, trials);
        for (arm, old) in moved.arms.iter_mut().zip(&self.arms) {
            (arm.successes, arm.trials) = (old.successes, old.trials);
        }
        moved
    }

    /// Ranks the moves from `state`, if that is due.
    pub(super) fn rank(&mut self, state: &[u8], random: &mut Random) {
        if self.unranked * RANKED_EVERY < self.moves.len() {
            return;
        }
        let places = (0..self.moves.len()).filter(|&place| self.moves[place].changes(state));
        self.ranking = places.map(|place| (place as u32, self.gains[place])).collect();
        shuffle(&mut self.ranking, random);
        self.ranking.sort_by(|a, b| b.1.total_cmp(&a.1));
        let is_end = |&end: &usize| {
            self.ranking.get(end).is_none_or(|next| exceeds(self.ranking[end - 1].1, next.1))
        };
        (self.ties, self.unranked) = ((1..=self.ranking.len()).filter(is_end).collect(), 0);
    }

    /// The trials over which an arm's record fades.
    fn memory(&self) -> f64 {
        MEMORY * self.moves.len() as f64
    }

    /// Each arm's chance of a success, by its record and a prior that favours few moves.
    pub(super) fn weights(&self) -> Vec<f64> {
        let has_untried = |arm: &Arm| matches!(&arm.way, Way::Single(queue) if queue.has_untried());
        let is_first_round = self.arms.iter().any(has_untried);
        let weight = |arm: &Arm| {
            let prior = match &arm.way {
                _ if is_first_round && !has_untried(arm) => return 0.0,
                Way::Single(_) => PRIOR_SUCCESSES,
                Way::Exchange => PRIOR_OF_EXCHANGES,
                Way::Several(counts) => PRIOR_SUCCESSES / counts.start.min(MOST_DIVISOR) as f64,
            };
            (arm.successes + prior) / (arm.trials + PRIOR_TRIALS * self.memory())
        };
        self.arms.iter().map(weight).collect()
    }

    pub(super) fn pull(&mut self, arm: usize, state: &[u8], trials: &mut Trials) -> Next<Tag> {
        let (places, is_single) = match &mut self.arms[arm].way {
            Way::Single(queue) => {
                let mut due = std::iter::from_fn(|| queue.pop());
                (Vec::from_iter(due.find(|&place| self.moves[place as usize].changes(state))), true)
            }
            Way::Exchange => {
                (self.exchange(state, &mut trials.random).map_or(Vec::new(), Vec::from), false)
            }
            Way::Several(counts) => {
                let count = counts.start + trials.random.below(counts.len());
                (self.least_harmful(count, &mut trials.random), false)
            }
        };
        let moves = places.iter().map(|&place| self.moves[place as usize]);
        let moved = trials.space.moved(state, moves, &mut trials.random);
        let tag = (arm, places.first().copied().filter(|_| is_single));
        moved.map_or(Next::Skip, |moved| Next::Try(tag, moved))
    }

    /// One of the less harmful moves, and its opposite for another variable. In a sparse state two moves
    /// that are drawn by themselves would seldom be that.
    fn exchange(&self, state: &[u8], random: &mut Random) -> Option<[u32; 2]> {
        let first = self.least_harmful(1, random)[0];
        let Move::Set(variable, to) = self.moves[first as usize] else { return None };
        let from = usize::from(state[variable as usize]);
        let holders = self.places.iter().zip(state).filter(|(_, level)| **level == to);
        let opposites = Vec::from_iter(holders.filter_map(|(places, _)| places.get(from)));
        let two = (0..opposites.len().min(2)).map(|_| *opposites[random.below(opposites.len())]);
        let gain = |place: &u32| self.gains[*place as usize];
        two.max_by(|a, b| gain(a).total_cmp(&gain(b))).map(|second| [first, second])
    }

    /// So many moves, drawn from the top of the ranking. How far down is itself drawn, on a log scale.
    fn least_harmful(&self, count: usize, random: &mut Random) -> Vec<u32> {
        let count = count.min(self.ranking.len());
        let least = (self.ties.partition_point(|&end| end < count) + 1) as f64;
        let depth = least * libm::pow((self.ties.len() + 1) as f64 / least, random.fine_uniform());
        let pool = self.ties[(depth as usize).min(self.ties.len()) - 1];
        // Floyd's way to draw a subset.
        let mut ranks = BTreeSet::new();
        for end in pool - count..pool {
            if !ranks.insert(random.below(end + 1)) {
                ranks.insert(end);
            }
        }
        ranks.into_iter().map(|rank| self.ranking[rank].0).collect()
    }

    /// Takes the outcome of a batch, after which the state has gone from `before` to `after`.
    pub(super) fn learn(&mut self, tried: &[(Tag, f64)], before: &[u8], after: &[u8]) {
        let decay = libm::exp(-(tried.len() as f64) / self.memory());
        for arm in &mut self.arms {
            (arm.successes, arm.trials) = (decay * arm.successes, decay * arm.trials);
        }
        for &((arm, place), gain) in tried {
            self.arms[arm].trials += 1.0;
            self.arms[arm].successes += f64::from(gain > 0.0);
            place.into_iter().for_each(|place| self.gains[place as usize] = gain);
        }
        self.unranked += tried.len().max(1);

        // A variable that has moved has its gains counted from its new level.
        for (variable, places) in self.places.iter().enumerate() {
            let [old, new] =
                [before, after].map(|state| places[usize::from(state[variable])] as usize);
            if old != new {
                let gain = Some(self.gains[new]).filter(|gain| gain.is_finite()).unwrap_or(0.0);
                self.gains[old] = 0.0;
                places.iter().for_each(|&place| self.gains[place as usize] -= gain);
            }
        }
        let delay = |place: u32| {
            let gain = self.gains[place as usize];
            let better = self.ranking.partition_point(|other| other.1 > gain);
            let harm = better as f64 / self.ranking.len() as f64;
            let rounds =
                if gain >= 0.0 { 1.0 } else { LEAST_DELAY + (MOST_DELAY - LEAST_DELAY) * harm };
            (rounds * self.moves.len() as f64) as u64
        };
        for arm in &mut self.arms {
            if let Way::Single(Queue { due, tick, taken }) = &mut arm.way {
                due.extend(taken.drain(..).map(|place| Reverse((*tick + delay(place), place))));
            }
        }
    }
}

impl Queue {
    fn has_untried(&self) -> bool {
        self.due.peek().is_some_and(|Reverse((due, _))| *due == 0)
    }

    fn pop(&mut self) -> Option<u32> {
        let Reverse((due, place)) = self.due.pop()?;
        self.tick = self.tick.max(due);
        self.taken.push(place);
        Some(place)
    }
}
