//! Commands share groups of flags. The help of each lists only the flags and values that it can
//! use, and all others are still accepted.

use clap::{Arg, Command};
use newton_std::Format;

use crate::sites;

/// The flags of models that have no sites.
const NOT_FOR_SITES: [&str; 14] = [
    "ising",
    "potts",
    "levels",
    "coupling",
    "field",
    "beta",
    "evidence",
    "vartype",
    "dim",
    "program",
    "eval_timeout",
    "minimize",
    "maximize",
    "memory",
];
/// The flags of programs and of sites, which have no tables of weights.
const NOT_FOR_EXPORT: [&str; 7] =
    ["dim", "program", "eval_timeout", "permutation", "penalty", "open_cost", "keep"];
/// The samplers that need pairs of variables or factors.
const SAMPLERS_NOT_FOR_SITES: [&str; 2] = ["sweep", "tree"];

pub fn fitted(command: Command) -> Command {
    let name = command.get_name().to_owned();
    command.mut_args(|arg| match (name.as_str(), arg.get_id().as_str()) {
        ("locate", id) if NOT_FOR_SITES.contains(&id) => arg.hide(true),
        ("locate", "input_format") => {
            listing(arg, |value| sites::FORMATS.map(Format::name).contains(&value))
        }
        ("locate", "sampler") => listing(arg, |value| !SAMPLERS_NOT_FOR_SITES.contains(&value)),
        ("locate", "file") => arg.help("A table or an OR-Library file, or - for standard input"),
        ("locate", "count") => arg.help("Opens exactly this many sites"),
        ("locate", "fix") => arg.value_name("NAME=0").help("Keeps this site closed (repeatable)"),
        ("locate", "step_size") => arg.help("Alpha, or tau for `block` [default: tuned]"),
        ("locate" | "retrieve", "header") => {
            arg.help("Whether the first row holds names [default: guessed]")
        }
        ("locate" | "optimize", "out") => {
            arg.help("Keep the search in this folder: its best states and a summary")
        }
        // Annealing sets its own temperatures.
        ("optimize", "beta") => arg.hide(true),
        ("export", id) if NOT_FOR_EXPORT.contains(&id) => arg.hide(true),
        ("export", "levels") => arg.help("The levels of each variable of --potts"),
        ("export", "count") => arg.help("Exactly this many binary variables are 1"),
        ("export", "minimize") => arg.help("The objective of a QUBO is a cost, to be made small"),
        ("compare", "samplers") => listing(arg, |value| value != "exact"),
        _ => arg,
    })
}

/// Lists only those of a flag's values that are `useful`.
fn listing(arg: Arg, useful: impl Fn(&str) -> bool) -> Arg {
    let values = arg.get_possible_values();
    let names: Vec<_> =
        values.iter().map(|value| value.get_name()).filter(|name| useful(name)).collect();
    let help = arg.get_help().map(ToString::to_string).unwrap_or_default();
    arg.hide_possible_values(true).help(format!("{help} [possible values: {}]", names.join(", ")))
}
