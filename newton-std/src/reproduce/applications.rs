//! The paper's tables for summaries and retrieval.

use newton_core::Step;

use super::rouge::rouge_2;
use super::runner::Entrant;
use super::spread::{Figure, Spread, leads};
use super::{Findings, Lab, Outcome, Verdict, targets};
use crate::stats::{Diagnostics, Record};
use crate::text::counted;
use crate::{
    Collection, Document, Error, Query, Ranking, Result, Retrieve, Runtime, Sampler, Summarize,
    SummaryObjective, Vote,
};

const SAMPLERS: [Sampler; 3] = [Entrant::MANA.sampler, Entrant::LB.sampler, Entrant::SWEEP.sampler];
const STEPS: [usize; 3] = [500, 750, 1000];

/// These experiments are the slow ones.
const MOST_SEEDS: usize = 5;

/// MANA's first step size, and its share of the one before at each step.
const SCHEDULE: (f64, f64) = (1.0, 0.999);

/// Each is a summary, an empty line, and the text.
const TEXTS: [&str; 2] = [include_str!("texts/bridge.txt"), include_str!("texts/orchard.txt")];

/// Some figures for each sampler and each seed, each the mean over the texts or the queries.
struct Scores(Vec<[Vec<f64>; 3]>);

impl Scores {
    /// `cases` gives a row of figures for each text or query.
    fn new(
        lab: Lab,
        stage: &'static str,
        mut cases: impl FnMut(Sampler, Runtime) -> Result<Vec<Vec<f64>>>,
    ) -> Result<Self> {
        let rows = Lab { seeds: lab.seeds.min(MOST_SEEDS), ..lab }.repeat(stage, |seed| {
            let mut means: [Vec<f64>; 3] = Default::default();
            for (means, sampler) in means.iter_mut().zip(SAMPLERS) {
                let rows = cases(sampler, lab.runtime.clone().seed(seed).on_progress(|_| {}))?;
                let mean = |column: usize| {
                    rows.iter().map(|row| row[column]).sum::<f64>() / rows.len() as f64
                };
                means.extend((0..rows.first().map_or(0, Vec::len)).map(mean));
            }
            Ok(means)
        })?;
        Ok(Self(rows))
    }

    fn column(&self, sampler: usize, column: usize) -> Vec<f64> {
        self.0.iter().map(|seed| seed[sampler][column]).collect()
    }

    fn leads(&self, column: usize) -> Outcome {
        let entrants = [0, 1, 2].map(|place| (SAMPLERS[place].name(), self.column(place, column)));
        leads(Figure::Score, &entrants)
    }

    /// A row for each of the first figures, which have these `names`.
    fn tabulate(&self, findings: &mut Findings, stem: &str, names: &[&str]) {
        let row = |(column, &name): (usize, &&str)| {
            let cells = (0..SAMPLERS.len())
                .flat_map(|place| Spread::of(self.column(place, column)).cells());
            std::iter::once(name.to_owned()).chain(cells).collect()
        };
        let head = ["figure", "mana", "± mana", "lb", "± lb", "gibbs", "± gibbs"];
        findings.table(stem, &head, names.iter().enumerate().map(row).collect());
    }
}

fn method(lab: Lab) -> String {
    format!(
        "mana's step size starts at {} and is multiplied by {} at each step. Under a budget the \
         samplers also exchange a member for an outsider; a step of gibbs does so for every member, \
         and is more than the paper's one variable. {} seeds.",
        SCHEDULE.0,
        SCHEDULE.1,
        lab.seeds.min(MOST_SEEDS),
    )
}

/// The effective sample size of a trace, which is 1 if it never varies.
fn ess(trace: &[f64], runtime: &Runtime) -> f64 {
    let (mut record, mut step) = (Record::new(1, 1, false), Step::default());
    for &value in trace {
        step.log_density = value;
        if record.note(step) {
            record.add(&[0.0]);
        }
    }
    Diagnostics::new(&[&record], runtime.isa()).log_density_ess.unwrap_or(1.0)
}

