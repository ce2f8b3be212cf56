//! The words of a file, with their line numbers.

use std::fmt::Display;
use std::ops::RangeInclusive;

use super::number::{self, Reading};
use super::{Source, quoted};
use crate::{Error, Message, Result};

/// A word and where it stands.
#[derive(Clone, Copy)]
pub(crate) struct Token<'a> {
    source: &'a Source,
    pub(crate) line: usize,
    pub(crate) text: &'a str,
}

impl Token<'_> {
    pub(crate) fn is(&self, keyword: &str) -> bool {
        self.text.eq_ignore_ascii_case(keyword)
    }

    pub(crate) fn is_number(&self) -> bool {
        Reading::of(self.text).is_some()
    }

    pub(crate) fn error(&self, message: impl Into<Message>) -> Error {
        self.source.error(self.line, message)
    }

    /// The error for finding this word in place of `what`.
    pub(crate) fn expected(&self, what: impl Display) -> Error {
        self.error(format!("expected {what}, found {}", quoted(self.text)))
    }

    /// This word as a finite number; `what` says what it stands for.
    pub(crate) fn number(&self, what: impl Display) -> Result<f64> {
        if let Some(value) = number::plain(self.text) {
            return Ok(value);
        }
        match Reading::of(self.text) {
            Some(Reading::Plain(value) | Reading::Marked(value, _)) => Ok(value),
            Some(Reading::Either { point, .. }) if !self.text.contains(',') => Ok(point),
            Some(Reading::Either { point, comma }) => Err(self.error(format!(
                "{} could be {comma} or {point}; write it without a comma",
                quoted(self.text)
            ))),
            None => Err(self.expected(format_args!("{what} (a finite number)"))),
        }
    }

    /// This word as a count or an index, which NumPy may have written as `3.0e+00`.
    pub(crate) fn whole(&self, what: impl Display) -> Result<usize> {
        if let Ok(value) = self.text.parse() {
            return Ok(value);
        }
        match self.number(&what) {
            // The cast saturates, and every caller has a limit.
            Ok(value) if value >= 0.0 && value.fract() == 0.0 => Ok(value as usize),
            _ => Err(self.expected(format_args!("{what} (a whole number, 0 or more)"))),
        }
    }

    /// This word as a whole number in `range`.
    pub(crate) fn within(&self, range: RangeInclusive<usize>, what: impl Display) -> Result<usize> {
        let value = self.whole("").ok().filter(|value| range.contains(value));
        value.ok_or_else(|| {
            self.expected(format_args!("{what} (from {} to {})", range.start(), range.end()))
        })
    }
}

/// The words of a file in order, without its comments.
///
/// A comment starts at `#` or `//`, or is a line that starts with `%`, a lone `c` or a code fence.
#[derive(Clone)]
pub(crate) struct Tokens<'a> {
    source: &'a Source,
    /// What is left of the current line, and the lines after it.
    current: &'a str,
    rest: &'a str,
    line: usize,
    /// What divides words besides white space.
    separators: &'static [char],
    skips_all_c_lines: bool,
}

impl<'a> Tokens<'a> {
    pub(crate) fn new(source: &'a Source) -> Self {
        let rest = source.text();
        Self { source, current: "", rest, line: 0, separators: &[], skips_all_c_lines: false }
    }

    /// For lists that may have been through a spreadsheet: takes a semicolon or comma on the first
    /// line as a separator throughout.
    pub(crate) fn of_list(source: &'a Source) -> Self {
        let mut first = Self::new(source);
        first.advance();
        let follows_digit = |mark| first.current.split(mark).rev().skip(1).any(ends_in_number);
        let separators: &[char] = match (follows_digit(';'), follows_digit(',')) {
            (true, _) => &[';', '"'],
            (_, true) => &[',', '"'],
            _ => &[],
        };
        Self { separators, ..Self::new(source) }
    }

    /// Also divides words at `separators`.
    pub(crate) fn separated_by(self, separators: &'static [char]) -> Self {
        Self { separators, ..self }
    }

    /// Takes every line that starts with `c` as a comment, whatever follows, as qbsolv does.
    pub(crate) fn skipping_all_c_lines(self) -> Self {
        Self { skips_all_c_lines: true, ..self }
    }

    /// Moves to the next line, if there is one that holds more than a comment.
    fn advance(&mut self) -> bool {
        while !self.rest.is_empty() {
            let line;
            (line, self.rest) = self.rest.split_once('\n').unwrap_or((self.rest, ""));
            self.line += 1;
            let is_skipped = self.skips_all_c_lines && line.trim_start().starts_with(['c', 'C']);
            self.current = if is_skipped { "" } else { without_comment(line) };
            if !self.current.is_empty() {
                return true;
            }
        }
        false
    }

