//! The samplers against each other on facility location, Ising and Potts models.

use newton_core::Target;

use super::runner::{Entrant, Measurement, Runner};
use super::spread::{Figure, Spread, geometric, leads};
use super::targets::{self, Solved};
use super::{Findings, Lab, Verdict};
use crate::Sampler::{Dmala, Dsvgd, Dula, Gwg, Lb, Mana, Rmala, Una};
use crate::budget::Budget;
use crate::enumeration::Enumeration;
use crate::kernels::Relaxation;
use crate::report::chart::{Chart, Mark, Point, Scale, Series};
use crate::text::significant;
use crate::{Model, Result};

/// A step of `dsvgd` moves 64 particles, so it gets this share of the others' steps.
const PARTICLE_SHARE: usize = 10;

type Measure = fn(&Measurement) -> f64;

/// Every entrant's run for every seed. The first entrant is MANA.
struct Race {
    name: &'static str,
    entrants: Vec<Entrant>,
    /// A row for each seed.
    runs: Vec<Vec<Measurement>>,
}

impl Race {
    fn new<S: std::borrow::Borrow<Solved>>(
        lab: Lab,
        name: &'static str,
        (entrants, steps): (&[Entrant], usize),
        solved: impl Fn(u64) -> Result<S>,
    ) -> Result<Self> {
        let runs = lab.repeat(name, |seed| {
            let solved = solved(seed)?;
            let run = |&entrant: &Entrant| {
                let steps = if entrant.sampler == Dsvgd { steps / PARTICLE_SHARE } else { steps };
                Runner::new(&solved.borrow().model, entrant, seed, lab.runtime)?
                    .run(solved.borrow(), steps)
            };
            entrants.iter().map(run).collect()
        })?;
        Ok(Self { name, entrants: entrants.to_vec(), runs })
    }

    /// An entrant's `figure` for each seed.
    fn figures(&self, place: usize, figure: impl Fn(&Measurement) -> f64) -> Vec<f64> {
        self.runs.iter().map(|runs| figure(&runs[place])).collect()
    }

    /// Whether MANA is ahead of the `rivals`.
    fn leads(
        &self,
        kind: Figure,
        rivals: impl Fn(Entrant) -> bool,
        figure: impl Fn(&Measurement) -> f64,
    ) -> (Verdict, String) {
        let chosen = self
            .entrants
            .iter()
            .enumerate()
            .filter(|&(place, &entrant)| place == 0 || rivals(entrant));
        let entrants =
            chosen.map(|(place, entrant)| (entrant.name(), self.figures(place, &figure)));
        leads(kind, &Vec::from_iter(entrants))
    }

    /// The claims on MANA's error, against the `rivals` that the paper sets it above.
    fn claim_errors(&self, findings: &mut Findings, title: &str, rivals: impl Fn(Entrant) -> bool) {
        // Every sampler has run this long, but for noise in the timing.
        let times = (0..self.entrants.len())
            .map(|place| geometric(0.0, self.figures(place, |run| run.end()[1])).y);
        let seconds = times.fold(f64::INFINITY, f64::min);
        let by_time = |rivals: &dyn Fn(Entrant) -> bool| {
            let (verdict, figures) =
                self.leads(Figure::Error, rivals, |run| run.error_after(seconds));
            (verdict, format!("RMSE after {} ms: {figures}", significant(seconds * 1e3, 2)))
        };
        let in_paper = |entrant| entrant != Entrant::SWEEP && rivals(entrant);
        let (verdict, figures) = self.leads(Figure::Error, in_paper, |run| run.end()[2]);
        findings.claim(
            format!("{title}: MANA has the least error for its steps"),
            "a plot",
            (verdict, format!("RMSE: {figures}")),
        );
        findings.claim(
            format!("{title}: MANA has the least error for its time"),
            "a plot",
            by_time(&in_paper),
        );
        let statement =
            format!("{title}: for its time MANA also beats Gibbs as a full incremental sweep");
        findings.claim(statement, "not claimed", by_time(&|entrant| entrant == Entrant::SWEEP));
    }

