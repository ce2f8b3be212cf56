//! Climbs from fresh states, and mixes the local optima by learnt linkage: the parameter-less
//! population pyramid (Goldman and Punch, 2014).
//!
//! A state takes sets of variables from the members of a layer, and keeps each that does no harm. If
//! that improves it, it joins the next layer and mixes there.

use super::linkage;
use super::space::Move;
use super::trials::{Point, Tactic, Trials, Turn};
use super::walker::{Next, Walker};
use crate::search::incumbent::exceeds;

/// Linkage takes time and memory in the square of the variables.
pub(super) const MOST_VARIABLES: usize = 1024;

/// A layer keeps its latest members, and learns its linkage again after one in so many is new.
const MOST_MEMBERS: usize = 512;
const RELEARNT_EVERY: usize = 8;

pub(super) struct Mixing {
    moves: Vec<Move>,
    layers: Vec<Layer>,
    /// The state on its way up, and the layer that it mixes in next.
    rising: Option<(Point, usize)>,
    /// The best score that it has met.
    peak: f64,
}

#[derive(Default)]
struct Layer {
    members: Vec<Vec<u8>>,
    clusters: Vec<Vec<u32>>,
    /// The members that those do not reflect.
    unlearnt: usize,
}

impl Mixing {
    pub(super) fn new(trials: &Trials) -> Self {
        let peak = f64::NEG_INFINITY;
        Self { moves: trials.space.moves(), layers: Vec::new(), rising: None, peak }
    }

    fn join(&mut self, layer: usize, state: &[u8]) {
        if self.layers.iter().any(|layer| layer.members.iter().any(|member| member == state)) {
            return;
        }
        if layer == self.layers.len() {
            self.layers.push(Layer::default());
        }
        let Layer { members, unlearnt, .. } = &mut self.layers[layer];
        if members.len() == MOST_MEMBERS {
            members.remove(0);
        }
        members.push(state.to_vec());
        *unlearnt += 1;
    }

    /// A local optimum: what another tactic has found, or else one from a lead or a fresh state.
    fn newcomer(&mut self, trials: &mut Trials) -> Turn<Option<Point>> {
        if exceeds(trials.best.peak(), self.peak) {
            return Ok(Some(trials.incumbent()));
        }
        let starts = trials.lead.take().map_or_else(|| trials.fresh(), |lead| Ok(vec![lead]))?;
        let best = starts.into_iter().max_by(|a, b| a.score.total_cmp(&b.score));
        let Some(mut walker) = best.map(Walker::new) else { return Ok(None) };
        walker.climb(trials, &mut self.moves).map(|()| Some(walker.here))
    }
}

impl Layer {
    fn mix(&mut self, point: Point, trials: &mut Trials) -> Turn<Point> {
        if self.unlearnt * RELEARNT_EVERY >= self.members.len() {
            let states = Vec::from_iter(self.members.iter().map(Vec::as_slice));
            (self.clusters, self.unlearnt) = (linkage::clusters(&states, &mut trials.random), 0);
        }
        let (mut walker, mut clusters) = (Walker::new(point), self.clusters.iter());
        let members = &self.members;
        while clusters.len() > 0 || !walker.is_settled() {
            walker.step(trials, |state, trials| {
                let Some(cluster) = clusters.next() else { return Next::End };
                let variables = || cluster.iter().map(|&variable| variable as usize);
                let (last, first) = members.split_at(trials.random.below(members.len()));
                let differs = |donor: &&Vec<u8>| variables().any(|i| donor[i] != state[i]);
                let mixed = first.iter().chain(last).find(differs).and_then(|donor| {
                    let mut mixed = state.to_vec();
                    trials.space.copy(&mut mixed, donor, variables());
                    trials.space.mended(mixed, &mut trials.random)
                });
                mixed.map_or(Next::Skip, |mixed| Next::Try((), mixed))
            })?;
        }
        Ok(walker.here)
    }
}

impl Tactic for Mixing {
    fn name(&self) -> &'static str {
        "mixing"
    }

    fn turn(&mut self, trials: &mut Trials) -> Turn<bool> {
        let (point, layer) = match self.rising.take() {
            Some((point, layer)) => {
                let before = point.score;
                let mixed = self.layers[layer].mix(point, trials)?;
                if exceeds(mixed.score, before) {
                    self.join(layer + 1, &mixed.state);
                }
                (mixed, layer + 1)
            }
            None => {
                let Some(point) = self.newcomer(trials)? else { return Ok(false) };
                self.join(0, &point.state);
                (point, 0)
            }
        };
        self.peak = self.peak.max(point.score);
        self.rising = (layer < self.layers.len()).then_some((point, layer));
        Ok(false)
    }
}
