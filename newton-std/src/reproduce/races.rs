//! The samplers against each other on facility location, Ising and Potts models.

use newton_core::Target;

use super::runner::{Entrant, Measurement, Runner};
use super::spread::{Figure, Spread, geometric, leads};
use super::targets::{self, Solved};
use super::{Findings, Lab, Outcome, Verdict};
use crate::enumeration::Enumeration;
use crate::kernels::Relaxation;
use crate::report::chart::{Chart, Mark, Point, Scale};
use crate::text::significant;
use crate::{Budget, Model, Result};

/// A step of `dsvgd` moves 64 particles, so it gets this share of the others' steps.
const PARTICLE_SHARE: usize = 10;
const PARTICLES: Entrant = Entrant::DSVGD.at(0.5);

type Measure = fn(&Measurement) -> f64;

/// An entrant with its run for each seed.
struct Entry {
    entrant: Entrant,
    runs: Vec<Measurement>,
}

impl Entry {
    fn spread(&self, figure: Measure) -> Spread {
        Spread::of(self.runs.iter().map(figure))
    }

    fn geometric(&self, x: f64, figure: impl Fn(&Measurement) -> f64) -> Point {
        geometric(x, self.runs.iter().map(figure))
    }

    /// Its row of a table, each cell with its column's heading.
    fn cells(&self) -> [(&'static str, String); 10] {
        let mean = |figure, digits| significant(self.spread(figure).mean, digits);
        let step_size = self.runs[0].step_size.map(|_| mean(|run| run.step_size.unwrap_or(0.0), 2));
        let [error, error_deviation] = self.spread(|run| run.end()[2]).cells();
        let [ess, ess_deviation] = self.spread(|run| run.ess[0]).cells();
        [
            ("sampler", self.entrant.name().into()),
            ("step size", step_size.unwrap_or_default()),
            ("RMSE", error),
            ("± RMSE", error_deviation),
            ("ESS", ess),
            ("± ESS", ess_deviation),
            ("acceptance", mean(Measurement::acceptance, 3)),
            ("changed a step", mean(Measurement::changed, 3)),
            ("evaluations a step", mean(Measurement::evaluations, 3)),
            ("ns a step", mean(|run| run.end()[1] * 1e9 / run.end()[0], 3)),
        ]
    }
}

/// The first entrant is MANA.
struct Race {
    name: &'static str,
    entries: Vec<Entry>,
}

impl Race {
    fn new(
        lab: Lab,
        name: &'static str,
        (entrants, steps): (&[Entrant], usize),
        solved: impl Fn(u64) -> Result<Solved>,
    ) -> Result<Self> {
        let entry = |&entrant| Entry { entrant, runs: Vec::new() };
        let mut entries = Vec::from_iter(entrants.iter().map(entry));
        lab.repeat(name, |seed| {
            let solved = solved(seed)?;
            for Entry { entrant, runs } in &mut entries {
                let steps = if *entrant == PARTICLES { steps / PARTICLE_SHARE } else { steps };
                let runner = Runner::new(&solved.model, *entrant, &lab.runtime.clone().seed(seed))?;
                runs.push(runner.run(&solved, steps)?);
            }
            Ok(())
        })?;
        Ok(Self { name, entries })
    }

    /// Whether MANA is ahead of the `rivals`.
    fn leads(
        &self,
        kind: Figure,
        rivals: impl Fn(Entrant) -> bool,
        figure: impl Fn(&Measurement) -> f64,
    ) -> Outcome {
        let others = self.entries[1..].iter().filter(|entry| rivals(entry.entrant));
        let figures = |one: &Entry| (one.entrant.name(), one.runs.iter().map(&figure).collect());
        leads(kind, &Vec::from_iter(self.entries[..1].iter().chain(others).map(figures)))
    }

