//! Graphs to cut: edge lists with or without a line of counts, and Matrix Market files.

use super::entries::{Entries, Entry};
use super::labelled::EdgeList;
use crate::text::{Market, Rules, Source, Token, Tokens};
use crate::{Model, Quadratic, Result, Sense};

/// What a graph is read by, beside its text.
pub(super) struct Told<'a> {
    /// Whether the user says that there is a line of counts.
    pub header: Option<bool>,
    /// Whether the user named the format.
    pub is_named: bool,
    pub rules: &'a Rules,
}

pub(super) fn max_cut(source: &Source, told: &Told) -> Result<Model> {
    let (vertices, mut entries) = if Market::has_banner(source) {
        Entries::of_market(source, &Market::read(source)?)?
    } else {
        read_list(source, told)?
    };
    entries.drop_mirror_images();
    let mut cut = Quadratic::binary(vertices);
    for Entry { i, j, weight, .. } in entries.iter().filter(|entry| entry.i != entry.j) {
        let (i, j) = (i as usize - 1, j as usize - 1);
        cut.add_linear(i, weight).add_linear(j, weight).add(i, j, -2.0 * weight);
    }
    let first_loop = entries.iter().find(|entry| entry.i == entry.j);
    if let Some(Entry { i, line, .. }) = first_loop {
        let doubt = format!("an edge from {} to itself is never cut", entries.label(i));
        let advice = message!("if this is a QUBO matrix, give "[input_format = "biqmac"]);
        entries.warn(line, message!("{doubt}; " {advice}));
    }
    entries.build(cut, Sense::Max, 1)
}

fn read_list<'a>(source: &'a Source, told: &Told) -> Result<(usize, Entries<'a>)> {
    let &Told { header, is_named, .. } = told;
    let counted = || Entries::read_counted(source, "a vertex", true);
    let first = if header == Some(false) { None } else { FirstLine::read(source)? };
    match (header, first) {
        (Some(true), Some(_)) => counted(),
        (None, Some(first)) if first.is_above_weighted_edges() => counted(),
        (None, Some(first)) if first.could_count() => {
            let advice =
                message!("if line " {first.word.line} " is an edge, give " [header = "no"]);
            let (vertices, mut entries) = counted().map_err(|error| error.and(advice))?;
            first.weigh_other_readings(&mut entries, told)?;
            Ok((vertices, entries))
        }
        _ => {
            let list = EdgeList::read(source, header)?;
            let is_guess = !is_named && header.is_none();
            if is_guess && !list.looks_like_a_graph() {
                return Err(source.refuse(message!(
                    "found no line of counts, and the lines do not look like a graph's edges; if "
                    "they are, give " [header = "no"]
                )));
            }
            let (vertices, mut entries) = list.into_entries();
            if is_guess {
                let doubt = "found no line of counts, so every line was read as an edge of a graph";
                entries
                    .warn(0, message!("{doubt}; " [input_format] " names this or another format"));
            }
            Ok((vertices, entries))
        }
    }
}

/// A first line that starts with two whole numbers, and what the lines below say about it.
#[derive(Clone, Copy)]
struct FirstLine<'a> {
    word: Token<'a>,
    vertices: usize,
    edges: usize,
    /// A third number, which would be an edge's weight or OR-Library's number of medians.
    third: Option<f64>,
    /// Whether networkx's `{…}` follows the numbers.
    has_attributes: bool,
    lines_below: usize,
    /// The most words on one of those lines, and the largest vertex.
    width: usize,
    largest: usize,
}

impl<'a> FirstLine<'a> {
    fn read(source: &'a Source) -> Result<Option<Self>> {
        let mut lines = Tokens::of_list(source);
        let mut words = lines.expect_line("the numbers of variables and edges")?;
        let word = words[0];
        let whole = |words: &[Token], index: usize| words.get(index)?.whole("").ok();
        let Some((vertices, edges)) = whole(&words, 0).zip(whole(&words, 1)) else {
            return Ok(None);
        };
        let third = words.get(2).and_then(|word| word.number("").ok());
        let has_attributes = words.get(2).is_some_and(|word| word.text.starts_with('{'));
        let (mut lines_below, mut width, mut largest) = (0, 0, 0);
        while lines.line(&mut words) {
            let ends = [0, 1].map(|index| whole(&words, index).unwrap_or(0));
            (lines_below, width, largest) =
                (lines_below + 1, width.max(words.len()), largest.max(ends[0]).max(ends[1]));
        }
        Ok(Some(Self { word, vertices, edges, third, has_attributes, lines_below, width, largest }))
    }

    fn is_above_weighted_edges(&self) -> bool {
        self.third.is_none() && !self.has_attributes && self.width != 2
    }

    /// A line of counts bounds the vertices. It is not held to the number of lines, so that a file
    /// that is cut short is refused, and not read as a list without counts.
    fn could_count(&self) -> bool {
        !self.has_attributes
            && self.largest <= self.vertices
            && (self.third.is_none()
                || self.width == 2
                || self.edges == self.lines_below
                || self.edges > self.vertices)
    }

    /// Refuses, or warns, if this line could also be an edge or the head of a p-median problem.
    fn weigh_other_readings(&self, entries: &mut Entries, told: &Told) -> Result<()> {
        let ends = [self.vertices, self.edges].map(|end| end as u32);
        let is_listed =
            entries.iter().any(|entry| [[entry.i, entry.j], [entry.j, entry.i]].contains(&ends));
        let could_be_edge =
            self.edges < self.vertices && !is_listed && self.third.is_some() == (self.width > 2);
        let could_be_medians = !told.is_named
            && self.third.is_some_and(|p| p.fract() == 0.0 && p >= 1.0 && p < self.vertices as f64)
            && entries.iter().all(|entry| entry.weight > 0.0)
            && entries.iter().any(|entry| entry.weight != 1.0);
        let (yes, no) = (message!([header = "yes"]), message!([header = "no"]));
        let readings =
            message!("the counts of a graph (give " {yes} ") or its first edge (" {no} ")");
        if told.rules.adds(could_be_medians) {
            return Err(self.word.error(message!(
                "this is the layout of OR-Library's p-median problems, which is not read: give "
                "`locate` a table of shortest distances instead. For a max-cut problem, say "
                "whether this line holds " {readings}
            )));
        }
        if told.rules.adds(could_be_edge && self.third.is_some()) {
            return Err(self.word.error(message!("this line could be " {readings})));
        }
        if could_be_edge {
            let doubt = "this was read as the numbers of vertices and edges; if it is an edge";
            entries.warn(self.word.line as u32, message!("{doubt}, give "[header = "no"]));
        }
        Ok(())
    }
}
