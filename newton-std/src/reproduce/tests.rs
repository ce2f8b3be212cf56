use super::applications::average_precision;
use super::matrix::Matrix;
use super::rouge::rouge_2;
use super::spread::{Figure, leads};
use super::theorems::Cube;
use super::{Verdict, targets};
use crate::{Model, Runtime};

#[test]
fn unas_bias_is_that_of_an_independent_calculation() {
    let cube = Cube::of(&Model::ising(2, 2, 0.2, 0.2).unwrap()).unwrap();
    for (alpha, expected) in [(0.1, 0.010330), (0.5, 0.402798), (2.0, 0.618284)] {
        assert!((cube.bias(alpha) - expected).abs() < 1e-6);
    }
}

#[test]
fn the_gap_and_the_variance_are_those_of_a_two_state_chain() {
    let cube = Cube(vec![0.0, 0.0]);
    let (gap, variances) =
        cube.efficiency(&Matrix::from_fn(2, |x, y| if x == y { 0.9 } else { 0.1 }));
    assert!((gap - 0.2).abs() < 1e-12 && (variances[0] - 0.25 * 1.8 / 0.2).abs() < 1e-12);
}

#[test]
fn eigenvectors_are_only_stretched() {
    let matrix = Matrix::from_fn(16, |i, j| ((i * j + i + j) as f64).sin());
    for (value, vector) in matrix.clone().eigen() {
        assert!((vector.iter().map(|v| v * v).sum::<f64>() - 1.0).abs() < 1e-12);
        for (i, entry) in vector.iter().enumerate() {
            let image: f64 = matrix.row(i).iter().zip(&vector).map(|(a, v)| a * v).sum();
            assert!((image - value * entry).abs() < 1e-12);
        }
    }
}

#[test]
fn the_transfer_matrix_agrees_with_enumeration() {
    let solved = targets::potts(3, 0.4, 0.3).unwrap();
    let exact = targets::enumerated(solved.model, &Runtime::new()).unwrap().marginals;
    let mut pairs = solved.marginals.iter().flatten().zip(exact.iter().flatten());
    assert!(pairs.all(|(ours, exact)| (ours - exact).abs() < 1e-9));
}

#[test]
fn a_lead_must_stand_out_from_the_spread() {
    let verdict = |figure, rival: [f64; 3]| {
        leads(figure, &[("a", vec![1.0, 2.0, 3.0]), ("b", rival.into())]).0
    };
    assert_eq!(verdict(Figure::Error, [2.0, 4.1, 5.9]), Verdict::Holds);
    assert_eq!(verdict(Figure::Rate, [2.0, 4.1, 5.9]), Verdict::DoesNotHold);
    assert_eq!(verdict(Figure::Score, [1.5, 1.4, 3.2]), Verdict::CannotBeChecked);
    assert_eq!(verdict(Figure::Score, [1.0, 2.0, 3.0]), Verdict::CannotBeChecked);
}

#[test]
fn scores_are_those_worked_out_by_hand() {
    // "the boat" and "boat sail" are shared, of their four pairs and our two.
    let [recall, f, precision] = rouge_2("The boats sailed.", &["At dawn the boat sails".into()]);
    assert!(recall == 50.0 && precision == 100.0 && (f - 200.0 / 3.0).abs() < 1e-9);
    assert_eq!(average_precision([true, false, false, true].into_iter(), 3), 0.5);
}
