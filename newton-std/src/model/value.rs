//! What a level stands for.

use serde::Serialize;

use super::definition::Model;

/// What a level of a variable stands for. In JSON it is a number or a string.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[serde(untagged)]
#[non_exhaustive]
pub enum Value<'a> {
    /// An integer's value, a spin's −1 or 1, or the level itself.
    Number(i64),
    /// The name that the level was given.
    Name(&'a str),
    /// That of a continuous variable which is computed from the others, unless it is whole.
    Real(f64),
}

/// No value is NaN.
impl Eq for Value<'_> {}

impl Value<'_> {
    pub(crate) fn of_computed(value: f64) -> Self {
        if value as i64 as f64 == value { Self::Number(value as i64) } else { Self::Real(value) }
    }

    /// The number that it is, or that its name spells.
    pub fn number(self) -> Option<f64> {
        match self {
            Self::Number(number) => Some(number as f64),
            Self::Real(number) => Some(number),
            Self::Name(name) => name.trim().parse().ok().filter(|number: &f64| number.is_finite()),
        }
    }
}

impl Model {
    /// What `level` of `variable` stands for.
    ///
    /// ```
    /// use newton_std::{Model, Value};
    ///
    /// assert_eq!(Model::ising(2, 2, 0.2, 0.2)?.value(3, 0), Value::Number(-1));
    /// # Ok::<(), newton_std::Error>(())
    /// ```
    pub fn value(&self, variable: usize, level: u8) -> Value<'_> {
        match self.level_names(variable).and_then(|names| names.get(usize::from(level))) {
            // An integer's levels are named by their values.
            Some(name) if self.has_integers() => {
                name.parse().map_or(Value::Name(name), Value::Number)
            }
            Some(name) => Value::Name(name),
            None if self.has_spins() => Value::Number(2 * i64::from(level) - 1),
            None => Value::Number(level.into()),
        }
    }
}
