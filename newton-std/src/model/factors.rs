//! A factor graph as a density. Each chain keeps its place in every table, so a variable's
//! differences cost one look-up a level in each table that it touches.

use std::sync::Arc;

use newton_core::internal::Isa;
use newton_core::{Change, Differences, Shape, Target};

use super::definition::Model;
use super::density::Density;
use super::factor_graph::{Factor, FactorGraph};
use super::factor_tables::FactorTables;
use super::quadratic::Quadratic;
use super::sense::Sense;
use super::structure::Structure;
use super::terms::HUGE;
use crate::{Error, Result};

impl FactorGraph {
    /// Makes the model, whose objective is the sum of the tables and is maximised.
    pub fn build(self) -> Result<Model> {
        if self.levels.is_empty() || !self.levels.iter().all(|levels| (1..=256).contains(levels)) {
            return Err(Error::input("a model needs a variable, and each one 1 to 256 levels"));
        }
        Ok(Model::of_boxed(self.density()?, Sense::Max))
    }

    pub(crate) fn density(self) -> Result<Box<dyn Density>> {
        if self.is_quadratic() && !self.spans_many_digits() {
            self.quadratic().density(Sense::Max)
        } else {
            Ok(Box::new(Factors::new(self)))
        }
    }

    /// Whether it is a quadratic function of bits.
    pub(super) fn is_quadratic(&self) -> bool {
        self.levels.iter().all(|&levels| levels == 2)
            && self.factors.iter().all(|factor| factor.scope.len() <= 2)
            && self.entries.iter().all(|entry| entry.is_finite())
    }

    /// A quadratic form has differences of entries, which cancel again in most states. A huge entry
    /// would take the others' digits with it.
    fn spans_many_digits(&self) -> bool {
        /// Beyond the logarithm of any double.
        const ORDINARY: f64 = 1e3;
        let sizes = self.entries.iter().map(|entry| entry.abs()).filter(|&size| size > 0.0);
        let least = sizes.clone().fold(1.0, f64::min);
        sizes.fold(0.0, f64::max) > ORDINARY.max(HUGE * least)
    }

    /// The opposite log density, if no entry forbids anything.
    pub(super) fn negated(&self) -> Result<Box<dyn Density>> {
        let entries = self.entries.iter().map(|entry| -entry).collect();
        Self { entries, ..self.clone() }.density()
    }

    fn quadratic(&self) -> Quadratic {
        let mut terms = Quadratic::binary(self.levels.len());
        for Factor { scope, table } in &self.factors {
            let table = &self.entries[table.clone()];
            terms.add_constant(table[0]);
            scope.iter().for_each(|&(i, stride)| _ = terms.add_linear(i, table[stride] - table[0]));
            if let [(i, _), (j, _)] = scope[..] {
                terms.add(i, j, (table[3] - table[2]) - (table[1] - table[0]));
            }
        }
        terms
    }
}

#[derive(Clone)]
struct Factors {
    tables: Arc<FactorTables>,
    /// Each factor's present entry.
    places: Vec<u32>,
    line: Vec<f64>,
    soft: bool,
}

impl Factors {
    fn new(graph: FactorGraph) -> Self {
        let places = vec![0; graph.factors.len()];
        let tables = Arc::new(FactorTables::new(graph));
        Self { tables, places, line: vec![0.0; 256], soft: false }
    }
}

impl Target for Factors {
    type Error = Error;

    fn shape(&self) -> Shape<'_> {
        Shape::mixed(&self.tables.graph.levels)
    }

    fn log_density(&mut self, state: &[u8]) -> Result<f64> {
        let entries = self.tables.entries(self.soft);
        Ok(self.tables.graph.places(state).fold(0.0, |sum, place| sum + entries[place]))
    }

    fn reset(&mut self, state: &[u8]) -> Result<f64> {
        let fresh = self.tables.graph.places(state);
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

    fn structure(&self) -> Structure<'_> {
        Structure::Factors(&self.tables)
    }

    fn soften(&mut self, soft: bool) {
        self.soft = soft;
    }
}
