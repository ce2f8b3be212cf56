//! The distances between points.
//!
//! Every metric grows with a *gap* that obeys the triangle inequality: the Manhattan distance, or
//! the Euclidean one between the points as they are stored. Searches compare gaps.

use std::fmt;
use std::str::FromStr;

use crate::text::quoted;
use crate::{Error, Message, Result};

/// The Earth's mean radius in km, as the IUGG defines it.
const EARTH_RADIUS: f64 = 6371.0088;

/// How far apart two [points](crate::Facility::points) are.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Metric {
    /// Along a straight line.
    #[default]
    Euclidean,
    /// The sum of the differences in each column.
    Manhattan,
    /// One minus the cosine of the angle between two rows, as suits embeddings.
    Cosine,
    /// Along the Earth's surface, in km, between rows of a latitude and a longitude in degrees.
    GreatCircle,
}

impl Metric {
    /// Every metric.
    pub const ALL: &[Self] = &[Self::Euclidean, Self::Manhattan, Self::Cosine, Self::GreatCircle];

    /// Its name, which it is also parsed from.
    pub fn name(self) -> &'static str {
        match self {
            Self::Euclidean => "euclidean",
            Self::Manhattan => "manhattan",
            Self::Cosine => "cosine",
            Self::GreatCircle => "great-circle",
        }
    }

    /// The rows as they are stored, and their number of columns. Directions and places on the globe
    /// become vectors of length 1.
    pub(super) fn embed(self, mut rows: Vec<f64>, columns: usize) -> Result<(Vec<f64>, usize)> {
        let refuse =
            |row: usize, cause: Message| Err(Error::input(cause).at(format!("row {}", row + 1)));
        match self {
            Self::Euclidean | Self::Manhattan => {}
            Self::Cosine => {
                for (index, row) in rows.chunks_mut(columns).enumerate() {
                    let length = row.iter().map(|x| x * x).sum::<f64>().sqrt();
                    if length == 0.0 {
                        let why = "a row of zeros has no direction, and so no cosine distance";
                        return refuse(index, why.into());
                    }
                    row.iter_mut().for_each(|x| *x /= length);
                }
            }
            Self::GreatCircle if columns != 2 => {
                let why = format!("expected a latitude and a longitude, found {columns} columns");
                return Err(Error::input(why));
            }
            Self::GreatCircle => {
                let mut vectors = Vec::with_capacity(rows.len() / 2 * 3);
                for (index, &[latitude, longitude]) in rows.as_chunks().0.iter().enumerate() {
                    if latitude.abs() > 90.0 || longitude.abs() > 360.0 {
                        let why = message!(
                            "expected a latitude within ±90 and a longitude within ±360 degrees, "
                            "found {latitude} and {longitude}; " [metric = "euclidean"]
                            " takes any numbers"
                        );
                        return refuse(index, why);
                    }
                    let (up, out) = libm::sincos(latitude.to_radians());
                    let (sine, cosine) = libm::sincos(longitude.to_radians());
                    vectors.extend([out * cosine, out * sine, up]);
                }
                return Ok((vectors, 3));
            }
        }
        Ok((rows, columns))
    }

    /// The gap that these differences, one for each column, add up to.
    #[inline(always)]
    pub(super) fn norm(self, differences: impl Iterator<Item = f64>) -> f64 {
        match self {
            Self::Manhattan => differences.fold(0.0, |sum, x| sum + x.abs()),
            _ => differences.fold(0.0, |sum, x| sum + x * x).sqrt(),
        }
    }

    #[inline(always)]
    pub(crate) fn gap(self, a: &[f64], b: &[f64]) -> f64 {
        self.norm(a.iter().zip(b).map(|(a, b)| a - b))
    }

    /// The distance between two points that have this `gap`.
    #[inline(always)]
    pub(super) fn distance(self, gap: f64) -> f64 {
        match self {
            Self::Euclidean | Self::Manhattan => gap,
            Self::Cosine => gap * gap / 2.0,
            Self::GreatCircle => 2.0 * EARTH_RADIUS * libm::asin((gap / 2.0).min(1.0)),
        }
    }
}

impl fmt::Display for Metric {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}

impl FromStr for Metric {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self> {
        let found = Self::ALL.iter().find(|metric| metric.name().eq_ignore_ascii_case(name));
        found.copied().ok_or_else(|| {
            let name = quoted(name);
            Error::input(format!(
                "expected euclidean, manhattan, cosine or great-circle, found {name}"
            ))
        })
    }
}
