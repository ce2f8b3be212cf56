use super::*;

const NETWORK: &str = "MARKOV\n2\n2 3\n2\n1 0\n2 0 1\n2\n1 2\n6\n1 2 3\n4 5 0\n";

#[test]
fn the_last_variable_of_a_scope_runs_fastest() {
    let reversed = "markov 2 2 3 3  0  1 0  2 1 0  1 1  2 1.0E0 2  6 1 4 2 5 3 0 # done";
    for text in [NETWORK, reversed] {
        let model = guessed("test", text);
        let weights =
            objectives(&model).into_iter().map(|objective| (objective.exp() * 1e9).round() / 1e9);
        assert_eq!(weights.collect::<Vec<_>>(), [1.0, 8.0, 2.0, 10.0, 3.0, 0.0]);
        assert_eq!((model.format(), model.warnings()), (Some("uai"), &[][..]));
    }
}

#[test]
fn entries_beyond_the_range_of_a_float_keep_their_logarithms() {
    let logs = objectives(&guessed("test", "MARKOV 1 3 1 1 0 3 1e-400 1e400 0e0"));
    let expected = 400.0 * std::f64::consts::LN_10;
    assert_eq!(logs, [-expected, expected, f64::NEG_INFINITY]);
}

#[test]
fn a_conditional_table_whose_rows_do_not_add_up_gets_a_warning() {
    let network = |table| guessed("test", &format!("BAYES 2 2 2 2 1 0 2 0 1 2 .5 .5\n4 {table}"));
    assert_eq!(network(".9 .1 .3 .7").warnings(), [""; 0]);
    assert_warned(&network(".9 .3 .3 .7"), "line 2: a row of factor 1 adds up to 1.200");
}

#[test]
fn a_wrong_network_is_refused_at_its_line() {
    let edits = [
        ("MARKOV", "MARKOW", "line 1: expected MARKOV or BAYES, found \"MARKOW\""),
        (
            "2 3\n2",
            "2 257\n2",
            "line 3: expected the number of levels of variable 1 (from 1 to 256)",
        ),
        ("2 3\n2", "0 3\n2", "line 3"),
        ("2 0 1", "2 0 2", "line 6: expected a variable of factor 1 (from 0 to 1), found \"2\""),
        ("2 0 1", "2 1 1", "line 6: factor 1 names variable 1 twice"),
        ("6\n", "5\n", "line 9: expected 6 as the size of factor 1's table"),
        ("4 5", "4 -5", "line 11: entry 5 of 6 in factor 1's table is negative"),
        ("4 5", "4 nan", "line 11: expected entry 5 of 6"),
        ("4 5", "4 inf", "line 11: expected entry 5 of 6"),
        ("2\n1 2\n", "2\n0 0\n", "line 7: every entry of factor 0's table is 0"),
        ("5 0\n", "5 0\n7\n", "line 12: expected the end of the file"),
        ("5 0\n", "5\n", "line 11: the file ends where entry 6 of 6"),
    ];
    assert_edits_refused(Format::Uai, NETWORK, &edits);
}

#[test]
fn a_network_cut_anywhere_is_refused() {
    for length in 0..NETWORK.len() - 1 {
        assert_refused(read_as(Format::Uai, &NETWORK[..length]), "test: ");
    }
}

fn assert_same_model(text: &str, as_specified: &str, notice: &str) {
    let model = guessed("test", text);
    assert_eq!(objectives(&model), objectives(&guessed("test", as_specified)));
    assert_warned(&model, notice);
}

#[test]
fn pyagrum_exports_are_read_as_it_meant_them() {
    let tables =
        "\n2\n  0.9 0.1 \n\n8\n  0.9 0.1 \n  0.7 0.3 \n  0.1 0.9 \n  0.5 0.5 \n\n2\n  0.2 0.8 \n";
    let exported = format!("BAYES\n3\n2 2 2 \n3\n1 0   # a\n3 0 2 1   # c\n1 2   # b\n{tables}");
    assert_same_model(&exported, &format!("BAYES 3 2 2 2 3 1 0 3 2 0 1 1 2 {tables}"), "pyAgrum");

    let annotated = exported.replace("BAYES\n3", "BAYES\n3 # variables");
    assert_eq!(guessed("test", &annotated).warnings(), [""; 0]);

    let markov = "MARKOV\n2 # nbr Nodes\n2 3 \n1 # nbr Factors \n2 0 1 \n\n6 # {0, 1}\n  1 2 \n  3 4 \n  5 6 \n";
    assert_same_model(markov, "MARKOV 2 2 3 1 2 1 0 6 1 2 3 4 5 6", "pyAgrum");
}

#[test]
fn pgmpy_exports_are_read_as_it_meant_them() {
    // The rows add up to 1.01 and 0.99 as listed, which could pass for rounding.
    let nearly = "BAYES\n2\n2 2\n2\n1 0\n2 0 1\n\n2\n0.9 0.1\n4\n0.99 0.02 0.01 0.98\n";
    assert_same_model(nearly, "BAYES 2 2 2 2 1 0 2 0 1 2 .9 .1 4 .99 .01 .02 .98", "pgmpy");

    // Here they add up to 1 both ways, and only the layout tells.
    let cyclic =
        "BAYES\n2\n3 3\n2\n1 0\n2 0 1\n\n3\n0.5 0.3 0.2\n9\n0.1 0.2 0.7 0.7 0.1 0.2 0.2 0.7 0.1";
    let meant = "BAYES 2 3 3 2 1 0 2 0 1 3 .5 .3 .2 9 .1 .7 .2 .2 .1 .7 .7 .2 .1";
    assert_same_model(cyclic, meant, "pgmpy");
    assert_eq!(guessed("test", &format!("{cyclic}\n")).warnings(), [""; 0]);
}
