//! A state to start from: a list of levels, or an earlier result.

use std::collections::HashMap;
use std::path::Path;

use serde::Deserialize;

use super::json;
use crate::text::{Source, Tokens, counted, quoted};
use crate::{Model, Result};

#[derive(Deserialize)]
struct Earlier {
    state: Vec<u8>,
    variables: Option<Vec<String>>,
}

impl Model {
    /// Reads a state of this model: levels separated by white space or commas, a UAI `MPE` result, or a JSON object
    /// whose `state` is matched to the model by the names in its `variables`.
    pub fn read_state(&self, path: impl AsRef<Path>) -> Result<Vec<u8>> {
        let source = Source::read(path.as_ref())?;
        if json::is_object(&source) { from_result(self, &source) } else { from_list(self, &source) }
    }
}

fn check_length(model: &Model, source: &Source, found: usize, noun: &str) -> Result<()> {
    if found == model.variables() {
        return Ok(());
    }
    let (variables, found) = (counted(model.variables(), "variable"), counted(found, noun));
    Err(source.refuse(format!("the model has {variables}, but found {found}")))
}

fn from_list(model: &Model, source: &Source) -> Result<Vec<u8>> {
    let mut words = Tokens::new(source).separated_by(&[',', ';', '[', ']']);
    if words.peek().is_some_and(|word| word.is("MPE") || word.is("MAP")) {
        words = last_solution(model, source, words)?;
    }
    let levels = words.clone().take(model.variables()).enumerate().map(|(variable, word)| {
        let what = format_args!("the level of variable {}", quoted(&model.name(variable)));
        if word.is("-1") {
            return Err(word.expected(format_args!("{what} (for spins, 0 is -1 and 1 is +1)")));
        }
        Ok(word.within(0..=model.levels(variable) - 1, what)? as u8)
    });
    let state = levels.collect::<Result<_>>()?;
    check_length(model, source, words.count(), "level")?;
    Ok(state)
}

/// The levels in a result of the UAI competitions: `MPE`, the number of variables and their levels.
/// A count of samples, 1, may come first, and `-BEGIN-` starts a better solution.
fn last_solution<'a>(model: &Model, source: &Source, mut words: Tokens<'a>) -> Result<Tokens<'a>> {
    words.next();
    while words.clone().any(|word| word.is("-BEGIN-")) {
        words.find(|word| word.is("-BEGIN-"));
    }
    if words.clone().count() == model.variables() + 2
        && words.peek().is_some_and(|word| word.is("1"))
    {
        words.next();
    }
    let what = "the number of variables";
    check_length(model, source, words.expect(what)?.whole(what)?, "level")?;
    Ok(words)
}

fn from_result(model: &Model, source: &Source) -> Result<Vec<u8>> {
    let Earlier { mut state, variables } = json::parse(source, "the JSON result of a search")?;
    check_length(model, source, state.len(), "level")?;
    let in_order = |names: &Vec<String>| {
        names.iter().map(String::as_str).eq((0..state.len()).map(|i| model.name(i)))
    };
    if let Some(names) = variables.filter(|names| !in_order(names)) {
        check_length(model, source, names.len(), "name")?;
        let mut levels: HashMap<_, _> = names.into_iter().zip(state.clone()).collect();
        for (variable, level) in state.iter_mut().enumerate() {
            let name = model.name(variable);
            let missing = || {
                source.refuse(format!(
                    "found no variable {}; is this another model's result?",
                    quoted(&name)
                ))
            };
            *level = levels.remove(&*name).ok_or_else(missing)?;
        }
    }
    match (0..state.len()).find(|&variable| usize::from(state[variable]) >= model.levels(variable))
    {
        None => Ok(state),
        Some(variable) => {
            let (name, top, level) =
                (quoted(&model.name(variable)), model.levels(variable) - 1, state[variable]);
            Err(source.refuse(format!("variable {name} has levels 0 to {top}, not {level}")))
        }
    }
}
