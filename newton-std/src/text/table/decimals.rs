//! Settles, for a whole table, whether its decimal mark is a point or a comma.

use super::cell;
use crate::text::number::{Mark, Reading, plain};
use crate::text::{Source, quoted};
use crate::{Message, Result};

/// A cell that a message may quote.
struct Witness {
    line: usize,
    text: String,
}

#[derive(Default)]
pub(super) struct Decimals {
    /// The mark, and the first cell that could be read with no other.
    settled: Option<(Mark, Witness)>,
    /// For cells met before that, such as `1.234`: the index, and the value under a decimal comma.
    pending: Vec<(usize, f64)>,
    /// The first of those with a point, and the first with a comma.
    doubts: [Option<Witness>; 2],
}

impl Decimals {
    /// The value of the cell that will be stored at `index`, or what is wrong with it.
    pub(super) fn read(&mut self, text: &str, line: usize, index: usize) -> Result<f64, String> {
        let mark = self.settled.as_ref().map(|&(mark, _)| mark);
        if mark == Some(Mark::Point)
            && let Some(value) = plain(text)
        {
            return Ok(value);
        }
        let witness = || Witness { line, text: quoted(text) };
        match Reading::of(text).ok_or_else(|| complaint(text))? {
            Reading::Plain(value) => Ok(value),
            Reading::Marked(value, found) => {
                let (mark, other) = self.settled.get_or_insert_with(|| (found, witness()));
                if *mark == found {
                    return Ok(value);
                }
                let cells = format!("{} and {} on line {}", quoted(text), other.text, other.line);
                Err(format!("{cells} have different decimal marks; use a point in both"))
            }
            Reading::Either { comma, .. } if mark == Some(Mark::Comma) => Ok(comma),
            Reading::Either { point, comma } => {
                if mark.is_none() {
                    self.pending.push((index, comma));
                    self.doubts[usize::from(text.contains(','))].get_or_insert_with(witness);
                }
                Ok(point)
            }
        }
    }

    /// Corrects `values` if the mark is a comma. Returns a warning if only `separator` suggests it.
    pub(super) fn finish(
        self,
        values: &mut [f64],
        separator: char,
        source: &Source,
    ) -> Result<Option<Message>> {
        let guess = |Witness { line, text }, mark| {
            let doubt =
                format!("the {mark} in {text} was read as a decimal {mark}, not as thousands");
            Some(source.note(line, doubt))
        };
        let (mark, warning) = match (self.settled, self.doubts) {
            (Some((mark, _)), _) => (mark, None),
            (None, [None, Some(doubt)]) if separator == ';' => (Mark::Comma, guess(doubt, "comma")),
            (None, [Some(doubt), None]) if separator == ';' => (Mark::Point, guess(doubt, "point")),
            (None, [_, None]) => (Mark::Point, None),
            (None, [_, Some(Witness { line, text })]) => {
                let advice = "save the numbers with a decimal point and no thousands separator";
                let doubt =
                    format!("the comma in {text} could mark decimals or thousands; {advice}");
                return Err(source.error(line, doubt));
            }
        };
        if mark == Mark::Comma {
            for (index, value) in self.pending {
                values[index] = value;
            }
        }
        Ok(warning)
    }
}

fn complaint(text: &str) -> String {
    let advice = "write it with no unit or brackets, and its sign first";
    match quoted(text) {
        _ if text.is_empty() => "expected a number, found a blank cell".into(),
        found if cell::is_decorated(text) => format!("expected a number, found {found}; {advice}"),
        found => format!("expected a finite number, found {found}"),
    }
}
