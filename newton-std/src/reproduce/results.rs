//! What the experiments found, as claims, a page and files.

use std::io::{self, Write};

use serde::Serialize;

use crate::json::{self, SCHEMA};
use crate::report::chart::{Chart, Scale};
use crate::report::page::Page;
use crate::text::csv_cell;

/// The result of [`Reproduce::run`](crate::Reproduce::run).
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Reproduction {
    /// The paper's claims, in its order.
    pub claims: Vec<Claim>,
    /// The time that all experiments took.
    pub seconds: f64,
    /// What the user should know.
    pub warnings: Vec<String>,
    files: Vec<(String, Vec<u8>)>,
    seed: u64,
    seeds: usize,
}

/// Something that the paper says, and what was found.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Claim {
    /// What is claimed.
    pub statement: String,
    /// The paper's figure, or where it shows the result.
    pub paper: String,
    /// The figure of this run.
    pub ours: String,
    /// Whether this run bears the claim out.
    pub verdict: Verdict,
}

/// What a run says of a [`Claim`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Verdict {
    /// It was found to be so.
    Holds,
    /// It was found to be otherwise.
    DoesNotHold,
    /// The paper's data is not at hand, or the seeds leave the question open.
    CannotBeChecked,
}

impl Verdict {
    /// `"holds"`, `"does not hold"` or `"cannot be checked"`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Holds => "holds",
            Self::DoesNotHold => "does not hold",
            Self::CannotBeChecked => "cannot be checked",
        }
    }

    pub(super) fn of(holds: bool) -> Self {
        if holds { Self::Holds } else { Self::DoesNotHold }
    }
}

/// A verdict, and the figures that it rests on.
pub(super) type Outcome = (Verdict, String);

/// One experiment's part of the result.
#[derive(Default)]
pub(super) struct Findings {
    pub title: &'static str,
    method: String,
    claims: Vec<Claim>,
    /// Each with its file's stem and its caption.
    charts: Vec<(String, Chart, String)>,
    /// Each with its file's stem and, as its first row, its head.
    tables: Vec<(String, Vec<Vec<String>>)>,
    pub warnings: Vec<String>,
}

impl Findings {
    pub(super) fn new(title: &'static str, method: impl Into<String>) -> Self {
        Self { title, method: method.into(), ..Self::default() }
    }

    pub(super) fn claim(&mut self, statement: &str, paper: &str, (verdict, ours): Outcome) {
        self.claims.push(Claim { statement: statement.into(), paper: paper.into(), ours, verdict });
    }

    pub(super) fn chart(&mut self, stem: &str, chart: Chart, caption: &str) {
        self.charts.push((stem.into(), chart, caption.into()));
    }

    pub(super) fn table(&mut self, stem: &str, head: &[&str], rows: Vec<Vec<String>>) {
        let head = head.iter().map(|&name| name.to_owned()).collect();
        self.tables.push((stem.into(), std::iter::once(head).chain(rows).collect()));
    }
}

fn csv(rows: impl IntoIterator<Item = impl AsRef<[String]>>) -> Vec<u8> {
    let cell = |cell: &String| {
        if cell.parse::<f64>().is_ok() { cell.clone() } else { csv_cell(cell).into() }
    };
    let line = |row: &[String]| Vec::from_iter(row.iter().map(cell)).join(",") + "\n";
    rows.into_iter().flat_map(|row| line(row.as_ref()).into_bytes()).collect()
}

/// A chart's numbers, a row a point.
fn points(chart: &Chart) -> Vec<u8> {
    let head = ["series", chart.x.title(), chart.y.title(), "low", "high"].map(String::from);
    let rows = chart.series.iter().flat_map(|series| {
        series.points.iter().map(|point| {
            let y = match &chart.y {
                Scale::Names(_, names) => names[point.y.round() as usize].clone(),
                _ => point.y.to_string(),
            };
            let ends = point.spread.map(|(low, high)| [low.to_string(), high.to_string()]);
            let [low, high] = ends.unwrap_or_default();
            [series.name.clone(), point.x.to_string(), y, low, high]
        })
    });
    csv(std::iter::once(head).chain(rows))
}

