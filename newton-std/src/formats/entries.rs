//! Lists of `i j w` lines, which four formats share.

use std::ops::RangeInclusive;

use crate::text::{Source, Token, Tokens, counted};
use crate::{Model, Quadratic, Result, Sense, limits};

#[derive(Clone, Copy)]
pub(super) struct Entry {
    pub(super) i: u32,
    pub(super) j: u32,
    pub(super) weight: f64,
    /// 0 in a format without lines.
    pub(super) line: u32,
}

impl Entry {
    fn pair(&self) -> (u32, u32) {
        (self.i.min(self.j), self.i.max(self.j))
    }
}

/// How a format writes its entries.
pub(super) struct Syntax {
    /// What an index is called, such as "a vertex".
    pub(super) index: &'static str,
    pub(super) indices: RangeInclusive<usize>,
    /// Whether a list with no weights at all stands for weights of 1.
    pub(super) weights_optional: bool,
}

/// Entries with indices as written, sorted so that their order in the file does not matter.
pub(super) struct Entries<'a> {
    source: &'a Source,
    list: Vec<Entry>,
    warnings: Vec<String>,
}

impl<'a> Entries<'a> {
    pub(super) fn new(source: &'a Source, mut list: Vec<Entry>) -> Self {
        list.sort_unstable_by(|a, b| a.pair().cmp(&b.pair()).then(a.weight.total_cmp(&b.weight)));
        Self { source, list, warnings: Vec::new() }
    }

    /// Reads all the remaining lines.
    pub(super) fn read(source: &'a Source, mut lines: Tokens, syntax: &Syntax) -> Result<Self> {
        let (mut words, mut list) = (Vec::new(), Vec::new());
        let unweighted =
            syntax.weights_optional && lines.clone().line(&mut words) && words.len() == 2;
        let index = |word: Token| {
            word.within(syntax.indices.clone(), syntax.index).map(|index| index as u32)
        };
        while lines.line(&mut words) {
            let (i, j, weight) = match words[..] {
                [i, j, weight] if !unweighted => (index(i)?, index(j)?, weight.number("a weight")?),
                [i, j] if unweighted => (index(i)?, index(j)?, 1.0),
                _ => {
                    index(words[0])?;
                    let expected =
                        if unweighted { "\"i j\" like the first edge" } else { "\"i j weight\"" };
                    let cut = if words.len() < 3 && lines.peek().is_none() {
                        "; is the file cut short?"
                    } else {
                        ""
                    };
                    return Err(words[0].error(format!(
                        "expected {expected}, found {}{cut}",
                        counted(words.len(), "word")
                    )));
                }
            };
            list.push(Entry { i, j, weight, line: words[0].line as u32 });
        }
        Ok(Self::new(source, list))
    }

    pub(super) fn iter(&self) -> impl Iterator<Item = Entry> {
        self.list.iter().copied()
    }

    pub(super) fn len(&self) -> usize {
        self.list.len()
    }

    pub(super) fn warn(&mut self, line: u32, message: String) {
        self.warnings.push(match line {
            0 => format!("{}: {message}", self.source.name()),
            _ => self.source.note(line as usize, message),
        });
    }

    /// The entries for each pair of variables, in either order.
    fn groups(&self) -> impl Iterator<Item = &[Entry]> {
        self.list.chunk_by(|a, b| a.pair() == b.pair())
    }

    /// Checks a header's count, which may be that of the lines or of the distinct pairs.
    pub(super) fn check_count(&self, claimed: usize, header: Token, noun: &str) -> Result<()> {
        if claimed == self.len() || claimed == self.groups().count() {
            return Ok(());
        }
        let advice =
            if claimed > self.len() { "is the file cut short?" } else { "correct the count" };
        Err(header.error(format!(
            "this line announces {}, but {} follow; {advice}",
            counted(claimed, noun),
            self.len()
        )))
    }

    /// Refuses a header that claims far more variables than the entries can mention.
    pub(super) fn check_variables(&self, variables: usize, header: Token) -> Result<()> {
        if variables <= 2 * self.len() + limits::ISOLATED_VARIABLES {
            return Ok(());
        }
        let (entries, limit) = (counted(self.len(), "entry"), limits::ISOLATED_VARIABLES);
        Err(header.error(format!("{variables} variables with only {entries} leave more than the limit of {limit} isolated")))
    }

    /// If every entry off the diagonal has a mirror image of the same weight, keeps one of the two.
    pub(super) fn drop_mirror_images(&mut self) {
        let is_balanced = |same: &[Entry]| {
            same.iter().filter(|entry| entry.i < entry.j).count()
                == same.iter().filter(|entry| entry.i > entry.j).count()
        };
        let mut equals = self.list.chunk_by(|a, b| a.pair() == b.pair() && a.weight == b.weight);
        if self.iter().any(|entry| entry.i > entry.j) && equals.all(is_balanced) {
            self.list.retain(|entry| entry.i <= entry.j);
            self.warn(0, "every edge is listed in both directions, and counts once".into());
        }
    }

    /// Makes the model from `terms`, to which the entries were added.
    pub(super) fn build(mut self, terms: Quadratic, sense: Sense) -> Result<Model> {
        let later_line = |group: &[Entry]| group.iter().map(|entry| entry.line).max().unwrap_or(0);
        let repeats = self
            .groups()
            .filter(|group| group.len() > 1)
            .map(|group| (later_line(group), group[0].pair()));
        if let Some((line, (i, j))) = repeats.min() {
            let all = counted(self.len() - self.groups().count(), "repeat");
            self.warn(line, format!("the pair {i} {j} is repeated or reversed, and its weights add up ({all} in all)"));
        }
        drop(self.list);
        let mut model = terms.build(sense).map_err(|error| self.source.refuse(error))?;
        self.warnings.into_iter().for_each(|warning| model.warn(warning));
        Ok(model)
    }
}
