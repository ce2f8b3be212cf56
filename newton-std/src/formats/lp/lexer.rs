//! Splits LP text into names, numbers and signs.

use crate::Relation;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Kind {
    Name,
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
    pub kind: Kind,
    pub text: &'a str,
    pub line: usize,
    pub starts_line: bool,
    pub is_indented: bool,
}

impl Lexeme<'_> {
    /// Whether it is one of these words, in any case.
    pub(super) fn is_any(&self, words: &[&str]) -> bool {
        self.kind == Kind::Name && words.iter().any(|word| self.text.eq_ignore_ascii_case(word))
    }
}

#[derive(Clone)]
pub(super) struct Lexer<'a> {
    rest: &'a str,
    line: usize,
    /// The line of the last lexeme.
    last_line: usize,
}

impl<'a> Lexer<'a> {
    pub(super) fn new(text: &'a str) -> Self {
        Self { rest: text, line: 1, last_line: 0 }
    }

    pub(super) fn next(&mut self) -> Lexeme<'a> {
        let is_indented = self.skip_blanks();
        let (kind, length) = match self.rest.as_bytes() {
            [] => (Kind::End, 0),
            [b'-', b'>', ..] => (Kind::Implies, 2),
            [b'<', b'=', ..] | [b'=', b'<', ..] => (Kind::Relation(Relation::AtMost), 2),
            [b'>', b'=', ..] | [b'=', b'>', ..] => (Kind::Relation(Relation::AtLeast), 2),
            [b'=', b'=', ..] => (Kind::Relation(Relation::Equal), 2),
            [b'<', ..] => (Kind::Relation(Relation::AtMost), 1),
            [b'>', ..] => (Kind::Relation(Relation::AtLeast), 1),
            [b'=', ..] => (Kind::Relation(Relation::Equal), 1),
            [sign @ (b'+' | b'-' | b'*' | b'/' | b'^' | b':' | b'[' | b']'), ..] => {
                (Kind::Sign(char::from(*sign)), 1)
            }
            [b'0'..=b'9', ..] | [b'.', b'0'..=b'9', ..] => {
                let length = number_length(self.rest.as_bytes());
                (self.rest[..length].parse().map_or(Kind::Sign('.'), Kind::Number), length)
            }
            _ => (Kind::Name, name_length(self.rest)),
        };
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
            _ => return letter.is_whitespace() || (depth == 0 && "+-*^:<>=]\\".contains(letter)),
        }
        false
    };
    text.find(ends).unwrap_or(text.len())
}
