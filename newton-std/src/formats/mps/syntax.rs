//! MPS, fixed or free, with ranges, `OBJSENSE` and a quadratic objective.

use std::collections::{BTreeMap, HashMap};

use crate::linear::Interval;
use crate::presolve::stated::{Domain, Problem, StatedRow, bound_from};
use crate::text::{Source, quoted};
use crate::{Error, Message, Model, Result, Sense};

use super::lines::{Layout, Line, Section, lines};

/// Whether the file starts as only an MPS file does.
pub(crate) fn is_declared(source: &Source) -> bool {
    let mut headings = lines(source.opening()).map(|line| line.heading());
    let is_first =
        |heading| matches!(heading, Some(Section::Name | Section::Sense | Section::Rows));
    let is_row =
        |line: Line| matches!(line.text.split_whitespace().next(), Some("N" | "E" | "L" | "G"));
    headings.next().is_some_and(is_first)
        && lines(source.opening())
            .skip_while(|line| line.heading() != Some(Section::Rows))
            .nth(1)
            .is_some_and(is_row)
}

/// Fixed columns are only needed where a name has a space in it, so they are tried second.
pub(crate) fn parse(source: &Source) -> Result<Model> {
    let read = |layout| Parser::new(source, layout).read();
    let parser = read(Layout::Free).or_else(|error| read(Layout::Fixed).map_err(|_| error))?;
    let mut model = parser.problem.model(source)?;
    parser.doubts.into_iter().for_each(|doubt| model.warn(doubt.1));
    Ok(model)
}

#[derive(Clone, Copy)]
enum Role {
    Objective,
    /// A further `N` row.
    Unused,
    Constraint(usize),
}

/// What a constraint's bounds are made of.
#[derive(Clone, Copy)]
struct Limit {
    kind: char,
    side: f64,
    range: Option<f64>,
}

/// What a file may have that a reader could take in another way.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Doubt {
    SenseInAComment,
    Unbounded,
    NegativeUpper,
    SecondObjective,
    Stray,
}

struct Parser<'a> {
    source: &'a Source,
    layout: Layout,
    /// The number of the line that is being read.
    line: usize,
    problem: Problem<'a>,
    roles: HashMap<&'a str, Role>,
    has_objective: bool,
    limits: Vec<Limit>,
    is_within_markers: bool,
    /// For each variable, whether it has been given any bound, and a lower one.
    bounded: Vec<[bool; 2]>,
    /// The name of the present section's set of numbers. A file may have only one.
    set: Option<&'a str>,
    doubts: BTreeMap<Doubt, Message>,
}

impl<'a> Parser<'a> {
    fn new(source: &'a Source, layout: Layout) -> Self {
        Self {
            source,
            layout,
            line: 1,
            problem: Problem::new(Sense::Min),
            roles: HashMap::new(),
            has_objective: false,
            limits: Vec::new(),
            is_within_markers: false,
            bounded: Vec::new(),
            set: None,
            doubts: BTreeMap::new(),
        }
    }

    fn error(&self, why: impl Into<Message>) -> Error {
        self.source.error(self.line, why)
    }

    fn doubt(&mut self, doubt: Doubt, why: impl FnOnce() -> String) {
        self.doubts.entry(doubt).or_insert_with(|| self.source.note(self.line, why()));
    }

    fn read(mut self) -> Result<Self> {
        // PuLP says only there that the objective is to be maximised.
        if self
            .source
            .text()
            .get(..10)
            .is_some_and(|start| start.eq_ignore_ascii_case("*SENSE:Max"))
        {
            self.problem.sense = Sense::Max;
            self.doubt(Doubt::SenseInAComment, || {
                "the objective is maximised, as this comment says; solvers that skip it would minimise".into()
            });
        }
        let (mut section, mut fields) = (None, Vec::new());
        for line in lines(self.source.text()) {
            self.line = line.number;
            let heading = line.heading();
            line.fields(if heading.is_some() { Layout::Free } else { self.layout }, &mut fields);
            if heading.is_some() {
                (section, self.set) = (heading, None);
            }
            match (section, &fields[usize::from(heading.is_some())..]) {
                (Some(Section::End), _) => return Ok(self.finish()),
                (Some(Section::Unsupported(what)), [first, ..]) => {
                    let name = quoted(fields.get(1).filter(|_| heading.is_none()).unwrap_or(first));
                    return Err(self.error(format!("{name} is {what}, which is not supported")));
                }
                (Some(Section::Sense), &[word]) => self.sense(word)?,
                (Some(Section::OfRow), &[row]) if heading.is_some() => {
                    self.check_is_objective(row)?
                }
                _ if heading.is_some() => {}
                (Some(section), fields) => self.entry(section, fields)?,
                (None, _) => {
                    return Err(self.error(format!(
                        "expected NAME or ROWS, found {}",
                        quoted(line.text.trim())
                    )));
                }
            }
        }
        Err(self.error("expected ENDATA, found the end of the file"))
    }

