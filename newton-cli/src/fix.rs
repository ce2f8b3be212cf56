//! `--fix NAME=LEVEL`.

use newton_std::Model;

use crate::output;

/// Names of variables and of levels may both have an equals sign in them.
pub fn fix(model: &mut Model, assignment: &str) -> Result<(), String> {
    let mut splits =
        assignment.rmatch_indices('=').map(|(at, _)| (&assignment[..at], &assignment[at + 1..]));
    let find =
        |(name, level)| Some((model.find(name).or_else(|| model.find(str::trim(name)))?, level));
    let (variable, level): (usize, &str) =
        splits.find_map(find).ok_or_else(|| unknown_name(model, assignment))?;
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

fn unknown_name(model: &Model, assignment: &str) -> String {
    /// The least share of letters that a misspelt name has right.
    const SIMILAR: f64 = 0.7;
    let given = assignment.rsplit_once('=').map_or(assignment, |(name, _)| name).to_lowercase();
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
