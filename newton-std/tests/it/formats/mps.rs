//! MPS, fixed and free.

use newton_std::{Format, Sense};

use super::{assert_edits_refused, assert_warned, guessed, names, objectives};

const FREE: &str = "* a comment
NAME a test
OBJSENSE
    MAX
ROWS
 N gain
 L low
 G high
 E near
COLUMNS
 M 'MARKER' 'INTORG'
 x gain 2 low 1
 x near 1
 i gain -1D0 low 1
 i high 2 near 1
 M 'MARKER' 'INTEND'
 y high 1
RHS
 RHS gain -4.5 low 3
 high -2
 RHS near 3
RANGES
 RNG high 7 near -4
BOUNDS
 BV BND x
 LO BND i -2
 UP BND i 5
 UI BND y 1
QUADOBJ
 x i 3
 i i -2
ENDATA
";

/// The same in columns, with spaces in names, and with the whole matrix of the products.
const FIXED: &str = "NAME          TEST
OBJSENSE MAXIMIZE
ROWS
 N  the gain
 L  low
 G  high
 E  near
COLUMNS
    x 1       the gain  2              low       1
    x 1       near      1
    i         the gain  -1             low       1
    i         high      2              near      1
    y         high      1
RHS
              the gain  -4.5           low       3
              high      -2             near      -1
RANGES
              high      -7             near      4
BOUNDS
 BV           x 1
 LI           i         -2
 UP           i         5
 BV           y
QMATRIX
    x 1       i         3
    i         x 1       3
    i         i         -2
ENDATA
";

#[test]
fn both_layouts_give_the_model_that_they_state() {
    let objective = |x: f64, i: f64, y: f64| {
        let is_allowed = (-1.0..=3.0).contains(&(x + i)) && (-2.0..=5.0).contains(&(2.0 * i + y));
        if is_allowed { 4.5 + 2.0 * x - i + 3.0 * x * i - i * i } else { f64::NEG_INFINITY }
    };
    let of_state = |k: i32| objective((k % 2).into(), (k / 2 % 8 - 2).into(), (k / 16).into());
    for text in [FREE, FIXED] {
        let model = guessed("model.txt", text);
        assert_eq!(objectives(&model), Vec::from_iter((0..32).map(of_state)), "{text}");
        assert_eq!((model.format(), model.sense()), (Some("mps"), Sense::Max));
        assert_eq!(model.warnings(), [""; 0]);
    }
    assert_eq!(names(&guessed("a.mps", FIXED)), ["x 1", "i", "y"]);
}

#[test]
fn what_solvers_read_in_different_ways_gets_a_warning() {
    let edits = [
        ("* a comment\nNAME a test\nOBJSENSE\n    MAX", "*SENSE:Maximize\nNAME a", "is maximised"),
        (" BV BND x\n", "", "such as \"x\", were taken to be 0 or 1"),
        (" LO BND i -2\n UP BND i 5", " UP BND i -1", "\"i\" has only an upper bound"),
        (" L low", " N other\n L low", "\"other\" is left out"),
        (" BV BND x", " BV BND x\n BV BND z", "COLUMNS has no \"z\""),
    ];
    for (old, new, warning) in edits {
        let model = guessed("a.mps", &FREE.replacen(old, new, 1));
        assert_warned(&model, warning);
        assert_eq!(model.sense(), Sense::Max);
    }
}

#[test]
fn what_is_wrong_or_not_supported_is_refused_by_name() {
    let edits = [
        ("ENDATA\n", "", "expected ENDATA"),
        (" x near 1", " x far 1", "line 13: ROWS has no \"far\""),
        (" x near 1", " x near one", "expected a number, found \"one\""),
        (" x near 1", " x near", "expected a variable, and one or two rows"),
        (" G high", " G low", "two rows are called \"low\""),
        (" RHS near 3", " RHS2 near 3", "\"RHS2\" is a second set"),
        (" UI BND y 1", " SC BND y 1", "\"y\" is a semi-continuous variable"),
        ("QUADOBJ", "QCMATRIX low", "\"low\" is a quadratic constraint"),
        ("QUADOBJ", "QSECTION low", "constraint \"low\" is quadratic"),
        ("QUADOBJ", "SOS\n S1 set\nQUADOBJ", "\"set\" is a special ordered set"),
        ("QUADOBJ", "INDICATORS\n IF low x 1\nQUADOBJ", "\"low\" is an indicator constraint"),
        (" UI BND y 1\nQUADOBJ", "QUADOBJ\n y y 1", "\"y\" is continuous"),
    ];
    assert_edits_refused(Format::Mps, FREE, &edits);
}
