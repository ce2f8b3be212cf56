//! A factor graph as a density. Each chain keeps its place in every table, so a variable's
//! differences cost one look-up a level in each table that it touches.

use std::sync::Arc;

use newton_core::internal::{Isa, Random};
use newton_core::{Change, Differences, Shape, Target};

use super::colouring::Colouring;
use super::factor_graph::{Factor, FactorGraph};
use super::{Clamp, Density, Formula, feasible};
use crate::{Error, Result};

/// How far below its table's least allowed entry a softened zero lies.
const PENALTY: f64 = 12.0;

/// A variable's part in a factor.
#[derive(Clone, Copy)]
pub(super) struct Touch {
    pub factor: u32,
    stride: u32,
}

pub(super) struct Tables {
    pub graph: FactorGraph,
    pub touches: Vec<Vec<Touch>>,
    /// The entries with zeros softened, if any zero ties variables together.
    softened: Option<Vec<f64>>,
    /// Whether no entry forbids anything.
    finite: bool,
}

impl Tables {
    #[inline(always)]
    fn entries(&self, soft: bool) -> &[f64] {
        self.softened.as_deref().filter(|_| soft).unwrap_or(&self.graph.entries)
    }
}

#[derive(Clone)]
pub(super) struct Factors {
    tables: Arc<Tables>,
    /// Each factor's present entry.
    places: Vec<u32>,
    line: Vec<f64>,
    soft: bool,
}

impl Factors {
    pub(super) fn new(graph: FactorGraph) -> Self {
        let mut touches = vec![Vec::new(); graph.levels.len()];
        for (factor, Factor { scope, .. }) in graph.factors.iter().enumerate() {
            for &(variable, stride) in scope {
                touches[variable].push(Touch { factor: factor as u32, stride: stride as u32 });
            }
        }
        let finite = graph.entries.iter().all(|entry| entry.is_finite());
        let places = vec![0; graph.factors.len()];
        let tables = Arc::new(Tables { softened: softened(&graph), finite, graph, touches });
        Self { tables, places, line: vec![0.0; 256], soft: false }
    }

    fn places_of<'a>(graph: &'a FactorGraph, state: &'a [u8]) -> impl Iterator<Item = usize> {
        graph.factors.iter().map(|Factor { scope, table }| {
            scope
                .iter()
                .fold(table.start, |place, &(i, stride)| place + usize::from(state[i]) * stride)
        })
    }
}

/// A zero in a table of one variable only removes a level, and can stay.
fn softened(graph: &FactorGraph) -> Option<Vec<f64>> {
    let mut softened = None;
    for Factor { table, .. } in graph.factors.iter().filter(|factor| factor.scope.len() > 1) {
        let allowed =
            graph.entries[table.clone()].iter().copied().filter(|entry| entry.is_finite());
        let floor = allowed.reduce(f64::min).unwrap_or(0.0) - PENALTY;
        for place in table.clone().filter(|&place| graph.entries[place].is_infinite()) {
            softened.get_or_insert_with(|| graph.entries.clone())[place] = floor;
        }
    }
    softened
}

impl Touch {
    /// Where a factor's entry is after the variable has moved between two levels.
    #[inline(always)]
    fn shift(self, place: u32, from: u8, to: u8) -> u32 {
        place - u32::from(from) * self.stride + u32::from(to) * self.stride
    }
}

impl Target for Factors {
    type Error = Error;

