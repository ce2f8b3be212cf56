//! Numbers as people write them.

/// The character between a number's whole part and its fraction.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Mark {
    Point,
    Comma,
}

impl Mark {
    /// This mark, and the character that then groups thousands.
    fn characters(self) -> (char, char) {
        match self {
            Self::Point => ('.', ','),
            Self::Comma => (',', '.'),
        }
    }
}

/// What a word means as a finite number.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Reading {
    /// The same under either mark, like `12`.
    Plain(f64),
    /// A number under one mark only, like `1.5` or `1.234,5`.
    Marked(f64, Mark),
    /// A different number under each, like `1.234` or `1,234`.
    Either { point: f64, comma: f64 },
}

impl Reading {
    pub(super) fn of(word: &str) -> Option<Self> {
        if !word.contains(['.', ','])
            && let Some(value) = plain(word)
        {
            return Some(Self::Plain(value));
        }
        match (with_mark(word, Mark::Point), with_mark(word, Mark::Comma)) {
            (Some(point), Some(comma)) if point == comma => Some(Self::Plain(point)),
            (Some(point), Some(comma)) => Some(Self::Either { point, comma }),
            (Some(value), None) => Some(Self::Marked(value, Mark::Point)),
            (None, Some(value)) => Some(Self::Marked(value, Mark::Comma)),
            (None, None) => None,
        }
    }
}

/// A finite number as programs write it.
pub(super) fn plain(word: &str) -> Option<f64> {
    word.parse().ok().filter(|value: &f64| value.is_finite())
}

/// A finite number in any spelling. Where `word` has two readings, a point marks the decimals.
pub(crate) fn finite(word: &str) -> Option<f64> {
    plain(word).or_else(|| with_mark(word, Mark::Point)).or_else(|| with_mark(word, Mark::Comma))
}

/// The value of `word` if `mark` is the decimal mark. Thousands must come in groups of three.
fn with_mark(word: &str, mark: Mark) -> Option<f64> {
    // Under the wrong separator a whole line is one word, and copying it would multiply its size.
    const LONGEST: usize = 400;
    if word.len() > LONGEST {
        return None;
    }
    let (decimal, thousands) = mark.characters();
    let word: String = word.chars().map(to_ascii).collect();
    let (sign, unsigned) = word.split_at(usize::from(word.starts_with(['-', '+'])));
    // Fortran writes D for the exponent of a double, and always signs it.
    let fortran =
        || unsigned.find(['d', 'D']).filter(|&at| unsigned[at + 1..].starts_with(['-', '+']));
    let (mantissa, exponent) = match unsigned.find(['e', 'E']).or_else(fortran) {
        Some(at) => (&unsigned[..at], &unsigned[at + 1..]),
        None => (unsigned, "0"),
    };
    let (whole, fraction) = mantissa.split_once(decimal).unwrap_or((mantissa, ""));
    let groups: Vec<&str> = whole.split([thousands, ' ', '\'']).collect();
    let grouped = (1..=3).contains(&groups[0].len())
        && !whole.starts_with('0')
        && mantissa.len() == unsigned.len()
        && groups[1..].iter().all(|group| group.len() == 3);
    let whole = groups.concat();
    let digits = whole.bytes().chain(fraction.bytes()).all(|byte| byte.is_ascii_digit());
    if digits && (groups.len() == 1 || grouped) {
        plain(&format!("{sign}{whole}.{fraction}e{exponent}"))
    } else {
        None
    }
}

/// Undoes what word processors and East Asian keyboards do to digits and signs.
fn to_ascii(c: char) -> char {
    match c {
        '\u{2212}' | '\u{2013}' => '-',
        '\u{a0}' | '\u{2009}' | '\u{202f}' => ' ',
        '\u{2019}' => '\'',
        '\u{ff01}'..='\u{ff5e}' => char::from_u32(c as u32 - 0xfee0).unwrap_or(c),
        _ => c,
    }
}

#[cfg(test)]
mod tests {
    use super::Mark::{Comma, Point};
    use super::Reading::{Either, Marked, Plain};
    use super::*;

    #[test]
    fn a_word_has_one_reading_or_two() {
        let cases = [
            ("+12", Plain(12.0)),
            ("−1２", Plain(-12.0)),
            ("1\u{a0}234", Plain(1234.0)),
            ("7500.", Marked(7500.0, Point)),
            ("0.125", Marked(0.125, Point)),
            ("1.250E+2", Marked(125.0, Point)),
            ("1.5D-01", Marked(0.15, Point)),
            ("1,234,567", Marked(1_234_567.0, Point)),
            ("-1,5", Marked(-1.5, Comma)),
            ("1.234,5", Marked(1234.5, Comma)),
            ("1,234", Either { point: 1234.0, comma: 1.234 }),
            ("12.500", Either { point: 12.5, comma: 12500.0 }),
        ];
        for (word, reading) in cases {
            assert_eq!(Reading::of(word), Some(reading), "{word}");
        }
    }

    #[test]
    fn other_words_have_none() {
        for word in [
            "", ".", "-", "nan", "inf", "1e999", "1,2,3", "1 2", "1.2.3", "3d2", "e5", "--1",
            "0x10",
        ] {
            assert_eq!(Reading::of(word), None, "{word}");
        }
    }
}
