//! dimod's binary quadratic models: COO text, and the JSON of `to_serializable()`.

use std::collections::HashSet;
use std::str::FromStr;

use serde::Deserialize;
use serde_json::Value;

use super::entries::{Entries, Entry};
use super::json;
use crate::text::{Source, Tokens, quoted};
use crate::{Error, Model, Quadratic, Result, Sense};

/// The values that the variables of a dimod model take.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Vartype {
    /// −1 at level 0 and +1 at level 1.
    Spin,
    /// 0 and 1.
    Binary,
}

impl Vartype {
    pub(super) fn terms(self, variables: usize) -> Quadratic {
        match self {
            Self::Spin => Quadratic::spins(variables),
            Self::Binary => Quadratic::binary(variables),
        }
    }

    /// The type that a file declares as `word`, which must agree with the one `given`, if any.
    fn declared(word: &str, given: Option<Self>) -> Result<Self> {
        let declared = word.parse()?;
        if given.is_some_and(|given| given != declared) {
            return Err(Error::input(message!(
                "the file's variables are {declared:?}, which " [vartype] " contradicts"
            )));
        }
        Ok(declared)
    }
}

impl FromStr for Vartype {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self> {
        match name.trim().to_lowercase().trim_start_matches("vartype.") {
            "spin" => Ok(Self::Spin),
            "binary" => Ok(Self::Binary),
            _ => Err(Error::input(format!(
                "expected the vartype SPIN or BINARY, found {}",
                quoted(name)
            ))),
        }
    }
}

pub(super) fn parse(source: &Source, vartype: Option<Vartype>) -> Result<Model> {
    if json::is_object(source) { from_json(source, vartype) } else { from_coo(source, vartype) }
}

/// The number and the value of each comment like `# vartype=SPIN`.
fn vartype_lines(source: &Source) -> impl Iterator<Item = (usize, &str)> {
    source.text().lines().zip(1..).filter_map(|(line, number)| {
        let (key, value) = line.trim_start().strip_prefix('#')?.split_once(['=', ':'])?;
        let value = value.split_whitespace().next().unwrap_or("").trim_end_matches([',', ';', '.']);
        let key = key.split_whitespace().next_back()?;
        key.eq_ignore_ascii_case("vartype").then_some((number, value))
    })
}

pub(super) fn declares_vartype(source: &Source) -> bool {
    vartype_lines(source).next().is_some()
}

fn from_coo(source: &Source, mut vartype: Option<Vartype>) -> Result<Model> {
    let lines = Tokens::of_list(source);
    lines.clone().expect("a line \"i j weight\"")?;
    for (line, word) in vartype_lines(source) {
        vartype =
            Some(Vartype::declared(word, vartype).map_err(|error| source.error(line, error))?);
    }
    let entries = Entries::read(source, lines, "a variable's label", 0..=u32::MAX as usize, false)?;
    let vartype = vartype.ok_or_else(|| {
        source.refuse(message!(
            "found no line \"# vartype=SPIN\" or \"# vartype=BINARY\"; give " [vartype]
            " spin or binary"
        ))
    })?;
    // As in dimod, the numbers are labels: one that the file never mentions is no variable.
    let mut labels: Vec<_> = entries.iter().flat_map(|entry| [entry.i, entry.j]).collect();
    labels.sort_unstable();
    labels.dedup();
    let position = |label| labels.partition_point(|&other| other < label);
    let mut terms = vartype.terms(labels.len());
    for Entry { i, j, weight, .. } in entries.iter() {
        match (position(i), position(j)) {
            (i, j) if i == j => terms.add_linear(i, weight),
            (i, j) => terms.add(i, j, weight),
        };
    }
    entries.build(terms, Sense::Min, 0)?.with_names(labels.iter().map(u32::to_string).collect())
}

/// The keys that say whether the rest can be read.
#[derive(Deserialize)]
struct Envelope {
    r#type: Option<String>,
    use_bytes: Option<bool>,
}