    /// The claims on MANA's error, against the `rivals` that the paper sets it above.
    fn claim_errors(&self, findings: &mut Findings, title: &str, rivals: impl Fn(Entrant) -> bool) {
        // Every sampler has run this long, but for noise in the timing.
        let times = self.entries.iter().map(|entry| entry.geometric(0.0, |run| run.end()[1]).y);
        let seconds = times.fold(f64::INFINITY, f64::min);
        let by_time = |rivals: &dyn Fn(Entrant) -> bool| {
            let (verdict, figures) =
                self.leads(Figure::Error, rivals, |run| run.error_after(seconds));
            (verdict, format!("RMSE after {} ms: {figures}", significant(seconds * 1e3, 2)))
        };
        let in_paper = |entrant| entrant != Entrant::SWEEP && rivals(entrant);
        let (verdict, figures) = self.leads(Figure::Error, in_paper, |run| run.end()[2]);
        let least = |cost: &str| format!("{title}: MANA has the least error for its {cost}");
        findings.claim(&least("steps"), "a plot", (verdict, format!("RMSE: {figures}")));
        findings.claim(&least("time"), "a plot", by_time(&in_paper));
        let statement =
            format!("{title}: for its time MANA also beats Gibbs as a full incremental sweep");
        findings.claim(&statement, "not claimed", by_time(&|entrant| entrant == Entrant::SWEEP));
    }

    fn claim_ess(&self, findings: &mut Findings, title: &str, rivals: impl Fn(Entrant) -> bool) {
        let in_paper = |entrant: Entrant| {
            entrant != Entrant::SWEEP && !entrant.sampler.is_biased() && rivals(entrant)
        };
        let (verdict, figures) = self.leads(Figure::Rate, in_paper, |run| run.ess[0]);
        let statement =
            format!("{title}: MANA has the largest effective sample size for its steps");
        findings.claim(&statement, "a plot", (verdict, format!("median ESS: {figures}")));
    }

