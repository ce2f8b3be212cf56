//! Tells a file's format from its content and name, or says why it cannot.

use std::path::Path;

use super::labelled::EdgeList;
use super::{Format, bif, dimod, json, lp, mps};
use crate::text::{Content, Market, Rules, Source, Table, Token, Tokens, quoted};
use crate::{Error, Result};

#[derive(Clone, Copy)]
pub(super) struct Guess {
    pub(super) format: Format,
    /// False if only the shape of the numbers speaks for the format.
    sure: bool,
}

impl Guess {
    pub(super) fn sure(format: Format) -> Self {
        Self { format, sure: true }
    }

    /// Adds to an error that the guess may be its cause.
    pub(super) fn qualify(self, error: Error) -> Error {
        if self.sure {
            return error;
        }
        Error::input(message!(
            {error.message()} " (read as " {self.format} "; " [input_format] " names another format)"
        ))
    }
}

/// The format of `content`. `hint` is the one that the options given belong to, and `header` is
/// what they say about the first line.
pub(super) fn format(
    content: &Content,
    hint: Option<Format>,
    header: Option<bool>,
    rules: &Rules,
) -> Result<Guess> {
    let source = content.text().ok();
    let is_sheet = source.is_some_and(Source::is_sheet);
    let extension = if is_sheet { "csv".into() } else { extension(content.name()) };
    if let Some(format) = source.filter(|_| !is_sheet).and_then(declared) {
        return Ok(Guess::sure(format));
    }
    let format = match (extension.as_str(), source) {
        ("uai", _) => Format::Uai,
        ("bif", _) => Format::Bif,
        ("lp", _) => Format::Lp,
        ("mps", _) => Format::Mps,
        ("sparse", _) => Format::BiqMac,
        ("coo" | "json", _) => Format::Dimod,
        ("csv" | "tsv" | "tab", _) | (_, None) => {
            let places = || source.filter(|source| Table::lists_places(source, header));
            hint.or_else(|| places().map(|_| Format::Points))
                .ok_or_else(|| unnamed_table(content.name()))?
        }
        ("qubo", _) => hint.unwrap_or(Format::Qubo),
        (_, Some(source)) => {
            let format = hint.map_or_else(|| by_shape(source, header, rules), Ok)?;
            return Ok(Guess { format, sure: false });
        }
    };
    Ok(Guess::sure(format))
}

/// The extension in lower case, from before any `.gz`.
fn extension(name: &str) -> String {
    let name = name.to_lowercase();
    let path = Path::new(name.strip_suffix(".gz").unwrap_or(&name));
    path.extension().unwrap_or_default().to_string_lossy().into_owned()
}

/// The format that a keyword at the top of the file names.
fn declared(source: &Source) -> Option<Format> {
    let mut words = Vec::new();
    Tokens::new(source).skipping_all_c_lines().line(&mut words);
    match words[..] {
        [kind, ref rest @ ..]
            if (kind.is("markov") || kind.is("bayes"))
                && rest.first().is_none_or(Token::is_number) =>
        {
            Some(Format::Uai)
        }
        [p, qubo, ..] if p.is("p") && qubo.is("qubo") => Some(Format::Qubo),
        _ if lp::is_declared(source) => Some(Format::Lp),
        _ if mps::is_declared(source) => Some(Format::Mps),
        _ if bif::is_declared(source) => Some(Format::Bif),
        _ => (json::is_object(source) || dimod::declares_vartype(source)).then_some(Format::Dimod),
    }
}

fn unnamed_table(name: &str) -> Error {
    let choices =
        message!([input_format] " matrix (of a QUBO), facility (utilities), costs or points");
    Error::input(message!("a table can mean several things; say which with " {choices})).at(name)
}

/// Tells graphs from OR-Library files and from all else.
fn by_shape(source: &Source, header: Option<bool>, rules: &Rules) -> Result<Format> {
    if Market::has_banner(source) {
        let market = Market::read(source)?;
        let is_graph = market.rows == market.columns && !market.is_array;
        return if is_graph { Ok(Format::MaxCut) } else { Err(unnamed_table(source.name())) };
    }
    let mut lines = Tokens::of_list(source);
    let words = lines.expect_line("a model")?;
    let count = |index: usize| words.get(index).and_then(|word| word.whole("").ok());
    let has_third = words.get(2).is_some_and(Token::is_number);
    let is_graph = || {
        EdgeList::read(source, header)
            .is_ok_and(|list| header.is_some() || list.looks_like_a_graph())
    };
    match (count(0), count(1)) {
        (Some(n), Some(m)) if !has_third => {
            let has_sites = is_or_library(lines, n, m) && !rules.adds(is_graph());
            Ok(if has_sites { Format::OrLib } else { Format::MaxCut })
        }
        (Some(1..), Some(m)) if counts_edges(lines, m) => Ok(Format::MaxCut),
        _ if is_graph() => Ok(Format::MaxCut),
        (Some(_), Some(_)) if words.len() == 3 => Err(words[0].error(message!(
            "found three numbers and no line of counts; for dimod's COO text give " [vartype]
            " spin or binary, and for a graph or a table " [input_format]
        ))),
        _ if words.len() > 1 && words.iter().all(Token::is_number) => {
            Err(unnamed_table(source.name()))
        }
        _ => Err(words[0].error(message!(
            "cannot tell the format of a file that starts with " {quoted(words[0].text)}
            "; name it with " [input_format] " (" {Format::listed()} ")"
        ))),
    }
}

/// The number of words on each of the `lines`.
fn widths(mut lines: Tokens) -> impl Iterator<Item = usize> {
    let mut words = Vec::new();
    std::iter::from_fn(move || lines.line(&mut words).then_some(words.len()))
}

/// Whether `rest` has just so many lines of three words.
fn counts_edges(rest: Tokens, edges: usize) -> bool {
    let count = widths(rest).try_fold(0, |count, width| (width == 3).then_some(count + 1));
    // Three lines of three numbers are more likely a matrix.
    count == Some(edges) && edges > 2
}

/// Whether `rest` is that of an OR-Library file, whole or not, rather than a list of edges.
fn is_or_library(rest: Tokens, sites: usize, customers: usize) -> bool {
    let mut widths = widths(rest.clone());
    let top: Vec<_> = widths.by_ref().take(2).collect();
    if top == [3, 3] {
        return false;
    }
    let whole =
        customers.saturating_mul(sites.saturating_add(1)).saturating_add(sites.saturating_mul(2));
    let is_vertex = |word: Token| word.whole("").is_ok_and(|vertex| vertex <= sites);
    let unweighted = widths.all(|width| width == 2);
    rest.clone().count() == whole || (top == [2, 2] && !(unweighted && rest.take(4).all(is_vertex)))
}
