//! Matrix Market files, whose banner says how they list a matrix.

use super::{Source, Token, Tokens, counted, quoted};
use crate::{Result, limits};

const BANNER: &str = "%%MatrixMarket";

/// One number of a matrix. Rows and columns count from 0.
#[derive(Clone, Copy)]
pub(crate) struct Element {
    pub(crate) row: usize,
    pub(crate) column: usize,
    pub(crate) value: f64,
    pub(crate) line: usize,
}

/// A matrix as its file lists it.
pub(crate) struct Market<'a> {
    pub(crate) rows: usize,
    pub(crate) columns: usize,
    /// If only one triangle is listed: what an element is multiplied by in the other.
    pub(crate) mirror: Option<f64>,
    /// Whether the file lists every cell in order, rather than rows and columns with values.
    pub(crate) is_array: bool,
    pub(crate) listed: Vec<Element>,
    /// The first word of the line of sizes.
    pub(crate) sizes: Token<'a>,
}

impl<'a> Market<'a> {
    pub(crate) fn has_banner(source: &Source) -> bool {
        let start = source.text().trim_start().get(..BANNER.len());
        start.is_some_and(|start| start.eq_ignore_ascii_case(BANNER))
    }

    /// Reads a file that [has the banner](Self::has_banner).
    pub(crate) fn read(source: &'a Source) -> Result<Self> {
        let Banner { is_array, has_values, mirror } = Banner::read(source)?;
        let mut words = Tokens::of_list(source);
        let sizes = words.expect("the number of rows")?;
        let rows = sizes.within(1..=limits::VARIABLES, "the number of rows")?;
        let what = "the number of columns";
        let columns = words.expect(what)?.within(1..=limits::VARIABLES, what)?;
        if mirror.is_some() && rows != columns {
            let cause = format!("a symmetric matrix is square, not {rows} x {columns}");
            return Err(sizes.error(cause));
        }
        let mut listed = Vec::new();
        if is_array {
            for column in 0..columns {
                // The diagonal of a skew-symmetric matrix is 0, and is not listed.
                let top = mirror.map_or(0, |sign| column + usize::from(sign < 0.0));
                for row in top..rows {
                    let word =
                        words.expect(format_args!("row {} of column {}", row + 1, column + 1))?;
                    let value = word.number("an entry")?;
                    listed.push(Element { row, column, value, line: word.line });
                }
            }
        } else {
            let count = words.count_of(0..=limits::TABLE_CELLS, "the number of entries")?;
            let mut line = Vec::new();
            words.skip_remark();
            while listed.len() < count && words.line(&mut line) {
                listed.push(element(&line, rows, columns, has_values)?);
            }
            if listed.len() < count {
                let (count, found) = (counted(count, "entry"), listed.len());
                let cause = format!("this line announces {count}, but {found} follow");
                return Err(sizes.error(format!("{cause}; is the file cut short?")));
            }
        }
        words.end(counted(listed.len(), "entry"))?;
        Ok(Self { rows, columns, mirror, is_array, listed, sizes })
    }

    /// The elements that are listed, and their mirror images.
    pub(crate) fn elements(&self) -> impl Iterator<Item = Element> {
        self.listed.iter().flat_map(|&element| {
            let Element { row, column, value, line } = element;
            let image = |sign: f64| Element { row: column, column: row, value: sign * value, line };
            std::iter::once(element).chain(self.mirror.filter(|_| row != column).map(image))
        })
    }
}

fn element(words: &[Token], rows: usize, columns: usize, has_values: bool) -> Result<Element> {
    let (row, column, value) = match words {
        [row, column, value] if has_values => (row, column, value.number("an entry")?),
        [row, column] if !has_values => (row, column, 1.0),
        _ => {
            let expected = if has_values { "row column value" } else { "row column" };
            let found = counted(words.len(), "word");
            return Err(words[0].error(format!("expected \"{expected}\", found {found}")));
        }
    };
    let (row, column) = (row.within(1..=rows, "a row")?, column.within(1..=columns, "a column")?);
    Ok(Element { row: row - 1, column: column - 1, value, line: words[0].line })
}

struct Banner {
    is_array: bool,
    has_values: bool,
    mirror: Option<f64>,
}

impl Banner {
    fn read(source: &Source) -> Result<Self> {
        let mut lines = source.text().lines().zip(1..);
        let (text, line) = lines.find(|(text, _)| !text.trim().is_empty()).unwrap_or(("", 1));
        let text = text.to_lowercase();
        let mut words = text.split_whitespace().skip(1);
        let mut one_of = |known: &[&str]| match words.next().unwrap_or("") {
            word if known.contains(&word) => Ok(word),
            word => {
                let (known, word) = (known.join(" or "), quoted(word));
                Err(source.error(line, format!("expected {known} in the banner, found {word}")))
            }
        };
        one_of(&["matrix"])?;
        let is_array = one_of(&["coordinate", "array"])? == "array";
        let field = one_of(&["real", "double", "integer", "unsigned-integer", "pattern"])?;
        let mirror = match one_of(&["general", "symmetric", "skew-symmetric"])? {
            "general" => None,
            "symmetric" => Some(1.0),
            _ => Some(-1.0),
        };
        Ok(Self { is_array, has_values: field != "pattern", mirror })
    }
}
