//! Runs that are stopped, resumed and extended.

use std::time::{Duration, Instant};

use crate::support::{Scratch, assert_same};

#[test]
fn an_extended_run_equals_a_longer_one() {
    let scratch = Scratch::new();
    let models = [
        "--ising 5x5 --memory 0",
        "--ising 4x4 --coupling 1.5 --field 0.01 --memory 0",
        "--ising 5x5",
        "--ising 5x5 --sampler exact",
        "--ising 4x4 --sampler tree --memory 1K --temperatures 2",
        "--potts 3x3 --levels 3 --sampler mana --thin 7",
        "examples/outage.uai --sampler gibbs --temperatures 3 --fix 0=1",
        "examples/outage.uai --sampler exact",
        "examples/kiosks.csv --penalty 2",
        "examples/wells.csv --input-format points --count 3",
        "examples/projects.qubo --beta 0.1 --sampler rmala",
        "examples/projects.qubo --beta 0.1 --sampler lb",
    ];
    for (number, model) in models.iter().enumerate() {
        let sample = |flags: &str| {
            scratch.json(&format!("newton sample {model} --json --out {number}{flags}"))
        };
        let whole = sample("whole --steps 4500");
        sample(&format!("parts --steps 1333 --threads 1 --mar {number}parts/out.MAR"));
        let resumed = sample(&format!("parts --steps 4500 --resume --mar {number}parts/out.MAR"));
        assert_same(&resumed, &whole);
        let (parts, whole) =
            (scratch.chains(&format!("{number}parts")), scratch.chains(&format!("{number}whole")));
        assert!(parts == whole, "{model}");
    }
    let text = String::from_utf8(scratch.read("0whole/chain-15.csv")).unwrap();
    assert!(text.starts_with("lp__,x.1,x.2,") && text.lines().count() == 1 + 4500 / 4);
}

#[test]
fn twenty_kills_change_nothing() {
    let scratch = Scratch::new();
    let line = |folder| {
        format!(
            "newton sample --potts 4x4 --levels 3 --memory 0 --steps 250000 --json --out {folder}"
        )
    };
    let began = Instant::now();
    let whole = scratch.json(&line("whole"));
    let took = began.elapsed().max(Duration::from_secs(2));
    for kill in 0..20 {
        let mut child = scratch.spawn(&line("killed --resume"));
        std::thread::sleep(took.mul_f64(0.2 * (f64::from(kill) * 0.618).fract()));
        child.kill().and_then(|()| child.wait()).unwrap();
    }
    assert_same(&scratch.json(&line("killed --resume")), &whole);
    assert!(scratch.chains("killed") == scratch.chains("whole"));
}

#[test]
fn a_signal_saves_the_run_and_a_second_run_is_kept_out() {
    let scratch = Scratch::new();
    let line = |flags: &str| format!("newton sample --ising 8x8 --sampler gibbs --json {flags}");
    let child = scratch.spawn(&line("--steps 1e15 --out run"));
    scratch.wait_for("run/chain-3.csv");
    scratch.fail(&line("--out run --resume"), 2, &["in use"]);
    scratch.fail(&line("--out run --force"), 2, &["in use"]);
    scratch.signal(&child, "TERM");
    let output = child.wait_with_output().unwrap();
    assert_eq!(output.status.code(), Some(130));

    // It prints no result if it was still in warm-up.
    let stopped: serde_json::Value = serde_json::from_slice(&output.stdout).unwrap_or_default();
    let steps = stopped["steps"].as_u64().unwrap_or(0) + 100;
    let resumed = scratch.json(&line(&format!("--steps {steps} --out run --resume")));
    assert_same(&resumed, &scratch.json(&line(&format!("--steps {steps}"))));
}

#[test]
fn refusals_damage_nothing() {
    let scratch = Scratch::new();
    let line = |flags| format!("newton sample examples/petersen.txt --steps 300 --out run {flags}");
    scratch.succeed(&line(""));
    let before = (scratch.chains("run"), scratch.read("run/checkpoint.bin"));
    scratch.fail(&line(""), 2, &["--resume", "--force"]);
    scratch.fail(&line("--resume --seed 1"), 2, &["--seed 0, not --seed 1"]);
    scratch.fail(&line("--resume --fix 1=0"), 2, &["another model"]);
    scratch.fail("newton sample --ising 5x2 --out run --resume", 2, &["another model"]);
    // A limit on the size of files fails a write as a full disk does.
    let full = format!("trap '' XFSZ; ulimit -f 1; {}", line("--resume --json"));
    scratch.fail_part_way(&full, &["cannot write"]);
    assert!(before == (scratch.chains("run"), scratch.read("run/checkpoint.bin")));

    scratch.write("run/chain-2.csv", "lp__\n");
    scratch.fail(&line("--resume"), 2, &["chain-2.csv"]);
    for damaged in [&before.1[..1000], &[&before.1[..900], b"?", &before.1[901..]].concat(), b""] {
        scratch.write("run/checkpoint.bin", damaged);
        scratch.fail(&line("--resume"), 2, &["damaged"]);
    }
    scratch.succeed(&line("--force"));
    assert!(scratch.chains("run") == before.0);
}

#[test]
fn force_removes_only_what_a_run_wrote() {
    let scratch = Scratch::new();
    let line =
        |flags| format!("newton sample --ising 2x2 --sampler gibbs --steps 50 --out run {flags}");
    scratch.succeed(&line("--chains 6"));
    let own = ["chain-0.csv.bak", "summary-of-mine.json", "checkpoint-copy.bin", "chain-07.csv"];
    own.iter().for_each(|name| scratch.write(&format!("run/{name}"), name));
    scratch.succeed(&line("--force"));
    assert!(own.iter().all(|name| scratch.read(&format!("run/{name}")) == name.as_bytes()));
    assert_eq!(scratch.chains("run").len(), 4);

    for (name, text, flag) in [
        ("run/chain-1.csv", "# my notes", "--force"),
        ("run/checkpoint.bin", "my weights", "--force"),
        ("run/summary.json", r#"{"schema": "mine"}"#, "--force"),
        ("run/summary.json", "my notes", "--resume"),
    ] {
        let written = scratch.read(name);
        scratch.write(name, text);
        scratch.fail(&line(flag), 2, &[name, "not written by newton"]);
        assert_eq!(scratch.read(name), text.as_bytes());
        scratch.write(name, written);
    }
}
