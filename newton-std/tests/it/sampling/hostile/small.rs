//! Small models that are made to fool a sampler, and trials of the verdict on them. The test
//! `calibration` and the benchmark of that name share this file.

use std::fmt::Write;
use std::path::Path;

use newton_std::{ErrorKind, Estimates, Model, Runtime, Sample, Sampler, Shape};
use rand_xoshiro::SplitMix64;
use rand_xoshiro::rand_core::{Rng, SeedableRng};

/// A marginal is wrong if it is this many standard errors, and this far, from the truth.
const WRONG_ERRORS: f64 = 5.0;
const WRONG_DISTANCE: f64 = 0.02;

/// The steps of a run: enough that the easier models converge with room to spare.
pub const STEPS: u64 = 3000;

const RUNGS: usize = 8;

#[derive(Clone, Copy, Debug)]
pub enum Family {
    /// One-hot groups and tied pairs, under a penalty from 1 to 10⁹.
    Penalties,
    /// Tables with zeros, which may split the allowed states.
    Zeros,
    /// Spins that pull towards one pattern or its opposite.
    MirroredModes,
    /// A class that many sharp features depend on.
    HiddenClass,
    /// Rare causes, of which one must explain what was observed.
    RareEvidence,
}

impl Family {
    pub const ALL: [Self; 5] =
        [Self::Penalties, Self::Zeros, Self::MirroredModes, Self::HiddenClass, Self::RareEvidence];
}

#[derive(Debug, Default)]
pub struct Tally {
    pub runs: usize,
    pub converged: usize,
    /// A line for each converged run with a wrong marginal.
    pub wrong: Vec<String>,
}

impl Tally {
    /// Draws a model, and runs every sampler without bias on it: as a file and as a closure, with and
    /// without a ladder.
    pub fn try_model(&mut self, family: Family, seed: u64, steps: u64, scratch: &Path) {
        let case = Case::draw(family, &mut Dice(SplitMix64::seed_from_u64(seed)));
        let truth = case.marginals();
        for (form, model) in [("file", case.through_file(scratch)), ("closure", case.closure())] {
            let is_chain = |sampler: &&Sampler| !sampler.is_biased() && **sampler != Sampler::Exact;
            for &sampler in Sampler::ALL.iter().filter(is_chain) {
                for rungs in [None, Some(RUNGS)] {
                    let sample = Sample::new().sampler(sampler).temperatures(rungs).steps(steps);
                    let found = match sample
                        .runtime(Runtime::new().seed(seed).threads(1).memory(0))
                        .run(&model)
                    {
                        // A sampler that cannot run on a model refuses it by name.
                        Err(error)
                            if error.kind() == ErrorKind::Input
                                && error.to_string().contains(&format!("`{sampler}`")) =>
                        {
                            continue;
                        }
                        result => result.unwrap(),
                    };
                    self.runs += 1;
                    self.converged += usize::from(found.converged);
                    let miss = first_miss(&found, &truth).filter(|_| found.converged);
                    self.wrong.extend(miss.map(|miss| {
                        format!("{family:?} {seed} as a {form}, {sampler}, rungs {rungs:?}: {miss}")
                    }));
                }
            }
        }
    }
}

fn first_miss(found: &Estimates, truth: &[Vec<f64>]) -> Option<String> {
    let mut levels =
        truth.iter().enumerate().flat_map(|(i, all)| (0..all.len()).map(move |level| (i, level)));
    levels.find_map(|(i, level)| {
        let (estimate, truth) = (found.marginal(i)[level], truth[i][level]);
        let error = found.standard_error(i, level).unwrap_or(0.0);
        ((estimate - truth).abs() > WRONG_DISTANCE.max(WRONG_ERRORS * error))
            .then(|| format!("P(x{i} = {level}) is {truth:.4}, not {estimate:.4} ± {error:.4}"))
    })
}

struct Dice(SplitMix64);

impl Dice {
    fn between(&mut self, low: f64, high: f64) -> f64 {
        low + (high - low) * self.0.next_u32() as f64 / 2_f64.powi(32)
    }

    fn below(&mut self, count: usize) -> usize {
        self.0.next_u32() as usize % count
    }
}

/// Tables of log densities, in which the last variable of a scope runs fastest.
#[derive(Clone)]
struct Case {
    levels: Vec<u16>,
    tables: Vec<(Vec<usize>, Vec<f64>)>,
    /// Whether each table is a weight on a product of bits, and so a term of a QUBO.
    is_qubo: bool,
    evidence: Option<(usize, u8)>,
}

impl Case {
    fn draw(family: Family, dice: &mut Dice) -> Self {
        match family {
            Family::Penalties => Self::penalties(dice),
            Family::Zeros => Self::zeros(dice),
            Family::MirroredModes => Self::mirrored_modes(dice),
            Family::HiddenClass => Self::hidden_class(dice),
            Family::RareEvidence => Self::rare_evidence(dice),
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

    fn penalties(dice: &mut Dice) -> Self {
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

    fn zeros(dice: &mut Dice) -> Self {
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

    fn mirrored_modes(dice: &mut Dice) -> Self {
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

    fn hidden_class(dice: &mut Dice) -> Self {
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

    fn rare_evidence(dice: &mut Dice) -> Self {
        let (causes, rarity) = (2 + dice.below(3), 10_f64.powf(dice.between(-8.0, -1.0)));
        let mut case = Self::new(vec![2; 2 * causes + 1], false);
        for cause in 0..causes {
            let (prior, noise) = (rarity * dice.between(0.2, 1.0), dice.between(0.001, 0.1));
            case.add_probabilities(vec![cause], [1.0 - prior, prior]);
            case.add_probabilities(
                vec![cause, causes + cause],
                [1.0 - noise, noise, noise, 1.0 - noise],
            );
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
        scope
            .iter()
            .fold(0, |place, &i| place * usize::from(self.levels[i]) + usize::from(state[i]))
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

    /// By enumeration, without the library.
    fn marginals(&self) -> Vec<Vec<f64>> {
        let mut states = self.states();
        states.retain(|state| self.evidence.is_none_or(|(i, level)| state[i] == level));
        let peak = states.iter().map(|state| self.log_density(state)).fold(f64::MIN, f64::max);
        let weight = |state: &Vec<u8>| (self.log_density(state) - peak).exp();
        let total: f64 = states.iter().map(weight).sum();
        let mut marginals = Vec::from_iter(self.levels.iter().map(|&all| vec![0.0; all.into()]));
        for state in &states {
            let probability = weight(state) / total;
            marginals
                .iter_mut()
                .zip(state)
                .for_each(|(all, &l)| all[usize::from(l)] += probability);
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
