//! A distribution that adds up to 1 by its form, and has independent draws: each variable in turn is a
//! logistic regression on those before it.

use newton_core::internal::{Random, chance};

use super::outlook::Outlook;
use crate::Reduced;
use crate::random::choose;

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Reference {
    /// How many variables before it a variable depends on.
    pub reach: usize,
    /// Each variable's commonest level, which has no weights of its own as a cause.
    pub usual: Vec<u8>,
    /// For each variable, a row of biases, and then a row for each level of each cause. A row has a
    /// weight for each of its own levels.
    ///
    /// If the levels are labels, it has one weight for taking a new label, and one for sharing that
    /// of each cause. All labellings of a partition are then equally likely.
    pub weights: Vec<f32>,
}

/// Where the weights of a [`Reference`] lie.
pub(super) struct Layout {
    levels: Vec<u16>,
    reach: usize,
    has_labels: bool,
    /// The levels of all variables before each.
    columns: Vec<usize>,
    /// Where each variable's weights begin, and where the last one's end.
    pub starts: Vec<usize>,
}

impl Layout {
    pub(super) fn new(levels: Vec<u16>, has_labels: bool, reach: usize) -> Self {
        let (mut columns, mut starts) = (vec![0], vec![0]);
        for (variable, levels) in levels.iter().map(|&levels| usize::from(levels)).enumerate() {
            let first = variable.saturating_sub(reach);
            let size = match has_labels {
                true => 1 + variable - first,
                false => (1 + columns[variable] - columns[first]) * levels,
            };
            columns.push(columns[variable] + levels);
            starts.push(starts[variable] + size);
        }
        Self { levels, reach, has_labels, columns, starts }
    }

    pub(super) fn size(&self) -> usize {
        self.starts[self.levels.len()]
    }
}

impl Reference {
    /// Whether it has the weights for variables of these `levels`.
    pub(crate) fn fits(&self, levels: &[u16], has_labels: bool) -> bool {
        self.usual.len() == levels.len()
            && self.weights.len() == Layout::new(levels.to_vec(), has_labels, self.reach).size()
            && self.weights.iter().all(|weight| weight.is_finite())
    }
}

/// Draws and scores states of a model's references. No level is drawn that a constraint has ruled out.
pub(crate) struct Drawer {
    pub(super) layout: Layout,
    outlook: Outlook,
    /// Of the variables so far, those that are not at their usual level, as places among all levels.
    causes: Vec<usize>,
    /// Those of the levels of the latest variable.
    chances: Vec<f32>,
}

impl Drawer {
    pub(crate) fn new(model: &Reduced, reach: usize) -> Self {
        let layout = Layout::new(model.levels(), model.is_exchangeable(), reach);
        Self { layout, outlook: Outlook::new(model), causes: Vec::new(), chances: Vec::new() }
    }

    /// Roughly the operations of a draw in which this share of the variables is `unusual`.
    pub(super) fn work(&self, unusual: f64) -> usize {
        /// What a level costs beside its weights.
        const OVERHEAD: usize = 12;
        let Layout { levels, columns, reach, has_labels, .. } = &self.layout;
        let (variables, columns) = (levels.len(), columns[levels.len()]);
        let of_a_cause = if *has_labels { variables } else { (unusual * columns as f64) as usize };
        of_a_cause * reach.min(&(variables / 2)) + OVERHEAD * columns + self.outlook.work()
    }

    /// Where the rows of weights begin that count for the latest `variable`, if its levels are no
    /// labels.
    fn rows(&self, variable: usize) -> impl Iterator<Item = usize> + Clone {
        let Layout { levels, reach, columns, starts, .. } = &self.layout;
        let (first, levels) =
            (columns[variable.saturating_sub(*reach)], usize::from(levels[variable]));
        let causes = &self.causes[self.causes.partition_point(|&cause| cause < first)..];
        let rows = [0].into_iter().chain(causes.iter().map(move |cause| 1 + cause - first));
        rows.map(move |row| starts[variable] + row * levels)
    }

    /// For the variable that follows `earlier`, each label with the place of each weight that
    /// counts for it.
    fn shares(&self, earlier: &[u8]) -> impl Iterator<Item = (usize, usize)> + Clone {
        let Layout { levels, reach, starts, .. } = &self.layout;
        let (start, causes) =
            (starts[earlier.len()], &earlier[earlier.len().saturating_sub(*reach)..]);
        let unused =
            (0..levels[0].into()).filter(|&label: &usize| !earlier.contains(&(label as u8)));
        unused
            .map(move |label| (label, start))
            .chain(causes.iter().map(|&label| label.into()).zip(start + 1..))
    }

