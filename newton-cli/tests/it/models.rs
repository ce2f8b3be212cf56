//! The flags that name a model.

use serde_json::json;

use crate::support::{ROOT, Scratch};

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
        ("examples/triangle.json --fix a=-2", "for spins"),
        ("examples/outage.uai --coupling 1", "--coupling"),
        ("examples/petersen.txt --keep 2", "--keep is for"),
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

#[test]
fn edge_lists_from_spreadsheets_are_not_misread() {
    let scratch = Scratch::new();
    let line = |flags| format!("newton optimize edges.txt --input-format maxcut --json {flags}");
    for (edges, cut) in [("1 2 0,5\n2 3 1,5\n1 3 2,5\n3 4 1,5\n", 5.5), ("c a\nc b\nc d\n", 3.0)] {
        scratch.write("edges.txt", edges);
        assert_eq!(scratch.json(&line("--header no"))["objective"], cut);
    }
    scratch.write("edges.txt", ",source,target\n0,10,20\n1,20,30\n2,10,30\n3,30,40\n");
    scratch.fail(&line("--header yes"), 2, &["index=False"]);
}

#[test]
fn a_1_that_means_no_gets_a_warning() {
    let scratch = Scratch::new();
    let network = "variable smoke { type discrete [ 2 ] { yes, no }; }\nprobability ( smoke ) { table 0.2, 0.8; }";
    scratch.write("a.bif", network);
    let printed = |level| scratch.succeed(&format!("newton sample a.bif --fix smoke={level} 2>&1"));
    assert!(printed("1").contains("level 1 is \"no\"") && !printed("no").contains("warning"));
}

#[test]
fn mistaken_evidence_gets_the_hint_that_fits() {
    let scratch = Scratch::new();
    let line = |flags| format!("newton sample '{ROOT}/examples/outage.bif' {flags}");
    scratch.fail(&line("--fix Latancy=slow"), 2, &["the nearest is \"latency\""]);
    scratch.fail(&line("--fix weather=fine"), 2, &["the names run from \"release\""]);
    scratch.fail(&line("--evidence paged=yes"), 2, &["use --fix"]);
}

#[test]
fn constraints_are_called_impossible_only_once_that_is_proven() {
    let scratch = Scratch::new();
    let constraints = "many: x + y + z >= 2\n few: 2 x + 2 y + 3 z <= 3";
    scratch
        .write("a.lp", format!("Minimize\n x\nSubject To\n {constraints}\nBinary\n x y z\nEnd\n"));
    let line = |sampler| format!("newton optimize a.lp --sampler {sampler}");
    for sampler in ["exact", "gibbs"] {
        scratch.fail(&line(sampler), 1, &["no allowed state exists", "many", "few"]);
    }
    // No sum of even weights is odd, which neither bounds nor prices can show.
    let names = Vec::from_iter((0..60).map(|i| format!("x{i}")));
    let terms = String::from_iter(names.iter().zip(1..).map(|(x, i)| format!(" + {} {x}", 2 * i)));
    scratch.write(
        "a.lp",
        format!("min\n x0\nst\n odd:{terms} = 1001\nbin\n {}\nend\n", names.join(" ")),
    );
    scratch.fail(&line("gibbs --time-limit 0.2"), 1, &["there may be none", "not proven", "odd"]);
}

#[test]
fn an_integer_is_fixed_and_counted_by_its_value() {
    let scratch = Scratch::new();
    scratch
        .write("two.lp", "Minimize\n x + y\nBounds\n 2 <= x <= 3\nGeneral\n x\nBinary\n y\nEnd\n");
    assert_eq!(scratch.json("newton optimize two.lp --fix x=3 --json")["objective"], 3.0);
    scratch.fail("newton optimize two.lp --fix x=1", 2, &["2, 3"]);
    scratch.fail("newton optimize two.lp --count 1", 2, &["not just 0 or 1"]);
}

#[test]
fn a_cell_without_its_end_tag_hides_no_text() {
    let scratch = Scratch::new();
    let after = "<p>The ferry sails to the island every morning at eight.";
    scratch.write(
        "page.html",
        format!("<html><table><tr><th>Year<th>Boats<tr><td>1<td>2</table>{after}"),
    );
    assert!(
        scratch.succeed("newton summarize page.html --sentences 1").contains("The ferry sails")
    );
}
