//! `--fix NAME=LEVEL`, and other flags that name variables.

use newton_std::Model;

use crate::output;

/// The variable before an equals sign, and the text after it. Both may have such a sign in them.
fn assigned<'a>(model: &Model, assignment: &'a str) -> Result<(usize, &'a str), String> {
    let mut splits =
        assignment.rmatch_indices('=').map(|(at, _)| (&assignment[..at], &assignment[at + 1..]));
    let given = assignment.rsplit_once('=').map_or(assignment, |(name, _)| name);
    splits
        .find_map(|(name, rest)| Some((find(model, name)?, rest)))
        .ok_or_else(|| unknown_name(model, given))
}

fn find(model: &Model, name: &str) -> Option<usize> {
    model.find(name).or_else(|| model.find(name.trim()))
}

/// `--likelihood NAME=W0,W1,…`.
pub fn weigh(model: Model, assignment: &str) -> Result<Model, String> {
    let (variable, weights) = assigned(&model, assignment)?;
    let weight =
        |text: &str| text.trim().parse().map_err(|_| format!("expected a weight, found {text:?}"));
    let weights = weights.split(',').map(weight).collect::<Result<Vec<f64>, _>>()?;
    model.with_likelihood(variable, &weights).map_err(|error| error.worded(crate::common::as_flag))
}

/// The variables in a `list` with commas. A name may have commas too, and the longest is taken.
pub fn variables(model: &Model, mut list: &str) -> Result<Vec<usize>, String> {
    let mut variables = Vec::new();
    while !list.is_empty() {
        let mut ends =
            [list.len()].into_iter().chain(list.rmatch_indices(',').map(|comma| comma.0));
        let Some((variable, end)) = ends.find_map(|end| Some((find(model, &list[..end])?, end)))
        else {
            let name = list.split(',').next().unwrap_or(list);
            return Err(format!("{name:?}: {}", unknown_name(model, name)));
        };
        variables.push(variable);
        list = list.get(end + 1..).unwrap_or("");
    }
    Ok(variables)
}

pub fn fix(model: &mut Model, assignment: &str) -> Result<(), String> {
    let (variable, level) = assigned(model, assignment)?;
    // A computed variable refuses whatever it is given, and says why.
    if model.level_names(variable).is_some_and(|names| names == ["computed"]) {
        model.fix(variable, 0).map_err(|error| error.to_string())?;
    }
    let names = model.level_names(variable).unwrap_or_default();
    let numbers =
        (0..model.levels(variable)).map(|level| model.value(variable, level as u8).number());
    let named = [level, level.trim()]
        .into_iter()
        .find_map(|level| names.iter().position(|name| name == level));
    let valued = || {
        numbers.clone().position(|number| number.is_some() && number == level.trim().parse().ok())
    };
    if let Some(level) = named.or_else(valued) {
        return model.fix(variable, level as u8).map_err(|error| error.to_string());
    }

    // The levels of an integer are named by their values, and a value outside them is no level's number.
    let is_integer = matches!(model.format(), Some("lp" | "mps")) && !names.is_empty();
    let level: u8 =
        level.trim().parse().ok().filter(|_| !is_integer).ok_or_else(|| match names {
            [] => "expected a level from 0 to 255; for spins, 0 is -1 and 1 is +1".to_owned(),
            names => format!("expected one of the levels {}", output::printable(&names.join(", "))),
        })?;
    let is_mistakable = puts_yes_first(names) || numbers.clone().any(|number| number.is_some());
    if let Some(name) = names.get(usize::from(level)).filter(|_| is_mistakable) {
        output::warn(&[format!("--fix {assignment}: counting from 0, level {level} is {name:?}")]);
    }
    model.fix(variable, level).map_err(|error| error.to_string())
}

fn unknown_name(model: &Model, name: &str) -> String {
    /// The least share of letters that a misspelt name has right.
    const SIMILAR: f64 = 0.7;
    let given = name.to_lowercase();
    let likeness =
        |name: &str| strsim::normalized_damerau_levenshtein(&given, &name.to_lowercase());
    let names = (0..model.variables()).map(|variable| model.name(variable));
    let words = names.filter(|name| name.contains(char::is_alphabetic));
    let similar = words.map(|name| (likeness(&name), name)).filter(|pair| pair.0 >= SIMILAR);
    if let Some((_, name)) = similar.max_by(|a, b| a.0.total_cmp(&b.0)) {
        return format!("no variable has this name; the nearest is {name:?}");
    }
    let (first, last) = (model.name(0), model.name(model.variables().saturating_sub(1)));
    format!("no variable has this name; the names run from {first:?} to {last:?}")
}

/// Whether level 1 means the opposite of what a 1 usually does.
fn puts_yes_first(levels: &[String]) -> bool {
    matches!(levels, [first, _] if ["yes", "true"].iter().any(|yes| first.eq_ignore_ascii_case(yes)))
}
