//! Files as other tools write them.

use serde_json::{Value, json};

use crate::support::Scratch;

fn scratch() -> Scratch {
    Scratch::with_fixtures("dialects")
}

#[test]
fn lp_files_of_other_writers_have_their_optima() {
    let scratch = scratch();
    scratch.write("signs.lp", "Maximize\n on-a + 2 on-b\nSubject To\nend-1: on-a + on-b <= 1\nBinaries\n on-a on-b\nEnd\n");
    scratch
        .write("highs.lp", "max\n obj: a + gen\nst\nbounds\n gen <= 4\nbin\n a\ngen\n gen\nend\n");
    let cases = [
        ("gurobi-hyphen", 2, ""),
        ("gurobi-lazy", 2, ""),
        ("indented", 2, ""),
        ("minus", 2, ""),
        ("pulp-empty-sum", 2, ""),
        ("pulp-keyword", 12, ""),
        ("lazy-unnamed", 3, ""),
        ("signs", 2, ""),
        ("highs", 5, ""),
        ("no-half", 5, "line 2: no / 2"),
        ("left-constant", 2, "line 4: a number on the left"),
    ];
    for (file, objective, doubt) in cases {
        let result = scratch.json(&format!("newton optimize {file}.lp --json"));
        let warning = result["warnings"][0].as_str().unwrap_or_default();
        assert_eq!(result["objective"], f64::from(objective), "{file}");
        assert!(warning.contains(doubt) && warning.is_empty() == doubt.is_empty(), "{result}");
    }
}

#[test]
fn levels_of_a_network_may_hold_commas_and_semicolons() {
    let scratch = scratch();
    let commas = scratch.json("newton sample commas.bif --json");
    assert_eq!(commas["level_names"][0], json!(["over 1,000", "up to 1,000"]));
    let semicolons = scratch.json("newton sample semicolons.bif --json");
    assert_eq!(semicolons["level_names"][0], json!(["[0;1[", "[1;2]"]));
    assert!((semicolons["marginals"][2][0].as_f64().unwrap() - 0.44).abs() < 1e-12);
}

#[test]
fn a_format_that_is_not_read_is_named_with_its_conversion() {
    let scratch = scratch();
    scratch.write("a.net", "% by hand\nnet\n{\n}\nnode a\n{\n states = (\"no\" \"yes\");\n}\n");
    scratch
        .write("a.xdsl", "<?xml version=\"1.0\"?>\n<smile version=\"1.0\" id=\"a\">\n</smile>\n");
    for (file, parts) in [
        ("xml.bif", ["XMLBIF", "saveBN"]),
        ("a.net", ["Hugin", "saveBN"]),
        ("a.xdsl --input-format bif", ["GeNIe", "saveBN"]),
    ] {
        scratch.fail(&format!("newton sample {file}"), 2, &parts);
    }
}

fn located(scratch: &Scratch, file_and_flags: &str) -> Value {
    let flags = "--input-format costs --count 1 --steps 20 --json";
    scratch.json(&format!("newton locate {file_and_flags} {flags}"))
}

#[test]
fn the_columns_of_a_long_table_may_come_in_any_order() {
    let scratch = scratch();
    let named = String::from_utf8(scratch.read("long-order.csv")).unwrap();
    let numbers = [
        ("Alder Road", "1"),
        ("Birch Lane", "2"),
        ("Cedar Square", "3"),
        ("North", "7"),
        ("South", "8"),
    ];
    let numbered =
        numbers.iter().fold(named.clone(), |text, (name, number)| text.replace(name, number));
    for (text, north) in [(named, "North"), (numbered, "7")] {
        for order in [[0, 1, 2], [0, 2, 1], [1, 0, 2], [1, 2, 0], [2, 0, 1], [2, 1, 0]] {
            let reordered =
                |line: &str| order.map(|at| line.split(',').nth(at).unwrap()).join(",") + "\n";
            scratch.write("long.csv", String::from_iter(text.lines().map(reordered)));
            for layout in ["", "--layout long"] {
                let result = located(&scratch, &format!("long.csv {layout}"));
                assert!(
                    result["open_names"] == json!([north]) && result["objective"] == 23.0,
                    "{order:?} {result}"
                );
            }
        }
    }
}

#[test]
fn a_workbook_is_read_like_its_sheet_in_text() {
    let scratch = scratch();
    let first = located(&scratch, "minutes.xlsx");
    assert!(first["open_names"] == json!(["North"]) && first["objective"] == 23.5, "{first}");
    assert_eq!(first["table"]["left_out"], json!(["surveyed", "line 2"]));
    assert!(first["warnings"].to_string().contains("--sheet"), "{first}");
    assert_eq!(located(&scratch, "- --sheet sundays <minutes.xlsx")["objective"], 5.0);
    scratch.succeed("newton retrieve --features minutes.xlsx --sheet Weekdays --query 0 --count 1");

    let line = |rest| format!("newton locate --input-format costs --count 1 {rest}");
    scratch.fail(&line("minutes.xlsx --sheet Gaps"), 2, &["line 3", "North", "#DIV/0!"]);
    scratch.fail(&line("minutes.xlsx --sheet Mondays"), 2, &["\"Sundays\""]);
    scratch.fail(&line("long-order.csv --sheet Gaps"), 2, &["workbook"]);
    let whole = scratch.read("minutes.xlsx");
    scratch.write("cut.xlsx", &whole[..whole.len() - 30]);
    scratch.fail(&line("cut.xlsx"), 2, &["cannot be read as a workbook"]);
}

#[test]
fn white_icons_are_seen_against_their_transparent_ground() {
    let line = "newton retrieve --images white-icons --query white-icons/icon0.png --count 1";
    assert!(scratch().succeed(line).contains("small0.png"));
}

#[test]
fn a_summary_draws_on_each_section() {
    let scratch = scratch();
    let markdown = String::from_utf8(scratch.read("incident.md")).unwrap();
    let tagged = |line: &str| match line.trim_start_matches('#') {
        rest if rest == line => format!("<p>{line}</p>"),
        heading => format!("<h2>{heading}</h2>"),
    };
    scratch.write("incident.html", String::from_iter(markdown.lines().map(tagged)));
    let underlined = |line: &str| match line.trim_start_matches('#') {
        rest if rest == line => format!("{line}\n"),
        heading => format!("{}\n-----\n", heading.trim()),
    };
    scratch.write("incident.txt", String::from_iter(markdown.lines().map(underlined)));
    for file in ["incident.md", "incident.html", "incident.txt"] {
        let summary = scratch.succeed(&format!("newton summarize {file} --words 60"));
        assert!(
            summary.contains("warehouse stopped") && summary.contains("worn bearing"),
            "{summary}"
        );
    }
}