    /// Finds the chances of the variable that follows `earlier`, whose last level is new since the
    /// last call. At a dead end they are all 0.
    fn look(&mut self, Reference { usual, weights, .. }: &Reference, earlier: &[u8]) {
        let (variable, mut logits) = (earlier.len(), std::mem::take(&mut self.chances));
        if let Some(&level) = earlier.last() {
            self.outlook.decide(variable - 1, level);
            let cause = self.layout.columns[variable - 1] + usize::from(level);
            self.causes.extend((level != usual[variable - 1]).then_some(cause));
        } else {
            self.outlook.restart();
            self.causes.clear();
        }
        logits.clear();
        logits.resize(self.layout.levels[variable].into(), 0.0);
        if self.layout.has_labels {
            self.shares(earlier).for_each(|(label, place)| logits[label] += weights[place]);
        } else {
            self.rows(variable).for_each(|row| {
                logits.iter_mut().zip(&weights[row..]).for_each(|(sum, one)| *sum += one)
            });
        }
        self.outlook.close(variable, &mut logits);
        let peak = logits.iter().copied().fold(f32::MIN, f32::max);
        logits.iter_mut().for_each(|logit| *logit = chance(*logit - peak));
        let total = logits.iter().sum::<f32>().max(1.0);
        logits.iter_mut().for_each(|weight| *weight /= total);
        self.chances = logits;
    }

    /// Makes `state` likelier, by a step of gradient ascent that moves each logit by up to `rate`.
    pub(super) fn ascend(&mut self, reference: &mut Reference, state: &[u8], rate: f32) {
        /// A level that was foreseen this well has nothing to teach.
        const CERTAIN: f32 = 0.9999;
        for (variable, found) in state.iter().map(|&level| usize::from(level)).enumerate() {
            self.look(reference, &state[..variable]);
            if self.chances[found] > CERTAIN {
                continue;
            }
            self.chances[found] -= 1.0;
            let (errors, weights) = (&self.chances, &mut reference.weights);
            if self.layout.has_labels {
                let shares = self.shares(&state[..variable]);
                let step = rate * errors.len() as f32 / shares.clone().count() as f32;
                shares.for_each(|(label, place)| weights[place] -= step * errors[label]);
            } else {
                let step = rate / self.rows(variable).count() as f32;
                self.rows(variable).for_each(|row| {
                    weights[row..]
                        .iter_mut()
                        .zip(errors)
                        .for_each(|(one, error)| *one -= step * error)
                });
            }
        }
    }

    /// The logarithm of the probability of `state`.
    pub(crate) fn score(&mut self, reference: &Reference, state: &[u8]) -> f64 {
        let mut product = Product::default();
        for (variable, &level) in state.iter().enumerate() {
            self.look(reference, &state[..variable]);
            product.multiply(self.chances[usize::from(level)]);
        }
        product.logarithm()
    }

    /// Appends a draw to `states` and returns its score, unless it comes to a dead end.
    pub(crate) fn draw(
        &mut self,
        reference: &Reference,
        random: &mut Random,
        states: &mut Vec<u8>,
    ) -> Option<f64> {
        let (first, mut product) = (states.len(), Product::default());
        for _ in 0..self.layout.levels.len() {
            self.look(reference, &states[first..]);
            let level = choose(random, self.chances.iter().map(|&chance| chance.into()));
            if self.chances[level] == 0.0 {
                states.truncate(first);
                return None;
            }
            product.multiply(self.chances[level]);
            states.push(level as u8);
        }
        Some(product.logarithm())
    }
}

/// A product of chances, which takes a logarithm only when it is about to underflow.
struct Product {
    of_earlier: f64,
    latest: f64,
}

impl Default for Product {
    fn default() -> Self {
        Self { of_earlier: 0.0, latest: 1.0 }
    }
}

impl Product {
    fn multiply(&mut self, chance: f32) {
        const SMALL: f64 = 1e-200;
        self.latest *= f64::from(chance);
        if self.latest < SMALL {
            *self = Self { of_earlier: self.logarithm(), latest: 1.0 };
        }
    }

    fn logarithm(&self) -> f64 {
        self.of_earlier + libm::log(self.latest)
    }
}
