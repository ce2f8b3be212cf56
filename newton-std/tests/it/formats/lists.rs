use newton_std::{Sense, Vartype};

use super::*;

/// The cuts of the path 1 - 2 - 3 with weights 1 and -2.5.
const CUTS: [f64; 8] = [0.0, 1.0, -1.5, -2.5, -2.5, -1.5, 1.0, 0.0];

#[test]
fn a_graph_is_the_same_however_it_is_listed() {
    let files = [
        ("3 2\n1 2 1\n2 3 -2.5\n", None),
        ("c a path\n3 2 J extra\n\n3\t2\t-25e-1 \n2 1 +1 # first\n", None),
        ("3,2,\n1,2,1\n2,3,-2.5\n", None),
        ("3;2;\n1;2;1\n2;3;-2,5\n", None),
        ("3 2\n1.0e+00 2.0e+00 1.0e+00\n2.0e+00 3.0e+00 -2.5e+00\n", None),
        ("%%MatrixMarket matrix coordinate real symmetric\n3 3 2\n2 1 1\n3 2 -2.5\n", None),
        ("3 4\n1 2 1\n2 3 -2.5\n2 1 1\n3 2 -2.5\n", Some("both directions")),
        ("3 2\n1 2 1\n2 3 -2.5\n2 1 1\n3 2 -2.5\n", Some("both directions")),
        ("3 3\n1 2 0.5\n2 3 -2.5\n2 1 0.5\n", Some("line 4: the pair 1 2 is repeated")),
        ("3 4\n1 2 3\n2 1 -2\n2 3 -1\n3 2 -1.5\n", Some("2 repeats")),
        ("3 3\n1 2 1\n2 2 9\n2 3 -2.5\n", Some("line 3: an edge from 2 to itself")),
    ];
    for (text, warning) in files {
        let model = guessed("graph.txt", text);
        assert_eq!(objectives(&model), CUTS, "{text:?}");
        assert_eq!((model.format(), model.sense()), (Some("maxcut"), Sense::Max));
        assert_eq!(names(&model), ["1", "2", "3"]);
        match warning {
            Some(warning) => assert_warned(&model, warning),
            None => assert_eq!(model.warnings(), [""; 0]),
        }
    }
}

#[test]
fn weights_may_be_left_out_and_vertices_isolated() {
    let path = guessed("graph", "3 2\n1 2\n2 3\n");
    assert_eq!(objectives(&path), [0.0, 1.0, 2.0, 1.0, 1.0, 2.0, 1.0, 0.0]);
    assert_eq!(guessed("graph", "5000 1\n1 2 1\n").variables(), 5000);
    assert_eq!(objectives(&guessed("graph", "2 0\n")), [0.0; 4]);
}

#[test]
fn each_quadratic_format_counts_its_entries_its_own_way() {
    let files = [
        ("q.SPARSE", "2 3\n1 1 -1\n1 2 3\n2 2 -2\n", "biqmac"),
        ("q.sparse", "2 4\n1 1 -1\n1 2 3\n2 1 3\n2 2 -2\n", "biqmac"),
        ("q.txt", "c note\nP QUBO 0 2 2 1\n0 0 -1\n1 1 -2\nc more\n0 1 6\n", "qubo"),
        ("q.qubo", "p qubo unconstrained 2 2 2\n0 0 -1\n1 1 -2\n0 1 3\n1 0 3\n", "qubo"),
        ("q.txt", "comments\np qubo 0 2 2 1\ncouplers last\n0 0 -1\n1 1 -2\n0 1 6\n", "qubo"),
        ("q.qubo", "#VarType = binary\n0 0 -1\n1 1 -2\n1 0 6\n", "dimod"),
    ];
    for (name, text, format) in files {
        let model = guessed(name, text);
        assert_eq!(objectives(&model), [0.0, -1.0, -2.0, 3.0], "{text:?}");
        assert_eq!((model.format(), model.sense()), (Some(format), Sense::Min));
    }
}

#[test]
fn coo_numbers_are_labels_and_its_diagonal_is_linear() {
    let model = Reader::new().vartype(Vartype::Spin).parse("test", "10 10 0.5\n10 7 2\n").unwrap();
    assert_eq!(names(&model), ["7", "10"]);
    assert_eq!(objectives(&model), [1.5, -2.5, -1.5, 2.5]);
}

