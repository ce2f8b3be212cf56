//! Lists of `i j w` lines, which several formats share.

use std::ops::RangeInclusive;

use crate::text::{Market, Source, Token, Tokens, counted, quoted};
use crate::{Message, Model, Quadratic, Result, Sense, limits};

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

/// Entries with indices as written, sorted so that their order in the file does not matter.
pub(super) struct Entries<'a> {
    source: &'a Source,
    list: Vec<Entry>,
    /// What the indices stand for, in a list that has labels in their place.
    labels: Option<Vec<String>>,
    warnings: Vec<Message>,
}

impl<'a> Entries<'a> {
    pub(super) fn new(source: &'a Source, mut list: Vec<Entry>) -> Self {
        list.sort_unstable_by(|a, b| a.pair().cmp(&b.pair()).then(a.weight.total_cmp(&b.weight)));
        Self { source, list, labels: None, warnings: Vec::new() }
    }

    /// Says that the indices count, from 1, through these `labels`.
    pub(super) fn labelled(self, labels: Vec<String>) -> Self {
        Self { labels: Some(labels), ..self }
    }

    /// What the file calls the variable at `index`.
    pub(super) fn label(&self, index: u32) -> String {
        let label = |labels: &Vec<String>| quoted(&labels[index as usize - 1]);
        self.labels.as_ref().map_or_else(|| index.to_string(), label)
    }

    /// Reads all the remaining lines. `what` is what one of the `indices` is called, such as "a
    /// vertex". If `weights_optional`, a list with no weights at all stands for weights of 1.
    pub(super) fn read(
        source: &'a Source,
        mut lines: Tokens,
        what: &str,
        indices: RangeInclusive<usize>,
        weights_optional: bool,
    ) -> Result<Self> {
        let (mut words, mut list) = (Vec::new(), Vec::new());
        let unweighted = weights_optional && lines.clone().line(&mut words) && words.len() == 2;
        let expected = if unweighted { "\"i j\" like the first edge" } else { "\"i j weight\"" };
        let index = |word: Token| word.within(indices.clone(), what).map(|index| index as u32);
        while lines.line(&mut words) {
            let (i, j, weight) = match words[..] {
                [i, j, weight] if !unweighted => (index(i)?, index(j)?, weight.number("a weight")?),
                [i, j] if unweighted => (index(i)?, index(j)?, 1.0),
                _ => {
                    index(words[0])?;
                    let is_cut = words.len() < 3 && lines.peek().is_none();
                    let found = counted(words.len(), "word");
                    let error = words[0].error(format!("expected {expected}, found {found}"));
                    return Err(if is_cut { error.and("is the file cut short?") } else { error });
                }
            };
            list.push(Entry { i, j, weight, line: words[0].line as u32 });
        }
        Ok(Self::new(source, list))
    }

    /// Reads a list that starts with its numbers of variables and entries, and returns the first.
    pub(super) fn read_counted(
        source: &'a Source,
        index: &'static str,
        weights_optional: bool,
    ) -> Result<(usize, Self)> {
        const COUNTS: &str = "the numbers of variables and edges";
        let mut lines = Tokens::of_list(source);
        let words = lines.expect_line(COUNTS)?;
        let header = words[0];
        let variables = header.within(1..=limits::VARIABLES, "the number of variables")?;
        let edges =
            words.get(1).ok_or_else(|| header.error(format!("expected {COUNTS} on this line")))?;
        let edges = edges.whole("the number of edges")?;
        let entries = Self::read(source, lines, index, 1..=variables, weights_optional)?;
        entries.check_count(edges, header, "edge")?;
        entries.check_variables(variables, header)?;
        Ok((variables, entries))
    }

    /// The size of the square matrix in `market`, and the entries that it lists, counting from 1.
    pub(super) fn of_market(source: &'a Source, market: &Market) -> Result<(usize, Self)> {
        let Market { rows, columns, sizes, .. } = *market;
        if rows != columns {
            let cause = format!("expected a square matrix, found one of {rows} x {columns}");
            return Err(sizes.error(cause));
        }
        let listed = market.listed.iter().filter(|element| element.value != 0.0);
        let list = listed.map(|element| Entry {
            i: element.row as u32 + 1,
            j: element.column as u32 + 1,
            weight: element.value,
            line: element.line as u32,
        });
        let entries = Self::new(source, list.collect());
        entries.check_variables(rows, sizes)?;
        Ok((rows, entries))
    }

    pub(super) fn iter(&self) -> impl Iterator<Item = Entry> {
        self.list.iter().copied()
    }

    pub(super) fn warn(&mut self, line: u32, message: impl Into<Message>) {
        self.warnings.push(match line {
            0 => message!({self.source.name()} ": " {message}),
            _ => self.source.note(line as usize, message),
        });
    }

    /// The entries for each pair of variables, in either order.
    fn groups(&self) -> impl Iterator<Item = &[Entry]> {
        self.list.chunk_by(|a, b| a.pair() == b.pair())
    }

    /// Checks a header's count, which may be that of the lines or of the distinct pairs.
    pub(super) fn check_count(&self, claimed: usize, header: Token, noun: &str) -> Result<()> {
        let found = self.list.len();
        if claimed == found || claimed == self.groups().count() {
            return Ok(());
        }
        let advice = if claimed > found { "is the file cut short?" } else { "correct the count" };
        let claimed = counted(claimed, noun);
        Err(header.error(format!("this line announces {claimed}, but {found} follow; {advice}")))
    }

    /// Refuses a header that claims far more variables than the entries can mention.
    pub(super) fn check_variables(&self, variables: usize, header: Token) -> Result<()> {
        if variables <= 2 * self.list.len() + limits::ISOLATED_VARIABLES {
            return Ok(());
        }
        let (entries, limit) = (counted(self.list.len(), "entry"), limits::ISOLATED_VARIABLES);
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
            self.warn(0, "every edge is listed in both directions, and counts once");
        }
    }

    /// Makes the model from `terms`, to which the entries were added. Variables without labels are
    /// numbered from `first`.
    pub(super) fn build(mut self, terms: Quadratic, sense: Sense, first: usize) -> Result<Model> {
        let later_line = |group: &[Entry]| group.iter().map(|entry| entry.line).max().unwrap_or(0);
        let repeats = self.groups().filter(|group| group.len() > 1);
        if let Some(first) = repeats.min_by_key(|group| later_line(group)) {
            let (line, (i, j)) = (later_line(first), first[0].pair());
            let all = counted(self.list.len() - self.groups().count(), "repeat");
            let (i, j) = (self.label(i), self.label(j));
            self.warn(line, format!("the pair {i} {j} is repeated or reversed, and its weights add up ({all} in all)"));
        }
        drop(self.list);
        let mut model = terms.build(sense).map_err(|error| self.source.refuse(error))?;
        self.warnings.into_iter().for_each(|warning| model.warn(warning));
        self.labels.into_iter().try_fold(model.numbered_from(first), Model::with_names)
    }
}
