//! Edge lists without a line of counts, whose vertices have any labels, as networkx writes them.

use std::collections::HashMap;

use super::entries::{Entries, Entry};
use crate::Result;
use crate::text::{Source, counted, finite, quoted};

/// The edges of a file. Their ends count through `labels` from 1.
pub(super) struct EdgeList<'a> {
    source: &'a Source,
    labels: Vec<&'a str>,
    edges: Vec<Entry>,
    /// The line of headings, if it was a guess to take it as one.
    guessed_headings: Option<usize>,
}

/// A line's words, and the weight among its attributes if it has any.
struct Line<'a> {
    number: usize,
    words: Vec<&'a str>,
    attributes: Option<&'a str>,
}

impl<'a> EdgeList<'a> {
    /// `header` is whether the user says that the first line is no edge.
    pub(super) fn read(source: &'a Source, header: Option<bool>) -> Result<Self> {
        if source.text().starts_with([',', ';']) {
            let cause = "the first column has no heading, like pandas' index; write the edges with index=False";
            return Err(source.error(1, cause));
        }
        let mut lines = lines(source);
        let has_headings = header.unwrap_or_else(|| starts_with_headings(&lines));
        let headings = (has_headings && !lines.is_empty()).then(|| lines.remove(0).number);
        let Some(width) = lines.first().map(|line| line.words.len()) else {
            return Err(source.refuse("expected a list of edges, found none"));
        };
        let (mut labels, mut places, mut edges) = (Vec::new(), HashMap::new(), Vec::new());
        for line in &lines {
            let weight = line.weight(width).map_err(|cause| source.error(line.number, cause))?;
            let [i, j] = [line.words[0], line.words[1]].map(|label| {
                *places.entry(label).or_insert_with(|| {
                    labels.push(label);
                    labels.len() as u32
                })
            });
            edges.push(Entry { i, j, weight, line: line.number as u32 });
        }
        Ok(Self { source, labels, edges, guessed_headings: headings.filter(|_| header.is_none()) })
    }

    /// Whether the labels recur as a graph's vertices do, and unlike the numbers of other lists.
    pub(super) fn looks_like_a_graph(&self) -> bool {
        let (edges, first) = (self.edges.len(), self.edges[0]);
        let is_fraction =
            |label: &&str| finite(label).is_some_and(|value| value.fract() != 0.0 || value < 0.0);
        let recurs = |end: u32| self.edges[1..].iter().any(|edge| edge.i == end || edge.j == end);
        // Lists of other things, such as a knapsack's items, start with their length.
        let starts_with_length = [first.i, first.j]
            .iter()
            .any(|&end| self.labels[end as usize - 1].parse() == Ok(edges - 1))
            && !(recurs(first.i) && recurs(first.j))
            && self.labels.len() > edges + 1;
        let is_square_table = edges == 3
            && self.edges.iter().any(|edge| edge.weight != 1.0)
            && self.labels.iter().all(|label| finite(label).is_some());
        edges > 1
            && 2 * self.labels.len() <= 3 * edges
            && !self.labels.iter().any(is_fraction)
            && !starts_with_length
            && !is_square_table
            // A weight from a variable to itself is how a QUBO writes its linear terms.
            && self.edges.iter().all(|edge| edge.i != edge.j || edge.weight == 1.0)
    }

    /// The number of vertices and the edges. Labels that are all numbers are put in numerical order.
    pub(super) fn into_entries(self) -> (usize, Entries<'a>) {
        let Self { source, labels, mut edges, guessed_headings } = self;
        let mut order: Vec<_> = (0..labels.len()).collect();
        if let Some(numbers) = labels.iter().map(|label| finite(label)).collect::<Option<Vec<_>>>()
        {
            order.sort_by(|&a, &b| numbers[a].total_cmp(&numbers[b]));
        }
        let mut places = vec![0; labels.len()];
        order.iter().zip(1..).for_each(|(&label, place)| places[label] = place);
        for edge in &mut edges {
            (edge.i, edge.j) = (places[edge.i as usize - 1], places[edge.j as usize - 1]);
        }
        let names = order.into_iter().map(|label| labels[label].into()).collect();
        let mut entries = Entries::new(source, edges).labelled(names);
        if let Some(line) = guessed_headings {
            let doubt =
                message!("this was taken as headings; if it is an edge, give "[header = "no"]);
            entries.warn(line as u32, doubt);
        }
        (labels.len(), entries)
    }
}

