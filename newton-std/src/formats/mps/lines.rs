//! The lines of an MPS file: headings, and entries with their fields.

use std::ops::Range;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Layout {
    /// Fields are set apart by spaces.
    Free,
    /// They stand in [`FIELDS`], and a name may have spaces in it.
    Fixed,
}

const FIELDS: [Range<usize>; 6] = [1..3, 4..12, 14..22, 24..36, 39..47, 49..61];

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Section {
    Name,
    Sense,
    Rows,
    Columns,
    Sides,
    Ranges,
    Bounds,
    /// The objective's products: one triangle of their matrix, all of it, or a triangle for a named row.
    Triangle,
    Square,
    OfRow,
    /// What its entries are.
    Unsupported(&'static str),
    End,
}

const HEADINGS: &[(&str, Section)] = &[
    ("NAME", Section::Name),
    ("OBJSENSE", Section::Sense),
    ("ROWS", Section::Rows),
    ("LAZYCONS", Section::Rows),
    ("USERCUTS", Section::Rows),
    ("COLUMNS", Section::Columns),
    ("RHS", Section::Sides),
    ("RANGES", Section::Ranges),
    ("BOUNDS", Section::Bounds),
    ("QUADOBJ", Section::Triangle),
    ("QMATRIX", Section::Square),
    ("QSECTION", Section::OfRow),
    ("QCMATRIX", Section::Unsupported("a quadratic constraint")),
    ("CSECTION", Section::Unsupported("a cone")),
    ("SOS", Section::Unsupported("a special ordered set")),
    ("SETS", Section::Unsupported("a special ordered set")),
    ("INDICATORS", Section::Unsupported("an indicator constraint")),
    ("GENCONS", Section::Unsupported("a general constraint")),
    ("PWLOBJ", Section::Unsupported("a piecewise-linear term")),
    ("OBJNAME", Section::Unsupported("an objective that is chosen by name")),
    ("ENDATA", Section::End),
];

impl Section {
    /// What a message calls one of its lines.
    pub(super) fn entry(self) -> &'static str {
        match self {
            Self::Sense => "MIN or MAX",
            Self::Rows => "N, L, E or G and a row's name, or COLUMNS",
            Self::Columns => "a variable, and one or two rows with a number each",
            Self::Sides | Self::Ranges => "one or two rows with a number each",
            Self::Bounds => "a kind of bound, a variable and a number",
            Self::Triangle | Self::Square | Self::OfRow => "two variables and a number",
            Self::Name | Self::Unsupported(_) | Self::End => "ROWS",
        }
    }
}

#[derive(Clone, Copy)]
pub(super) struct Line<'a> {
    pub number: usize,
    pub text: &'a str,
}

/// Those that are neither blank nor comments.
pub(super) fn lines(text: &str) -> impl Iterator<Item = Line<'_>> {
    let all = (1..).zip(text.lines()).map(|(number, text)| Line { number, text: text.trim_end() });
    all.filter(|line| !line.text.is_empty() && !line.text.starts_with('*'))
}

impl<'a> Line<'a> {
    /// A set of numbers may be called `RHS`, so a heading has at most one more word, and none if it is
    /// indented. Only a name may be longer.
    pub(super) fn heading(self) -> Option<Section> {
        let mut words = self.text.split_whitespace();
        let first = words.next()?;
        let section = HEADINGS.iter().find(|heading| heading.0.eq_ignore_ascii_case(first))?.1;
        let most = match section {
            _ if self.text.starts_with([' ', '\t']) => 0,
            Section::Name => usize::MAX,
            _ => 1,
        };
        (words.count() <= most).then_some(section)
    }

    /// Those that are not blank. There are none if the line does not keep to a fixed `layout`.
    pub(super) fn fields(self, layout: Layout, fields: &mut Vec<&'a str>) {
        fields.clear();
        if layout == Layout::Free {
            return fields.extend(self.text.split_whitespace());
        }
        let is_in_field = |at: usize| FIELDS.iter().any(|field| field.contains(&at));
        if self.text.bytes().enumerate().all(|(at, byte)| byte == b' ' || is_in_field(at)) {
            let field =
                |span: &Range<usize>| self.text.get(span.start..span.end.min(self.text.len()));
            fields.extend(
                FIELDS.iter().filter_map(field).map(str::trim).filter(|field| !field.is_empty()),
            );
        }
    }
}
