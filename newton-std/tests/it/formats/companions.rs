//! Evidence, marginals and states.

use std::fs;

use newton_std::write_marginals;
use tempfile::NamedTempFile;

use super::*;

const NETWORK: &str = "MARKOV 3 2 3 2 0";

fn file(contents: impl AsRef<[u8]>) -> NamedTempFile {
    let file = NamedTempFile::new().unwrap();
    fs::write(&file, contents).unwrap();
    file
}

fn fixed(model: &Model) -> [Option<u8>; 3] {
    [0, 1, 2].map(|variable| model.fixed(variable))
}

fn observed(evidence: &str) -> Result<[Option<u8>; 3]> {
    Ok(fixed(&Reader::new().evidence(file(evidence).path()).parse("test", NETWORK)?))
}

#[test]
fn evidence_comes_in_two_layouts() {
    let cases = [
        (&["", "0", "1\n0\n"][..], [None; 3]),
        (&["1 1 2", "1\n1 2\n", "1\n1 1 2\n"], [None, Some(2), None]),
        (&["2 2 0 0 1", "1\n2 2 0 0 1"], [Some(1), None, Some(0)]),
    ];
    for (files, expected) in cases {
        files.iter().for_each(|text| assert_eq!(observed(text).unwrap(), expected, "{text:?}"));
    }
}

#[test]
fn wrong_evidence_is_refused_with_its_cause() {
    let files = [
        ("1\n3 0", "line 2: expected an observed variable (from 0 to 2), found \"3\""),
        ("1 0 2", "expected the level of variable 0 (from 0 to 1)"),
        ("2 0 1 0 0", "fixed at both 1 and 0"),
        ("2 0 1", "expected 2 pairs of a variable and its level after this count, found 2 numbers"),
        ("2\n1 0 1\n1 0 0\n", "found 2 samples"),
        ("1000000000000 0 1", "1000000000000 pairs"),
    ];
    for (text, cause) in files {
        assert_refused(observed(text), cause);
    }
}

#[test]
fn evidence_beside_the_model_is_used_unless_other_is_given() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("net.uai");
    fs::write(&path, NETWORK).unwrap();
    fs::write(folder.path().join("net.uai.evid"), "1 2 1").unwrap();
    let model = Model::read(&path).unwrap();
    assert_eq!(fixed(&model), [None, None, Some(1)]);
    assert_warned(&model, "net.uai.evid, which fixes 1 variable");
    let model = Reader::new().evidence(file("1 0 0").path()).read(&path).unwrap();
    assert_eq!((fixed(&model), model.warnings()), ([Some(0), None, None], &[][..]));
}

#[test]
fn marginals_come_back_as_they_were_written() {
    let model = guessed("test", NETWORK);
    let rows = [vec![1.0, 1e-300], vec![0.1, 0.2, 0.7], vec![1.0 / 3.0, 2.0 / 3.0]];
    let mut written = Vec::new();
    write_marginals(&mut written, rows.iter()).unwrap();
    let written = String::from_utf8(written).unwrap();
    let improved = written.replace("MAR", "PR\n-3.2\nmar\n3 2 0 1 3 0 0 1 2 0 1\n-BEGIN-");
    for text in
        [&written, &written.replace("MAR", "MAR\n1"), &written.replace("MAR", ""), &improved]
    {
        assert_eq!(model.read_marginals(file(text)).unwrap(), rows, "{text}");
    }
    let wrong = [
        ("MAR 2 2 0 1", "the model's 3 variables"),
        ("3 3 0 0 1", "2 as the number"),
        ("3 2 1 1", "add up"),
    ];
    for (text, cause) in wrong {
        assert_refused(model.read_marginals(file(text)), cause);
    }
}

#[test]
fn a_state_is_a_list_or_an_earlier_result() {
    let model = guessed("test", NETWORK);
    let state = |text: &str| model.read_state(file(text));
    let shuffled = r#"{"schema": 1, "variables": ["2", "0", "1"], "state": [0, 1, 2]}"#;
    for text in [
        "1 2\r\n0\r\n",
        "[1, 2, 0]",
        r#"{"state": [1, 2, 0]}"#,
        shuffled,
        "MPE\n3 1 2 0",
        "MPE\n1\n3 0 0 0\n-BEGIN-\n1\n3 1 2 0",
    ] {
        assert_eq!(state(text).unwrap(), [1, 2, 0], "{text}");
    }
    assert_refused(state("1 2"), "has 3 variables, but found 2 levels");
    assert_refused(state("1 2 0 0"), "found 4 levels");
    assert_refused(state("1\n3 0"), "line 2: expected the level of variable \"1\" (from 0 to 2)");
    assert_refused(state("-1 1 1"), "for spins");
    assert_refused(state(r#"{"state": [2, 2, 0]}"#), "levels 0 to 1, not 2");
    assert_refused(state(r#"{"marginals": []}"#), "missing field `state`");
    assert_refused(state(&shuffled.replace("\"2\"", "\"x\"")), "no variable \"2\"");
}