    fn next_on_line(&mut self) -> Option<Token<'a>> {
        let divides = |c: char| c.is_whitespace() || self.separators.contains(&c);
        let line = self.current.trim_start_matches(divides);
        let text;
        (text, self.current) = line.split_at(line.find(divides).unwrap_or(line.len()));
        (!text.is_empty()).then_some(Token { source: self.source, line: self.line, text })
    }

    pub(crate) fn peek(&self) -> Option<Token<'a>> {
        self.clone().next()
    }

    /// Puts the first few words of the next line into `words`, or returns false at the end.
    pub(crate) fn line(&mut self, words: &mut Vec<Token<'a>>) -> bool {
        const MOST: usize = 16;
        words.clear();
        words.extend(self.next());
        words.extend(std::iter::from_fn(|| self.next_on_line()).take(MOST - 1));
        self.current = "";
        !words.is_empty()
    }

    /// The first few words of the next line, which `what` describes. There is at least one.
    pub(crate) fn expect_line(&mut self, what: impl Display) -> Result<Vec<Token<'a>>> {
        let mut words = Vec::new();
        if self.line(&mut words) { Ok(words) } else { Err(self.ended(what)) }
    }

    /// Skips the words that end this line, unless they start with a number.
    pub(crate) fn skip_remark(&mut self) {
        if self.clone().next_on_line().is_some_and(|word| !word.is_number()) {
            self.current = "";
        }
    }

    /// The most words that the rest of the file could hold.
    pub(crate) fn room(&self) -> usize {
        (self.current.len() + self.rest.len()) / 2 + 1
    }

    /// The next word, which `what` describes.
    pub(crate) fn expect(&mut self, what: impl Display) -> Result<Token<'a>> {
        self.next().ok_or_else(|| self.ended(what))
    }

    /// The error for finding the end of the file in place of `what`.
    fn ended(&self, what: impl Display) -> Error {
        if self.source.text().trim().is_empty() {
            return self.source.refuse(format!("the file is empty; expected {what}"));
        }
        let cause = format!("the file ends where {what} was expected; is it cut short?");
        self.source.error(self.line, cause)
    }

    pub(crate) fn number(&mut self, what: impl Display) -> Result<f64> {
        self.expect(&what)?.number(&what)
    }

    /// The next word as a number of things that the rest of the file must have room for.
    pub(crate) fn count_of(&mut self, range: RangeInclusive<usize>, what: &str) -> Result<usize> {
        let word = self.expect(what)?;
        let count = word.within(range, what)?;
        if count > self.room() {
            let cause = format!("{what} is {count}, more than the file can hold; is it cut short?");
            return Err(word.error(cause));
        }
        Ok(count)
    }

    /// Refuses anything more after `what`.
    pub(crate) fn end(&mut self, what: impl Display) -> Result<()> {
        let Some(word) = self.next() else { return Ok(()) };
        Err(word.expected(format_args!("the end of the file after {what}")))
    }
}

impl<'a> Iterator for Tokens<'a> {
    type Item = Token<'a>;

    fn next(&mut self) -> Option<Token<'a>> {
        loop {
            if let Some(token) = self.next_on_line() {
                return Some(token);
            }
            if !self.advance() {
                return None;
            }
        }
    }
}

fn ends_in_number(text: &str) -> bool {
    text.bytes().all(|byte| byte.is_ascii_digit() || b" \t\".+-eE".contains(&byte))
}

fn without_comment(line: &str) -> &str {
    let line = line.trim();
    let lone_c =
        line.strip_prefix(['c', 'C']).is_some_and(|rest| !rest.starts_with(char::is_alphanumeric));
    if lone_c || line.starts_with('%') || line.starts_with("```") {
        return "";
    }
    let bytes = line.as_bytes();
    let starts_comment = |&at: &usize| bytes[at] == b'#' || bytes[at..].starts_with(b"//");
    &line[..(0..bytes.len()).find(starts_comment).unwrap_or(bytes.len())]
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn words_keep_their_lines_and_lose_comments() {
        let source = Source::of("c note\n% note\n1 2 # three\n\n\tcapacity\u{a0}4// five").unwrap();
        let words: Vec<_> = Tokens::new(&source).map(|word| (word.line, word.text)).collect();
        assert_eq!(words, [(3, "1"), (3, "2"), (5, "capacity"), (5, "4")]);
    }

    #[test]
    fn an_ambiguous_comma_is_refused() {
        let source = Source::of("1,5\n1,500").unwrap();
        let mut words = Tokens::new(&source);
        assert_eq!(words.number("a weight").unwrap(), 1.5);
        let error = words.number("a weight").unwrap_err().to_string();
        assert_eq!(error, "test: line 2: \"1,500\" could be 1.5 or 1500; write it without a comma");
    }
}
