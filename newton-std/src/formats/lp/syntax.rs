//! The sections of an LP file.

use std::collections::{BTreeMap, HashMap};

use super::lexer::{Lexeme, Lexer, TokenKind};
use super::parser::{Doubt, INFINITY, Parser};
use super::sections::{Section, odd_names};
use crate::limits::{LARGEST_WHOLE, LEVELS};
use crate::linear::Interval;
use crate::presolve::stated::{Domain, Expression, Problem, StatedRow};
use crate::text::{Source, quoted};
use crate::{Model, Relation, Result, Sense};

pub(crate) fn sense_of(word: &str) -> Option<Sense> {
    let is_any = |words: [&str; 4]| words.iter().any(|own| word.eq_ignore_ascii_case(own));
    let is_min = is_any(["min", "minimize", "minimise", "minimum"]);
    let is_max = is_any(["max", "maximize", "maximise", "maximum"]);
    (is_min || is_max).then_some(if is_min { Sense::Min } else { Sense::Max })
}

/// Whether the file starts as only an LP file does. `min` and `max` could be an edge's labels.
pub(crate) fn is_declared(source: &Source) -> bool {
    let no_names = HashMap::new();
    let mut lexer = Lexer::new(source.text(), &no_names);
    sense_of(lexer.next().text).is_some() && lexer.next().starts_line
}

pub(crate) fn parse(source: &Source) -> Result<Model> {
    let names = odd_names(source.text());
    let mut lexer = Lexer::new(source.text(), &names);
    let (now, problem, doubts) = (lexer.next(), Problem::new(Sense::Min), BTreeMap::new());
    let section = Section::Constraints;
    let mut parser = Parser { source, now, lexer, problem, section, doubts, rounded: None };
    parser.problem.sense =
        sense_of(parser.now.text).ok_or_else(|| parser.expected("Minimize or Maximize"))?;
    parser.advance();
    parser.objective()?;
    parser.sections()?;
    let mut model = parser.problem.model(source)?;
    for (doubt, Lexeme { text, line, .. }) in parser.doubts {
        let message = match doubt {
            Doubt::Strict => {
                &format!("in an LP file {text} means {text}=, so the bound itself is allowed")
            }
            Doubt::NotHalved => {
                "no / 2 follows the products, so they were taken as written; other solvers may halve \
                 or refuse them, so double the weights and write [ ... ] / 2"
            }
            Doubt::LeftConstant => {
                "a number on the left of a constraint was taken as part of its sum; other solvers may \
                 drop it or take it for a variable, so move it to the right"
            }
        };
        model.warn(source.note(line, message));
    }
    Ok(model)
}

