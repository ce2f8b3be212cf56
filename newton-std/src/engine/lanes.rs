//! Replicas in the lanes of vectors.

use std::sync::Arc;

use newton_core::internal::{LANES, Random};
use newton_core::{Step, Target};

use super::interface::{Engine, Parts, Saved, Start};
use crate::kernels::lanes::{
    CategoricalSweep, Graph, LaneMove, Line, Sweep, Tallies, Vector, sweep_of,
};
use crate::{Reduced, Result};

pub(super) struct Lanes {
    model: Reduced,
    graph: Arc<Graph>,
    vectors: Vec<(Vector, Box<dyn LaneMove>)>,
    /// Whether the kernel makes one proposal for all variables, and does not sweep.
    proposes: bool,
    /// The log densities and differences that a step computes in each lane.
    evaluations: u64,
    /// Used for starts alone. A replica's moves draw from its lane, which the first stream seeds.
    randoms: Vec<Random>,
    /// The kernel's tallies. Without tempering a lane is a chain, and they stay here.
    lines: Vec<Line>,
    averages_conditionals: bool,
    /// With tempering the cold lane wanders, so its tallies move here after every step.
    tallies: Vec<Vec<f32>>,
}

impl Lanes {
    pub(super) fn new(parts: Parts<'_>, graph: Arc<Graph>) -> Result<Self> {
        let Parts { model, spec, isa, columns, .. } = parts;
        let vector = |_| {
            let mover = spec.lane_mover(&graph, columns.is_none())?;
            Ok((Vector::new(&graph, model.variables(), isa), mover))
        };
        let proposes = !spec.sweeps();
        let mut lanes = Self {
            model: model.clone(),
            vectors: parts.randoms.chunks(LANES).map(vector).collect::<Result<_>>()?,
            graph,
            proposes,
            evaluations: model.differences() as u64 + u64::from(proposes),
            lines: vec![Line::default(); columns.map_or(0, |columns| 2 * columns.width())],
            averages_conditionals: spec.averages_conditionals(model),
            tallies: if parts.rungs > 1 { parts.tallies() } else { Vec::new() },
            randoms: parts.randoms,
        };
        (0..lanes.randoms.len()).for_each(|replica| lanes.seed(replica, lanes.randoms[replica]));
        Ok(lanes)
    }

    fn vector(&mut self, replica: usize) -> &mut Vector {
        &mut self.vectors[replica / LANES].0
    }

    fn seed(&mut self, replica: usize, random: Random) {
        self.vector(replica).lend(replica % LANES, &random);
    }

    fn put(&mut self, replica: usize, state: &[u8]) {
        self.vectors[replica / LANES].0.set_state(&self.graph, replica % LANES, state);
    }

    /// Moves every vector by another kernel than its own, and says whether a replica changed.
    fn disturb(&mut self, mut sweep: impl FnMut(&mut Vector, &Graph)) -> bool {
        let mut changed = false;
        for ((vector, _), used) in self.vectors.iter_mut().zip(self.randoms.chunks(LANES)) {
            sweep(vector, &self.graph);
            vector.is_disturbed = true;
            changed |= vector.changed[..used.len()].iter().any(|&count| count > 0);
        }
        changed
    }
}

impl Engine for Lanes {
    fn start(&mut self, start: &mut Start<'_>) -> Result<()> {
        for replica in 0..self.randoms.len() {
            let state = start(replica, &mut self.randoms[replica])?;
            self.put(replica, &state);
            self.seed(replica, self.randoms[replica]);
        }
        self.refresh()
    }

    fn scatter(&mut self, start: &mut Start<'_>) -> Result<()> {
        if !self.graph.is_binary() {
            return self.start(start);
        }
        self.disturb(Sweep::scatter);
        self.refresh()
    }

