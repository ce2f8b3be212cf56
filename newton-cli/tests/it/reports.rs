//! `compare`, `reproduce` and `--report`.

use crate::support::Scratch;

#[test]
fn every_command_writes_its_page_and_keeps_an_earlier_one() {
    let scratch = Scratch::new();
    for (line, shown) in [
        ("sample --ising 3x3 --steps 100", "Probability of level 1"),
        ("optimize examples/petersen.txt --steps 50", "Best value over time"),
        ("compare --ising 2x2 --samplers mana,lb --steps 100", "Error by evaluations"),
        ("locate examples/wells.csv --input-format points --count 2 --steps 50", "open site"),
        ("summarize examples/ferry.md --sentences 2 --steps 50", "<mark>"),
        ("retrieve --images examples/pictures --query 0", "data:image/jpeg;base64,"),
    ] {
        scratch.write("page.html", "earlier");
        scratch.fail(&format!("newton {line} --report page.html"), 2, &["--force"]);
        assert_eq!(scratch.read("page.html"), b"earlier");
        scratch.json(&format!("newton {line} --report page.html --force --json"));
        assert!(String::from_utf8(scratch.read("page.html")).unwrap().contains(shown), "{line}");
    }
}

#[test]
fn compare_measures_against_a_file_as_against_enumeration() {
    let scratch = Scratch::new();
    scratch.succeed("newton sample examples/outage.uai --sampler exact --mar exact.MAR");
    let line = "newton compare examples/outage.uai --samplers gibbs --steps 2000 --json";
    let (exact, given) =
        (scratch.json(line), scratch.json(&format!("{line} --reference exact.MAR")));
    assert_eq!([&exact["reference"], &given["reference"]], ["exact", "given"]);
    let [exact, given] = [exact, given].map(|result| result["rows"][0]["rmse"].as_f64().unwrap());
    assert!(exact < 0.02 && (exact - given).abs() < 1e-5);
}

#[test]
fn reproduce_needs_no_file_and_gives_each_plot_its_numbers() {
    let scratch = Scratch::new();
    let result =
        scratch.json("rm -r examples && newton reproduce --seeds 2 --out new/paper --json");
    let claims = result["claims"].as_array().unwrap();
    let verdict = |words: &str| {
        let claim = claims.iter().find(|claim| claim["claim"].as_str().unwrap().contains(words));
        claim.unwrap()["verdict"].as_str().unwrap()
    };
    assert_eq!(verdict("UNA is reversible"), "holds");
    assert_eq!(verdict("bound on the L1 distance"), "does not hold");
    assert_eq!(verdict("spectral gap"), "holds");
    assert_eq!(verdict("on Holidays"), "cannot be checked");

    let names = result["files"].as_array().unwrap().iter().map(|name| name.as_str().unwrap());
    let plots: Vec<_> = names.filter_map(|name| name.strip_suffix(".svg")).collect();
    assert!(plots.contains(&"facility-seconds"));
    for plot in plots {
        let numbers = String::from_utf8(scratch.read(&format!("new/paper/{plot}.csv"))).unwrap();
        assert!(numbers.lines().count() > 4 && !numbers.contains("NaN"), "{plot}");
    }
    scratch.fail("newton reproduce --out new/paper", 2, &["index.html", "--force"]);
}