impl Parser<'_> {
    /// Terms, up to the first that no sign joins to those before it.
    fn expression(&mut self) -> Result<Expression> {
        let (mut sum, mut is_first) = (Expression::default(), true);
        loop {
            let starts = matches!(self.now.kind, TokenKind::Number(_) | TokenKind::Sign('['))
                || self.is_at_name();
            let Some(sign) = self.signs().or((is_first && starts).then_some(1.0)) else {
                return Ok(sum);
            };
            is_first = false;
            if self.take('[') {
                self.products(sign, &mut sum)?;
                continue;
            }
            match self.number() {
                Some(_) if self.now.kind == TokenKind::Sign('*') => {
                    return Err(self.expected("a variable straight after its number, as in 3 x"));
                }
                Some(number)
                    if !(self.is_at_name() || self.is_at_numeric_name()) || self.is_at_label() =>
                {
                    sum.constant += sign * number
                }
                number => sum.linear.push((self.variable()?, sign * number.unwrap_or(1.0))),
            }
        }
    }

    /// What follows a `[`: products and squares, `]`, and any divisor.
    fn products(&mut self, sign: f64, sum: &mut Expression) -> Result<()> {
        let (first, opening) = (sum.quadratic.len(), self.now);
        while !self.take(']') {
            let own = self.signs().or((sum.quadratic.len() == first).then_some(1.0));
            let own = own.ok_or_else(|| self.expected("+, - or ]"))?;
            let (weight, i) = (sign * own * self.number().unwrap_or(1.0), self.variable()?);
            let j = match () {
                () if self.take('*') => self.variable()?,
                () if self.take('^') && self.now.kind == TokenKind::Number(2.0) => {
                    self.advance();
                    i
                }
                () => return Err(self.expected("a product such as x * y or x ^ 2")),
            };
            sum.quadratic.push((i, j, weight));
        }
        if self.take('/') {
            let divisor = self.number().ok_or_else(|| self.expected("2"))?;
            sum.quadratic[first..].iter_mut().for_each(|term| term.2 /= divisor);
        } else if sum.quadratic[first..].iter().any(|term| term.2 != 0.0) {
            self.doubts.entry(Doubt::NotHalved).or_insert(opening);
        }
        Ok(())
    }

    fn objective(&mut self) -> Result<()> {
        if self.now.is_any(&["multi"]) && self.lexer.clone().next().kind == TokenKind::Sign('-') {
            return Err(self.source.error(self.now.line, "several objectives are not supported"));
        }
        if !self.take(':') {
            self.label();
        }
        self.problem.objective = self.expression()?;
        match self.now.kind {
            TokenKind::Sign('*' | '^') => Err(self.expected("products within [ ] / 2")),
            _ if self.heading().is_none() => {
                Err(self.expected("+, - or a section such as Subject To"))
            }
            _ => Ok(()),
        }
    }

    fn sections(&mut self) -> Result<()> {
        while self.section != Section::End {
            if let Some((next, length)) = self.heading() {
                let is_lazy = self.now.is_any(&["lazy"]);
                (0..length).for_each(|_| _ = self.advance());
                self.section = next;
                // Gurobi says there how lazy the constraints are.
                if is_lazy && !self.now.starts_line && self.lexer.clone().next().starts_line {
                    self.number();
                }
                continue;
            }
            match self.section {
                _ if self.now.kind == TokenKind::End => return Err(self.expected("End")),
                Section::Constraints => self.constraint()?,
                Section::Bounds => self.bounds()?,
                Section::Declarations(_) if self.is_at_name_and_comma() => {
                    return Err(self.expected("names without commas between them"));
                }
                Section::Declarations(domain) => {
                    let variable = self.variable()?;
                    let declared = &mut self.problem.variables[variable].domain;
                    *declared = if *declared == Domain::Binary { Domain::Binary } else { domain };
                }
                Section::Unsupported(what) => {
                    let why =
                        format!("{} is {what}, which is not supported", quoted(self.now.text));
                    return Err(self.source.error(self.now.line, why));
                }
                Section::End => {}
            }
        }
        let is_over = self.now.kind == TokenKind::End;
        if is_over { Ok(()) } else { Err(self.expected("nothing after End")) }
    }

    fn constraint(&mut self) -> Result<()> {
        let (opening, line, name) = (self.now, self.now.line, self.label());
        self.rounded = None;
        let (source, number) = (self.source, self.problem.rows.len() + 1);
        let refusal = |why: &str| {
            let name = name.map_or_else(|| number.to_string(), quoted);
            Err(source.error(line, format!("constraint {name} {why}")))
        };
        let (left, sum) = (self.leading_bound(), self.expression()?);
        let has_products = sum.quadratic.iter().any(|term| term.2 != 0.0);
        if has_products || matches!(self.now.kind, TokenKind::Sign('*' | '^')) {
            return refusal("is quadratic, and only linear constraints are supported");
        }
        let right = match self.relation() {
            Some(_) if self.is_at_name() && !self.now.is_any(&INFINITY) => {
                return refusal("has a variable on its right side; move it to the left");
            }
            Some(relation) => Some((relation, self.bound()?)),
            None if left.is_some() => None,
            None => return Err(self.expected("+, -, <=, = or >=")),
        };
        match self.now.kind {
            TokenKind::Implies => {
                return refusal("is an indicator, and only linear constraints are supported");
            }
            _ if self.now.starts_line || self.is_at_label() => {}
            _ if self.now.text.starts_with(['#', '%', '/']) => {
                return refusal("must end in one number; a comment starts with \\");
            }
            _ => return refusal("must end in one number; move its other terms to the left"),
        }
        let reach = LEVELS as f64 * sum.linear.iter().map(|term| term.1.abs()).sum::<f64>();
        let is_inexact = reach + sum.constant.abs() >= LARGEST_WHOLE as f64;
        if let Some(number) = self.rounded.filter(|_| is_inexact) {
            return refusal(&format!("has {}, with too many digits to be exact", quoted(number)));
        }
        if sum.constant != 0.0 && !sum.linear.is_empty() {
            self.doubts.entry(Doubt::LeftConstant).or_insert(opening);
        }
        let (mut lower, mut upper) = (f64::NEG_INFINITY, f64::INFINITY);
        for (relation, bound) in left.into_iter().chain(right) {
            let bounds = relation.bounds(bound);
            (lower, upper) = (lower.max(*bounds.start()), upper.min(*bounds.end()));
        }
        let bounds = Interval::new(lower, upper).plus(-sum.constant);
        self.problem.rows.push(StatedRow { name, line, terms: sum.linear, bounds });
        Ok(())
    }

    fn bounds(&mut self) -> Result<()> {
        let left = if self.starts_with_numeric_name()? { None } else { self.leading_bound() };
        let place = self.variable()?;
        let right = self.relation().map(|relation| self.bound().map(|bound| (relation, bound)));
        let mut given = Vec::from_iter(left.into_iter().chain(right.transpose()?));
        if given.is_empty() {
            if !self.now.is_any(&["free"]) {
                return Err(self.expected("<=, =, >= or free"));
            }
            self.advance();
            given = vec![(Relation::AtLeast, f64::NEG_INFINITY), (Relation::AtMost, f64::INFINITY)];
        }
        let variable = &mut self.problem.variables[place];
        for (relation, bound) in given {
            if relation != Relation::AtMost {
                variable.bounds.lower = bound;
            }
            if relation != Relation::AtLeast {
                variable.bounds.upper = bound;
            }
        }
        Ok(())
    }
}
