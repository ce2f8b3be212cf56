//! Tables of cases.

use crate::support::Scratch;

const LINE: &str = "newton sample examples/outage.bif --cases";

#[test]
fn a_case_has_the_answer_of_its_own_run_and_a_bad_one_stops_no_other() {
    let scratch = Scratch::new();
    scratch.write(
        "cases.csv",
        "paged,latency,bug\nyes,slow,\nyes,sloow,\n,,yes\nyes,slow,,no\nNA,,\n",
    );
    let table = scratch.json(&format!("{LINE} cases.csv --likelihood bug=1,0 --json"));
    let verdicts = table["cases"].as_array().unwrap().iter().map(|case| &case["verdict"]);
    assert!(verdicts.eq(["exact", "invalid", "impossible", "invalid", "exact"]), "{table}");
    assert!(table["cases"][1]["note"].as_str().unwrap().contains("sloow"));
    assert_eq!(table["warnings"].as_array().unwrap().len(), 2);

    let flags = "--likelihood bug=1,0 --fix paged=yes --fix latency=slow --json";
    let alone = scratch.json(&format!("newton sample examples/outage.bif {flags}"));
    let numbers = |result: &serde_json::Value| {
        [crate::support::probabilities(result), vec![result["log_z"].as_f64().unwrap()]].concat()
    };
    assert!(
        numbers(&table["cases"][0]).iter().zip(numbers(&alone)).all(|(a, b)| (a - b).abs() < 1e-12)
    );
}

#[test]
fn a_table_is_read_however_it_was_saved_and_however_long() {
    let scratch = Scratch::new();
    let rows = "\"a\nb\",yes,slow\nc,no,\n".repeat(9000);
    let plain = format!("note,paged,latency\n{rows}");
    scratch.write("plain.csv", &plain);
    let expected = scratch.succeed(&format!("{LINE} plain.csv"));
    assert_eq!(expected.matches(",exact,").count(), 18_000);

    let utf16 = Vec::from_iter(
        format!("\u{feff}{}", plain.replace(',', "\t")).encode_utf16().flat_map(u16::to_le_bytes),
    );
    let excel = format!("\u{feff}sep=;\n{}", plain.replace(',', ";").replace("yes", "YES"))
        .replace('\n', "\r\n");
    let titled =
        format!("Calls in May\n\n{}\n", plain.replace("paged", " Paged ").replace("no,", "no,NA"));
    for bytes in [utf16, excel.into(), titled.into()] {
        scratch.write("saved.csv", bytes);
        assert!(scratch.succeed(&format!("{LINE} saved.csv")) == expected);
    }
    assert!(scratch.succeed(&format!("gzip -c plain.csv | {LINE} - --threads 1")) == expected);
    assert_eq!(scratch.run(&format!("{LINE} plain.csv | head -1")).stderr, b"");
}

#[test]
fn text_stays_text_and_guesses_are_stated() {
    let scratch = Scratch::new();
    scratch.write("cases.csv", "=id,paged\n=1+1,1\n-5,\"=x,y\"\n");
    let output = scratch.run(&format!("{LINE} cases.csv"));
    let [table, warnings] =
        [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
    let starts =
        ["case,\"'=id\",verdict,log_z,release=no,", "1,\"'=1+1\",exact,-1.6", "2,-5,invalid,,"];
    assert!(table.lines().zip(starts).all(|(line, start)| line.starts_with(start)), "{table}");
    assert!(
        warnings.contains("\"=id\"") && warnings.contains("1 for \"paged\" is \"yes\""),
        "{warnings}"
    );

    // In a table of one column, an empty line is a case.
    scratch.write("one.csv", "paged\nyes\n\nno\n");
    assert_eq!(scratch.succeed(&format!("{LINE} one.csv")).lines().count(), 4);
}

#[test]
fn a_table_without_usable_headings_is_refused() {
    let scratch = Scratch::new();
    for (text, part) in [
        ("yes,slow\n", "expected headings"),
        ("", "expected headings"),
        ("bug,bug\n", "two columns"),
    ] {
        scratch.write("cases.csv", text);
        scratch.fail(&format!("{LINE} cases.csv"), 2, &["cases.csv", part]);
    }
    scratch.fail(&format!("{LINE} absent.csv"), 2, &["no such file"]);
}