impl Reproduction {
    pub(super) fn new(parts: Vec<Findings>, seed: u64, seeds: usize, seconds: f64) -> Self {
        let claims: Vec<_> = parts.iter().flat_map(|part| part.claims.clone()).collect();
        let warnings = parts.iter().flat_map(|part| part.warnings.clone()).collect();
        let mut this = Self { claims, seconds, warnings, files: Vec::new(), seed, seeds };

        let method = format!(
            "Each of our figures was computed by this run, over {seeds} seeds from {seed}. A band, a \
             bar or a ± is one standard deviation over the seeds. One sampler is ahead of another \
             only if it leads by more than two standard errors."
        );
        let title = "newton reproduce: Xiang et al., AISTATS 2023";
        let mut page = Page::new(title, true, [&this.verdict(), &method]);
        page.warnings(&this.warnings);
        let head = ["claim", "the paper", "this run", "verdict"];
        let row = |c: &Claim| [&c.statement, &c.paper, &c.ours, c.verdict.name()].map(String::from);
        page.table(&head, this.claims.iter().map(row));
        let rows = std::iter::once(head.map(String::from)).chain(this.claims.iter().map(row));
        this.files.push(("claims.csv".into(), csv(rows)));
        for part in parts {
            page.heading(part.title);
            page.paragraph(&part.method);
            for (stem, rows) in &part.tables {
                page.table(&Vec::from_iter(rows[0].iter().map(String::as_str)), &rows[1..]);
                this.files.push((format!("{stem}.csv"), csv(rows)));
            }
            for (stem, chart, caption) in &part.charts {
                page.chart(chart, &format!("{caption} Numbers: {stem}.csv."));
                this.files.push((format!("{stem}.svg"), chart.svg().into_bytes()));
                this.files.push((format!("{stem}.csv"), points(chart)));
            }
        }
        this.files.push(("index.html".into(), page.finish().html.into_bytes()));
        this
    }

    /// How many claims hold, in a sentence.
    pub fn verdict(&self) -> String {
        let count = |verdict| self.claims.iter().filter(|claim| claim.verdict == verdict).count();
        let [hold, fail, open] =
            [Verdict::Holds, Verdict::DoesNotHold, Verdict::CannotBeChecked].map(count);
        let all = self.claims.len();
        format!("Of {all} claims, {hold} hold, {fail} do not, and {open} cannot be checked here.")
    }

    /// The names and contents of the files of a folder: `index.html` with everything, each plot as
    /// SVG, and the numbers of each plot and table as CSV.
    pub fn files(&self) -> impl Iterator<Item = (&str, &[u8])> {
        self.files.iter().map(|(name, content)| (name.as_str(), content.as_slice()))
    }

    /// Writes the JSON that the command prints. Give it a buffered writer.
    pub fn write_json(&self, out: impl Write) -> io::Result<()> {
        let rows = self.claims.iter().map(|Claim { statement, paper, ours, verdict }| Row {
            claim: statement,
            paper,
            ours,
            verdict: verdict.name(),
        });
        let object = Object {
            schema: SCHEMA,
            seed: self.seed,
            seeds: self.seeds,
            seconds: self.seconds,
            claims: rows.collect(),
            files: self.files().map(|file| file.0).collect(),
            warnings: &self.warnings,
        };
        json::write(out, &object)
    }
}

#[derive(Serialize)]
struct Object<'a> {
    schema: u32,
    seed: u64,
    seeds: usize,
    seconds: f64,
    claims: Vec<Row<'a>>,
    files: Vec<&'a str>,
    warnings: &'a [String],
}

#[derive(Serialize)]
struct Row<'a> {
    claim: &'a str,
    paper: &'a str,
    ours: &'a str,
    verdict: &'a str,
}
