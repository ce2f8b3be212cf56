//! A sheet of an Excel workbook as comma-separated text, with a line for each of its rows.

use std::fmt::Write;
use std::io::Cursor;

use calamine::{DataRef, Reader, SheetType, SheetVisible, Xlsx, XlsxError};

use super::display::quoted;
use crate::{Error, Message, Result, limits};

type Workbook<'a> = Xlsx<Cursor<&'a [u8]>>;

pub(super) struct Sheet {
    pub text: String,
    /// Which sheet it is, if that was a guess.
    pub warning: Option<Message>,
}

/// Whether a file is a zip archive that holds a workbook. An archive lists its names unpacked.
pub(super) fn is_workbook(bytes: &[u8]) -> bool {
    const PART: &[u8] = b"xl/workbook.xml";
    bytes.starts_with(b"PK\x03\x04") && bytes.windows(PART.len()).rev().any(|name| name == PART)
}

/// The sheet called `wanted`, in any case, or else the first visible one that holds a number.
pub(super) fn read(bytes: &[u8], wanted: Option<&str>) -> Result<Sheet> {
    let mut workbook = Xlsx::new(Cursor::new(bytes)).map_err(damaged)?;
    let mut sheets = workbook.sheets_metadata().to_vec();
    sheets.retain(|sheet| sheet.typ == SheetType::WorkSheet);
    let listed = Vec::from_iter(sheets.iter().map(|sheet| quoted(&sheet.name))).join(", ");
    if let Some(wanted) = wanted {
        let sheet = sheets.iter().find(|sheet| sheet.name.to_lowercase() == wanted.to_lowercase());
        let missing = || format!("no sheet is called {}; the sheets are {listed}", quoted(wanted));
        let sheet = sheet.ok_or_else(|| Error::input(missing()))?;
        return Ok(Sheet { text: text_of(&mut workbook, &sheet.name)?.0, warning: None });
    }

    let mut filled = Vec::new();
    for sheet in sheets.iter().filter(|sheet| sheet.visible == SheetVisible::Visible) {
        let (text, has_number) = text_of(&mut workbook, &sheet.name)?;
        filled.extend((!text.is_empty()).then_some((&sheet.name, text, has_number)));
        // One more shows that there is a choice.
        if filled.len() > 1 && filled.iter().any(|sheet| sheet.2) {
            break;
        }
    }
    let (has_choice, first) = (filled.len() > 1, filled.iter().position(|sheet| sheet.2));
    let chosen = filled.into_iter().nth(first.unwrap_or(0));
    let (name, text, _) = chosen.ok_or_else(|| Error::input("no visible sheet holds anything"))?;
    let doubt = message!("read the sheet " {quoted(name)} "; " [sheet] " chooses among {listed}");
    Ok(Sheet { text, warning: has_choice.then_some(doubt) })
}

fn damaged(why: XlsxError) -> Error {
    Error::input("cannot be read as a workbook").because(why)
}

/// A sheet's text, and whether any cell holds a number. Every row is as wide as the widest.
fn text_of(workbook: &mut Workbook, name: &str) -> Result<(String, bool)> {
    let mut cells = workbook.worksheet_cells_reader(name).map_err(damaged)?;
    // The text of each row, and the commas in it.
    let mut rows = Vec::<(String, usize)>::new();
    let (mut width, mut bytes, mut has_number) = (0, 0, false);
    while let Some(cell) = cells.next_cell().map_err(damaged)? {
        let Some(text) = text_of_cell(cell.get_value()) else { continue };
        let (row, column) = (cell.get_position().0 as usize, cell.get_position().1 as usize);
        (width, bytes) = (width.max(column), bytes + text.len());
        let size = rows.len().max(row + 1).saturating_mul(width + size_of::<(String, usize)>());
        if size.saturating_add(bytes) > limits::UNPACKED_BYTES {
            let limit = limits::UNPACKED_BYTES >> 20;
            return Err(Error::input(format!("the sheet is larger than the limit of {limit} MiB")));
        }
        rows.resize_with(rows.len().max(row + 1), Default::default);
        let (line, commas) = &mut rows[row];
        if column <= *commas && !line.is_empty() {
            return Err(Error::input(format!("the cells of row {} are out of order", row + 1)));
        }
        line.extend(std::iter::repeat_n(',', column - std::mem::replace(commas, column)));
        *line += &text;
        has_number |= matches!(cell.get_value(), DataRef::Int(_) | DataRef::Float(_));
    }
    let mut text = String::new();
    for (line, commas) in rows {
        let _ = writeln!(text, "{line}{}", ",".repeat(width - commas));
    }
    Ok((text, has_number))
}

/// `None` for a blank cell. A date is text, so that it never passes for a number.
fn text_of_cell(value: &DataRef) -> Option<String> {
    let text: &str = match value {
        DataRef::Empty => return None,
        DataRef::Int(number) => return Some(number.to_string()),
        DataRef::Float(number) => return Some(number.to_string()),
        DataRef::Bool(truth) => return Some(u8::from(*truth).to_string()),
        DataRef::Error(error) => return Some(error.to_string()),
        DataRef::DateTime(time) if time.is_duration() => &format!("{} days", time.as_f64()),
        DataRef::DateTime(time) => &match time.to_ymd_hms_milli() {
            (year, month, day, 0, 0, 0, _) => format!("{year}-{month:02}-{day:02}"),
            (year, month, day, hour, minute, second, _) => {
                format!("{year}-{month:02}-{day:02} {hour:02}:{minute:02}:{second:02}")
            }
        },
        DataRef::SharedString(text) => text,
        DataRef::String(text) | DataRef::DateTimeIso(text) | DataRef::DurationIso(text) => text,
    };
    let line = text.trim().replace(['\n', '\r'], " ");
    let is_plain = !line.contains([',', '"', '#']);
    (!line.is_empty())
        .then(|| if is_plain { line } else { format!("\"{}\"", line.replace('"', "\"\"")) })
}
