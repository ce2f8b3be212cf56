//! The page of a summary.

use super::chart::{Chart, Mark, Scale};
use super::page::{Escaped, Page};
use super::{Report, thinned, title};
use crate::text::{counted, significant};
use crate::{Document, Summary};

/// Documents up to this many bytes in all are shown whole, and longer ones around the sentences.
const WHOLE: usize = 100_000;
const CONTEXT: usize = 400;

impl Report {
    /// The chosen sentences, by themselves and marked in the `documents` that were summarised.
    pub fn of_summary(summary: &Summary, documents: &[Document]) -> Self {
        let names = Vec::from_iter(documents.iter().map(Document::name));
        let title = format!("newton summarize: {}", title::files(&names));
        let all = counted(summary.total_sentences, "sentence");
        let chosen = format!("{} of {all}.", summary.sentences.len());
        let [ours, greedy] =
            [summary.objective, summary.greedy_objective].map(|v| significant(v, 5));
        let reasons = format!("They score {ours}, and the greedy summary scores {greedy}.");
        let mut page = Page::new(&title, true, [&chosen, &reasons]);
        page.warnings(&summary.warnings);
        page.heading("Summary");
        summary.sentences.iter().for_each(|sentence| page.paragraph(&sentence.plain));

        let trace = &summary.trace;
        let ends = [1, trace.len()].map(|step| (step as f64, summary.greedy_objective));
        let steps = thinned(trace.len(), 300).map(|step| ((step + 1) as f64, trace[step]));
        let (x, y) = (Scale::Count("step".into()), Scale::Linear("score".into()));
        let mut chart = Chart::new("The search", x, y);
        chart.add("chain", 0, Mark::Line, steps);
        chart.add("greedy", 9, Mark::Line, ends);
        let caption =
            "The chain starts from the greedy summary, and is heated and cooled in rounds.";
        page.chart(&chart, caption);

        let is_whole =
            documents.iter().map(|document| document.text().len()).sum::<usize>() <= WHOLE;
        for (number, document) in documents.iter().enumerate() {
            let text = document.text();
            let mut own = summary.sentences.iter().filter(|s| s.document == number).peekable();
            if !is_whole && own.peek().is_none() {
                continue;
            }
            page.heading(document.name());
            page.markup("<p class=\"text\">");
            let mut done = 0;
            for sentence in own {
                between(&mut page, text.get(done..sentence.range.start), is_whole);
                page.markup(format_args!("<mark>{}</mark>", Escaped(&sentence.text)));
                done = sentence.range.end;
            }
            between(&mut page, text.get(done..), is_whole);
            page.markup("</p>\n");
        }
        page.finish()
    }
}

/// Text that was not chosen: all of it, or else its two ends.
fn between(page: &mut Page, text: Option<&str>, is_whole: bool) {
    let text = text.unwrap_or_default();
    if is_whole || text.len() <= 3 * CONTEXT {
        return page.markup(Escaped(text));
    }
    let boundary = |from: usize| (from..).find(|&place| text.is_char_boundary(place)).unwrap_or(0);
    let (first, last) = (boundary(CONTEXT), boundary(text.len() - CONTEXT));
    let (head, left_out, tail) = (Escaped(&text[..first]), last - first, Escaped(&text[last..]));
    page.markup(format_args!(
        "{head}<span class=\"gap\"> [{left_out} bytes left out] </span>{tail}"
    ));
}
