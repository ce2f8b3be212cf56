use super::*;

/// As bnlearn's repository writes it.
const WET: &str = "network wet {
}
variable rain {
  type discrete [ 2 ] { yes, no };
}
variable hose {
  type discrete [ 3 ] { <5, 5-12, >=12.5 };
}
variable wet {
  type discrete [ 2 ] { yes, no };
}
probability ( rain ) {
  table 0.2, 0.8;
}
probability ( hose ) {
  table 0.5, 0.3, 0.2;
}
probability ( wet | rain, hose ) {
  (yes, <5) 0.9, 0.1;
  (no, <5) 0.0, 1.0;
  (yes, 5-12) 0.99, 0.01;
  (no, 5-12) 0.3, 0.7;
  (yes, >=12.5) 0.99, 0.01;
  (no, >=12.5) 0.6, 0.4;
}
";

fn assert_is_wet(model: &Model) {
    let wet = [0.9, 0.0, 0.99, 0.3, 0.99, 0.6];
    for (index, objective) in objectives(model).into_iter().enumerate() {
        let child = if index < 6 { wet[index] } else { 1.0 - wet[index - 6] };
        let expected = [0.2, 0.8][index % 2] * [0.5, 0.3, 0.2][index / 2 % 3] * child;
        assert!((objective.exp() - expected).abs() < 1e-14, "state {index}");
    }
    assert_eq!((model.format(), model.variables()), (Some("bif"), 3));
}

#[test]
fn every_writers_spelling_gives_the_same_network() {
    let pyagrum = "network \"my net\" {\n// written by aGrUM\n}\n
        variable rain {\n type discrete[2] {yes, no};\n}
        variable hose {\n type discrete[3] {_5, _5_12, _12};\n}
        variable wet {\n type discrete[2] {0, 1};\n}
        probability (rain) {\n default 0.2 0.8;\n}
        probability (wet | hose, rain) {\n (_5, yes) 0.9 0.1;\n (_5, no) 0 1;\n (_5_12, no) 0.3 0.7;
          (_12, no) 0.6 0.4;\n default 0.99 1e-2;\n}
        probability (hose) {\n table 0.5 0.3 0.2;\n}";
    let pgmpy = WET
        .replace("<5", "(0, 5]")
        .replace("5-12", "a while (or so)")
        .replace("hose", "garden hose")
        .replace(" };\n", " };\n    property position = (1, 2) ;\n");
    let java_bayes = "/* A { comment; */ NETWORK \"a//b\" { property \"url = x; y\" ; }
        variable \"rain\" { //2 values\n type discrete[2] { \"a, b\" \"c d\" }; property see http://example.org ; }
        variable \"hose\" { type discrete[3] { a b c }; } variable \"wet\" { type discrete[2] { y n }; };
        probability ( \"rain\" ) { table 0.2 0.8 ; } probability ( \"hose\" ) { table .5 .3 .2 ; }
        probability ( \"wet\" \"rain\" \"hose\" ) { table .9 .99 .99 0 .3 .6 // wet\n .1 .01 .01 1 .7 .4 ; }";
    for text in [WET, pyagrum, &pgmpy, java_bayes] {
        let model = guessed("test", text);
        assert_is_wet(&model);
        assert_eq!(model.warnings(), [""; 0]);
    }
    assert_eq!(names(&guessed("test", &pgmpy)), ["rain", "garden hose", "wet"]);
}

#[test]
fn a_row_that_does_not_add_up_is_rescaled_with_a_warning() {
    let model = guessed("test", &WET.replace("0.2, 0.8", "20, 80"));
    assert_is_wet(&model);
    let warning = "line 12: a row of \"rain\" adds up to 100.000, not 1, so it is rescaled";
    assert_warned(&model, warning);
}

#[test]
fn a_wrong_network_is_refused_at_its_line() {
    let edits = [
        ("variable hose", "varible hose", "line 6: expected network, variable or probability"),
        ("variable hose", "variable rain", "line 6: \"rain\" is declared twice"),
        ("discrete [ 3 ]", "continuous", "line 7: expected type discrete"),
        ("[ 3 ]", "[ 4 ]", "line 7: expected 4 levels of \"hose\", found 3"),
        ("[ 3 ]", "[ 257 ]", "line 7: expected the number of levels of \"hose\" (from 1 to 256)"),
        ("yes, no", "yes, yes", "line 4: \"rain\" has two levels called \"yes\""),
        ("( hose )", "( house )", "line 15: expected a declared variable, found \"house\""),
        ("( hose )", "( rain )", "line 15: \"rain\" has two probability blocks"),
        (
            "probability ( rain ) {\n  table 0.2, 0.8;\n}",
            "",
            "line 3: \"rain\" has no probability block",
        ),
        (
            "( rain ) {\n  table",
            "( rain | wet ) {\n  default",
            "line 3: \"rain\" is its own ancestor",
        ),
        ("0.2, 0.8", "0.2", "line 13: expected 2 probabilities, found 1"),
        ("0.2, 0.8", "0, 0", "line 12: every probability of \"rain\" is 0"),
        ("0.2, 0.8", "0.2, -0.8", "line 13: expected a probability, found \"-0.8\""),
        ("0.2, 0.8", "0.2, nan", "line 13: expected a probability, found \"nan\""),
        ("0.9, 0.1;", "0.9, 0.1, 0;", "line 19: expected ; after 2 probabilities"),
        ("(no, <5)", "(no, <6)", "line 20: expected a level of \"hose\", found \"<6\""),
        ("(no, <5)", "(no)", "line 20: expected a level for each of 2 parents"),
        ("(no, <5)", "(yes, <5)", "line 20: a row of \"wet\" is given twice"),
        ("(no, <5) 0.0, 1.0;", "", "line 18: \"wet\" has no probabilities for the row (no, <5)"),
    ];
    assert_edits_refused(Format::Bif, WET, &edits);
}

#[test]
fn a_network_cut_anywhere_is_refused() {
    for length in 0..WET.len() - 1 {
        assert_refused(read_as(Format::Bif, &WET[..length]), "test: ");
    }
}

#[test]
fn a_default_row_cannot_claim_unbounded_memory() {
    let names: Vec<_> = (0..40).map(|number| format!("v{number}")).collect();
    let declare = |name| format!("variable {name} {{ type discrete [2] {{ a, b }}; }}\n");
    let text = names.iter().map(declare).collect::<String>()
        + &format!("probability ({}) {{ default 0.5 0.5; }}", names.join(" "));
    assert_refused(read_as(Format::Bif, &text), "line 41: the table of \"v0\" is far larger");
}