const JSON: &str = r#"{"type": "BinaryQuadraticModel", "version": {"bqm_schema": "3.0.0"},
    "use_bytes": false, "num_variables": 2, "num_interactions": 1, "variable_labels": ["a b", ["x", 1]],
    "variable_type": "SPIN", "offset": 10.0, "info": {}, "linear_biases": [0.0, 0.5],
    "quadratic_biases": [2.0], "quadratic_head": [0], "quadratic_tail": [1]}"#;

#[test]
fn json_keeps_its_labels_and_offset() {
    let model = guessed("test", JSON);
    assert_eq!(names(&model), ["a b", "[\"x\",1]"]);
    assert_eq!(objectives(&model), [11.5, 7.5, 8.5, 12.5]);
    let alike = JSON.replace("\"a b\", [\"x\", 1]", "1, \"1\"");
    assert_eq!(names(&guessed("test", &alike)), ["1", "\"1\""]);
}

#[test]
fn a_model_without_variables_is_its_offset() {
    let empty = r#"{"variable_labels": [], "variable_type": "BINARY", "offset": 2.5, "linear_biases": [],
        "quadratic_biases": [], "quadratic_head": [], "quadratic_tail": []}"#;
    assert_eq!(objectives(&guessed("test", empty)), [2.5]);
}

#[test]
fn wrong_json_is_refused_with_its_cause() {
    let deep = "[".repeat(100_000) + &"]".repeat(100_000);
    let edits = [
        ("\"BinaryQuadraticModel\"", "\"SampleSet\"", "found the type \"SampleSet\""),
        ("false", "true", "use_bytes=False"),
        (
            "\"num_variables\": 2",
            "\"num_variables\": 1000000000000",
            "num_variables is 1000000000000",
        ),
        ("[0.0, 0.5]", "[0.0]", "linear_biases is 1"),
        ("[0.0, 0.5]", "[0.0, NaN]", "line 3: invalid JSON at \"NaN]"),
        ("[1]}", "[2]}", "positions below 2"),
        ("[1]}", "[1]", "cut short"),
        ("SPIN", "INTEGER", "SPIN or BINARY"),
        ("\"offset\": 10.0,", "", "missing field `offset`"),
        ("[\"x\", 1]", "\"a b\"", "a label twice"),
        ("[\"x\", 1]", &deep, "recursion limit"),
    ];
    assert_edits_refused(Format::Dimod, JSON, &edits);
    let binary = Reader::new().vartype(Vartype::Binary);
    assert_refused(binary.parse("test", JSON), "`vartype` contradicts");
}

#[test]
fn a_wrong_list_is_refused_at_its_line() {
    let files = [
        (Format::MaxCut, "3 2\n1 2 1\n", "line 1: this line announces 2 edges, but 1 follow"),
        (Format::MaxCut, "3 1\n1 2 1\n2 3 1\n", "correct the count"),
        (Format::MaxCut, "3 2\n1 2 1\n2 3\n", "line 3: expected \"i j weight\", found 2 words"),
        (Format::MaxCut, "3 2\n1 2\n2 3 1\n", "line 3: expected \"i j\" like the first edge"),
        (Format::MaxCut, "3 1\n0 2 1\n", "line 2: expected a vertex (from 1 to 3), found \"0\""),
        (Format::MaxCut, "3 1\n1 4 1\n", "found \"4\""),
        (Format::MaxCut, "3 1\n1 2.5 1\n", "found \"2.5\""),
        (Format::MaxCut, "3 1\n1 2 nan\n", "expected a weight"),
        (Format::MaxCut, "3 1\n1 2 1,000\n", "could be 1 or 1000"),
        (Format::MaxCut, "3 1\n1 2 1e308\n", "1e300"),
        (Format::BiqMac, "3 1\n1 2\n", "expected \"i j weight\""),
        (Format::Qubo, "0 0 1\n", "expected the line \"p qubo"),
        (Format::Qubo, "p qubo 0 2 1 1\n0 0 1\n", "announces 2 entries"),
        (Format::Qubo, "p qubo 0 2 1 0\n2 2 1\n", "(from 0 to 1)"),
        (Format::Dimod, "0 1 1\n", "`vartype`"),
        (Format::Dimod, "# vartype=SPIN\n", "line 1"),
        (Format::Dimod, "# vartype=REAL\n0 1 1\n", "line 1: expected the vartype SPIN or BINARY"),
    ];
    for (format, text, cause) in files {
        assert_refused(read_as(format, text), cause);
    }
}