    fn shape(&self) -> Shape<'_> {
        Shape::mixed(&self.tables.graph.levels)
    }

    fn log_density(&mut self, state: &[u8]) -> Result<f64> {
        let entries = self.tables.entries(self.soft);
        Ok(Self::places_of(&self.tables.graph, state).fold(0.0, |sum, place| sum + entries[place]))
    }

    fn reset(&mut self, state: &[u8]) -> Result<f64> {
        let fresh = Self::places_of(&self.tables.graph, state);
        self.places.iter_mut().zip(fresh).for_each(|(place, fresh)| *place = fresh as u32);
        self.log_density(state)
    }

    #[inline(always)]
    fn difference(&mut self, state: &mut [u8], _: f64, variable: usize, level: u8) -> Result<f64> {
        let (entries, present) = (self.tables.entries(self.soft), state[variable]);
        Ok(self.tables.touches[variable].iter().fold(0.0, |sum, touch| {
            let place = self.places[touch.factor as usize];
            sum + (entries[touch.shift(place, present, level) as usize] - entries[place as usize])
        }))
    }

    fn differences(&mut self, state: &mut [u8], now: f64, out: &mut Differences<'_>) -> Result<()> {
        if out.flips().is_some() {
            return out.fill(state, |state, i, level| self.difference(state, now, i, level));
        }
        let (entries, variables) = (self.tables.entries(self.soft), out.variables());
        for slot in 0..variables.count() {
            let variable = variables.get(slot);
            let line = &mut self.line[..self.tables.graph.levels[variable].into()];
            line.fill(0.0);
            for touch in &self.tables.touches[variable] {
                let first = touch.shift(self.places[touch.factor as usize], state[variable], 0);
                let along = entries[first as usize..].iter().step_by(touch.stride as usize);
                line.iter_mut().zip(along).for_each(|(sum, entry)| *sum += entry);
            }
            out.set_line(slot, state[variable], line);
        }
        Ok(())
    }

    fn set(&mut self, state: &mut [u8], variable: usize, level: u8) {
        let present = std::mem::replace(&mut state[variable], level);
        for touch in &self.tables.touches[variable] {
            let place = &mut self.places[touch.factor as usize];
            *place = touch.shift(*place, present, level);
        }
    }

    fn apply(&mut self, state: &mut [u8], now: f64, changes: &[Change]) -> Result<f64> {
        // The way to an allowed state may lead through forbidden ones, so zeros are counted apart.
        let split = |entry: f64| if entry > f64::NEG_INFINITY { (entry, 0) } else { (0.0, 1) };
        let (entries, mut gain, mut zeros) = (self.tables.entries(self.soft), 0.0, 0);
        for change in changes {
            state[change.variable()] = change.to();
            for touch in &self.tables.touches[change.variable()] {
                let place = &mut self.places[touch.factor as usize];
                let before = split(entries[*place as usize]);
                *place = touch.shift(*place, change.from(), change.to());
                let after = split(entries[*place as usize]);
                (gain, zeros) = (gain + (after.0 - before.0), zeros + after.1 - before.1);
            }
        }
        Ok(if zeros > 0 { f64::NEG_INFINITY } else { now + gain })
    }
}

impl Density for Factors {
    fn fork(&self, _: Isa) -> Box<dyn Density> {
        Box::new(self.clone())
    }

    fn work(&self) -> u64 {
        let variables = self.tables.touches.iter().zip(&self.tables.graph.levels);
        variables.map(|(touches, &levels)| (touches.len() as u64 + 1) * u64::from(levels)).sum()
    }

    fn formula(&self) -> Option<Formula<'_>> {
        self.tables.finite.then_some(Formula::Tables(&self.tables.graph))
    }

    fn colouring(&self) -> Option<Colouring> {
        let Tables { graph, touches, .. } = &*self.tables;
        let scope = |touch: &Touch| graph.factors[touch.factor as usize].scope.iter().map(|v| v.0);
        Some(Colouring::greedy(touches.len(), |i| touches[i].iter().flat_map(scope)))
    }

    fn conditioned(&self, clamp: &Clamp) -> Result<Option<Box<dyn Density>>> {
        self.tables.graph.sliced(clamp)?.density().map(Some)
    }

    fn repair(&self, state: &mut [u8], random: &mut Random) -> Result<()> {
        feasible::search(&self.tables, state, random)
    }

    fn can_soften(&self) -> bool {
        self.tables.softened.is_some()
    }

    fn soften(&mut self, soft: bool) {
        self.soft = soft;
    }
}
