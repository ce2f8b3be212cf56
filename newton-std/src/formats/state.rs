//! A state to start from: a list of levels, or an earlier result.

use std::collections::HashMap;
use std::path::Path;

use serde::Deserialize;

use super::json;
use super::marginals::last_answer;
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
        // A result of the UAI competitions gives the number of variables before their levels, and
        // -BEGIN- starts a better solution.
        words.next();
        words = last_answer(words, &["-BEGIN-"], 1 + model.variables());
        let what = "the number of variables";
        check_length(model, source, words.expect(what)?.whole(what)?, "level")?;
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
            let missing =
                || format!("found no variable {}; is this another model's result?", quoted(&name));
            *level = levels.remove(&*name).ok_or_else(|| source.refuse(missing()))?;
        }
    }
    for (variable, &level) in state.iter().enumerate() {
        let top = model.levels(variable) - 1;
        if usize::from(level) > top {
            let name = quoted(&model.name(variable));
            let cause = format!("variable {name} has levels 0 to {top}, not {level}");
            return Err(source.refuse(cause));
        }
    }
    Ok(state)
}