    fn step(&mut self, watched: &[usize], steps: &mut [Step]) -> Result<()> {
        let vectors = self.vectors.iter_mut().zip(steps.chunks_mut(LANES));
        for (index, ((vector, mover), steps)) in vectors.enumerate() {
            let here = |replica: &usize| replica / LANES == index;
            let (is_tallied, width) = (watched.iter().any(here), self.lines.len() / 2);
            let (counts, conditionals) = self.lines.split_at_mut(width);
            let conditionals = if self.averages_conditionals { conditionals } else { &mut [] };
            mover.step(vector, &self.graph, is_tallied.then_some(Tallies { counts, conditionals }));
            if is_tallied && !self.tallies.is_empty() {
                for (tally, replica) in self.tallies.iter_mut().zip(watched).filter(|t| here(t.1)) {
                    let column = self.lines.iter().map(|line| line.0[replica % LANES]);
                    tally.iter_mut().zip(column).for_each(|(sum, value)| *sum += value);
                }
                self.lines.fill(Line::default());
            }
            for (lane, step) in steps.iter_mut().enumerate() {
                (step.proposals, step.accepted) = (1, vector.accepted[lane].into());
                (step.changed, step.log_density) =
                    (vector.changed[lane].into(), vector.log_densities[lane]);
                step.evaluations = self.evaluations;
            }
        }
        Ok(())
    }

    fn settle(&mut self) -> Result<()> {
        if self.proposes {
            let mut sweep = sweep_of(&self.graph);
            self.disturb(|vector, graph| sweep.step(vector, graph, None));
        }
        Ok(())
    }

    fn descend(&mut self) -> Result<bool> {
        let sweep = if self.graph.is_binary() { Sweep::descend } else { CategoricalSweep::descend };
        Ok(self.disturb(sweep))
    }

    fn refresh(&mut self) -> Result<()> {
        if let Some(tables) = self.model.structure().pairwise() {
            self.vectors.iter_mut().for_each(|(vector, _)| vector.refresh(tables));
            return Ok(());
        }
        let mut evaluator = self.model.evaluator(self.vectors[0].0.isa);
        for replica in 0..self.randoms.len() {
            let log_density = evaluator.log_density(&self.state(replica))?;
            self.vector(replica).log_densities[replica % LANES] = log_density;
        }
        Ok(())
    }

    fn set_step_size(&mut self, step_size: f32) -> Result<()> {
        self.vectors.iter_mut().try_for_each(|(vector, mover)| {
            vector.is_disturbed = true;
            mover.set_step_size(step_size)
        })
    }

    fn set_beta(&mut self, replica: usize, beta: f64) {
        let vector = self.vector(replica);
        (vector.betas[replica % LANES], vector.is_disturbed) = (beta, true);
    }

    fn log_density(&self, replica: usize) -> f64 {
        self.vectors[replica / LANES].0.log_densities[replica % LANES]
    }

    fn state(&self, replica: usize) -> Vec<u8> {
        self.vectors[replica / LANES].0.state(replica % LANES)
    }

    fn with_tallies(&mut self, chain: usize, visit: &mut dyn FnMut(&mut [f32])) {
        if let Some(tally) = self.tallies.get_mut(chain) {
            return visit(tally);
        }
        let mut column: Vec<f32> = self.lines.iter().map(|line| line.0[chain % LANES]).collect();
        visit(&mut column);
        self.lines.iter_mut().zip(column).for_each(|(line, sum)| line.0[chain % LANES] = sum);
    }

    fn save(&self, replica: usize) -> Saved {
        let mut random = Random::UNSEEDED;
        self.vectors[replica / LANES].0.give_back(replica % LANES, &mut random);
        let (state, log_density) = (self.state(replica), self.log_density(replica));
        Saved { state, log_density, random, extra: Vec::new() }
    }

    fn restore(&mut self, replica: usize, saved: &Saved, _: bool) -> Result<()> {
        self.put(replica, &saved.state);
        self.seed(replica, saved.random);
        self.vector(replica).log_densities[replica % LANES] = saved.log_density;
        Ok(())
    }
}
