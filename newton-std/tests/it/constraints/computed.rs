//! Variables that presolve bounds, replaces or computes.

use newton_std::{Error, Model, Optimize, Reader, Relation, Sample, Sense, Value};

/// A program on the bits `a`, `b` and `c`, with `rest` after its constraints.
fn program(objective: &str, rows: &str, rest: &str) -> Result<Model, Error> {
    let text = format!(
        "Minimize\n 0 a + 0 b + 0 c + {objective}\nSubject To\n{rows}\n{rest}\nBinary\n a b c\nEnd\n"
    );
    Reader::new().parse("a.lp", text)
}

/// The objective at every state of the bits is the `expected` one, and a search finds the least.
#[track_caller]
fn assert_objectives(model: &Model, expected: impl Fn([f64; 3]) -> f64) {
    let mut least = f64::INFINITY;
    for number in 0..8_u8 {
        let bits = [0, 1, 2].map(|bit| number >> bit & 1);
        let state = [&bits[..], &vec![0; model.variables() - 3]].concat();
        let (found, expected) = (model.objective(&state).unwrap(), expected(bits.map(f64::from)));
        assert!(
            found == expected || (found - expected).abs() < 1e-9,
            "{bits:?}: {found}, not {expected}"
        );
        least = least.min(expected);
    }
    assert!((Optimize::new().steps(1000).run(model).unwrap().objective - least).abs() < 1e-9);
}

fn unless(is_forbidden: bool, objective: f64) -> f64 {
    if is_forbidden { f64::INFINITY } else { objective }
}

#[test]
fn a_makespan_is_the_largest_load_and_a_fair_share_the_least() {
    let rows = "3.5 a + 4 b - z <= 0\n 6 c - 3 a - z <= -2";
    let span = |[a, b, c]: [f64; 3]| f64::max(3.5 * a + 4.0 * b, 2.0 + 6.0 * c - 3.0 * a);
    assert_objectives(&program("z - 5 c", rows, "").unwrap(), |x| span(x) - 5.0 * x[2]);
    let bounded = program("z - 5 c", rows, "Bounds\n z <= 7").unwrap();
    assert_objectives(&bounded, |x| unless(span(x) > 7.0, span(x) - 5.0 * x[2]));
    let whole = program("z", "700.5 a + 400 b - z <= 0\n 900 a + z >= 800", "General\n z").unwrap();
    assert_objectives(&whole, |[a, b, _]| {
        f64::max(700.5 * a + 400.0 * b, 800.0 - 900.0 * a).ceil()
    });

    let shares = "3 a + b - p = 0\n 2 c - 2 a - q = -2\n t - p <= 0\n t - q <= 0";
    let fair = program("0 p - t", shares, "Bounds\n t free").unwrap();
    assert_objectives(&fair, |[a, b, c]| -f64::min(3.0 * a + b, 2.0 + 2.0 * c - 2.0 * a));
}

#[test]
fn equations_give_slacks_deviations_stocks_and_squares() {
    let slack = program("- a - b - c", "2 a + 3 b + 4 c + s = 6.5", "Bounds\n s <= 3").unwrap();
    assert_objectives(&slack, |[a, b, c]| {
        unless(!(3.5..=6.5).contains(&(2.0 * a + 3.0 * b + 4.0 * c)), -a - b - c)
    });
    let goal = program("2 over + 3 under", "2 a + 3 b + 4 c - over + under = 5.5", "").unwrap();
    assert_objectives(&goal, |[a, b, c]| {
        let miss = 2.0 * a + 3.0 * b + 4.0 * c - 5.5;
        f64::max(2.0 * miss, -3.0 * miss)
    });
    let stocks = program("s + t", "5 a - s = 2\n s + 5 b - t = 4", "").unwrap();
    assert_objectives(&stocks, |[a, b, _]| unless(a + b < 2.0, 7.0));
    let square =
        program("[ 2 d ^ 2 ] / 2", "2 a + 3 b + 4 c - d = 5.5", "Bounds\n d free").unwrap();
    assert_objectives(&square, |[a, b, c]| (2.0 * a + 3.0 * b + 4.0 * c - 5.5).powi(2));
}

