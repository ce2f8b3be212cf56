//! CPLEX's LP text.

use newton_std::{Format, Sense};

use super::{assert_refused, assert_warned, guessed, names, objectives, read_as};

const DIMOD: &str = "Minimize
 obj: + 2 x - 1 y(1) + [ + 6 y(1) * x + 1 i * x - 2 i * i ]/2 + 4.5 

Subject To 
 a: + 1 x + 1 y(1) + 1 i  <= 3.0
 c3359c1: + 1 x - 2 i  >= -3.0

Bounds
 -2.0 <= i <= 5.0

Binary
 x y(1)
General
 i
End";

const HIGHS: &str = "\\ File written by HiGHS .lp file handler
min
 obj: +2 x -1 y(1) + [ +6 x * y(1) +1 x * i -2 i * i  ]/2  +4.5
st
 a: +1 x +1 y(1) +1 i <= +3
 c3359c1: +1 x -2 i >= -3
 empty: <= +2
bounds
 x <= 1
 y(1) <= 1
 -2 <= i <= 5
bin
 x
 y(1)
gen
 i
semi
end
";

/// Brackets in names, a variable for the constant, and variables that are called like headings.
const OTHERS: &str = "\\* a comment *\\
MINIMIZE
  2bin - y[a,-1] + 0 end + 45e-1 Constant - [ 2 end ^2 - end*bin ] / 2
  + [ 3 bin * y[a,-1] ]
Such That
 -1e30 <= bin + y[a,-1] + end + 1 < 4
 st: 2 end
  - bin =< 3
Bounds
 Constant = 1
 end free
 5.5 >= end
 end >= -2
Binaries
 bin
 y[a,-1]
Generals
 end
End
";

#[test]
fn every_writer_gives_the_same_model() {
    let objective = |x: f64, y: f64, i: f64| match x + y + i <= 3.0 && x - 2.0 * i >= -3.0 {
        true => 2.0 * x - y + 3.0 * x * y + 0.5 * i * x - i * i + 4.5,
        false => f64::INFINITY,
    };
    let of_state = |k: i32| objective((k % 2).into(), (k / 2 % 2).into(), (k / 4 - 2).into());
    for text in [DIMOD, HIGHS, OTHERS] {
        let model = guessed("model.txt", text);
        assert_eq!(objectives(&model), Vec::from_iter((0..32).map(of_state)), "{text}");
        assert_eq!((model.format(), model.sense()), (Some("lp"), Sense::Min));
        assert_eq!(model.level_names(2).unwrap()[0], "-2");
    }
    assert_eq!(names(&guessed("a.lp", OTHERS)), ["bin", "y[a,-1]", "end", "Constant"]);
}

#[test]
fn decimal_coefficients_add_up_as_written() {
    let model = guessed("a.lp", "max x + y\nst\n0.1 x + 0.2 y = 0.3\nbin\n x y\nend");
    let never = f64::NEG_INFINITY;
    assert_eq!(objectives(&model), [never, never, never, 2.0]);
}

#[test]
fn what_is_not_supported_is_refused_by_name() {
    let files = [
        (
            " c: y + z >= 1\n y - z >= 0\nBounds\n z <= 5",
            "line 2: variable \"y\" is continuous, and does not follow",
        ),
        (" c: y + z >= 1\n y - z >= 0\nBounds\n z <= 5", "leaves a choice between it and \"z\""),
        (" y - 2 z >= 0\n z - 3 y >= -9", "makes it depend on itself"),
        (
            " y + z >= 999\n y - z >= 0\nBounds\n z <= 900\nGeneral\n y z",
            "variable \"y\" is an integer with no upper bound",
        ),
        ("Bounds\n -inf <= y <= 3\nGeneral\n y", "\"y\" is an integer with no lower bound"),
        (
            " y + z >= 999\n y - z >= 0\nBounds\n y <= 900\n z <= 900\nGeneral\n y z",
            "\"y\" runs from 99 to 900",
        ),
        (" x + 1 000 <= 5", "expected +, -, <=, = or >=, found \"000\""),
        ("Bounds\n 2 <= y\nBinary\n y", "variable \"y\" has no whole value"),
        (" q: x + [ x * y ] >= 1", "line 4: constraint \"q\" is quadratic"),
        (" x * y >= 1", "constraint 1 is quadratic"),
        (" 3 * x >= 1", "a variable straight after its number"),
        (" c: x <= 1 # at most", "a comment starts with \\"),
        ("Binary\n y, x", "expected names without commas"),
        (" on: x = 1 -> y <= 0", "constraint \"on\" is an indicator"),
        (" c: x <= y", "constraint \"c\" has a variable on its right"),
        (" c: x <= 2 y\n x <= 1", "constraint \"c\" must end in one number"),
        (" c: x <= 1 + y", "constraint \"c\" must end in one number"),
        (" c: x y <= 1", "expected +, -, <=, = or >=, found \"y\""),
        (" c: 1e999 x <= 1\nBinary\n y", "line 4: constraint \"c\" needs a bound and coefficients"),
        ("Semi-Continuous\n y", "\"y\" is a semi-continuous variable"),
        ("SOS\n s1: S1:: x:1 y:2", "\"s1\" is a special ordered set"),
    ];
    for (middle, cause) in files {
        let text = format!("Minimize\n x + y\nSubject To\n{middle}\nBinary\n x\nEnd\n");
        assert_refused(read_as(Format::Lp, &text), cause);
    }
    assert_refused(read_as(Format::Lp, &DIMOD[..DIMOD.len() - 3]), "expected End, found the end");
    assert_refused(read_as(Format::Lp, "x + y"), "expected Minimize or Maximize");
}

#[test]
fn a_strict_sign_allows_its_bound_and_says_so() {
    let text = "Maximize\n x + y\nSubject To\n x + y < 2\nBinary\n x y\nEnd\n";
    let model = read_as(Format::Lp, text).unwrap();
    assert_eq!(model.objective(&[1, 1]).unwrap(), 2.0);
    assert_warned(&model, "line 4: in an LP file < means <=");
}

#[test]
fn names_may_start_with_a_digit_where_that_is_clear() {
    let text = "\\ File written by HiGHS .lp file handler\nmin\n obj: +1 0001 +2 7e1x -1 3\nst\n \
                1st: +1 0001 +1 7e1x >= +1\nbounds\n 0001 <= 1\n 7e1x <= 1\n 1 <= 3 <= 2\n\
                bin\n 0001\n 7e1x\ngen\n 3\nend\n";
    let model = guessed("a.lp", text);
    assert_eq!(names(&model), ["0001", "7e1x", "3"]);
    let never = f64::INFINITY;
    assert_eq!(objectives(&model), [never, 0.0, 1.0, 2.0, never, -1.0, 0.0, 1.0]);
    assert_refused(read_as(Format::Lp, &text.replace("1 <= 3 <= 2", "3 <= 3")), "unclear");
}
