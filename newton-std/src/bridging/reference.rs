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
    /// For each variable, a row of biases, and then a row for each level of each cause. A row has a weight
    /// for each of its own levels.
    ///
    /// If the levels are labels, it has one weight for taking a new label, and one for sharing that of each
    /// cause. All labellings of a partition are then equally likely.
    pub weights: Vec<f32>,
}

/// Where the weights of a [`Reference`] lie.
pub(super) struct Layout {
    pub levels: Vec<u16>,
    reach: usize,
    pub has_labels: bool,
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

    /// Calls `visit` with each level of the variable that follows `earlier`, and the place of each weight in
    /// its logit.
    #[inline(always)]
    pub(super) fn terms(&self, usual: &[u8], earlier: &[u8], mut visit: impl FnMut(usize, usize)) {
        let (variable, start) = (earlier.len(), self.starts[earlier.len()]);
        let (first, levels) = (variable.saturating_sub(self.reach), self.levels[variable].into());
        if self.has_labels {
            let unused = (0..levels).filter(|&label| !earlier.contains(&(label as u8)));
            unused.for_each(|label| visit(label, start));
            (start + 1..).zip(&earlier[first..]).for_each(|(at, &label)| visit(label.into(), at));
            return;
        }
        let causes = (first..variable).filter(|&cause| earlier[cause] != usual[cause]);
        let rows =
            causes.map(|i| 1 + self.columns[i] - self.columns[first] + usize::from(earlier[i]));
        for row in [0].into_iter().chain(rows) {
            (0..levels).for_each(|level| visit(level, start + row * levels + level));
        }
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
    /// Those of the levels of the latest variable.
    pub(super) chances: Vec<f32>,
}

impl Drawer {
    pub(crate) fn new(model: &Reduced, reach: usize) -> Self {
        let layout = Layout::new(model.levels(), model.is_exchangeable(), reach);
        Self { layout, outlook: Outlook::new(model), chances: Vec::new() }
    }

    /// Roughly the operations of a draw.
    pub(crate) fn work(&self) -> usize {
        /// What a level costs beside its weights.
        const OVERHEAD: usize = 8;
        let Layout { levels, columns, reach, has_labels, .. } = &self.layout;
        let rows = if *has_labels { levels.len() } else { columns[levels.len()] };
        rows * reach / 2 + OVERHEAD * columns[levels.len()] + self.outlook.work()
    }

    /// Finds the chances of the variable that follows `earlier`, whose last level is new since the last call.
    /// At a dead end they are all 0.
    pub(super) fn look(&mut self, reference: &Reference, earlier: &[u8]) {
        let (variable, logits) = (earlier.len(), &mut self.chances);
        match earlier.last() {
            Some(&level) => self.outlook.decide(variable - 1, level),
            None => self.outlook.restart(),
        }
        logits.clear();
        logits.resize(self.layout.levels[variable].into(), 0.0);
        let add = |level: usize, place: usize| logits[level] += reference.weights[place];
        self.layout.terms(&reference.usual, earlier, add);
        self.outlook.close(variable, logits);
        let peak = logits.iter().copied().fold(f32::MIN, f32::max);
        logits.iter_mut().for_each(|logit| *logit = chance(*logit - peak));
        let total = logits.iter().sum::<f32>().max(1.0);
        logits.iter_mut().for_each(|weight| *weight /= total);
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
