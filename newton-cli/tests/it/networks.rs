//! Bayesian networks, by the names of their variables and levels.

use crate::support::Scratch;

const WET: &str = "network wet {}
variable rain { type discrete [ 2 ] { no, yes }; }
variable wet { type discrete [ 3 ] { no, \"<b>,=1\", yes }; }
probability ( rain ) { table 0.8, 0.2; }
probability ( wet | rain ) { (no) 0.9, 0.0, 0.1; (yes) 0.1, 0.3, 0.6; }";

fn scratch() -> Scratch {
    let scratch = Scratch::new();
    scratch.write("wet.bif", WET);
    scratch
}

#[test]
fn evidence_gets_exact_named_marginals_and_its_probability() {
    let (scratch, line) = (scratch(), "newton sample wet.bif --fix wet=yes");
    let result = scratch.json(&format!("{line} --json"));
    assert_eq!([&result["verdict"], &result["level_names"][0][1]], ["exact", "yes"]);
    assert!((result["marginals"][0][1].as_f64().unwrap() - 0.6).abs() < 1e-12);
    assert!((result["log_z"].as_f64().unwrap() - 0.2_f64.ln()).abs() < 1e-12);
    let table = scratch.succeed(line);
    assert!(
        table.contains("no 0.4000  yes 0.6000") && table.contains("probability 0.2\n"),
        "{table}"
    );

    let best = scratch.succeed("newton optimize wet.bif --fix wet=yes");
    assert!(
        best.contains("state:\n  rain = yes\n  wet = yes") && best.contains("proven"),
        "{best}"
    );
    let impossible = "newton sample wet.bif --fix rain=no --fix 'wet=<b>,=1'";
    scratch.fail(impossible, 2, &["rain = no and wet = <b>,=1 has probability 0"]);
}

#[test]
fn reports_and_chain_files_name_the_levels_as_text() {
    let scratch = scratch();
    scratch.succeed("newton sample wet.bif --steps 4500 --out run --report page.html");
    let page = String::from_utf8(scratch.read("page.html")).unwrap();
    let bar = "<th>&lt;b&gt;,=1</th><td class=\"bar\"><span style=\"width:6.0%\">";
    assert!(page.contains(bar) && !page.contains("<b>"));

    // The file has been thinned twice.
    let chain = String::from_utf8(scratch.read("run/chain-0.csv")).unwrap();
    let head = "# x.1 is \"rain\": 0 \"no\" 1 \"yes\"\n\
                # x.2 is \"wet\": 0 \"no\" 1 \"<b>\\u002c=1\" 2 \"yes\"\nlp__,x.1,x.2\n";
    assert!(chain.starts_with(head) && chain.lines().count() == 3 + 4500 / 4, "{chain:.200}");
}

#[test]
fn compare_measures_against_elimination() {
    let line = "newton compare --ising 6x6 --samplers tree,gibbs --steps 2000 --json";
    let result = Scratch::new().json(line);
    let [tree, gibbs] = [0, 1].map(|row| result["rows"][row]["rmse"].as_f64().unwrap());
    assert!(result["reference"] == "exact" && tree < 1e-12 && gibbs < 0.02, "{result}");
}

#[test]
fn tree_gives_up_blocks_that_outlast_the_time_limit() {
    let line = "newton sample --ising 300x300 --sampler tree --time-limit 0.01";
    Scratch::new().fail(line, 1, &["`tree` did not finish in time", "--sampler auto"]);
}
