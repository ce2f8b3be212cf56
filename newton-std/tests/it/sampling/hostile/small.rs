//! Models whose truth comes from enumeration.

use std::fmt::Write;
use std::path::Path;

use newton_std::{FactorGraph, Model, Shape};

use super::dice::Dice;
use super::problem::Problem;

/// Tables of log densities, in which the last variable of a scope runs fastest.
#[derive(Clone)]
pub struct Case {
    levels: Vec<u16>,
    tables: Vec<(Vec<usize>, Vec<f64>)>,
    /// Whether each table is a weight on a product of bits, and so a term of a QUBO.
    is_qubo: bool,
    evidence: Option<(usize, u8)>,
}

impl Case {
    /// The model as a file and as a closure.
    pub fn problem(&self, scratch: &Path) -> Problem {
        self.in_forms(vec![("file", self.through_file(scratch)), ("closure", self.closure())])
    }

    /// The same with a huge finite entry in place of each zero, which no file can hold.
    pub fn masked(mut self, dice: &mut Dice) -> Problem {
        let mask = -(10_f64.powi([8, 12, 16, 30, 100, 300][dice.below(6)]));
        let mut graph = FactorGraph::new(self.levels.clone());
        for (scope, table) in &mut self.tables {
            table.iter_mut().for_each(|entry| *entry = entry.max(mask));
            graph.add(scope, table.clone()).unwrap();
        }
        self.in_forms(vec![("graph", graph.build().unwrap()), ("closure", self.closure())])
    }

