//! The answers to what a run was asked beside the marginals.

use newton_core::internal::Isa;

use crate::bridging::{self, LogZ, Weakness};
use crate::chains::{Cells, Setup, watched_pairs};
use crate::model::{Place, first_labelling};
use crate::stats::{Answers, Average, Averages, Diagnostics, Record, abreast, means_and_errors};
use crate::{Model, Reduced};

/// The distribution of a few variables together.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Joint {
    /// As they were asked for.
    pub variables: Vec<usize>,
    /// For each combination of their levels. The last variable runs fastest.
    pub probabilities: Vec<f64>,
    /// Of each of those: 0 if it is exact, and NaN if the run was too short to tell.
    pub standard_errors: Vec<f64>,
}

impl Joint {
    /// The level of each variable at this `place` among the probabilities, for the `model` that was
    /// sampled.
    pub fn levels(&self, model: &Model, place: usize) -> Vec<u8> {
        let variables = self.variables.iter().map(|&i| (i, model.levels(i).max(1))).collect();
        Cells { variables }.levels(place)
    }
}

/// Probabilities that were counted in the draws.
#[derive(Clone, Debug)]
pub(crate) struct Counted {
    pub means: Vec<f64>,
    /// NaN if the run was too short to tell.
    pub errors: Vec<f64>,
    pub diagnostics: Diagnostics,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Findings {
    pub log_z: Option<(LogZ, Option<Weakness>)>,
    /// For the plan's [drawn joints](crate::chains::Plan::drawn_joints), over their free variables.
    pub joints: Vec<Counted>,
    pub statistics: Vec<(String, Vec<Average>)>,
    /// For the [watched pairs](watched_pairs), if the levels are labels.
    pub sharing: Option<Counted>,
}

impl Counted {
    /// `None` if nothing was counted.
    fn new(chains: &[&Averages], isa: Isa) -> Option<Self> {
        let batches =
            Vec::from_iter(abreast(chains, |one| one.steps).iter().map(|one| one.batches()));
        let batches = Some(Vec::from_iter(&batches)).filter(|all| !all.is_empty())?;
        let (means, errors) = means_and_errors(&batches, isa);
        let errors = errors.unwrap_or(vec![f32::NAN; means.len()]).into_iter().map(f64::from);
        Some(Self {
            means,
            errors: errors.collect(),
            diagnostics: Diagnostics::of_indicators(&batches, isa),
        })
    }

    /// NaN if the run was too short to tell.
    pub(crate) fn largest_error(&self) -> f64 {
        self.errors.iter().copied().reduce(f64::max).unwrap_or(0.0)
    }
}

impl Findings {
    pub(crate) fn new(Setup { plan, runtime, .. }: &Setup, records: &[&Record]) -> Self {
        let all = Vec::from_iter(records.iter().map(|record| &record.answers));
        let of_all =
            |part: &dyn Fn(&Answers) -> &Averages| Vec::from_iter(all.iter().map(|one| part(one)));
        let counted = |chains: Vec<&Averages>| Counted::new(&chains, runtime.isa());
        let spans = abreast(&of_all(&|answers| &answers.spans), |one| one.steps);
        let bridge = plan.bridge.as_ref().filter(|_| !spans.is_empty());
        let trips = all.iter().map(|answers| answers.trips.count).sum();
        let joint = |number: usize| counted(of_all(&|answers| &answers.joints[number]));
        let statistic = |(number, name): (usize, &String)| {
            let chains = Vec::from_iter(all.iter().map(|answers| &answers.statistics[number]));
            let chains = abreast(&chains, |one| one.averages.steps);
            let places = 0..chains.first()?.origins.len();
            Some((name.clone(), places.map(|place| Average::of(&chains, place)).collect()))
        };
        let names = plan.questions.statistics.iter().map(|statistic| &statistic.name);
        Self {
            log_z: bridge.map(|bridge| bridging::estimate(bridge, &spans, trips)),
            joints: (0..plan.drawn_joints().len()).map_while(joint).collect(),
            statistics: names.enumerate().filter_map(statistic).collect(),
            sharing: counted(of_all(&|answers| &answers.sharing)),
        }
    }

    /// The joints that are known, exactly or from the draws, with their fixed variables too.
    pub(crate) fn whole_joints(&self, model: &Model, setup: &Setup) -> Vec<Joint> {
        let (reduced, asked) = (&setup.model, &setup.plan.questions.joints);
        let exact = setup.plan.exact.iter().flat_map(|exact| &exact.joints);
        let exact = exact.map(|known| (known.clone(), vec![0.0; known.len()]));
        let drawn =
            self.joints.iter().zip(asked).map(|(Counted { means, errors, .. }, variables)| {
                let cells = Cells::new(variables, reduced);
                let spread = |values: &Vec<f64>| match reduced.is_exchangeable() {
                    true => over_all_labellings(&cells, values),
                    false => values.clone(),
                };
                (spread(means), spread(errors))
            });
        let joint = |((probabilities, errors), variables): ((Vec<_>, Vec<_>), &Vec<usize>)| Joint {
            variables: variables.clone(),
            probabilities: with_held(model, reduced, variables, probabilities),
            standard_errors: with_held(model, reduced, variables, errors),
        };
        exact.chain(drawn).zip(asked).map(joint).collect()
    }

    /// The groups of `variables` that pairs join which mostly share a label, in the order of their
    /// first members.
    pub(crate) fn groups(&self, variables: usize) -> Vec<Vec<usize>> {
        let Some(sharing) = &self.sharing else { return Vec::new() };
        let mut leaders = Vec::from_iter(0..variables);
        let first_of = |leaders: &mut [usize], mut variable: usize| {
            while leaders[variable] != variable {
                (leaders[variable], variable) = (leaders[leaders[variable]], leaders[variable]);
            }
            variable
        };
        let pairs = watched_pairs(variables).into_iter().zip(&sharing.means);
        for (pair, _) in pairs.filter(|pair| *pair.1 > 0.5) {
            let [a, b] = pair.map(|variable| first_of(&mut leaders, variable));
            leaders[a.max(b)] = a.min(b);
        }
        let mut groups = vec![Vec::new(); variables];
        (0..variables).for_each(|variable| groups[first_of(&mut leaders, variable)].push(variable));
        groups.retain(|group| !group.is_empty());
        groups
    }
}

/// Shares out the `values` of the first labelling of each partition among all its labellings.
fn over_all_labellings(cells: &Cells, values: &[f64]) -> Vec<f64> {
    let first = Vec::from_iter(
        (0..values.len()).map(|cell| cells.at(first_labelling(&cells.levels(cell)))),
    );
    let mut labellings = vec![0.0; values.len()];
    first.iter().for_each(|&cell| labellings[cell] += 1.0);
    first.into_iter().map(|cell| values[cell] / labellings[cell]).collect()
}

/// Spreads `values` over the free ones of the `variables` out over them all, with 0 at the levels
/// that a fixed one does not have.
fn with_held(
    model: &Model,
    reduced: &Reduced,
    variables: &[usize],
    mut values: Vec<f64>,
) -> Vec<f64> {
    let mut stride = 1;
    for &variable in variables.iter().rev() {
        let levels = model.levels(variable);
        if let Place::Held(level) = reduced.place(variable) {
            let mut wider = vec![0.0; values.len() * levels];
            for (block, run) in wider.chunks_mut(stride * levels).zip(values.chunks(stride)) {
                block[usize::from(level) * stride..][..stride].copy_from_slice(run);
            }
            values = wider;
        }
        stride *= levels;
    }
    values
}
