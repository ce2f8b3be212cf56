//! What `newton export` says and refuses. `.ci/exported` compiles and runs what it writes.

use crate::support::Scratch;

/// The source, and what is said about it.
fn export(scratch: &Scratch, arguments: &str) -> (String, String) {
    let output = scratch.run(&format!("newton export {arguments}"));
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    (String::from_utf8(output.stdout).unwrap(), String::from_utf8(output.stderr).unwrap())
}

fn with_program(objective: &str, constraint: &str) -> Scratch {
    let scratch = Scratch::new();
    scratch.write(
        "model.lp",
        format!("Maximize\n {objective}\nSubject To\n load: {constraint}\nBinary\n x y z\nEnd\n"),
    );
    scratch
}

#[test]
fn decimals_are_exact_and_other_numbers_state_their_error() {
    let scratch = with_program("0.1 x + 2.25 y - 0.007 z", "0.5 x + 1.5 y + z <= 2.2");
    let (source, said) = export(&scratch, "model.lp --to rust");
    assert!(said.contains("largest rounding error: 0\n") && !said.contains("warning"), "{said}");
    assert!(source.contains("6400, 144000, -448,") && source.contains("/ 64000.0"), "{source}");
    assert!(source.contains("5, 15, 10,") && source.contains("i64::MIN..=22)"), "{source}");

    let (source, said) = export(&scratch, "examples/outage.bif --to c");
    assert!(source.contains("#define MODEL_BETA (65536)"));
    assert!(said.contains("largest rounding error: 7.1e-6"), "{said}");
}

#[test]
fn weights_of_any_scale_keep_their_digits() {
    for scale in ["e-9", "e9"] {
        let objective = format!("1.23456789{scale} x + 2.7182818{scale} y - 3.14159265{scale} z");
        let (_, said) = export(&with_program(&objective, "x + y <= 1"), "model.lp --to c");
        let error =
            said.lines().find_map(|line| line.strip_prefix("largest rounding error: ")).unwrap();
        assert!(
            error.parse::<f64>().unwrap() < 1e-4 * format!("1{scale}").parse::<f64>().unwrap(),
            "{said}"
        );
    }
}

#[test]
fn an_inequality_with_too_many_digits_is_tightened() {
    let sum = "30000000001 x + 20000000003 y + 7 z";
    let (source, said) =
        export(&with_program("x + y + z", &format!("{sum} <= 50000000003")), "model.lp --to rust");
    assert!(said.contains("constraint \"load\"") && said.contains("tightened"), "{said}");
    // The first two together are one too many.
    assert!(
        source.contains("1875000000, 1250000000, 0,") && source.contains("..=3124999999)"),
        "{source}"
    );
    with_program("x + y + z", &format!("{sum} = 30000000008")).fail(
        "newton export model.lp --to c",
        2,
        &["constraint \"load\"", "equation"],
    );
}

#[test]
fn what_cannot_be_held_is_refused_by_name() {
    let scratch = with_program("0.3 x + 1e15 y + 0.7 z", "x + y <= 1");
    scratch.fail("newton export model.lp --to rust", 2, &["variable y", "32 bits"]);
    scratch.fail("newton export examples/depots.txt --to rust", 2, &["facility problem"]);
    scratch.fail("newton export --to c --dim 2 -- cat", 2, &["a program"]);
    scratch.fail("newton export --to c --ising 256x256", 2, &["65536 variables"]);
}