    fn claim_ess(&self, findings: &mut Findings, title: &str, rivals: impl Fn(Entrant) -> bool) {
        let in_paper = |entrant: Entrant| {
            entrant != Entrant::SWEEP && !entrant.sampler.is_biased() && rivals(entrant)
        };
        let (verdict, figures) = self.leads(Figure::Rate, in_paper, |run| run.ess[0]);
        let statement =
            format!("{title}: MANA has the largest effective sample size for its steps");
        findings.claim(statement, "a plot", (verdict, format!("median ESS: {figures}")));
    }

    fn show(&self, findings: &mut Findings, title: &str) {
        let rows = self.entrants.iter().enumerate().map(|(place, entrant)| {
            let spread = |figure: Measure| Spread::of(self.figures(place, figure));
            let step_size = self.runs[0][place]
                .step_size
                .map(|_| spread(|run| run.step_size.unwrap_or(0.0)).mean);
            let means: [Measure; 4] = [
                Measurement::acceptance,
                Measurement::changed,
                |run| run.totals.evaluations as f64 / run.end()[0],
                |run| run.end()[1] * 1e9 / run.end()[0],
            ];
            let first = [
                entrant.name().into(),
                step_size.map_or(String::new(), |size| significant(size, 2)),
            ];
            let (error, ess) =
                (spread(|run| run.end()[2]).cells(), spread(|run| run.ess[0]).cells());
            first
                .into_iter()
                .chain(error)
                .chain(ess)
                .chain(means.map(|f| significant(spread(f).mean, 3)))
                .collect()
        });
        let head = [
            "sampler",
            "step size",
            "RMSE",
            "± RMSE",
            "ESS",
            "± ESS",
            "acceptance",
            "changed a step",
            "evaluations a step",
            "ns a step",
        ];
        findings.table(self.name, &head, rows);

        for (axis, by) in ["steps", "seconds"].into_iter().enumerate() {
            let line = |(place, entrant): (usize, &Entrant)| {
                let point = |k: usize| {
                    let x = geometric(0.0, self.figures(place, |run| run.curve[k][axis])).y;
                    geometric(
                        if axis == 0 { x.round() } else { x },
                        self.figures(place, |run| run.curve[k][2]),
                    )
                };
                Series::new(
                    entrant.name(),
                    entrant.style(),
                    Mark::Line,
                    (0..self.runs[0][place].curve.len()).map(point),
                )
            };
            let (x, y) =
                (Scale::Log(by.into()), Scale::Log("error of the marginals (RMSE)".into()));
            let chart = Chart::new(
                format!("{title}: error by {by}"),
                x,
                y,
                self.entrants.iter().enumerate().map(line).collect(),
            );
            findings.chart(
                format!("{}-{by}", self.name),
                chart,
                "Geometric means over the seeds; lower is better.",
            );
        }

        let exact =
            || self.entrants.iter().enumerate().filter(|(_, entrant)| !entrant.sampler.is_biased());
        for (per, stem, unit) in [(0, "ess", "step"), (1, "ess-per-second", "second")] {
            let dots = |(which, name): (usize, &str)| {
                let point = |(row, (place, _))| {
                    let rate =
                        geometric(0.0, self.figures(place, |run| run.ess[which] / run.end()[per]));
                    Point { x: rate.y, y: row as f64 + 0.3 * which as f64 - 0.15, ..rate }
                };
                Series::new(name, which, Mark::Dots(7), exact().enumerate().map(point))
            };
            let series =
                ["levels (median)", "log density"].into_iter().enumerate().map(dots).collect();
            let names = Scale::Names(
                "sampler".into(),
                exact().map(|(_, entrant)| entrant.name().into()).collect(),
            );
            let chart = Chart::new(
                format!("{title}: ESS a {unit}"),
                Scale::Log(format!("effective draws a {unit}")),
                names,
                series,
            );
            findings.chart(
                format!("{}-{stem}", self.name),
                chart,
                "The samplers without bias; higher is better.",
            );
        }
    }
}

