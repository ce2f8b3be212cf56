//! The flags that name a model.

use serde_json::json;

use crate::support::Scratch;

#[test]
fn one_problem_in_three_formats_has_one_answer() {
    let scratch = Scratch::new();
    let commands = [
        ("newton optimize examples/projects.sparse", "biqmac"),
        ("gzip < examples/projects.qubo | newton optimize -", "qubo"),
        ("newton optimize examples/projects.csv --input-format MATRIX", "matrix"),
    ];
    for (command, format) in commands {
        let result = scratch.json(&format!("{command} --steps 500 --json"));
        assert_eq!(
            (&result["input_format"], &result["objective"]),
            (&json!(format), &json!(-17.0))
        );
    }
}

#[test]
fn evidence_and_fix_hold_variables() {
    let scratch = Scratch::new();
    let sample = |flags: &str| {
        scratch.json(&format!("newton sample examples/outage.uai --sampler exact --json {flags}"))
    };
    let fixed = sample("--fix 4=2 --fix 6=1");
    assert_eq!(fixed["marginals"][4], json!([0.0, 0.0, 1.0]));
    assert_eq!(sample("--evidence examples/outage-paged.evid")["marginals"], fixed["marginals"]);
    scratch.succeed("cp examples/outage-paged.evid examples/outage.uai.evid");
    let beside = sample("");
    assert_eq!(beside["marginals"], fixed["marginals"]);
    assert!(beside["warnings"][0].as_str().unwrap().contains("outage.uai.evid"));
}

#[test]
fn a_flag_that_does_not_fit_the_model_is_refused() {
    let scratch = Scratch::new();
    let cases = [
        ("examples/outage.uai --fix 9=1", "--fix 9=1: no variable"),
        ("examples/outage.uai --fix 0=2", "levels 0 to 1"),
        ("examples/triangle.json --fix a=-1", "for spins"),
        ("examples/outage.uai --coupling 1", "--coupling"),
        ("examples/petersen.txt --count 2", "--count is for"),
        ("examples/kiosks.csv", "--input-format"),
        ("examples/kiosks.csv --penalty nan", "finite"),
        ("--ising 2x2 --penalty 1", "--penalty"),
        ("- --evidence -", "standard input"),
    ];
    for (arguments, cause) in cases {
        scratch.fail(&format!("newton sample {arguments}"), 2, &[cause]);
    }
}

#[test]
#[cfg(target_os = "linux")]
fn a_small_file_cannot_ask_for_much_memory() {
    let scratch = Scratch::new();
    for text in [
        "MARKOV 99999999 2",
        "99999999 1\n1 2 1",
        "p qubo 0 99999999 0 0",
        "16000 16000\n1 2.5\n1 2.5",
    ] {
        scratch.write("claim", text);
        scratch.fail("ulimit -v 500000; newton optimize claim", 2, &["claim: line 1"]);
    }
}
