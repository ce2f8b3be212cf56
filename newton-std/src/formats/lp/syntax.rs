//! The sections of an LP file.

use std::fmt::Display;

use super::lexer::{Kind, Lexeme, Lexer};
use super::problem::{Domain, Expression, Problem, Row};
use crate::text::{Source, quoted};
use crate::{Error, Model, Relation, Result, Sense};

/// Solvers write this and more for no bound at all.
const INFINITE: f64 = 1e20;

const INFINITY: [&str; 2] = ["inf", "infinity"];

#[derive(Clone, Copy, PartialEq)]
enum Section {
    Constraints,
    Bounds,
    Declarations(Domain),
    /// What its entries are. Writers leave such sections empty, and that is accepted.
    Unsupported(&'static str),
    End,
}

const SEMI_CONTINUOUS: Section = Section::Unsupported("a semi-continuous variable");

/// Each heading's lexemes. A longer one stands before any that it starts with.
const HEADINGS: &[(&[&str], Section)] = &[
    (&["subject", "to"], Section::Constraints),
    (&["such", "that"], Section::Constraints),
    (&["st"], Section::Constraints),
    (&["st."], Section::Constraints),
    (&["s.t."], Section::Constraints),
    (&["lazy", "constraints"], Section::Constraints),
    (&["user", "cuts"], Section::Constraints),
    (&["bounds"], Section::Bounds),
    (&["bound"], Section::Bounds),
    (&["general", "constraints"], Section::Unsupported("a general constraint")),
    (&["general"], Section::Declarations(Domain::Integer)),
    (&["generals"], Section::Declarations(Domain::Integer)),
    (&["gen"], Section::Declarations(Domain::Integer)),
    (&["integer"], Section::Declarations(Domain::Integer)),
    (&["integers"], Section::Declarations(Domain::Integer)),
    (&["binary"], Section::Declarations(Domain::Binary)),
    (&["binaries"], Section::Declarations(Domain::Binary)),
    (&["bin"], Section::Declarations(Domain::Binary)),
    (&["semi", "-", "continuous"], SEMI_CONTINUOUS),
    (&["semi"], SEMI_CONTINUOUS),
    (&["semis"], SEMI_CONTINUOUS),
    (&["sos"], Section::Unsupported("a special ordered set")),
    (&["pwlobj"], Section::Unsupported("a piecewise-linear term")),
    (&["end"], Section::End),
];

fn sense_of(word: Lexeme) -> Option<Sense> {
    let is_min = word.is_any(&["min", "minimize", "minimise", "minimum"]);
    let is_max = word.is_any(&["max", "maximize", "maximise", "maximum"]);
    (is_min || is_max).then_some(if is_min { Sense::Min } else { Sense::Max })
}

/// Whether the file starts as only an LP file does. `min` and `max` could be an edge's labels.
pub(crate) fn is_declared(source: &Source) -> bool {
    let mut lexer = Lexer::new(source.text());
    sense_of(lexer.next()).is_some() && lexer.next().starts_line
}

pub(crate) fn parse(source: &Source) -> Result<Model> {
    let mut lexer = Lexer::new(source.text());
    let (now, problem) = (lexer.next(), Problem::default());
    let mut parser = Parser { source, now, lexer, problem, first_strict: None };
    let sense = sense_of(parser.now).ok_or_else(|| parser.expected("Minimize or Maximize"))?;
    parser.advance();
    parser.objective()?;
    parser.sections()?;
    let mut model = parser.problem.model(source, sense)?;
    if let Some(Lexeme { text, line, .. }) = parser.first_strict {
        let doubt = format!("in an LP file {text} means {text}=, so the bound itself is allowed");
        model.warn(source.note(line, doubt));
    }
    Ok(model)
}

struct Parser<'a> {
    source: &'a Source,
    now: Lexeme<'a>,
    /// Stands after `now`.
    lexer: Lexer<'a>,
    problem: Problem<'a>,
    /// The first `<` or `>`, which the format takes for `<=` or `>=`.
    first_strict: Option<Lexeme<'a>>,
}

