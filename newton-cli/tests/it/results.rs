//! What `sample` and `optimize` print, and what they refuse.

use serde_json::json;

use crate::support::{Scratch, probabilities};

#[test]
fn json_has_every_key_and_every_variable() {
    let scratch = Scratch::new();
    let result = scratch.json(
        "newton sample examples/outage.uai --fix 1=2 --memory 0 --steps 3000 --mar out.MAR --json",
    );
    let keys = "schema input_format sampler step_size simd seed chains steps seconds evaluations estimator \
        variables marginals max_standard_error acceptance changed_per_step ess max_rhat converged warnings";
    assert!(keys.split_whitespace().all(|key| !result[key].is_null()), "{result}");
    assert_eq!(result["marginals"][1], json!([0.0, 0.0, 1.0]));
    assert!(scratch.read("out.MAR").starts_with(b"MAR"));

    let exact = scratch.json("newton sample examples/outage.uai --fix 1=2 --sampler exact --json");
    assert!(exact["max_rhat"].is_null() && exact["estimator"] == "exact");
    let allowed = 5.0 * result["max_standard_error"].as_f64().unwrap();
    assert!(
        probabilities(&result)
            .iter()
            .zip(probabilities(&exact))
            .all(|(a, b)| (a - b).abs() < allowed)
    );
}

#[test]
fn an_optimum_can_be_started_from() {
    let scratch = Scratch::new();
    scratch
        .succeed("newton optimize examples/petersen.txt --steps 200 --top 3 --json > first.json");
    let again = scratch
        .json("newton optimize examples/petersen.txt --start first.json --target -1e3 --json");
    assert_eq!((&again["objective"], &again["sense"]), (&json!(12.0), &json!("max")));
}

#[test]
fn bad_arguments_get_one_message() {
    let scratch = Scratch::new();
    scratch.write("kept.MAR", "earlier");
    for (arguments, part) in [
        ("sample --ising 4x4 --sampler mana --step-size 0", "above 0"),
        ("sample --ising 4x4 --sampler mana --step-size NaN", "above 0"),
        ("sample --ising 4x4 --step-size 0.5", "--sampler"),
        ("sample --ising 0x4", "0x4"),
        ("sample --ising 4x4 --time-limit -1", "above 0"),
        ("sample --ising 4x4 --mar kept.MAR", "--force"),
        ("sample --ising 4x4 --mar kept.MAR --out new --resume", "--force"),
        ("sample --ising 4x4 --mar one --report ./one", "two different results"),
        ("sample --ising 4x4 --out run --mar run/chain-0.csv", "folder needs"),
        ("sample --ising 4x4 --out run --shard 2/2 --steps 9", "from 0"),
        ("sample --ising 4x4 --out run --shard 0/2", "--steps"),
        ("sample --ising 400x400 --chains 60000 --steps 1", "memory"),
        ("optimize --ising 4x4 --sampler mana --step-decay 2", "at most 1"),
        ("optimize missing.uai", "missing.uai"),
    ] {
        scratch.fail(&format!("newton {arguments}"), 2, &[part]);
    }
    assert_eq!(scratch.read("kept.MAR"), b"earlier");
}

#[test]
fn a_closed_pipe_ends_quietly() {
    let scratch = Scratch::new();
    for command in
        ["sample --ising 200x200 --sampler gibbs --warmup 0 --steps 4 --json", "completions zsh"]
    {
        let output =
            scratch.run(&format!("{{ newton {command}; echo status $? >&2; }} | head -c 1"));
        let errors = String::from_utf8(output.stderr).unwrap();
        assert!(errors.ends_with("status 0\n") && !errors.contains("error"), "{errors}");
    }
}

#[test]
fn every_command_has_an_example_and_completes() {
    let scratch = Scratch::new();
    let script = scratch.succeed("newton completions bash");
    for command in
        "sample optimize compare locate summarize retrieve merge reproduce completions".split(' ')
    {
        let help = scratch.succeed(&format!("newton {command} --help"));
        assert!(
            help.split_once("Example").is_some_and(|parts| parts.1.contains(command)),
            "{command}"
        );
        assert!(script.contains(&format!("newton,{command})")), "{command}");
    }
}
