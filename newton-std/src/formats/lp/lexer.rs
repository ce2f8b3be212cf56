//! Splits LP text into names, numbers and signs.

use std::collections::HashMap;

use crate::Relation;
use crate::presolve::stated::Domain;

/// What a word processor makes of a minus.
const MINUSES: [char; 2] = ['−', '–'];

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum TokenKind {
    Name,
    /// What stands before a colon at the start of a line, where a sign is a letter.
    Label,
    Number(f64),
    Relation(Relation),
    /// `->`, of an indicator constraint.
    Implies,
    /// Any other single character.
    Sign(char),
    End,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Lexeme<'a> {
    pub kind: TokenKind,
    pub text: &'a str,
    pub line: usize,
    pub starts_line: bool,
    pub is_indented: bool,
}

impl Lexeme<'_> {
    /// Whether it is one of these words, in any case.
    pub(super) fn is_any(&self, words: &[&str]) -> bool {
        self.kind == TokenKind::Name
            && words.iter().any(|word| self.text.eq_ignore_ascii_case(word))
    }
}

#[derive(Clone)]
pub(super) struct Lexer<'a> {
    rest: &'a str,
    line: usize,
    /// The line of the last lexeme.
    last_line: usize,
    /// The text from the last lexeme on.
    from_last: &'a str,
    /// Words that are names although they have a sign in them, or can be although they start with a digit.
    pub odd_names: &'a HashMap<&'a str, Domain>,
}

impl<'a> Lexer<'a> {
    pub(super) fn new(text: &'a str, odd_names: &'a HashMap<&'a str, Domain>) -> Self {
        Self { rest: text, from_last: text, line: 1, last_line: 0, odd_names }
    }

    /// The whole word that the last lexeme starts.
    pub(super) fn last_word(&self) -> &'a str {
        &self.from_last[..name_length(self.from_last)]
    }

    /// Goes on after that word, and returns it.
    pub(super) fn finish_word(&mut self) -> &'a str {
        let word = self.last_word();
        self.rest = &self.from_last[word.len()..];
        word
    }

    /// The words from the last lexeme to the end of its line.
    pub(super) fn rest_of_line(&self) -> impl Iterator<Item = &'a str> {
        self.from_last.lines().next().unwrap_or_default().split_whitespace()
    }

    /// Whether `word` stands anywhere in the text that is left.
    pub(super) fn has_later(&self, word: &str) -> bool {
        self.rest.split_whitespace().any(|later| later == word)
    }

    /// The length of a label such as `max-one` or `2nd`, if one starts this line.
    fn label_length(&self) -> Option<usize> {
        let word = (self.last_line != self.line).then(|| self.word())?;
        let label = word.strip_suffix(':').or_else(|| Some(word.split_once(':')?.0))?;
        let is_label = label.starts_with(|c: char| c.is_alphanumeric() || c == '_')
            && !label.contains(['<', '>', '=', '\\']);
        let is_odd =
            name_length(label) < label.len() || label.starts_with(|c: char| c.is_ascii_digit());
        (is_label && is_odd).then_some(label.len())
    }

    /// The text up to the next space, or as much of that as a name can be.
    fn word(&self) -> &'a str {
        const LONGEST_NAME: usize = 255;
        let mut letters = self.rest.char_indices().enumerate();
        let end = letters.find(|(count, (_, c))| c.is_whitespace() || *count > LONGEST_NAME);
        &self.rest[..end.map_or(self.rest.len(), |(_, (at, _))| at)]
    }

    pub(super) fn next(&mut self) -> Lexeme<'a> {
        let is_indented = self.skip_blanks();
        let label = self.label_length();
        let (kind, length) = match self.rest.as_bytes() {
            [] => (TokenKind::End, 0),
            _ if label.is_some() => (TokenKind::Label, label.unwrap_or_default()),
            [b'-', b'>', ..] => (TokenKind::Implies, 2),
            [b'<', b'=', ..] | [b'=', b'<', ..] => (TokenKind::Relation(Relation::AtMost), 2),
            [b'>', b'=', ..] | [b'=', b'>', ..] => (TokenKind::Relation(Relation::AtLeast), 2),
            [b'=', b'=', ..] => (TokenKind::Relation(Relation::Equal), 2),
            [b'<', ..] => (TokenKind::Relation(Relation::AtMost), 1),
            [b'>', ..] => (TokenKind::Relation(Relation::AtLeast), 1),
            [b'=', ..] => (TokenKind::Relation(Relation::Equal), 1),
            [sign @ (b'+' | b'-' | b'*' | b'/' | b'^' | b':' | b'[' | b']'), ..] => {
                (TokenKind::Sign(char::from(*sign)), 1)
            }
            [b'0'..=b'9', ..] | [b'.', b'0'..=b'9', ..] => {
                let length = number_length(self.rest.as_bytes());
                let number = self.rest[..length].parse();
                (number.map_or(TokenKind::Sign('.'), TokenKind::Number), length)
            }
            _ if self.rest.starts_with(MINUSES) => (TokenKind::Sign('-'), MINUSES[0].len_utf8()),
            _ if !self.odd_names.is_empty() && self.odd_names.contains_key(self.word()) => {
                (TokenKind::Name, self.word().len())
            }
            _ => (TokenKind::Name, name_length(self.rest)),
        };
        self.from_last = self.rest;
        let text;
        (text, self.rest) = self.rest.split_at(length);
        let starts_line = std::mem::replace(&mut self.last_line, self.line) != self.line;
        Lexeme { kind, text, line: self.line, starts_line: starts_line || length == 0, is_indented }
    }

    /// Skips white space and comments. Returns whether the last of that was a space or a tab.
    fn skip_blanks(&mut self) -> bool {
        let mut is_indented = false;
        while let Some(first) = self.rest.chars().next() {
            let length = match first {
                '\\' => self.rest.find('\n').unwrap_or(self.rest.len()),
                _ if first.is_whitespace() => first.len_utf8(),
                _ => break,
            };
            self.line += usize::from(first == '\n');
            (self.rest, is_indented) = (&self.rest[length..], first != '\n');
        }
        is_indented
    }
}

/// An `e` belongs to a number only if digits follow, as `3e` is three times a variable.
fn number_length(text: &[u8]) -> usize {
    let digits =
        |from: usize| from + text[from..].iter().take_while(|b| b.is_ascii_digit()).count();
    let mantissa = text.iter().take_while(|&&byte| byte.is_ascii_digit() || byte == b'.').count();
    match text[mantissa..] {
        [b'e' | b'E', b'0'..=b'9', ..] => digits(mantissa + 1),
        [b'e' | b'E', b'+' | b'-', b'0'..=b'9', ..] => digits(mantissa + 2),
        _ => mantissa,
    }
}

/// Gurobi's names, such as `x[a,-1]`, have brackets, within which a sign is a letter.
fn name_length(text: &str) -> usize {
    let mut depth = 0_usize;
    let ends = |letter: char| {
        match letter {
            '[' => depth += 1,
            ']' if depth > 0 => depth -= 1,
            _ => return letter.is_whitespace() || (depth == 0 && "+-−*^:<>=]\\".contains(letter)),
        }
        false
    };
    text.find(ends).unwrap_or(text.len())
}