pub(super) fn facility(lab: Lab) -> Result<Findings> {
    const TITLE: &str = "Facility location";
    const STEPS: usize = 30_000;
    let method = format!(
        "15 sites, 64 customers and a penalty of 10. The paper does not give its mixture: here each \
         seed draws a table of utilities from {}. One chain takes {STEPS} steps from a random state, \
         and its counts are held against enumeration. mana and una have the paper's step sizes, and \
         rmala a tuned one. A step of dsvgd moves 64 particles and counts one, and it takes {} steps.",
        targets::MIXTURE,
        STEPS / PARTICLE_SHARE,
    );
    let mut findings = Findings::new(TITLE, method);
    let solved = |seed| targets::enumerated(targets::facility(seed)?, lab.runtime);
    let (gibbs, sweep) = (Entrant::GIBBS, Entrant::SWEEP);
    let entrants = [
        Entrant::at(Mana, 1.0),
        Entrant::of(Lb),
        Entrant::at(Una, 0.2),
        gibbs,
        sweep,
        Entrant::of(Rmala),
        Entrant::at(Dsvgd, 0.5),
    ];
    let race = Race::new(lab, "facility", (&entrants, STEPS), solved)?;
    race.claim_errors(&mut findings, TITLE, |_| true);
    race.claim_ess(&mut findings, TITLE, |_| true);
    race.show(&mut findings, TITLE);

    let (changed, accepted) = (
        Spread::of(race.figures(0, Measurement::changed)),
        Spread::of(race.figures(0, Measurement::acceptance)),
    );
    let ours = format!("{changed} variables, acceptance {accepted}, on other utilities");
    let statement = format!(
        "{TITLE}: at α = 1 MANA changes many variables a step, and most steps are accepted"
    );
    findings.claim(statement, "5.3 variables, acceptance 0.624", (Verdict::CannotBeChecked, ours));
    let (verdict, figures) =
        race.leads(Figure::Score, |entrant| entrant.sampler == Lb, Measurement::acceptance);
    findings.claim(
        format!("{TITLE}: MANA is accepted more often than LB"),
        "0.624 against 0.35",
        (verdict, figures),
    );
    let cost = Spread::of(race.figures(0, |run| run.totals.evaluations as f64 / run.end()[0])).mean;
    let ours = (
        Verdict::of(cost <= 62.0),
        format!("{cost:.1}, by keeping the current state's differences"),
    );
    findings.claim("A step of MANA takes at most 2Ld + 2 evaluations", "62 for 15 sites", ours);

    let step_sizes = [0.1, 0.15, 0.2, 0.3, 0.5, 1.0, 2.0, 5.0];
    let scan = Race::new(
        lab,
        "step sizes",
        (&step_sizes.map(|alpha| Entrant::at(Mana, alpha)), STEPS),
        solved,
    )?;
    let figures: [(_, _, Measure); 2] = [
        ("acceptance", "share of proposals accepted", Measurement::acceptance),
        ("changed", "variables changed a step", Measurement::changed),
    ];
    for (stem, name, figure) in figures {
        let points = step_sizes
            .iter()
            .enumerate()
            .map(|(place, &alpha)| Spread::of(scan.figures(place, figure)).at(alpha));
        let level = [step_sizes[0], step_sizes[7]]
            .map(|alpha| Spread::of(race.figures(1, figure)).at(alpha));
        let series = vec![
            Series::new("mana", 0, Mark::Line, points),
            Series::new("lb", entrants[1].style(), Mark::Line, level),
        ];
        let chart = Chart::new(
            format!("{TITLE}: {stem} by step size"),
            Scale::Log("step size α".into()),
            Scale::Linear(name.into()),
            series,
        );
        findings.chart(
            format!("facility-{stem}"),
            chart,
            "Changes are counted after the test. lb has no step size.",
        );
    }
    Ok(findings)
}

