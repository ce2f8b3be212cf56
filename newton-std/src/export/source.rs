//! What source code in either language is made of.

/// Lists are wrapped at this column.
const WIDTH: usize = 100;
const INDENT: &str = "    ";

/// A table of whole numbers.
pub(super) struct Array {
    pub name: String,
    pub is_signed: bool,
    pub bits: usize,
    pub values: Vec<i64>,
}

impl Array {
    pub(super) fn new<N: Into<i64> + TryFrom<i8>>(
        name: impl Into<String>,
        values: impl Iterator<Item = N>,
    ) -> Self {
        let (is_signed, bits) = (N::try_from(-1).is_ok(), 8 * size_of::<N>());
        Self { name: name.into(), is_signed, bits, values: values.map(Into::into).collect() }
    }

    pub(super) fn bytes(&self) -> usize {
        self.values.len() * self.bits / 8
    }

    /// Its entries, with `zero` for a factor's entry that forbids a state.
    pub(super) fn entries(&self, zero: &str) -> String {
        let spell = |&value: &i64| {
            if value == i64::from(i32::MIN) { zero.into() } else { value.to_string() }
        };
        wrapped(self.values.iter().map(spell))
    }
}

/// Items with commas, on as many indented lines as they need, to stand between brackets.
pub(super) fn wrapped(items: impl IntoIterator<Item = String>) -> String {
    let (mut text, mut column) = (String::new(), WIDTH);
    for item in items {
        if column + item.len() + ", ".len() > WIDTH {
            text.extend(["\n", INDENT]);
            column = INDENT.len();
        } else {
            text.push(' ');
            column += 1;
        }
        text.extend([&item, ","]);
        column += item.len() + 1;
    }
    text + "\n"
}
