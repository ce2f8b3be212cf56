//! A table of words under known headings, read a piece at a time.
//!
//! UTF-16 and workbooks cannot be cut into pieces of bytes, and are read whole.

use std::borrow::Cow;
use std::io::{self, BufRead, BufReader, Read};
use std::path::Path;

use flate2::read::MultiGzDecoder;

use super::records::{Record, Records, SEPARATORS};
use crate::text::input::{GZIP, unreadable};
use crate::text::{Content, Input, Source};
use crate::{Message, Result, limits};

const PIECE_BYTES: u64 = 1 << 16;

/// The headings are among so many first rows.
const MOST_TITLE_ROWS: usize = 20;

pub(crate) struct RowStream {
    reader: Box<dyn BufRead>,
    piece: Source,
    /// The bytes of the piece that have been read, and the line at which the rest begins.
    done: usize,
    line: usize,
    separator: char,
    columns: usize,
    warning: Option<Message>,
}

impl RowStream {
    /// The stream and its headings, unless no early row has a cell that `is_heading`. `-` is
    /// standard input.
    pub(crate) fn open(
        path: &Path,
        sheet: Option<&str>,
        is_heading: impl Fn(&str) -> bool,
    ) -> Result<Option<(Self, Vec<String>)>> {
        let name = Input::name_of(path);
        let first = open(path).and_then(|mut reader| {
            let mut bytes = piece(&mut *reader)?;
            if bytes.contains(&0)
                || bytes.starts_with(b"\xFF\xFE")
                || bytes.starts_with(b"\xFE\xFF")
            {
                reader.by_ref().take(limits::UNPACKED_BYTES as u64).read_to_end(&mut bytes)?;
            }
            Ok((reader, bytes))
        });
        let (reader, bytes) = first.map_err(|error| unreadable(&error).at(&name))?;
        let piece = Content::new(Input { name, bytes }, sheet)?.0.into_text()?;

        // The first row that has headings, cut by the separator that gives the most.
        let mut best: Option<(_, char, _, Vec<String>)> = None;
        for separator in SEPARATORS {
            let (mut records, mut record) =
                (Records::at(&piece, 0, 1, separator), Record::default());
            for row in 0..MOST_TITLE_ROWS {
                if records.is_done() || records.read_any(&mut record).is_err() {
                    break;
                }
                let found = record.cells.iter().filter(|cell| is_heading(cell)).count();
                let rank = (std::cmp::Reverse(row), found);
                if found > 0 && best.as_ref().is_none_or(|(earlier, ..)| rank > *earlier) {
                    best = Some((
                        rank,
                        separator,
                        records.position(),
                        record.owned_cells(record.used()),
                    ));
                }
            }
        }
        Ok(best.map(|(_, separator, (done, line), headings)| {
            let (warning, columns) = (piece.warning(), headings.len());
            (Self { reader, piece, done, line, separator, columns, warning }, headings)
        }))
    }

    /// Gives the cells of so many further `rows`, or of all that are left. An empty line is a row
    /// only in a table of one column.
    pub(crate) fn read(
        &mut self,
        mut rows: usize,
        mut take: impl FnMut(&[Cow<str>]),
    ) -> Result<()> {
        loop {
            let mut records = Records::at(&self.piece, self.done, self.line, self.separator);
            let mut record = Record::default();
            while rows > 0 && !records.is_done() {
                records.read_any(&mut record)?;
                let is_comment = |first: &Cow<str>| first.is_empty() || first.starts_with('#');
                if self.columns == 1
                    || record.cells.len() > 1
                    || !record.cells.iter().all(is_comment)
                {
                    take(&record.cells);
                    rows -= 1;
                }
            }
            (self.done, self.line) = records.position();
            if rows == 0 {
                return Ok(());
            }
            let name = self.piece.name().to_owned();
            let bytes = piece(&mut *self.reader).map_err(|error| unreadable(&error).at(&name))?;
            if bytes.is_empty() {
                return Ok(());
            }
            (self.piece, self.done) = (Source::decode(Input { name, bytes })?, 0);
            self.warning = self.warning.take().or(self.piece.warning());
        }
    }

    /// A notice for the user, if the encoding or the sheet had to be guessed.
    pub(crate) fn warning(&self) -> Option<Message> {
        self.warning.clone()
    }
}

fn open(path: &Path) -> io::Result<Box<dyn BufRead>> {
    let mut reader: Box<dyn BufRead> = match path == Path::new("-") {
        true => Box::new(io::stdin().lock()),
        false => Box::new(BufReader::new(std::fs::File::open(path)?)),
    };
    let is_packed = reader.fill_buf()?.starts_with(GZIP);
    Ok(if is_packed { Box::new(BufReader::new(MultiGzDecoder::new(reader))) } else { reader })
}

/// Some whole lines, which end outside quotes.
fn piece(reader: &mut dyn BufRead) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    reader.take(PIECE_BYTES).read_to_end(&mut bytes)?;
    let (mut reader, mut counted, mut quotes) = (reader.take(limits::LINE_BYTES as u64), 0, 0);
    while reader.read_until(b'\n', &mut bytes)? > 0 {
        quotes += bytes[counted..].iter().filter(|&&byte| byte == b'"').count();
        counted = bytes.len();
        if quotes % 2 == 0 && bytes.ends_with(b"\n") {
            break;
        }
    }
    match reader.limit() {
        0 => {
            Err(io::Error::other(format!("a row is longer than {} MiB", limits::LINE_BYTES >> 20)))
        }
        _ => Ok(bytes),
    }
}
