//! Extractive summaries: the sentences that best stand for a text, within a budget.

mod block;
mod candidates;
mod clusters;
mod document;
mod html;
mod markdown;
mod merit;
mod objective;
mod plain;
mod search;
mod sentences;
mod standing;
mod summary;
mod terms;
#[cfg(test)]
mod tests;

use std::time::Instant;

pub use document::Document;
pub use summary::{Sentence, Summary};

use candidates::Text;
use document::Found;
use objective::Objective;

use super::settings::{Settings, settings_methods};
use super::votes::Vote;
use crate::Message;
use crate::{Error, Result, Setting};

/// What a budget counts.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Unit {
    Bytes,
    Words,
    Sentences,
}

impl Unit {
    fn name(self) -> &'static str {
        match self {
            Self::Bytes => "bytes",
            Self::Words => "words",
            Self::Sentences => "sentences",
        }
    }

    fn cost(self, sentence: &str) -> u64 {
        let words = |run: &str| run.matches(block::is_unspaced).count().max(1);
        match self {
            Self::Bytes => sentence.len() as u64,
            Self::Words => sentence.split_whitespace().map(words).sum::<usize>() as u64,
            Self::Sentences => 1,
        }
    }
}

/// What makes one summary better than another.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum SummaryObjective {
    /// Whole sentences that are central and, unless each line is a sentence, early. Captions, links
    /// and lead-ins are left out.
    #[default]
    Auto,
    /// The paper's: Lin and Bilmes's (2011) coverage plus diversity.
    Paper,
}

/// Picks the sentences that best stand for some documents and repeat each other least.
///
/// ```
/// use newton_std::{Document, Summarize};
///
/// let text = "Good morning. The ferry takes cars and leaves from the north pier. \
///             Cars wait at the north pier. Dogs travel free of charge.";
/// let summary = Summarize::new().sentences(1).run(&[Document::new("notice", text)])?;
/// assert_eq!(summary.sentences[0].text, "The ferry takes cars and leaves from the north pier.");
/// # Ok::<(), newton_std::Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Summarize {
    unit: Unit,
    limit: u64,
    objective: SummaryObjective,
    vote: Vote,
    settings: Settings,
}

impl Default for Summarize {
    fn default() -> Self {
        Self {
            unit: Unit::Bytes,
            limit: 665,
            objective: SummaryObjective::Auto,
            vote: Vote::Best,
            settings: Settings::default(),
        }
    }
}

impl Summarize {
    /// A summary of at most 665 bytes.
    pub fn new() -> Self {
        Self::default()
    }

    /// Makes the budget `limit` bytes of UTF-8, counting nothing between the sentences.
    pub fn bytes(self, limit: u64) -> Self {
        Self { unit: Unit::Bytes, limit, ..self }
    }

    /// Makes the budget `limit` words: runs between spaces, or Chinese and Japanese characters.
    pub fn words(self, limit: u64) -> Self {
        Self { unit: Unit::Words, limit, ..self }
    }

    /// Makes the budget `limit` sentences.
    pub fn sentences(self, limit: u64) -> Self {
        Self { unit: Unit::Sentences, limit, ..self }
    }

    /// What to maximise.
    pub fn objective(self, objective: SummaryObjective) -> Self {
        Self { objective, ..self }
    }

    /// Which of the summaries that the chain visits is returned.
    pub fn vote(self, vote: Vote) -> Self {
        Self { vote, ..self }
    }

    settings_methods!();

    /// One summary of all the `documents`. Fails if they have no sentence that fits the budget.
    pub fn run(&self, documents: &[Document]) -> Result<Summary> {
        let started = Instant::now();
        self.settings.check()?;
        let (mut found, mut warnings) = (Vec::new(), Vec::new());
        for (number, document) in documents.iter().enumerate() {
            let sentences = document.sentences(number);
            if sentences.is_empty() {
                warnings.push(document.why_no_sentences());
            }
            found.extend(sentences);
        }
        if found.is_empty() {
            let why = warnings.into_iter().next();
            return Err(Error::input(why.unwrap_or("there is no document to summarise".into())));
        }
        warnings.extend(documents.iter().filter_map(|document| document.warning.clone()));
        let costs = self.costs(&found);
        warnings.extend(self.check_budget(&costs)?);

        let runtime = &self.settings.runtime;
        let outcome = runtime.install(|| {
            let objective = self.objective_over(&found, costs)?;
            search::search(&objective, self.limit, self.vote, &self.settings)
        })?;
        let chosen = outcome.sentences.len();
        if self.unit == Unit::Sentences && (chosen as u64) < self.limit.min(found.len() as u64) {
            warnings.push(message!(
                "the summary has only {chosen}: other sentences would repeat it, or are captions, "
                "links or lead-ins"
            ));
        }
        Ok(Summary {
            sentences: outcome.sentences.iter().map(|&i| found[i].sentence.clone()).collect(),
            total_sentences: found.len(),
            objective: outcome.objective,
            greedy_objective: outcome.greedy_objective,
            trace: outcome.trace,
            elapsed: started.elapsed(),
            warnings: runtime.worded(&warnings),
            names: documents.iter().map(|document| document.name().to_owned()).collect(),
            seed: runtime.seed,
        })
    }

    fn costs(&self, sentences: &[Found]) -> Vec<u64> {
        sentences.iter().map(|found| self.unit.cost(&found.sentence.text)).collect()
    }

    fn objective_over(&self, sentences: &[Found], costs: Vec<u64>) -> Result<Objective> {
        let text = Text::new(sentences, costs, self.limit, &self.settings.runtime);
        match self.objective {
            SummaryObjective::Auto => text.by_merit(sentences),
            SummaryObjective::Paper => text.by_coverage(),
        }
    }

    /// Fails if no sentence fits, and warns if the budget is more than all of them.
    fn check_budget(&self, costs: &[u64]) -> Result<Option<Message>> {
        let (unit, limit) = (self.unit.name(), self.limit);
        let (least, total) = (costs.iter().min().unwrap_or(&0), costs.iter().sum::<u64>());
        if *least > limit {
            let hint = message!(", or pass " [lines] " if each line is a sentence");
            return Err(Error::input(message!(
                "the budget of {limit} {unit} is smaller than any sentence: the shortest needs "
                {Setting::new(unit, Some(least.to_string()))}
                {if costs.len() == 1 { hint } else { Message::default() }}
            )));
        }
        Ok((total < limit)
            .then(|| message!("the budget of {limit} {unit} is more than the text's {total}")))
    }
}