#[derive(Deserialize)]
struct Serialized {
    variable_type: String,
    variable_labels: Vec<Value>,
    num_variables: Option<f64>,
    num_interactions: Option<f64>,
    offset: f64,
    linear_biases: Vec<f64>,
    quadratic_biases: Vec<f64>,
    quadratic_head: Vec<f64>,
    quadratic_tail: Vec<f64>,
}

fn from_json(source: &Source, vartype: Option<Vartype>) -> Result<Model> {
    const WHAT: &str = "the JSON of dimod's BinaryQuadraticModel.to_serializable()";
    let Envelope { r#type, use_bytes } = json::parse(source, WHAT)?;
    if let Some(other) = r#type.filter(|name| {
        !name.to_lowercase().contains("binaryquadraticmodel") && !name.contains("BQM")
    }) {
        return Err(source.refuse(format!("expected {WHAT}, found the type {}", quoted(&other))));
    }
    if use_bytes == Some(true) {
        let cause = "the biases are stored as bytes; save the model with use_bytes=False";
        return Err(source.refuse(cause));
    }
    let file: Serialized = json::parse(source, WHAT)?;
    file.check_lengths().map_err(|error| source.refuse(error))?;
    let variables = file.variable_labels.len();
    let vartype =
        Vartype::declared(&file.variable_type, vartype).map_err(|error| source.refuse(error))?;
    let index = |value: f64| {
        let valid = value.fract() == 0.0 && (0.0..variables as f64).contains(&value);
        valid.then_some(value as u32).ok_or_else(|| {
            source.refuse(format!("expected positions below {variables} in quadratic_head and quadratic_tail, found {value:?}"))
        })
    };
    let pairs = file.quadratic_head.iter().zip(&file.quadratic_tail).zip(&file.quadratic_biases);
    let list =
        pairs.map(|((&i, &j), &weight)| Ok(Entry { i: index(i)?, j: index(j)?, weight, line: 0 }));
    let entries = Entries::new(source, list.collect::<Result<_>>()?);

    let mut terms = vartype.terms(variables);
    terms.add_constant(file.offset);
    for (variable, &bias) in file.linear_biases.iter().enumerate() {
        terms.add_linear(variable, bias);
    }
    for Entry { i, j, weight, .. } in entries.iter() {
        terms.add(i as usize, j as usize, weight);
    }
    let names = names(&file.variable_labels)
        .ok_or_else(|| source.refuse("variable_labels lists a label twice"))?;
    entries.build(terms, Sense::Min, 0)?.with_names(names)
}

impl Serialized {
    fn check_lengths(&self) -> Result<(), String> {
        let variables = ("variable_labels", self.variable_labels.len());
        let pairs = ("quadratic_biases", self.quadratic_biases.len());
        let claims = [
            ("num_variables", self.num_variables, variables),
            ("the length of linear_biases", Some(self.linear_biases.len() as f64), variables),
            ("num_interactions", self.num_interactions, pairs),
            ("the length of quadratic_head", Some(self.quadratic_head.len() as f64), pairs),
            ("the length of quadratic_tail", Some(self.quadratic_tail.len() as f64), pairs),
        ];
        for (what, claim, (list, length)) in claims {
            if let Some(claim) = claim.filter(|&claim| claim != length as f64) {
                return Err(format!("{what} is {claim}, but {list} has a length of {length}"));
            }
        }
        Ok(())
    }
}

/// Each label as its text, or else as its JSON. Strings keep their quotes if `1` and `"1"` both occur.
fn names(labels: &[Value]) -> Option<Vec<String>> {
    let distinct = |names: Vec<String>| {
        (names.iter().collect::<HashSet<_>>().len() == names.len()).then_some(names)
    };
    let bare = |label: &Value| label.as_str().map_or_else(|| label.to_string(), String::from);
    distinct(labels.iter().map(bare).collect())
        .or_else(|| distinct(labels.iter().map(Value::to_string).collect()))
}