#[test]
fn start_times_follow_an_order_unless_it_is_a_ring() {
    let rows = "v - u - 99 a >= -96.5\n w - v - 99 b >= -95\n u - w - 99 c >= -98";
    let model = program("u + v + w - 9 a - 9 b - 9 c", rows, "").unwrap();
    assert_objectives(&model, |[a, b, c]| {
        let starts =
            |first: f64, second: f64, [x, y]: [f64; 2]| x * first + y * (x * first + second);
        let sum = match [a, b, c] {
            [1.0, 1.0, 1.0] => f64::INFINITY,
            [_, _, 0.0] => starts(2.5, 4.0, [a, b]),
            [0.0, ..] => starts(4.0, 1.0, [b, c]),
            _ => starts(1.0, 2.5, [c, a]),
        };
        sum - 9.0 * (a + b + c)
    });
}

#[test]
fn far_bounds_cost_no_digits() {
    let bounds = "Bounds\n -1e15 <= z <= 1e18\n n <= 1e18\nGeneral\n n";
    let model = program("z + n", "z - 0.3 a + 0.7 b >= 0.1\n n + 3 c >= 10", bounds).unwrap();
    assert!((Optimize::new().steps(1000).run(&model).unwrap().objective - 6.4).abs() < 1e-12);
    let huge = program("0.5 z - y", "z - 3 a + b >= 1\n y + a <= 1e12", "").unwrap();
    assert_eq!(Optimize::new().steps(1000).run(&huge).unwrap().objective, -1e12);
}

#[test]
fn a_result_has_the_values_of_all_variables() {
    let model = program("z - 5 a", "2.5 a - z <= 0\n 2 z - y = 1", "Bounds\n y free").unwrap();
    let optimum = Optimize::new().steps(100).run(&model).unwrap();
    assert_eq!(optimum.values(0)[3..], [Value::Real(2.5), Value::Number(4)]);
    assert_eq!((&optimum.state[3..], model.value(3, 0)), (&[0, 0][..], Value::Name("computed")));
}

#[test]
fn sampling_takes_only_what_keeps_the_distribution() {
    let implied = program("n", "2 n + a + s = 5", "General\n n").unwrap();
    let estimates = Sample::new().run(&implied).unwrap();
    let weights = [0.0, -1.0, -2.0].map(f64::exp);
    let first = estimates.marginal(3)[0];
    assert!((first - 1.0 / weights.iter().sum::<f64>()).abs() < 1e-9, "{first}");
    assert!(estimates.warnings.iter().any(|warning| warning.contains("such as \"s\"")));

    for (rows, rest) in [("3 a - n <= 0", ""), ("2 n + a >= 5", "General\n n")] {
        let error = Sample::new().run(&program("n", rows, rest).unwrap()).unwrap_err();
        assert!(error.to_string().contains("not sampled, since variable \"n\""), "{error}");
    }
}

#[test]
fn changes_that_presolve_did_not_foresee_are_refused() {
    for (rows, rest) in [("3 a - n <= 0", ""), ("2 n + a >= 5", "General\n n")] {
        let model = || program("n", rows, rest).unwrap();
        let changed = [
            model().with_constraint([(3, 1.0)], Relation::AtLeast, 9.0, None),
            model().with_sense(Sense::Max),
        ];
        assert!(changed.iter().all(|refused| {
            refused.as_ref().is_err_and(|error| error.to_string().contains("\"n\""))
        }));
        let forced = model().with_constraint([(0, 1.0)], Relation::Equal, 1.0, None).unwrap();
        let optimum = Optimize::new().steps(100).top(2).run(&forced).unwrap();
        assert_eq!(optimum.objective, if rest.is_empty() { 3.0 } else { 2.0 });
        assert!(optimum.warnings[0].contains("leaves out some states"));
    }
    assert!(program("n", "3 a - n <= 0", "").unwrap().fix(3, 0).is_err());
}

#[test]
fn a_conflict_that_presolve_meets_names_only_its_rows() {
    let error =
        program("z", " idle: y - a >= 1\n low: z + a <= 3\n high: z - b >= 5", "").unwrap_err();
    assert!(
        error.to_string().ends_with("be met: constraint \"low\", constraint \"high\""),
        "{error}"
    );
}

#[test]
fn a_row_that_no_sum_can_meet_is_named() {
    for rows in
        [" odd: a - b = 0.7\n z - c >= 0", " odd: 5 <= z + y <= 3\nBounds\n y free\n z free"]
    {
        let error = program("z", rows, "")
            .and_then(|model| Optimize::new().steps(10).run(&model))
            .unwrap_err();
        assert!(error.to_string().ends_with("be met: constraint \"odd\""), "{error}");
    }
}
