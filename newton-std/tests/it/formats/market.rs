//! Matrix Market files, wherever a matrix or a table is accepted.

use newton_std::Vartype;

use super::*;

fn market(kind: &str, body: &str) -> String {
    format!("%%MatrixMarket matrix {kind}\n%\n{body}")
}

fn general(body: &str) -> String {
    market("coordinate real general", body)
}

#[test]
fn the_banner_says_how_entries_count() {
    let files = [
        general("2 2 3\n1 1 -1\n1 2 6\n2 2 -2\n"),
        market("coordinate integer general", "2 2 4\n1 1 -1\n1 2 3\n2 1 3\n2 2 -2\n"),
        market("coordinate real symmetric", "2 2 3\n1 1 -1\n2 1 3\n2 2 -2\n"),
        market("array real general", "2 2\n-1\n1\n5\n-2\n"),
        market("array real symmetric", "2 2\n-1\n3\n-2\n"),
    ];
    let formats =
        [Format::BiqMac, Format::Matrix, Format::Qubo].map(|format| Reader::new().format(format));
    for text in files {
        for reader in formats.iter().chain([&Reader::new().vartype(Vartype::Binary)]) {
            let model = reader.parse("q.mtx", text.clone()).unwrap();
            assert_eq!(objectives(&model), [0.0, -1.0, -2.0, 3.0], "{reader:?} {text}");
        }
    }
    let skew = market("coordinate real skew-symmetric", "2 2 1\n2 1 3\n");
    assert_eq!(objectives(&read_as(Format::BiqMac, &skew).unwrap()), [0.0; 4]);
    let pattern = market("coordinate pattern symmetric", "2 2 1\n2 1\n");
    assert_eq!(objectives(&guessed("g.mtx", &pattern)), [0.0, 1.0, 1.0, 0.0]);
}

#[test]
fn a_table_has_the_matrix_s_rows_and_columns() {
    let costs =
        |text: String| Reader::new().format(Format::Costs).count(1).parse("c.mtx", text).unwrap();
    let by_column = costs(market("array real general", "3 2\n1\n2\n3\n10\n20\n30\n"));
    assert_eq!((&objectives(&by_column)[1..3], by_column.warnings()), (&[6.0, 60.0][..], &[][..]));
    let sparse = costs(general("3 2 2\n1 1 4\n3 2 5\n"));
    assert_eq!(objectives(&sparse)[1..3], [4.0, 5.0]);
    assert_warned(&sparse, "4 of the 6 cells are not listed");
}

#[test]
fn a_wrong_file_is_refused_at_its_line() {
    let files = [
        (market("coordinate complex general", "1 1 1\n1 1 1 1\n"), "line 1: expected real or"),
        (general("2 2 2\n1 1 1\n"), "announces 2 entries, but 1 follow"),
        (general("2 2 1\n1 1 1\n2 2 1\n"), "line 5: expected the end"),
        (general("2 2 1\n3 1 1\n"), "line 4: expected a row (from 1 to 2)"),
        (general("2 3 0\n"), "found one of 2 x 3"),
        (market("array real general", "99999 99999\n1\n"), "cut short"),
    ];
    for (text, cause) in files {
        assert_refused(read_as(Format::Matrix, &text), cause);
    }
    assert_refused(read_as(Format::Costs, &general("9999 9999 0\n")), "unlisted");
}