impl<'a> Parser<'a> {
    fn advance(&mut self) -> Lexeme<'a> {
        std::mem::replace(&mut self.now, self.lexer.next())
    }

    fn take(&mut self, sign: char) -> bool {
        (self.now.kind == Kind::Sign(sign)).then(|| self.advance()).is_some()
    }

    fn expected(&self, what: impl Display) -> Error {
        let found = match self.now.kind {
            Kind::End => "the end of the file".into(),
            _ => quoted(self.now.text),
        };
        self.source.error(self.now.line, format!("expected {what}, found {found}"))
    }

    /// The section that starts here, and the lexemes in its heading. A variable may be called `bin`
    /// or `end`, so a heading must start its line, and be alone on it or not be indented; and both
    /// if there is such a variable.
    fn heading(&self) -> Option<(Section, usize)> {
        if !self.now.starts_line || self.now.kind != Kind::Name {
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
            let is_term =
                !next.starts_line && matches!(next.kind, Kind::Sign(':' | '+') | Kind::Relation(_));
            (signs >= needed && !is_term).then_some((section, words.len()))
        })
    }

    fn is_at_name(&self) -> bool {
        self.now.kind == Kind::Name && self.heading().is_none()
    }

    /// A comma may also be a letter of a name.
    fn is_at_name_and_comma(&self) -> bool {
        let (text, problem) = (self.now.text, &self.problem);
        !problem.has(text) && text.split_once(',').is_some_and(|(name, _)| problem.has(name))
    }

    fn is_at_label(&self) -> bool {
        matches!(self.now.kind, Kind::Name | Kind::Number(_))
            && self.lexer.clone().next().kind == Kind::Sign(':')
    }

    fn label(&mut self) -> Option<&'a str> {
        self.is_at_label().then(|| [self.advance(), self.advance()][0].text)
    }

    fn variable(&mut self) -> Result<usize> {
        if !self.is_at_name() {
            return Err(self.expected("a variable"));
        }
        let name = self.advance();
        Ok(self.problem.variable(name.text, name.line))
    }

    /// The product of any signs, or `None` if there are none.
    fn signs(&mut self) -> Option<f64> {
        let mut product = None;
        while let Kind::Sign(sign @ ('+' | '-')) = self.now.kind {
            product = Some(product.unwrap_or(1.0) * if sign == '-' { -1.0 } else { 1.0 });
            self.advance();
        }
        product
    }

    fn number(&mut self) -> Option<f64> {
        let Kind::Number(number) = self.now.kind else { return None };
        self.advance();
        Some(number)
    }

    fn bound(&mut self) -> Result<f64> {
        let sign = self.signs().unwrap_or(1.0);
        if self.now.is_any(&INFINITY) {
            self.advance();
            return Ok(sign * f64::INFINITY);
        }
        let size = self.number().ok_or_else(|| self.expected("a number"))?;
        Ok(sign * if size < INFINITE { size } else { f64::INFINITY })
    }

    fn relation(&mut self) -> Option<Relation> {
        let Kind::Relation(relation) = self.now.kind else { return None };
        let sign = self.advance();
        if matches!(sign.text, "<" | ">") {
            self.first_strict.get_or_insert(sign);
        }
        Some(relation)
    }

    /// A bound and a relation, such as `1 <=`, if that is what stands here. The relation is turned
    /// round, as if the bound stood on the right.
    fn leading_bound(&mut self) -> Option<(Relation, f64)> {
        let (now, lexer) = (self.now, self.lexer.clone());
        let is_number =
            |lexeme: Lexeme| matches!(lexeme.kind, Kind::Number(_)) || lexeme.is_any(&INFINITY);
        let is_signed =
            matches!(now.kind, Kind::Sign('+' | '-')) && is_number(lexer.clone().next());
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

    /// Terms, up to the first that no sign joins to those before it.
    fn expression(&mut self) -> Result<Expression> {
        let (mut sum, mut is_first) = (Expression::default(), true);
        loop {
            let starts =
                matches!(self.now.kind, Kind::Number(_) | Kind::Sign('[')) || self.is_at_name();
            let Some(sign) = self.signs().or((is_first && starts).then_some(1.0)) else {
                return Ok(sum);
            };
            is_first = false;
            if self.take('[') {
                self.products(sign, &mut sum)?;
                continue;
            }
            match self.number() {
                Some(_) if self.now.kind == Kind::Sign('*') => {
                    return Err(self.expected("a variable straight after its number, as in 3 x"));
                }
                Some(number) if !self.is_at_name() || self.is_at_label() => {
                    sum.constant += sign * number
                }
                number => sum.linear.push((self.variable()?, sign * number.unwrap_or(1.0))),
            }
        }
    }

    /// What follows a `[`: products and squares, `]`, and any divisor.
    fn products(&mut self, sign: f64, sum: &mut Expression) -> Result<()> {
        let first = sum.quadratic.len();
        while !self.take(']') {
            let own = self.signs().or((sum.quadratic.len() == first).then_some(1.0));
            let own = own.ok_or_else(|| self.expected("+, - or ]"))?;
            let (weight, i) = (sign * own * self.number().unwrap_or(1.0), self.variable()?);
            let j = match () {
                () if self.take('*') => self.variable()?,
                () if self.take('^') && self.now.kind == Kind::Number(2.0) => {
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
        }
        Ok(())
    }

    fn objective(&mut self) -> Result<()> {
        if self.now.is_any(&["multi"]) && self.lexer.clone().next().kind == Kind::Sign('-') {
            return Err(self.source.error(self.now.line, "several objectives are not supported"));
        }
        if !self.take(':') {
            self.label();
        }
        self.problem.objective = self.expression()?;
        match self.now.kind {
            Kind::Sign('*' | '^') => Err(self.expected("products within [ ] / 2")),
            _ if self.heading().is_none() => {
                Err(self.expected("+, - or a section such as Subject To"))
            }
            _ => Ok(()),
        }
    }

    fn sections(&mut self) -> Result<()> {
        let mut section = Section::Constraints;
        while section != Section::End {
            if let Some((next, length)) = self.heading() {
                (0..length).for_each(|_| _ = self.advance());
                section = next;
                continue;
            }
            match section {
                _ if self.now.kind == Kind::End => return Err(self.expected("End")),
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
        if self.now.kind == Kind::End { Ok(()) } else { Err(self.expected("nothing after End")) }
    }

    fn constraint(&mut self) -> Result<()> {
        let (line, name) = (self.now.line, self.label());
        let (source, number) = (self.source, self.problem.rows.len() + 1);
        let refusal = |why: &str| {
            let name = name.map_or_else(|| number.to_string(), quoted);
            Err(source.error(line, format!("constraint {name} {why}")))
        };
        let (left, sum) = (self.leading_bound(), self.expression()?);
        if matches!(self.now.kind, Kind::Sign('*' | '^'))
            || sum.quadratic.iter().any(|t| t.2 != 0.0)
        {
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
            Kind::Implies => {
                return refusal("is an indicator, and only linear constraints are supported");
            }
            _ if self.now.starts_line || self.is_at_label() => {}
            _ if self.now.text.starts_with(['#', '%', '/']) => {
                return refusal("must end in one number; a comment starts with \\");
            }
            _ => return refusal("must end in one number; move its other terms to the left"),
        }
        let (mut lower, mut upper) = (f64::NEG_INFINITY, f64::INFINITY);
        for bounds in left.into_iter().chain(right).map(|(relation, bound)| relation.bounds(bound))
        {
            (lower, upper) = (lower.max(*bounds.start()), upper.min(*bounds.end()));
        }
        let bounds = lower - sum.constant..=upper - sum.constant;
        self.problem.rows.push(Row { name, line, terms: sum.linear, bounds });
        Ok(())
    }

    fn bounds(&mut self) -> Result<()> {
        let (left, place) = (self.leading_bound(), self.variable()?);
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
                variable.lower = bound;
            }
            if relation != Relation::AtLeast {
                variable.upper = bound;
            }
        }
        Ok(())
    }
}