pub(super) fn summaries(
    lab: Lab,
    given: &[(Document, Vec<String>)],
    bytes: Option<u64>,
) -> Result<Findings> {
    let built_in = TEXTS.map(|file| {
        let (summary, text) = file.split_once('\n').unwrap_or_default();
        (Document::new("built-in text", text).one_sentence_a_line(), vec![summary.to_owned()])
    });
    let (texts, usual) = if given.is_empty() { (&built_in[..], 300) } else { (given, 665) };
    let (bytes, mut warnings) = (bytes.unwrap_or(usual), Vec::new());
    let scores = Scores::new(lab, "summaries", |sampler, runtime| {
        let mut settings = Summarize::new()
            .objective(SummaryObjective::Paper)
            .bytes(bytes)
            .vote(Vote::Sample)
            .sampler(sampler)
            .runtime(runtime);
        if sampler == Entrant::MANA.sampler {
            settings = settings.step_size(SCHEDULE.0).step_decay(SCHEDULE.1);
        }
        let figures = |(document, references): &(Document, Vec<String>)| {
            let run = |steps: usize| {
                settings.clone().steps(steps as u64).run(std::slice::from_ref(document))
            };
            let (first, second, last) = (run(STEPS[0])?, run(STEPS[1])?, run(STEPS[2])?);
            let text =
                Vec::from_iter(last.sentences.iter().map(|sentence| &*sentence.text)).join("\n");
            let objectives =
                [first.objective, second.objective, last.objective, last.greedy_objective];
            let cost = [ess(&last.trace, lab.runtime), last.elapsed.as_secs_f64()];
            warnings.extend(last.warnings);
            Ok([&objectives[..], &cost, &rouge_2(&text, references)].concat())
        };
        texts.iter().map(figures).collect()
    })?;

    let data = match given {
        [] => "two built-in texts, which like their reference summaries were written by a language model".into(),
        _ => format!("the {} given", counted(given.len(), "text")),
    };
    let method = format!(
        "The paper's DUC 2002 is not at hand. This run summarises {data} in {bytes} bytes. F is the \
         objective of the most frequent sample. Each chain starts from the greedy summary and is \
         heated and cooled in rounds, so the ESS of its objective is only a rough guide. {}",
        method(lab)
    );
    let mut findings = Findings::new("Summaries", method);
    let names = [
        "F at 500 steps",
        "F at 750 steps",
        "F at 1000 steps",
        "F of greedy",
        "ESS",
        "seconds for 1000 steps",
        "ROUGE-2 recall (%)",
        "ROUGE-2 F (%)",
        "ROUGE-2 precision (%)",
    ];
    let is_scored = texts.iter().all(|(_, references)| !references.is_empty());
    scores.tabulate(&mut findings, "summaries", &names[..if is_scored { 9 } else { 6 }]);
    let statement =
        "Summaries, on the texts at hand: MANA's objective is above LB's and a Gibbs sweep's";
    findings.claim(statement, "6.46 against 6.42 and 6.42, on DUC 2002", scores.leads(2));
    let ours = match is_scored {
        true => format!("on other texts: {}", scores.leads(7).1),
        false => "some text has no reference summary".into(),
    };
    let statement = "Summaries: MANA has the best ROUGE-2 F on DUC 2002";
    findings.claim(statement, "8.85 against 8.40 and 8.31", (Verdict::CannotBeChecked, ours));
    warnings.sort_unstable();
    warnings.dedup();
    findings.warnings = warnings;
    Ok(findings)
}

/// The sum of the precisions at each right match, over the most right matches there could be.
pub(super) fn average_precision(hits: impl Iterator<Item = bool> + Clone, relevant: usize) -> f64 {
    let ranks = hits.clone().zip(1..).filter(|&(hit, _)| hit).map(|(_, rank)| f64::from(rank));
    let precisions = ranks.zip(1..).map(|(rank, found)| f64::from(found) / rank);
    precisions.sum::<f64>() / relevant.min(hits.count()).max(1) as f64
}

pub(super) fn retrieval(lab: Lab, given: Option<&(Collection, Vec<String>)>) -> Result<Findings> {
    const QUERIES: usize = 20;
    let built_in = targets::clusters(lab.runtime.seed)?;
    let (collection, labels) = given.unwrap_or(&built_in);
    let items = collection.items();
    if labels.len() != items {
        let (labels, items) = (counted(labels.len(), "label"), counted(items, "item"));
        return Err(Error::input(format!("found {labels} for {items}")));
    }
    let count = (items / 10).clamp(1, 100);
    // Spread over the collection, which may be sorted by label, and odd lest it cycle with them.
    let asked: Vec<usize> =
        (0..items).step_by((items / QUERIES).saturating_sub(1) | 1).take(QUERIES).collect();
    let queries: Vec<_> = asked.iter().copied().map(Query::Item).collect();
    let scores = Scores::new(lab, "retrieval", |sampler, runtime| {
        let mut settings =
            Retrieve::new().count(count).steps(STEPS[2] as u64).sampler(sampler).runtime(runtime);
        if sampler == Entrant::MANA.sampler {
            settings = settings.step_size(SCHEDULE.0).step_decay(SCHEDULE.1);
        }
        let figures = |(&query, ranking): (&usize, &Ranking)| {
            let hits = ranking.matches.iter().map(|found| labels[found.index] == labels[query]);
            let relevant = labels.iter().filter(|&label| *label == labels[query]).count() - 1;
            let scores = STEPS.map(|step| ranking.trace.get(step - 1).copied().unwrap_or(0.0));
            [&scores[..], &[average_precision(hits, relevant)]].concat()
        };
        Ok(asked.iter().zip(&settings.run(collection, &queries)?.rankings).map(figures).collect())
    })?;

    let data =
        given.map_or(targets::CLUSTERS.into(), |_| format!("the {} given", counted(items, "item")));
    let method = format!(
        "The paper's INRIA Holidays is not at hand, and it does not print its score, so F is that of \
         `newton retrieve`. This run searches {data}, for the {count} best matches of {}, ranked by \
         how often the chain held them. {}",
        counted(asked.len(), "query"),
        method(lab)
    );
    let mut findings = Findings::new("Retrieval", method);
    let names = ["F at 500 steps", "F at 750 steps", "F at 1000 steps", "mean average precision"];
    scores.tabulate(&mut findings, "retrieval", &names);
    let statement =
        "Retrieval, on the items at hand: MANA's score is above LB's and a Gibbs sweep's";
    findings.claim(statement, "11.38 against 11.05 and 11.03, on Holidays", scores.leads(2));
    let ours = (Verdict::CannotBeChecked, format!("on other items: {}", scores.leads(3).1));
    let statement = "Retrieval: MANA has the best mean average precision on Holidays";
    findings.claim(statement, "0.84 against 0.55 and 0.53", ours);
    findings.warnings = collection.warnings().to_vec();
    Ok(findings)
}
