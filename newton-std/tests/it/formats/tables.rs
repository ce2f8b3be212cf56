use super::*;

#[test]
fn a_matrix_need_not_be_symmetric_or_sorted() {
    let files = [
        ("-1,5\n1,-2\n", ["0", "1"]),
        ("0,1\n-1,6\n0,-2\n", ["0", "1"]),
        ("a,b\n-1,3\n3,-2\n", ["a", "b"]),
        (",a,b\nb,6,-2\na,-1,0\n", ["a", "b"]),
    ];
    for (text, expected) in files {
        let model = read_as(Format::Matrix, text).unwrap();
        assert_eq!(objectives(&model), [0.0, -1.0, -2.0, 3.0], "{text:?}");
        assert_eq!(names(&model), expected);
    }
    assert_refused(read_as(Format::Matrix, "1,2,3\n4,5,6\n"), "found 2 rows and 3 columns");
    assert_refused(read_as(Format::Matrix, "1,2\n3,4\n5,6\n"), "found 3 rows and 2 columns");
    let twice = read_as(Format::Matrix, "a,a\n1,2\n3,4\n").unwrap();
    assert_warned(&twice, "\"a\" is used more than once");
}

const OR_LIBRARY: &str = "2 3\ncapacity 10.\n50 20.\n7\n1 4\n7\n5 2\n7 6\n3\n";

#[test]
fn an_or_library_file_is_told_from_a_graph() {
    for text in [OR_LIBRARY, "2 3 small\n9 10 9 20 7 1 4 7 5 2 7 6 3"] {
        let model = guessed("cap.txt", text);
        assert_eq!(model.format(), Some("orlib"));
        assert_eq!(objectives(&model)[1..], [22.0, 29.0, 36.0]);
    }
    let cut = Reader::new().parse("cap.txt", &OR_LIBRARY[..OR_LIBRARY.len() - 2]);
    assert_refused(cut, "line 8: the file ends where cost 2 of 2 for customer 3");
    assert_refused(read_as(Format::OrLib, &format!("{OR_LIBRARY}1")), "line 10: expected the end");
}

#[test]
fn rows_are_customers_and_columns_are_sites() {
    let table = "who,A,B\nx,1,4\ny,5,2\nz,6,3\n";
    let utilities = Reader::new().penalty(2.0).parse("a.csv", table).unwrap();
    assert_eq!(utilities.format(), Some("facility"));
    assert_eq!(names(&utilities), ["A", "B"]);
    assert_eq!(objectives(&utilities)[1..], [10.0, 7.0, 11.0]);
    let costs =
        Reader::new().format(Format::Costs).open_cost(2.0).keep("B").parse("a.csv", table).unwrap();
    assert_eq!((&objectives(&costs)[2..], costs.fixed(1)), (&[11.0, 10.0][..], Some(1)));
    assert_refused(read_as(Format::Costs, table), "`count`");
}

#[test]
fn points_are_named_by_their_rows() {
    let reader = Reader::new().format(Format::Points).count(1);
    let model = reader.parse("a.csv", "name,x,y\nP,0,0\nQ,3,4\n").unwrap();
    assert_eq!(names(&model), ["P", "Q"]);
    assert_eq!(objectives(&model)[1..], [5.0, 5.0, f64::INFINITY]);
}