impl Line<'_> {
    /// The weight of this edge, in a list whose first edge has `width` words.
    fn weight(&self, width: usize) -> Result<f64, String> {
        let text = match (&self.words[..], self.attributes) {
            (["p", _, _, _], _) => {
                let advice = "keep only the two vertices of each \"e\" line";
                return Err(format!("DIMACS files are not read; {advice}"));
            }
            ([_, _], Some(attributes)) => weight_attribute(attributes),
            ([_, _], None) if width == 2 => None,
            (&[_, _, weight], None) if width == 3 => Some(weight),
            (words, _) => {
                let expected = match width {
                    2 => "two vertices, like the first edge",
                    3 => "two vertices and a weight",
                    _ => {
                        "two vertices and perhaps a weight, with tabs or commas between labels that hold spaces"
                    }
                };
                return Err(format!("expected {expected}, found {}", counted(words.len(), "word")));
            }
        };
        let Some(text) = text else { return Ok(1.0) };
        let is_ambiguous = text.rsplit_once(',').is_some_and(|(_, digits)| digits.len() == 3);
        let expected = "expected a weight (a finite number with a decimal point)";
        let weight = finite(text).filter(|_| !is_ambiguous);
        weight.ok_or_else(|| format!("{expected}, found {}", quoted(text)))
    }

    fn has_numbered_ends(&self) -> bool {
        self.words.iter().take(2).all(|word| finite(word).is_some())
    }
}

/// The value of `weight` in a Python dictionary, without any `np.float64(…)` around it.
fn weight_attribute(attributes: &str) -> Option<&str> {
    let (_, rest) =
        attributes.split_once("'weight':").or_else(|| attributes.split_once("\"weight\":"))?;
    let value = rest.split([',', '}', ')']).next()?;
    Some(value.rsplit('(').next()?.trim())
}

/// Whether the first line is text where the second has numbers, or says that it heads the columns.
fn starts_with_headings(lines: &[Line]) -> bool {
    let [first, below @ ..] = lines else { return false };
    let is_text =
        |line: &Line, at: usize| line.words.get(at).is_some_and(|word| finite(word).is_none());
    let heads_numbers = |at: usize| {
        is_text(first, at) && !below.is_empty() && below.iter().all(|line| !is_text(line, at))
    };
    let is_known = |(a, b): (&str, &str)| matches!(&first.words[..], [x, y, ..] if x.eq_ignore_ascii_case(a) && y.eq_ignore_ascii_case(b));
    below.first().is_some_and(|second| second.words.len() == first.words.len())
        && ((heads_numbers(0) && heads_numbers(1))
            || heads_numbers(2)
            || [("source", "target"), ("from", "to")].into_iter().any(is_known))
}

/// The lines that are not comments.
fn lines(source: &Source) -> Vec<Line<'_>> {
    let is_comment = |text: &str| {
        text.is_empty() || ["#", "%", "//", "```"].iter().any(|mark| text.starts_with(mark))
    };
    let texts = source.text().lines().map(str::trim).zip(1..).filter(|(text, _)| !is_comment(text));
    let parts = texts.map(|(text, number)| {
        let text = text.split_once(" #").map_or(text, |(before, _)| before);
        let (text, attributes) =
            text.split_once('{').map_or((text, None), |(text, rest)| (text, Some(rest)));
        (number, text, attributes)
    });
    let has_decimal_comma = |text| {
        matches!(split(text, char::is_whitespace)[..], [from, to, weight]
            if !from.contains(',') && !to.contains(',') && finite(weight).is_some())
    };
    let separator = ['\t', ';', ',']
        .into_iter()
        .filter(|&mark| mark != ',' || !parts.clone().all(|(_, text, _)| has_decimal_comma(text)))
        .find(|&mark| parts.clone().all(|(_, text, _)| split(text, |c| c == mark).len() > 1));
    let divides = |c: char| separator.map_or(c.is_whitespace(), |mark| c == mark);
    let mut lines: Vec<_> = parts
        .map(|(number, text, attributes)| Line { number, words: split(text, divides), attributes })
        .collect();
    // Among numbered vertices a line that starts with a lone c is a comment; among names, c is a vertex.
    let is_c = |line: &Line| line.words.first().is_none_or(|word| word.eq_ignore_ascii_case("c"));
    if !lines.iter().all(is_c) && lines.iter().all(|line| is_c(line) || line.has_numbered_ends()) {
        lines.retain(|line| !is_c(line));
    }
    lines
}

/// The words of `text`. Quotes, and the brackets of a label like `(0, 1)`, keep a word together.
fn split(text: &str, divides: impl Fn(char) -> bool) -> Vec<&str> {
    let (mut depth, mut is_quoted) = (0_usize, false);
    let words = text.split(|c: char| {
        match c {
            '"' => is_quoted = !is_quoted,
            '(' => depth += 1,
            ')' => depth = depth.saturating_sub(1),
            _ => {}
        }
        depth == 0 && !is_quoted && divides(c)
    });
    words.map(|word| word.trim().trim_matches('"')).filter(|word| !word.is_empty()).collect()
}
