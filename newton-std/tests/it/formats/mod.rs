//! Every format against objectives worked out by hand, and against files that are wrong.

mod bif;
mod companions;
mod graphs;
mod guesses;
mod lists;
mod lp;
mod market;
mod mps;
mod networks;
mod saved;
mod tables;

use newton_std::{ErrorKind, Format, Model, Reader, Result};

/// The objective of every state, the first variable running fastest.
fn objectives(model: &Model) -> Vec<f64> {
    let levels: Vec<_> = (0..model.variables()).map(|variable| model.levels(variable)).collect();
    let state = |mut index: usize| {
        let level = |&levels: &usize| {
            let level = index % levels;
            index /= levels;
            level as u8
        };
        levels.iter().map(level).collect::<Vec<_>>()
    };
    (0..levels.iter().product()).map(|index| model.objective(&state(index)).unwrap()).collect()
}

fn names(model: &Model) -> Vec<String> {
    (0..model.variables()).map(|variable| model.name(variable).into()).collect()
}

#[track_caller]
fn guessed(name: &str, text: &str) -> Model {
    Reader::new().parse(name, text).unwrap_or_else(|error| panic!("{text:?}: {error}"))
}

fn read_as(format: Format, text: &str) -> Result<Model> {
    Reader::new().format(format).parse("test", text)
}

#[track_caller]
fn assert_refused<T: std::fmt::Debug>(result: Result<T>, cause: &str) {
    let error = result.expect_err(cause);
    assert_eq!(error.kind(), ErrorKind::Input);
    assert!(error.to_string().contains(cause), "expected {cause:?} in: {error}");
}

#[track_caller]
fn assert_warned(model: &Model, warning: &str) {
    assert!(matches!(model.warnings(), [only] if only.contains(warning)), "{:?}", model.warnings());
}

/// Each edit replaces a piece of `text`, and comes with the cause that the result is refused for.
#[track_caller]
fn assert_edits_refused(format: Format, text: &str, edits: &[(&str, &str, &str)]) {
    for (old, new, cause) in edits {
        assert_refused(read_as(format, &text.replacen(old, new, 1)), cause);
    }
}

#[test]
fn a_header_cannot_claim_more_than_its_file_holds() {
    for claim in ["1000000000000", "99999999", "1e300", "18446744073709551615"] {
        let files = [
            (Format::Uai, format!("MARKOV\n{claim}\n2 2\n")),
            (Format::Uai, format!("MARKOV 1 2\n{claim}\n1 0\n")),
            (Format::MaxCut, format!("{claim} 1\n1 2 1\n")),
            (Format::MaxCut, format!("2 {claim}\n1 2 1\n")),
            (Format::BiqMac, format!("{claim} 1\n1 2 1\n")),
            (Format::Qubo, format!("p qubo 0 {claim} 0 0\n")),
            (Format::OrLib, format!("{claim} 1\n1 2\n")),
            (Format::OrLib, format!("1 {claim}\n1 2\n")),
        ];
        for (format, text) in files {
            assert_refused(read_as(format, &text), "test: line ");
        }
    }
    assert_refused(read_as(Format::Dimod, "#vartype=SPIN\n0 1000000000000 1"), "line 2");
    let wide = "MARKOV 5 256 256 256 256 256 1 5 0 1 2 3 4 1099511627776 1";
    assert_refused(read_as(Format::Uai, wide), "from 1 to 268435456");
}

#[test]
fn a_file_of_no_known_shape_names_the_flag() {
    let files = [
        ("a.csv", "1,2\n3,4\n", "`input_format` matrix"),
        ("a.txt", "1.5 2\n3 4\n", "`input_format` matrix"),
        ("a.txt", "0 1 2.5\n1 1 3\n", "`vartype`"),
        ("a.txt", "Dear reader", "starts with \"Dear\"; name it with `input_format`"),
        ("a.txt", "3 4\n5 6\n", "`input_format` names another format"),
        ("a.txt", "", "the file is empty"),
    ];
    for (name, text, cause) in files {
        assert_refused(Reader::new().parse(name, text), cause);
    }
    assert_refused(Model::read("no such file.uai"), "no such file.uai: there is no such file");
    assert_refused(Model::read("."), "found a folder");
}

#[test]
fn an_option_for_another_format_is_refused() {
    let cases = [
        (Reader::new().keep("1"), "2 1\n1 2 1", "`keep` is for orlib or"),
        (Reader::new().penalty(1.0), "MARKOV 1 2 0", "`penalty` is for facility"),
        (Reader::new().format(Format::Costs).penalty(1.0), "1,2", "use `open_cost`"),
    ];
    for (reader, text, cause) in cases {
        assert_refused(reader.parse("a", text), cause);
    }
}

#[test]
fn a_format_is_found_by_its_name() {
    for &format in Format::ALL {
        assert_eq!(format.name().to_uppercase().parse::<Format>().unwrap(), format);
    }
    assert_refused("gset".parse::<Format>(), "maxcut");
}