    fn entry(&mut self, section: Section, fields: &[&'a str]) -> Result<()> {
        match (section, fields) {
            (Section::Rows, &[kind, name]) => self.row(kind, name),
            (Section::Columns, &[_, marker, kind])
                if marker.trim_matches('\'') == "MARKER" && !self.roles.contains_key(marker) =>
            {
                self.is_within_markers = match kind.trim_matches('\'') {
                    "INTORG" => true,
                    "INTEND" => false,
                    _ => {
                        return Err(
                            self.error(format!("the marker {} is not supported", quoted(kind)))
                        );
                    }
                };
                Ok(())
            }
            (Section::Columns, [name, pairs @ ..]) if matches!(pairs.len(), 0 | 2 | 4) => {
                self.column(name, pairs)
            }
            (Section::Sides | Section::Ranges, _) if (2..=5).contains(&fields.len()) => {
                let (set, pairs) = fields.split_at(fields.len() % 2);
                self.enter_set(set.first().copied())?;
                pairs.chunks(2).try_for_each(|pair| self.limit(section, pair[0], pair[1]))
            }
            (Section::Bounds, [kind, rest @ ..]) if (1..=3).contains(&rest.len()) => {
                self.bound(kind, rest)
            }
            (Section::Triangle | Section::Square | Section::OfRow, &[i, j, weight]) => {
                let (i, j, weight) = (self.variable(i)?, self.variable(j)?, self.number(weight)?);
                // The objective has half of xᵀQx, and a triangle lists each pair once.
                let is_pair = i != j && section != Section::Square;
                self.problem.objective.quadratic.push((
                    i,
                    j,
                    if is_pair { weight } else { weight / 2.0 },
                ));
                Ok(())
            }
            _ => Err(self.error(format!(
                "expected {}, found {}",
                section.entry(),
                quoted(&fields.join(" "))
            ))),
        }
    }

    fn number(&self, text: &str) -> Result<f64> {
        // Fortran writes its exponents with a D.
        let number = text.parse().or_else(|_| text.replace(['D', 'd'], "e").parse()).ok();
        number
            .filter(|number: &f64| !number.is_nan())
            .ok_or_else(|| self.error(format!("expected a number, found {}", quoted(text))))
    }

    fn role(&self, name: &str) -> Result<Role> {
        self.roles
            .get(name)
            .copied()
            .ok_or_else(|| self.error(format!("ROWS has no {}", quoted(name))))
    }

    fn variable(&self, name: &str) -> Result<usize> {
        self.problem
            .find(name)
            .ok_or_else(|| self.error(format!("COLUMNS has no {}", quoted(name))))
    }

    fn add_variable(&mut self, name: &'a str) -> usize {
        let variable = self.problem.variable(name, self.line);
        self.bounded.resize(self.problem.variables.len(), [false; 2]);
        variable
    }

    fn sense(&mut self, word: &str) -> Result<()> {
        let expected = || self.error(format!("expected MIN or MAX, found {}", quoted(word)));
        self.problem.sense = crate::formats::lp::sense_of(word).ok_or_else(expected)?;
        self.doubts.remove(&Doubt::SenseInAComment);
        Ok(())
    }

    fn check_is_objective(&self, row: &str) -> Result<()> {
        match self.role(row)? {
            Role::Objective => Ok(()),
            _ => Err(self.error(format!(
                "constraint {} is quadratic, and only linear constraints are supported",
                quoted(row)
            ))),
        }
    }

    fn enter_set(&mut self, name: Option<&'a str>) -> Result<()> {
        match name.filter(|&name| *self.set.get_or_insert(name) != name) {
            Some(name) => Err(self.error(format!(
                "{} is a second set of numbers in its section; keep one",
                quoted(name)
            ))),
            None => Ok(()),
        }
    }

    fn row(&mut self, kind: &str, name: &'a str) -> Result<()> {
        let role = match kind.to_ascii_uppercase().parse() {
            Ok('N') if std::mem::replace(&mut self.has_objective, true) => {
                self.doubt(Doubt::SecondObjective, || {
                    format!(
                        "only the first N row is the objective, and {} is left out",
                        quoted(name)
                    )
                });
                Role::Unused
            }
            Ok('N') => Role::Objective,
            Ok(kind @ ('L' | 'E' | 'G')) => {
                self.limits.push(Limit { kind, side: 0.0, range: None });
                let (line, terms, bounds) = (self.line, Vec::new(), Interval::ALL);
                self.problem.rows.push(StatedRow { name: Some(name), line, terms, bounds });
                Role::Constraint(self.limits.len() - 1)
            }
            _ => return Err(self.error(format!("expected N, L, E or G, found {}", quoted(kind)))),
        };
        match self.roles.insert(name, role) {
            Some(_) => Err(self.error(format!("two rows are called {}", quoted(name)))),
            None => Ok(()),
        }
    }

    fn column(&mut self, name: &'a str, pairs: &[&str]) -> Result<()> {
        let variable = self.add_variable(name);
        if self.is_within_markers {
            self.problem.variables[variable].domain = Domain::Integer;
        }
        for pair in pairs.chunks(2) {
            let term = (variable, self.number(pair[1])?);
            match self.role(pair[0])? {
                Role::Objective => self.problem.objective.linear.push(term),
                Role::Constraint(row) => self.problem.rows[row].terms.push(term),
                Role::Unused => {}
            }
        }
        Ok(())
    }

    fn limit(&mut self, section: Section, row: &str, number: &str) -> Result<()> {
        let number = self.number(number)?;
        match (self.role(row)?, section) {
            (Role::Constraint(row), Section::Sides) => self.limits[row].side = bound_from(number),
            (Role::Constraint(row), _) => self.limits[row].range = Some(bound_from(number)),
            (Role::Objective, Section::Sides) => self.problem.objective.constant = -number,
            _ => {}
        }
        Ok(())
    }

    /// `rest` is the name of the set if there is one, the variable, and the number if one is needed.
    fn bound(&mut self, kind: &str, rest: &[&'a str]) -> Result<()> {
        let kind = kind.to_ascii_uppercase();
        let needs_number = !matches!(kind.as_str(), "FR" | "MI" | "PL" | "BV");
        let (set, name, number) = match *rest {
            [set, name, number] => (Some(set), name, Some(number)),
            [set, name] if !needs_number && (self.problem.has(name) || !self.problem.has(set)) => {
                (Some(set), name, None)
            }
            [name, number] => (None, name, Some(number)),
            _ => (None, rest[0], None),
        };
        self.enter_set(set)?;
        // OR-Tools leaves a variable out of COLUMNS if it is in no row.
        if !self.problem.has(name) {
            self.doubt(Doubt::Stray, || {
                format!("COLUMNS has no {}, so it is a variable without any effect", quoted(name))
            });
        }
        let place = self.add_variable(name);
        let number =
            if needs_number { bound_from(self.number(number.unwrap_or_default())?) } else { 0.0 };
        let (lower, upper) = match kind.as_str() {
            "UP" | "UI" => (None, Some(number)),
            "LO" | "LI" => (Some(number), None),
            "FX" => (Some(number), Some(number)),
            "FR" => (Some(f64::NEG_INFINITY), Some(f64::INFINITY)),
            "MI" => (Some(f64::NEG_INFINITY), None),
            "PL" => (None, Some(f64::INFINITY)),
            "BV" => (Some(0.0), Some(1.0)),
            "SC" | "SI" => {
                return Err(self.error(format!(
                    "{} is a semi-continuous variable, which is not supported",
                    quoted(name)
                )));
            }
            _ => {
                return Err(self.error(format!(
                    "expected a kind of bound such as UP, found {}",
                    quoted(&kind)
                )));
            }
        };
        let variable = &mut self.problem.variables[place];
        variable.bounds = Interval::new(
            lower.unwrap_or(variable.bounds.lower),
            upper.unwrap_or(variable.bounds.upper),
        );
        if matches!(kind.as_str(), "UI" | "LI" | "BV") {
            variable.domain = Domain::Integer;
        }
        self.bounded[place] = [true, self.bounded[place][1] || lower.is_some()];
        Ok(())
    }

    /// Works out the rows' bounds, and the variables' where the file leaves them to convention.
    fn finish(mut self) -> Self {
        for (row, Limit { kind, side, range }) in
            self.problem.rows.iter_mut().zip(self.limits.drain(..))
        {
            let size = range.map_or(f64::INFINITY, f64::abs);
            row.bounds = match kind {
                'L' => Interval::new(if size.is_finite() { side - size } else { -size }, side),
                'G' => Interval::new(side, if size.is_finite() { side + size } else { size }),
                _ => Interval::spanning(side, side + range.unwrap_or(0.0)),
            };
        }
        for place in 0..self.bounded.len() {
            let (variable, [has_any, has_lower]) =
                (&mut self.problem.variables[place], self.bounded[place]);
            let name = variable.name;
            self.line = variable.line;
            if !has_any && variable.domain == Domain::Integer {
                variable.bounds.upper = 1.0;
                self.doubt(Doubt::Unbounded, || {
                    format!("integers without any bound, such as {}, were taken to be 0 or 1, as HiGHS takes them", quoted(name))
                });
            } else if !has_lower && variable.bounds.upper < 0.0 {
                variable.bounds.lower = f64::NEG_INFINITY;
                self.doubt(Doubt::NegativeUpper, || {
                    format!("{} has only an upper bound, below 0, so it was given no lower one; other solvers may keep 0", quoted(name))
                });
            }
        }
        self
    }
}
