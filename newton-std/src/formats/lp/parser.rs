//! The place in an LP file, and what may stand there: a heading, a name, a number or a relation.

use std::collections::BTreeMap;
use std::fmt::Display;

use super::lexer::{Lexeme, Lexer, TokenKind};
use super::sections::{HEADINGS, Section};
use crate::limits::LARGEST_WHOLE;
use crate::presolve::stated::{Domain, Problem, bound_from};
use crate::text::{Source, quoted};
use crate::{Error, Relation, Result};

const BY_HIGHS: &str = "\\ File written by HiGHS";

pub(super) const INFINITY: [&str; 2] = ["inf", "infinity"];

/// What a file may have that a reader could take in another way.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Doubt {
    Strict,
    NotHalved,
    LeftConstant,
}

pub(super) struct Parser<'a> {
    pub source: &'a Source,
    pub now: Lexeme<'a>,
    /// Stands after `now`.
    pub lexer: Lexer<'a>,
    pub problem: Problem<'a>,
    pub section: Section,
    /// Where each first arose.
    pub doubts: BTreeMap<Doubt, Lexeme<'a>>,
    /// A whole number of the present constraint that has too many digits for a double.
    pub rounded: Option<&'a str>,
}

impl<'a> Parser<'a> {
    pub(super) fn advance(&mut self) -> Lexeme<'a> {
        std::mem::replace(&mut self.now, self.lexer.next())
    }

    pub(super) fn take(&mut self, sign: char) -> bool {
        (self.now.kind == TokenKind::Sign(sign)).then(|| self.advance()).is_some()
    }

    pub(super) fn expected(&self, what: impl Display) -> Error {
        let found = match self.now.kind {
            TokenKind::End => "the end of the file".into(),
            _ => quoted(self.now.text),
        };
        self.source.error(self.now.line, format!("expected {what}, found {found}"))
    }

    /// The section that starts here, and the lexemes in its heading. A variable may be called `bin`
    /// or `end`, so a heading must start its line, and be alone on it or not be indented; and both
    /// if there is such a variable.
    pub(super) fn heading(&self) -> Option<(Section, usize)> {
        /// Headings of up to this many letters are also likely names.
        const SHORT: usize = 4;
        if !self.now.starts_line || self.now.kind != TokenKind::Name {
            return None;
        }
        let starting = HEADINGS.iter().filter(|(words, _)| self.now.is_any(&words[..1]));
        starting.into_iter().find_map(|&(words, section)| {
            let mut lexer = self.lexer.clone();
            let follows = |word: &&str| {
                let next = lexer.next();
                !next.starts_line && next.text.eq_ignore_ascii_case(word)
            };
            let next = words[1..].iter().all(follows).then(|| lexer.next())?;
            let signs = usize::from(next.starts_line) + usize::from(!self.now.is_indented);
            let needed = 1 + usize::from(words.len() == 1 && self.problem.has(self.now.text));
            let is_term = !next.starts_line
                && matches!(next.kind, TokenKind::Sign(':' | '+') | TokenKind::Relation(_));
            // Within a sum no name is followed by another, and no variable is called `Subject To`.
            let opens_a_list = !next.starts_line
                && needed == 1
                && (matches!(next.kind, TokenKind::Name | TokenKind::Number(_)) || words.len() > 1)
                && !next.is_any(&["free"])
                && (words[0].len() > SHORT || !matches!(self.section, Section::Declarations(_)));
            let is_heading = (signs >= needed || opens_a_list) && !is_term;
            (is_heading && !self.is_at_undeclared(next)).then_some((section, words.len()))
        })
    }

    /// Whether this word, which could be a heading, is a variable's only chance to be declared. PuLP
    /// lists each name on a line of its own, without a space before it.
    fn is_at_undeclared(&self, next: Lexeme) -> bool {
        matches!(self.section, Section::Declarations(_))
            && next.kind != TokenKind::End
            && self.problem.is_undeclared(self.now.text)
            && !self.lexer.has_later(self.now.text)
    }

    pub(super) fn is_at_name(&self) -> bool {
        self.now.kind == TokenKind::Name && self.heading().is_none()
    }

    /// A comma may also be a letter of a name.
    pub(super) fn is_at_name_and_comma(&self) -> bool {
        let (text, problem) = (self.now.text, &self.problem);
        !problem.has(text) && text.split_once(',').is_some_and(|(name, _)| problem.has(name))
    }

    pub(super) fn is_at_label(&self) -> bool {
        matches!(self.now.kind, TokenKind::Name | TokenKind::Label | TokenKind::Number(_))
            && self.lexer.clone().next().kind == TokenKind::Sign(':')
    }

    pub(super) fn label(&mut self) -> Option<&'a str> {
        self.is_at_label().then(|| [self.advance(), self.advance()][0].text)
    }

    /// Whether this number starts a name, where only a name can stand. A slip such as `1 000` must not
    /// pass for one, so the name is a declared one or the file is by HiGHS.
    pub(super) fn is_at_numeric_name(&self) -> bool {
        matches!(self.now.kind, TokenKind::Number(_))
            && (self.source.text().starts_with(BY_HIGHS)
                || self.lexer.odd_names.contains_key(self.lexer.last_word()))
    }

    /// Whether a line of bounds starts with such a name, and not with a bound.
    pub(super) fn starts_with_numeric_name(&self) -> Result<bool> {
        if !self.is_at_numeric_name() {
            return Ok(false);
        }
        let is_name =
            |word: &str| self.problem.has(word) || self.lexer.odd_names.contains_key(word);
        let is_number = |word: &str| word.parse::<f64>().is_ok();
        // A binary variable is never written with only a lower bound.
        let is_binary = |word: &str| self.lexer.odd_names.get(word) == Some(&Domain::Binary);
        Ok(match Vec::from_iter(self.lexer.rest_of_line().take(4))[..] {
            [_, "free"] => true,
            [first, ..] if !is_number(first) => {
                is_name(first) || self.source.text().starts_with(BY_HIGHS)
            }
            [first, "<=", last] if is_number(last) && is_name(last) && !is_binary(last) => {
                if is_name(first) {
                    let why = format!(
                        "both {first} and {last} are variables, so it is unclear which is bounded; use MPS"
                    );
                    return Err(self.source.error(self.now.line, why));
                }
                false
            }
            [_, _, last] => is_number(last),
            _ => false,
        })
    }

    pub(super) fn variable(&mut self) -> Result<usize> {
        if self.is_at_numeric_name() {
            let (name, line) = (self.lexer.finish_word(), self.advance().line);
            return Ok(self.problem.variable(name, line));
        }
        if !self.is_at_name() {
            return Err(self.expected("a variable"));
        }
        let name = self.advance();
        Ok(self.problem.variable(name.text, name.line))
    }

    /// The product of any signs, or `None` if there are none.
    pub(super) fn signs(&mut self) -> Option<f64> {
        let mut product = None;
        while let TokenKind::Sign(sign @ ('+' | '-')) = self.now.kind {
            product = Some(product.unwrap_or(1.0) * if sign == '-' { -1.0 } else { 1.0 });
            self.advance();
        }
        product
    }

    pub(super) fn number(&mut self) -> Option<f64> {
        let TokenKind::Number(number) = self.now.kind else { return None };
        let text = self.advance().text;
        if number >= LARGEST_WHOLE as f64
            && text.bytes().all(|byte| byte.is_ascii_digit())
            && format!("{number:.0}") != text
        {
            self.rounded = Some(text);
        }
        Some(number)
    }

    pub(super) fn bound(&mut self) -> Result<f64> {
        let sign = self.signs().unwrap_or(1.0);
        if self.now.is_any(&INFINITY) {
            self.advance();
            return Ok(sign * f64::INFINITY);
        }
        let size = self.number().ok_or_else(|| self.expected("a number"))?;
        Ok(sign * bound_from(size))
    }

    pub(super) fn relation(&mut self) -> Option<Relation> {
        let TokenKind::Relation(relation) = self.now.kind else { return None };
        let sign = self.advance();
        if matches!(sign.text, "<" | ">") {
            self.doubts.entry(Doubt::Strict).or_insert(sign);
        }
        Some(relation)
    }

    /// A bound and a relation, such as `1 <=`, if that is what stands here. The relation is turned
    /// round, as if the bound stood on the right.
    pub(super) fn leading_bound(&mut self) -> Option<(Relation, f64)> {
        let (now, lexer) = (self.now, self.lexer.clone());
        let is_number = |lexeme: Lexeme| {
            matches!(lexeme.kind, TokenKind::Number(_)) || lexeme.is_any(&INFINITY)
        };
        let is_signed =
            matches!(now.kind, TokenKind::Sign('+' | '-')) && is_number(lexer.clone().next());
        let bound = (is_signed || is_number(now)).then(|| self.bound().ok()).flatten();
        let found = bound.and_then(|bound| match self.relation()? {
            Relation::AtMost => Some((Relation::AtLeast, bound)),
            Relation::AtLeast => Some((Relation::AtMost, bound)),
            Relation::Equal => Some((Relation::Equal, bound)),
        });
        // `0 >= 1` is a constraint without variables, as HiGHS writes an empty row.
        let is_empty = is_number(self.now) && self.lexer.clone().next().starts_line;
        if found.is_none() || is_empty {
            (self.now, self.lexer) = (now, lexer);
        }
        found.filter(|_| !is_empty)
    }
}