    fn in_forms(&self, forms: Vec<(&'static str, Model)>) -> Problem {
        let by_score =
            |a: &Vec<u8>, b: &Vec<u8>| self.log_density(a).total_cmp(&self.log_density(b));
        let best = self.observed_states().into_iter().max_by(by_score).unwrap();
        let (peak, states) = (self.log_density(&best), self.observed_states());
        let total: f64 = states.iter().map(|state| (self.log_density(state) - peak).exp()).sum();
        Problem {
            forms,
            marginals: self.marginals(),
            log_z: Some(peak + total.ln()),
            best,
            start: None,
        }
    }

    fn new(levels: Vec<u16>, is_qubo: bool) -> Self {
        Self { levels, tables: Vec::new(), is_qubo, evidence: None }
    }

    /// Adds `weight` where all the `bits` are 1.
    fn add_term(&mut self, bits: &[usize], weight: f64) {
        let mut table = vec![0.0; (1 << bits.len()) - 1];
        table.push(weight);
        self.tables.push((bits.to_vec(), table));
    }

    fn add_probabilities(&mut self, scope: Vec<usize>, table: impl IntoIterator<Item = f64>) {
        self.tables.push((scope, table.into_iter().map(f64::ln).collect()));
    }

    pub fn penalties(dice: &mut Dice) -> Self {
        let (size, groups) = (2 + dice.below(2), 2 + dice.below(2));
        let (penalty, bits) = (10_f64.powi(dice.below(10) as i32), size * groups);
        let (mut case, is_tied) = (Self::new(vec![2; bits], true), size == 2 && dice.below(2) == 0);
        let sign = if is_tied { -1.0 } else { 1.0 };
        for i in 0..bits {
            case.add_term(&[i], sign * penalty + dice.between(-1.0, 1.0));
            (i - i % size..i).for_each(|j| case.add_term(&[j, i], -2.0 * sign * penalty));
            case.add_term(&[i, (i + size) % bits], dice.between(-0.7, 0.7));
        }
        case
    }

    pub fn zeros(dice: &mut Dice) -> Self {
        let count = 4 + dice.below(4);
        let mut case = Self::new((0..count).map(|_| 2 + dice.below(2) as u16).collect(), false);
        let allowed = Vec::from_iter(case.levels.iter().map(|&all| dice.below(all.into()) as u8));
        let share = dice.between(0.1, 0.6);
        for i in 0..count {
            let scope = [i, (i + 1) % count, (i + 3) % count][..2 + dice.below(2)].to_vec();
            let (kept, size) = (case.place(&scope, &allowed), case.size(&scope));
            let entry = |place| match dice.between(0.0, 1.0) < share && place != kept {
                true => 0.0,
                false => dice.between(0.3, 2.0),
            };
            case.add_probabilities(scope, (0..size).map(entry));
        }
        case
    }

    pub fn mirrored_modes(dice: &mut Dice) -> Self {
        let spins = 5 + dice.below(6);
        let pattern = Vec::from_iter((0..spins).map(|_| [-1.0, 1.0][dice.below(2)]));
        let strength = dice.between(1.0, 8.0) / spins as f64;
        let (mut case, tilt) = (Self::new(vec![2; spins], true), dice.between(0.0, 4.0));
        for i in 0..spins {
            let coupling = |j: usize| strength * pattern[i] * pattern[j];
            let pull: f64 = (0..spins).filter(|&j| j != i).map(coupling).sum();
            case.add_term(&[i], tilt * pattern[i] / spins as f64 - 2.0 * pull);
            (0..i).for_each(|j| case.add_term(&[j, i], 4.0 * coupling(j)));
        }
        case
    }

    pub fn hidden_class(dice: &mut Dice) -> Self {
        let (classes, features) = (2 + dice.below(2), 5 + dice.below(5));
        let mut case = Self::new([vec![classes as u16], vec![2; features]].concat(), false);
        let noise = 10_f64.powf(dice.between(-4.0, -0.7));
        case.add_probabilities(vec![0], (0..classes).map(|_| dice.between(0.1, 1.0)));
        for feature in 1..=features {
            let rows =
                (0..classes).map(|_| [noise, 0.5, 1.0 - noise, noise, 1.0 - noise][dice.below(5)]);
            case.add_probabilities(vec![0, feature], rows.flat_map(|on| [1.0 - on, on]));
        }
        case
    }

    pub fn rare_evidence(dice: &mut Dice) -> Self {
        let (causes, rarity) = (2 + dice.below(3), 10_f64.powf(dice.between(-8.0, -1.0)));
        let mut case = Self::new(vec![2; 2 * causes + 1], false);
        for cause in 0..causes {
            let (prior, noise) = (rarity * dice.between(0.2, 1.0), dice.between(0.001, 0.1));
            case.add_probabilities(vec![cause], [1.0 - prior, prior]);
            let copy = [1.0 - noise, noise, noise, 1.0 - noise];
            case.add_probabilities(vec![cause, causes + cause], copy);
        }
        let leak = rarity * [0.0, 0.1, 1.0][dice.below(3)];
        let alarm = |on: u32| 1.0 - (1.0 - leak) * 0.1_f64.powi(on.count_ones() as i32);
        let rows = (0..1 << causes).map(alarm).flat_map(|on| [1.0 - on, on]);
        case.add_probabilities((0..causes).chain([2 * causes]).collect(), rows);
        Self { evidence: Some((2 * causes, 1)), ..case }
    }

    fn size(&self, scope: &[usize]) -> usize {
        scope.iter().map(|&i| usize::from(self.levels[i])).product()
    }

    fn place(&self, scope: &[usize], state: &[u8]) -> usize {
        let step = |place, &i: &usize| place * usize::from(self.levels[i]) + usize::from(state[i]);
        scope.iter().fold(0, step)
    }

    fn log_density(&self, state: &[u8]) -> f64 {
        self.tables.iter().map(|(scope, table)| table[self.place(scope, state)]).sum()
    }

    /// In the order of a table over all variables.
    fn states(&self) -> Vec<Vec<u8>> {
        let mut states = vec![Vec::new()];
        for &levels in &self.levels {
            let longer = |state: &Vec<u8>| {
                Vec::from_iter((0..levels as u8).map(|l| [state, &[l][..]].concat()))
            };
            states = states.iter().flat_map(longer).collect();
        }
        states
    }

    fn observed_states(&self) -> Vec<Vec<u8>> {
        let mut states = self.states();
        states.retain(|state| self.evidence.is_none_or(|(i, level)| state[i] == level));
        states
    }

    /// By enumeration, without the library.
    fn marginals(&self) -> Vec<Vec<f64>> {
        let states = self.observed_states();
        let peak = states.iter().map(|state| self.log_density(state)).fold(f64::MIN, f64::max);
        let weight = |state: &Vec<u8>| (self.log_density(state) - peak).exp();
        let total: f64 = states.iter().map(weight).sum();
        let mut marginals = Vec::from_iter(self.levels.iter().map(|&all| vec![0.0; all.into()]));
        for state in &states {
            let probability = weight(state) / total;
            for (marginal, &level) in marginals.iter_mut().zip(state) {
                marginal[usize::from(level)] += probability;
            }
        }
        marginals
    }

    fn observed(&self, mut model: Model) -> Model {
        self.evidence.iter().for_each(|&(variable, level)| model.fix(variable, level).unwrap());
        model
    }

    fn closure(&self) -> Model {
        let (case, all) = (self.clone(), Vec::from_iter(0..self.levels.len()));
        let scores = Vec::from_iter(self.states().iter().map(|state| self.log_density(state)));
        let score = move |state: &[u8]| scores[case.place(&all, state)];
        self.observed(Model::from_fn(Shape::mixed(&self.levels), score).unwrap())
    }

    fn through_file(&self, scratch: &Path) -> Model {
        let (name, text) =
            if self.is_qubo { ("case.coo", self.coo()) } else { ("case.uai", self.uai()) };
        std::fs::write(scratch.join(name), text).unwrap();
        self.observed(Model::read(scratch.join(name)).unwrap())
    }

    /// The file's energies are the opposites of the log densities.
    fn coo(&self) -> String {
        let mut text = String::from("# vartype=BINARY\n");
        for (bits, table) in &self.tables {
            writeln!(text, "{} {} {}", bits[0], bits[bits.len() - 1], -table[table.len() - 1])
                .unwrap();
        }
        text
    }

    fn uai(&self) -> String {
        fn counted<T: ToString>(items: impl ExactSizeIterator<Item = T>) -> String {
            let count = items.len();
            format!("{count}\n{}\n", Vec::from_iter(items.map(|item| item.to_string())).join(" "))
        }
        let scopes = counted(self.tables.iter().map(|(scope, _)| counted(scope.iter())));
        let tables = self.tables.iter().map(|(_, table)| counted(table.iter().map(|u| u.exp())));
        format!("MARKOV\n{}{scopes}{}", counted(self.levels.iter()), String::from_iter(tables))
    }
}
