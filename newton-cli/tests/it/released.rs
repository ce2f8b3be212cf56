//! What release 0.1.0 offered, and every later one must: its flags and JSON keys. Its run folders
//! are tested in `stored`.
//!
//! If a test here fails, mend the command, and leave the record of the release as it is.

use serde_json::Value;

use crate::support::Scratch;

/// One part of the record of the release's flags and results.
fn surface(part: &str) -> serde_json::Map<String, Value> {
    let record = include_str!("../fixtures/release-0.1.0/surface.json");
    let surface: Value = serde_json::from_str(record).unwrap();
    surface[part].as_object().unwrap().clone()
}

/// Ways to give a flag that the release took: with each of its choices, or else with one value.
fn uses(command: &str, flag: &str) -> Vec<String> {
    let values = match flag {
        "--force" | "--help" | "--json" | "--lines" | "--resume" => return vec![flag.into()],
        "--sampler" if matches!(command, "summarize" | "retrieve") => "auto gibbs lb mana una",
        "--sampler" => "auto mana una block sweep exact gibbs lb gwg dula dmala rmala dsvgd",
        "--samplers" => "mana,gibbs",
        "--input-format" => "uai maxcut biqmac qubo dimod matrix orlib facility costs points",
        "--encoding" => "one-hot multilinear ordinal",
        "--vartype" => "spin binary",
        "--vote" => "best sample",
        "--simd" => "auto off",
        "--ising" | "--potts" => "4x4",
        "--fix" => "rain=1",
        "--shard" => "0/2 auto",
        "--report" => "report.html",
        "--beta" | "--coupling" | "--field" | "--target" => "-0.5",
        "--step-size" | "--step-decay" | "--time-limit" | "--eval-timeout" => "0.5",
        _ => "2",
    };
    values.split(' ').map(|value| format!("{flag} {value}")).collect()
}

/// `--help` ends the command as soon as all that comes before it has been accepted.
#[test]
fn every_flag_is_still_taken() {
    let scratch = Scratch::new();
    for (command, flags) in surface("flags") {
        for given in flags.as_str().unwrap().split(' ').flat_map(|flag| uses(&command, flag)) {
            scratch.succeed(&format!("newton {command} {given} --help"));
        }
    }
    for refused in ["--no-such-flag", "--sampler none", "--steps"] {
        scratch.fail(&format!("newton sample {refused} --help"), 2, &[]);
    }
    scratch.succeed("newton completions bash");
}

/// Checks that `value` has the keys of `shape`, and the types that it names. `null` is any type, and
/// an array holds the shape of all its items.
fn assert_shape(value: &Value, shape: &Value, path: &str) {
    match (shape, value) {
        (Value::Null, _) => {}
        (Value::Object(shapes), Value::Object(values)) => {
            for (key, shape) in shapes {
                let value = values.get(key).unwrap_or_else(|| panic!("{path}.{key} is gone"));
                assert_shape(value, shape, &format!("{path}.{key}"));
            }
        }
        (Value::Array(shapes), Value::Array(items)) => {
            let shape = shapes.first().unwrap_or(&Value::Null);
            assert!(!items.is_empty() || shape.is_null() || path.ends_with("warnings"), "{path}");
            items.iter().for_each(|item| assert_shape(item, shape, path));
        }
        (_, Value::Number(_)) if shape == "number" => {}
        (_, Value::String(_)) if shape == "text" => {}
        (_, Value::Bool(_)) if shape == "bool" => {}
        _ => panic!("{path} is {value}, and was {shape}"),
    }
}

#[test]
fn every_json_key_is_still_written() {
    let scratch = Scratch::new();
    for (line, shape) in surface("json") {
        assert_shape(&scratch.json(&format!("newton {line} --json")), &shape, &line);
    }
}
