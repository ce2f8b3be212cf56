//! `newton summarize`.

use std::path::PathBuf;

use newton_std::{Document, Report, Summarize, Summary, SummaryObjective, Vote};

use super::task_args::{ChainArgs, configured};
use crate::common::{RuntimeArgs, steps};
use crate::output;
use crate::report_args::ReportArgs;

/// Pick the sentences that best stand for some text
#[derive(clap::Args)]
#[command(after_help = "Example:\n  newton summarize report.md --words 100")]
pub struct Args {
    /// Plain text, Markdown or HTML; several files give one summary; `-` reads standard input
    #[arg(value_name = "FILE", required = true)]
    files: Vec<PathBuf>,
    /// The most bytes that the sentences may have together [default: 665]
    #[arg(long, value_name = "N", value_parser = steps, group = "budget")]
    bytes: Option<u64>,
    /// The most words
    #[arg(long, value_name = "N", value_parser = steps, group = "budget")]
    words: Option<u64>,
    /// The most sentences
    #[arg(long, value_name = "N", value_parser = steps, group = "budget")]
    sentences: Option<u64>,
    /// Take each line as one sentence
    #[arg(long)]
    lines: bool,
    /// Favour whole, central, early sentences, or maximise the paper's coverage and diversity
    #[arg(long, default_value = "auto", value_parser = ["auto", "paper"])]
    objective: String,
    /// Return the best summary that the chain visits, or the most frequent
    #[arg(long, default_value = "best", value_parser = ["best", "sample"])]
    vote: String,
    /// Print one JSON object
    #[arg(long, help_heading = "Output")]
    json: bool,
    #[command(flatten)]
    report: ReportArgs,
    #[command(flatten)]
    chain: ChainArgs,
    #[command(flatten)]
    runtime: RuntimeArgs,
}

pub fn run(args: &Args) -> anyhow::Result<()> {
    args.report.check()?;
    let read = |path| {
        let document = Document::read(path)?;
        Ok(if args.lines { document.one_sentence_a_line() } else { document })
    };
    let documents: Vec<_> = args.files.iter().map(read).collect::<newton_std::Result<_>>()?;
    let task = configured!(Summarize::new(), args.chain);
    let task = task.vote(if args.vote == "sample" { Vote::Sample } else { Vote::Best });
    let is_paper = args.objective == "paper";
    let task =
        task.objective(if is_paper { SummaryObjective::Paper } else { SummaryObjective::Auto });
    let task = match (args.bytes, args.words, args.sentences) {
        (Some(bytes), _, _) => task.bytes(bytes),
        (_, Some(words), _) => task.words(words),
        (_, _, Some(sentences)) => task.sentences(sentences),
        _ => task,
    };
    let summary = args.runtime.run(|runtime| task.runtime(runtime).run(&documents))?;
    output::warn(&summary.warnings);
    let written = args.report.write(|| Report::of_summary(&summary, &documents));
    written.and(match args.json {
        true => output::print(|out| summary.write_json(out)),
        false => print(&summary),
    })
}

/// Standard output gets the sentences alone, so that it can be saved as the summary.
fn print(summary: &Summary) -> anyhow::Result<()> {
    output::print(|out| {
        let mut sentences = summary.sentences.iter();
        sentences.try_for_each(|s| writeln!(out, "{}", output::printable(&s.plain)))
    })?;
    output::note(format_args!(
        "{} of {} sentences, objective {:.3} (greedy {:.3}), {:.2} s",
        summary.sentences.len(),
        summary.total_sentences,
        summary.objective,
        summary.greedy_objective,
        summary.elapsed.as_secs_f64()
    ));
    Ok(())
}
