//! NumPy's `.npy` arrays.
//!
//! The crates for this format allocate what a header claims and overflow on its shape, so the three
//! fields of the header are read here and checked against the file's size first.

use super::values::{Table, reserve};
use crate::text::quoted;
use crate::{Error, Result};

pub(super) fn parse(bytes: &[u8]) -> Result<Table> {
    let damaged = || Error::input("the .npy header is damaged or cut short");
    let (header, data) = split(bytes).ok_or_else(damaged)?;
    let description = field(header, "descr").ok_or_else(damaged)?;
    let name = description.split(['\'', '"']).nth(1).filter(|_| !description.starts_with('['));
    let element = name.and_then(Element::named).ok_or_else(|| {
        let found = name.map_or("records".into(), |name| format!("the type {}", quoted(name)));
        Error::input(format!(
            "expected an array of real numbers, found {found}; save array.astype(float)"
        ))
    })?;
    let by_column = match field(header, "fortran_order") {
        Some(order) if order.starts_with("True") => true,
        Some(order) if order.starts_with("False") => false,
        _ => return Err(damaged()),
    };
    let (rows, columns) = match shape(header).ok_or_else(damaged)?[..] {
        [rows] => (rows, 1),
        [rows, columns] => (rows, columns),
        ref shape => {
            let cause = format!("expected rows and columns, found {} dimensions", shape.len());
            return Err(Error::input(cause));
        }
    };
    let cells = rows.saturating_mul(columns);
    if cells == 0 {
        return Err(Error::input(format!("the array is empty: its shape is {rows} x {columns}")));
    }
    if cells.saturating_mul(element.size) != data.len() {
        let (size, found) = (element.size, data.len());
        return Err(Error::input(format!(
            "the header claims {rows} x {columns} numbers of {size} bytes, but {found} bytes follow it"
        )));
    }
    let mut values = Vec::new();
    reserve(&mut values, cells)?;
    for (row, column) in (0..rows).flat_map(|row| (0..columns).map(move |column| (row, column))) {
        let index = if by_column { column * rows + row } else { row * columns + column };
        let value = element.read(&data[index * element.size..][..element.size]);
        if !value.is_finite() {
            return Err(Error::input(format!(
                "row {row}, column {column} (counting from 0): expected a finite number, found {value}"
            )));
        }
        values.push(value);
    }
    Ok(Table { rows, columns, values, ..Table::default() })
}

/// The header's text and the data after it.
fn split(bytes: &[u8]) -> Option<(&str, &[u8])> {
    let (length, rest) = match bytes.get(6..)? {
        [1, _, a, b, rest @ ..] => (u32::from_le_bytes([*a, *b, 0, 0]), rest),
        [2 | 3, _, a, b, c, d, rest @ ..] => (u32::from_le_bytes([*a, *b, *c, *d]), rest),
        _ => return None,
    };
    let (header, data) = rest.split_at_checked(length as usize)?;
    Some((str::from_utf8(header).ok()?, data))
}

/// The header from the value of `key` on.
fn field<'a>(header: &'a str, key: &str) -> Option<&'a str> {
    Some(header.split_once(key)?.1.split_once(':')?.1.trim_start())
}

fn shape(header: &str) -> Option<Vec<usize>> {
    let (sizes, _) = field(header, "shape")?.strip_prefix('(')?.split_once(')')?;
    // Python 2 wrote an L after long integers.
    let sizes = sizes.split(',').map(|size| size.trim().trim_end_matches('L'));
    sizes.filter(|size| !size.is_empty()).map(|size| size.parse().ok()).collect()
}

/// How one number is stored.
struct Element {
    kind: u8,
    size: usize,
    big_endian: bool,
}

impl Element {
    fn named(name: &str) -> Option<Self> {
        let big_endian = name.starts_with('>');
        match *name.trim_start_matches(['<', '>', '|', '=']).as_bytes() {
            [kind @ (b'i' | b'u' | b'b'), size @ b'1']
            | [kind @ (b'i' | b'u' | b'f'), size @ (b'2' | b'4' | b'8')] => {
                Some(Self { kind, size: usize::from(size - b'0'), big_endian })
            }
            _ => None,
        }
    }

    fn read(&self, bytes: &[u8]) -> f64 {
        let append = |bits: u64, &byte: &u8| bits << 8 | u64::from(byte);
        let bytes = bytes.iter();
        let bits = if self.big_endian { bytes.fold(0, append) } else { bytes.rfold(0, append) };
        let unused = 64 - 8 * self.size;
        match (self.kind, self.size) {
            (b'f', 8) => f64::from_bits(bits),
            (b'f', 4) => f32::from_bits(bits as u32).into(),
            (b'f', _) => half(bits),
            (b'i', _) => ((bits << unused) as i64 >> unused) as f64,
            _ => bits as f64,
        }
    }
}

/// The value of a 16-bit float, in which embeddings are often kept.
fn half(bits: u64) -> f64 {
    let fraction = (bits & 0x3ff) as f64;
    let magnitude = match (bits >> 10 & 0x1f) as i32 {
        0 => libm::ldexp(fraction, -24),
        31 if fraction == 0.0 => f64::INFINITY,
        31 => f64::NAN,
        exponent => libm::ldexp(1024.0 + fraction, exponent - 25),
    };
    if bits >> 15 == 0 { magnitude } else { -magnitude }
}
