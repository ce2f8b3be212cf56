//! Edge lists without a line of counts, and the files that resemble them.

use super::*;

fn best_cut(model: &Model) -> f64 {
    objectives(model).into_iter().fold(0.0, f64::max)
}

#[test]
fn every_list_that_networkx_writes_is_read() {
    // A triangle with a tail, whose best cut has three of the four edges.
    let files = [
        ("0 1\n0 2\n1 2\n2 3\n", "0/1/2/3", 3.0),
        ("1 2\n1 3\n2 3\n3 10\n", "1/2/3/10", 3.0),
        ("0 1 {}\n0 2 {}\n1 2 {}\n2 3 {}\n", "0/1/2/3", 3.0),
        (
            "3 2 {'weight': 2.5, 'kind': 'a b'}\n0 2 {}\n1 2 {'weight': np.float64(4.0)}\n0 1 {}\n",
            "0/1/2/3",
            7.5,
        ),
        ("a b\na c\nb c\nc d\n", "a/b/c/d", 3.0),
        ("c a note\n0 1 0.5\n0 2 2\n1 2 1\n2 3 1 # the tail\n", "0/1/2/3", 4.0),
        ("Ann Lee\tBob\nAnn Lee\tC#\nBob\tC#\nC#\tDi\n", "Ann Lee/Bob/C#/Di", 3.0),
        ("source,target,weight\nx,y,1\nx,z,1\ny,z,1\nz,w,2\n", "x/y/z/w", 4.0),
        (
            "(0, 0) (0, 1) {}\n(0, 0) (1, 0) {}\n(0, 1) (1, 0) {}\n(1, 0) (1, 1) {}\n",
            "(0, 0)/(0, 1)/(1, 0)/(1, 1)",
            3.0,
        ),
    ];
    for (text, labels, cut) in files {
        let (model, named) = (guessed("edges.txt", text), read_as(Format::MaxCut, text).unwrap());
        assert_eq!((names(&model).join("/"), best_cut(&model)), (labels.into(), cut), "{text:?}");
        assert_eq!(objectives(&model), objectives(&named));
        assert!(model.warnings().concat().contains("no line of counts"), "{text:?}");
    }
}

#[test]
fn the_header_option_settles_a_first_line() {
    let text = "4 3 1\n1 2 1\n2 3 1\n1 4 1\n";
    let choice = "(give `header = yes`) or its first edge (`header = no`)";
    assert_refused(Reader::new().parse("a.txt", text), choice);
    assert_refused(read_as(Format::MaxCut, text), "`header = no`");
    let cut = |present| best_cut(&Reader::new().header(present).parse("a.txt", text).unwrap());
    assert_eq!([cut(true), cut(false)], [3.0, 4.0]);
    assert_warned(&guessed("a.txt", "4 2\n1 2\n3 4\n"), "if it is an edge, give `header = no`");
    assert_eq!(best_cut(&guessed("a.txt", "3 4 1\n1 2 1\n2 3 1\n1 3 1\n1 3 1\n")), 3.0);
}

#[test]
fn another_layout_is_never_taken_for_a_graph() {
    let files = [
        ("4 3 1\n1 2 5\n2 3 1\n3 4 7\n", "p-median"),
        ("3 4 2\n1 2 5\n2 3 1\n1 3 7\n2 1 4\n", "p-median"),
        ("5 9\n1 2\n2 3\n", "is the file cut short?"),
        ("4 2\n0 1\n2 3\n", "`header = no`"),
        ("4 11\n8 4\n10 5\n15 8\n4 3\n", "`input_format` names another format"),
        ("p edge 3 2\ne 1 2\ne 2 3\n", "`input_format`"),
        ("0 1 2\n1 0 3\n2 3 0\n", "`input_format`"),
        ("0 0 -1\n0 1 2\n1 1 -1\n1 2 2\n", "`vartype`"),
        ("0.5 1.5\n0.5 2.5\n1.5 2.5\n", "`input_format`"),
    ];
    for (text, cause) in files {
        assert_refused(Reader::new().parse("a.txt", text), cause);
    }
    assert_refused(read_as(Format::MaxCut, "p edge 3 2\ne 1 2\ne 2 3\n"), "DIMACS");
}
