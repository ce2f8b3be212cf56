//! Log Z, joints, soft evidence and labels, in the command and its folders.

use crate::support::{Scratch, assert_same};

#[test]
fn resumed_runs_and_merged_shards_have_the_answers_of_the_single_run() {
    let scratch = Scratch::new();
    let models = [
        "--ising 4x4 --memory 0 --chains 20",
        "--potts 9x9 --levels 6 --coupling 1 --memory 0",
        "--ising 3x3 --count 4 --memory 0 --temperatures 3",
        "--potts 3x3 --levels 3 --field 0 --exchangeable --memory 0",
        "examples/outage.uai --likelihood 6=0.1,0.9",
        "--ising 4x4 --sampler series",
    ];
    for (number, model) in models.iter().enumerate() {
        let line = format!("newton sample {model} --log-z --joint 4,0 --json --out {number}");
        let whole = scratch.json(&format!("{line}whole --steps 700"));
        assert!(
            whole["log_z_estimate"]["value"].is_f64() && whole["joints"][0]["variables"][0] == "4"
        );
        scratch.succeed(&format!("{line}resumed --steps 333"));
        assert_same(&scratch.json(&format!("{line}resumed --steps 700 --resume")), &whole);
        (0..2).for_each(|shard| {
            _ = scratch.succeed(&format!("{line}parts --steps 700 --shard {shard}/2 --threads 1"))
        });
        assert_same(&scratch.json(&format!("newton merge {number}parts --json")), &whole);
    }
}

#[test]
fn a_run_is_only_resumed_with_the_same_questions() {
    let scratch = Scratch::new();
    let line = "newton sample --ising 3x3 --sampler gibbs --steps 50 --out run";
    scratch.succeed(&format!("{line} --joint 0,1"));
    scratch.fail(&format!("{line} --resume"), 2, &["--joint 0,1, not no --joint"]);
    scratch.fail(&format!("{line} --resume --joint 0,1 --log-z"), 2, &["no --log-z, not --log-z"]);
}

#[test]
fn flags_that_name_no_variable_or_no_weights_are_refused() {
    let scratch = Scratch::new();
    let fail = |flags, part| {
        scratch.fail(&format!("newton sample examples/outage.bif {flags}"), 2, &[part])
    };
    fail("--joint bug,overlaod", "the nearest is \"overload\"");
    fail("--likelihood bug=1", "1 weight for the 2 levels");
    fail("--likelihood bug=1,x", "expected a weight");
    fail("--likelihood bug=1,0 --fix bug=yes", "no level");
    fail("--exchangeable", "the same levels");
}

#[test]
fn reports_show_the_answers_and_the_slowest_variables() {
    let scratch = Scratch::new();
    let page = |flags: &str| {
        scratch.succeed(&format!(
            "newton sample {flags} --memory 0 --steps 2000 --report page.html --force"
        ));
        String::from_utf8(scratch.read("page.html")).unwrap()
    };
    let network = page("examples/outage.bif --log-z --joint bug,errors");
    assert!(network.contains("Joint of bug, errors") && network.contains("<dt>log Z</dt>"));
    assert!(network.contains("Slow to mix: "));
    let labels = page("--potts 3x3 --levels 3 --field 0 --exchangeable");
    assert!(labels.contains("Shared labels") && labels.contains("share a label"));
}