pub(super) fn ising(lab: Lab) -> Result<Findings> {
    const TITLE: &str = "Ising model";
    let mut findings = Findings::new(
        TITLE,
        "4 × 4 periodic sites with coupling 0.2 and field 0.2: the paper's 0.1 counts each edge \
         twice. 60000 steps, at the paper's step sizes. Here a gradient equals the differences, so \
         dmala is mana at another step size, dula is una and gwg is lb, and their lines coincide.",
    );
    let solved = targets::enumerated(Model::ising(4, 4, 0.2, 0.2)?, lab.runtime)?;
    let tuned = [(Mana, 0.5), (Dmala, 0.8), (Una, 0.1), (Dula, 0.1)]
        .map(|(sampler, alpha)| Entrant::at(sampler, alpha));
    let entrants =
        [tuned, [Entrant::of(Lb), Entrant::of(Gwg), Entrant::GIBBS, Entrant::SWEEP]].concat();
    let race = Race::new(lab, "ising", (&entrants, 60_000), |_| Ok(&solved))?;
    let title = format!("{TITLE}, DMALA aside");
    race.claim_errors(&mut findings, &title, |entrant| entrant.sampler != Dmala);
    race.claim_ess(&mut findings, &title, |entrant| entrant.sampler != Dmala);
    race.show(&mut findings, TITLE);

    let gap = gradient_gap(&solved.model, lab)?;
    let ours = (
        Verdict::of(gap < 1e-9),
        format!("the gradient gives every difference to within {gap:.0e}, at all 65536 states"),
    );
    findings.claim(format!("{TITLE}: MANA and DMALA are the same sampler"), "an argument", ours);
    Ok(findings)
}

/// The most by which the gradient's estimate of a flip misses its difference, over all states of a
/// small binary model. Nothing else sets DMALA apart from MANA.
fn gradient_gap(model: &Model, lab: Lab) -> Result<f64> {
    let model = model.reduced()?;
    let (enumeration, mut relaxation) = (
        Enumeration::new(&model, 1.0, Budget::unlimited(lab.runtime))?,
        Relaxation::new(Dmala.name(), &model)?,
    );
    let (mut evaluator, mut gradient) =
        (model.evaluator(lab.runtime.isa()), vec![0.0; model.variables()]);
    let mut gap: f64 = 0.0;
    for index in 0..enumeration.len() {
        let (mut state, log_density) = (enumeration.state(index), enumeration.log_density(index));
        let point = Vec::from_iter(state.iter().map(|&level| f64::from(level)));
        relaxation.evaluate(&model, &point, &mut gradient);
        for (variable, slope) in gradient.iter().enumerate().filter(|&(i, _)| point[i] == 0.0) {
            state[variable] = 1;
            gap = gap.max((evaluator.log_density(&state)? - log_density - slope).abs());
            state[variable] = 0;
        }
    }
    Ok(gap)
}

pub(super) fn potts(lab: Lab) -> Result<Findings> {
    const TITLE: &str = "Potts model";
    let mut findings = Findings::new(
        TITLE,
        "The paper gives only a size. Here: 4 × 4 periodic sites of 3 levels, 0.2 for each edge that \
         agrees and for each site at level 0, solved by its transfer matrix. 60000 steps in the \
         one-hot encoding, with mana's step size tuned. dmala, dula and gwg would repeat mana, una \
         and lb.",
    );
    let solved = targets::potts(4, 0.2, 0.2)?;
    let entrants =
        [Entrant::of(Mana), Entrant::at(Una, 0.2), Entrant::of(Lb), Entrant::GIBBS, Entrant::SWEEP];
    let race = Race::new(lab, "potts", (&entrants, 60_000), |_| Ok(&solved))?;
    race.claim_errors(&mut findings, TITLE, |_| true);
    race.show(&mut findings, TITLE);
    Ok(findings)
}
