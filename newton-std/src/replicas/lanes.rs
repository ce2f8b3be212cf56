//! Replicas in the lanes of vectors, moved by [`sweep`](crate::kernels::sweep).

use std::sync::Arc;

use newton_core::Step;
use newton_core::internal::{Isa, LANES, Random};

use super::{Parts, Replicas, Saved, Start};
use crate::kernels::sweep::{Flip, Graph, Line, Vector};
use crate::model::Density;
use crate::{Error, Result};

pub(super) struct Lanes {
    density: Arc<dyn Density>,
    graph: Arc<Graph>,
    vectors: Vec<Vector>,
    /// Used for starts alone. A replica's moves draw from its lane, which the first stream seeds.
    randoms: Vec<Random>,
    flip: Flip,
    isa: Isa,
    /// The kernel's tallies. Without tempering a lane is a chain, and they stay here.
    lines: Vec<Line>,
    /// With tempering the cold lane wanders, so its tallies move here after every step.
    tallies: Vec<Vec<f32>>,
}

impl Lanes {
    pub(super) fn new(parts: Parts<'_>) -> Result<Self> {
        let graph =
            parts.recipe.graph.clone().ok_or_else(|| Error::input("`sweep` lacks a graph"))?;
        let variables = parts.density.shape().variables();
        let vector = |randoms: &[Random]| {
            let mut vector = Vector::new(variables);
            for (lane, random) in randoms.iter().enumerate() {
                set_stream(&mut vector, lane, random);
            }
            vector
        };
        let (tau, sampling) = (parts.recipe.step_size, parts.columns.is_some());
        Ok(Self {
            density: parts.density.clone(),
            graph,
            vectors: parts.randoms.chunks(LANES).map(vector).collect(),
            flip: if sampling { Flip::Exact(tau) } else { Flip::Rough(tau) },
            isa: parts.isa,
            lines: vec![Line::default(); if sampling { 2 * variables } else { 0 }],
            tallies: if parts.rungs > 1 { parts.tallies() } else { Vec::new() },
            randoms: parts.randoms,
        })
    }

    fn put(&mut self, replica: usize, state: &[u8]) {
        for (line, &level) in self.vectors[replica / LANES].levels.iter_mut().zip(state) {
            line.0[replica % LANES] = level.into();
        }
    }

    fn sweep_all(&mut self, flip: Flip) -> bool {
        let sweep = |vector: &mut Vector| vector.sweep(self.isa, &self.graph, flip, None);
        self.vectors.iter_mut().flat_map(sweep).max() > Some(0)
    }
}

fn set_stream(vector: &mut Vector, lane: usize, random: &Random) {
    vector.streams.0.iter_mut().zip(random.streams.0).for_each(|(words, own)| words[lane] = own[0]);
}

impl Replicas for Lanes {
    fn start(&mut self, start: &mut Start<'_>) -> Result<()> {
        let mut density = self.density.fork(self.isa);
        for replica in 0..self.randoms.len() {
            let state = start(replica, &mut *density, &mut self.randoms[replica])?;
            self.put(replica, &state);
            set_stream(&mut self.vectors[replica / LANES], replica % LANES, &self.randoms[replica]);
        }
        self.refresh()
    }

    fn scatter(&mut self) -> Result<()> {
        self.vectors.iter_mut().for_each(|vector| vector.betas = [0.0; LANES]);
        self.sweep_all(Flip::Rough(0.5));
        self.refresh()
    }

    fn step(&mut self, watched: &[usize], steps: &mut [Step]) -> Result<()> {
        let vectors = self.vectors.iter_mut().zip(steps.chunks_mut(LANES));
        for (index, (vector, steps)) in vectors.enumerate() {
            let here = |replica: &usize| replica / LANES == index;
            let lines = watched.iter().any(here).then_some(&mut self.lines[..]);
            let tallied = lines.is_some();
            let changed = vector.sweep(self.isa, &self.graph, self.flip, lines);
            if tallied && !self.tallies.is_empty() {
                for (tally, replica) in self.tallies.iter_mut().zip(watched).filter(|t| here(t.1)) {
                    let column = self.lines.iter().map(|line| line.0[replica % LANES]);
                    tally.iter_mut().zip(column).for_each(|(sum, value)| *sum += value);
                }
                self.lines.fill(Line::default());
            }
            for (lane, step) in steps.iter_mut().enumerate() {
                (step.proposals, step.accepted, step.changed) = (1, 1, changed[lane].into());
                (step.evaluations, step.log_density) =
                    (vector.levels.len() as u64, vector.log_densities[lane]);
            }
        }
        Ok(())
    }

    /// A sweep is made of single changes already.
    fn settle(&mut self) -> Result<()> {
        Ok(())
    }

    fn descend(&mut self) -> Result<bool> {
        Ok(self.sweep_all(Flip::Greedy))
    }

    fn refresh(&mut self) -> Result<()> {
        if let Some(tables) = self.density.pairwise() {
            self.vectors.iter_mut().for_each(|vector| vector.refresh(self.isa, tables));
        }
        Ok(())
    }

    fn set_step_size(&mut self, step_size: f32) -> Result<()> {
        if let Flip::Exact(tau) | Flip::Rough(tau) = &mut self.flip {
            *tau = step_size;
        }
        Ok(())
    }

    fn set_beta(&mut self, replica: usize, beta: f64) {
        self.vectors[replica / LANES].betas[replica % LANES] = beta;
    }

    fn log_density(&self, replica: usize) -> f64 {
        self.vectors[replica / LANES].log_densities[replica % LANES]
    }

    fn state(&self, replica: usize) -> Vec<u8> {
        let levels = self.vectors[replica / LANES].levels.iter();
        levels.map(|line| u8::from(line.0[replica % LANES] > 0.0)).collect()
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
        let (mut random, streams) = (Random::UNSEEDED, &self.vectors[replica / LANES].streams);
        for (words, own) in random.streams.0.iter_mut().zip(&streams.0) {
            words[0] = own[replica % LANES];
        }
        let (state, log_density) = (self.state(replica), self.log_density(replica));
        Saved { state, log_density, random, extra: Vec::new() }
    }

    fn restore(&mut self, replica: usize, saved: &Saved, _: bool) -> Result<()> {
        self.put(replica, &saved.state);
        let vector = &mut self.vectors[replica / LANES];
        set_stream(vector, replica % LANES, &saved.random);
        vector.log_densities[replica % LANES] = saved.log_density;
        Ok(())
    }
}