    fn show(&self, findings: &mut Findings) {
        let (Self { name, entries }, title) = (self, findings.title);
        let rows = entries.iter().map(|entry| entry.cells().map(|(_, cell)| cell).into());
        findings.table(name, &entries[0].cells().map(|(heading, _)| heading), rows.collect());

        for (axis, by) in ["steps", "seconds"].into_iter().enumerate() {
            let y = Scale::Log("error of the marginals (RMSE)".into());
            let mut chart =
                Chart::new(&format!("{title}: error by {by}"), Scale::Log(by.into()), y);
            for entry in entries {
                let points = (0..entry.runs[0].curve.len()).map(|k| {
                    let x = entry.geometric(0.0, |run| run.curve[k][axis]).y;
                    entry.geometric(if axis == 0 { x.round() } else { x }, |run| run.curve[k][2])
                });
                chart.add(entry.entrant.name(), entry.entrant.style(), Mark::Line, points);
            }
            let caption = "Geometric means over the seeds; lower is better.";
            findings.chart(&format!("{name}-{by}"), chart, caption);
        }

        let unbiased = || entries.iter().filter(|entry| !entry.entrant.sampler.is_biased());
        for (per, stem, unit) in [(0, "ess", "step"), (1, "ess-per-second", "second")] {
            let names = unbiased().map(|entry| entry.entrant.name().into()).collect();
            let x = Scale::Log(format!("effective draws a {unit}"));
            let y = Scale::Names("sampler".into(), names);
            let mut chart = Chart::new(&format!("{title}: ESS a {unit}"), x, y);
            for (which, series) in ["levels (median)", "log density"].into_iter().enumerate() {
                let points = unbiased().enumerate().map(|(row, entry)| {
                    let rate = entry.geometric(0.0, |run| run.ess[which] / run.end()[per]);
                    Point { x: rate.y, y: row as f64 + 0.3 * which as f64 - 0.15, ..rate }
                });
                chart.add(series, which, Mark::Dots(7), points);
            }
            let caption = "The samplers without bias; higher is better.";
            findings.chart(&format!("{name}-{stem}"), chart, caption);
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
    let (mana, una) = (Entrant::MANA.at(1.0), Entrant::UNA.at(0.2));
    let entrants =
        [mana, Entrant::LB, una, Entrant::GIBBS, Entrant::SWEEP, Entrant::RMALA, PARTICLES];
    let race = Race::new(lab, "facility", (&entrants, STEPS), solved)?;
    race.claim_errors(&mut findings, TITLE, |_| true);
    race.claim_ess(&mut findings, TITLE, |_| true);
    race.show(&mut findings);

    let (mana, lb) = (&race.entries[0], &race.entries[1]);
    let changed = mana.spread(Measurement::changed);
    let accepted = mana.spread(Measurement::acceptance);
    let ours = format!("{changed} variables, acceptance {accepted}, on other utilities");
    let statement = format!(
        "{TITLE}: at α = 1 MANA changes many variables a step, and most steps are accepted"
    );
    findings.claim(&statement, "5.3 variables, acceptance 0.624", (Verdict::CannotBeChecked, ours));
    let ours = race.leads(Figure::Score, |rival| rival == Entrant::LB, Measurement::acceptance);
    let statement = format!("{TITLE}: MANA is accepted more often than LB");
    findings.claim(&statement, "0.624 against 0.35", ours);
    let cost = mana.spread(Measurement::evaluations).mean;
    let figure = format!("{cost:.1}, by keeping the current state's differences");
    let ours = (Verdict::of(cost <= 62.0), figure);
    findings.claim("A step of MANA takes at most 2Ld + 2 evaluations", "62 for 15 sites", ours);

    let step_sizes = [0.1, 0.15, 0.2, 0.3, 0.5, 1.0, 2.0, 5.0];
    let entrants = step_sizes.map(|alpha| Entrant::MANA.at(alpha));
    let scan = Race::new(lab, "step sizes", (&entrants, STEPS), solved)?.entries;
    let figures: [(_, _, Measure); 2] = [
        ("acceptance", "share of proposals accepted", Measurement::acceptance),
        ("changed", "variables changed a step", Measurement::changed),
    ];
    for (stem, name, figure) in figures {
        let (x, y) = (Scale::Log("step size α".into()), Scale::Linear(name.into()));
        let mut chart = Chart::new(&format!("{TITLE}: {stem} by step size"), x, y);
        let points = scan.iter().zip(step_sizes).map(|(one, alpha)| one.spread(figure).at(alpha));
        chart.add("mana", 0, Mark::Line, points);
        let level = [step_sizes[0], step_sizes[7]].map(|alpha| lb.spread(figure).at(alpha));
        chart.add("lb", lb.entrant.style(), Mark::Line, level);
        let caption = "Changes are counted after the test. lb has no step size.";
        findings.chart(&format!("facility-{stem}"), chart, caption);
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
    let dmala = Entrant::DMALA.at(0.8);
    let tuned = [Entrant::MANA.at(0.5), dmala, Entrant::UNA.at(0.1), Entrant::DULA.at(0.1)];
    let entrants = [tuned, [Entrant::LB, Entrant::GWG, Entrant::GIBBS, Entrant::SWEEP]].concat();
    let race = Race::new(lab, "ising", (&entrants, 60_000), |_| Ok(solved.clone()))?;
    let title = format!("{TITLE}, DMALA aside");
    race.claim_errors(&mut findings, &title, |entrant| entrant != dmala);
    race.claim_ess(&mut findings, &title, |entrant| entrant != dmala);
    race.show(&mut findings);

    let gap = gradient_gap(&solved.model, lab)?;
    let ours =
        format!("the gradient gives every difference to within {gap:.0e}, at all 65536 states");
    let statement = format!("{TITLE}: MANA and DMALA are the same sampler");
    findings.claim(&statement, "an argument", (Verdict::of(gap < 1e-9), ours));
    Ok(findings)
}

/// The most by which the gradient's estimate of a flip misses its difference, over all states of a
/// small binary model. Nothing else sets DMALA apart from MANA.
fn gradient_gap(model: &Model, lab: Lab) -> Result<f64> {
    let model = model.reduced()?;
    let enumeration = Enumeration::new(&model, 1.0, Budget::unlimited(lab.runtime))?;
    let mut relaxation = Relaxation::new("dmala", &model)?;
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
        [Entrant::MANA, Entrant::UNA.at(0.2), Entrant::LB, Entrant::GIBBS, Entrant::SWEEP];
    let race = Race::new(lab, "potts", (&entrants, 60_000), |_| Ok(solved.clone()))?;
    race.claim_errors(&mut findings, TITLE, |_| true);
    race.show(&mut findings);
    Ok(findings)
}
