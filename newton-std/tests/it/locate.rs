//! Facility location through the public interface.

use std::path::PathBuf;

use newton_std::{Facility, Format, Locate, Location, Model, Optimize, Reader, Sample, Sampler};

/// Numbers in [0, 1) that look random enough.
fn numbers(len: usize) -> Vec<f64> {
    (1..=len).map(|k| ((k as f64).sin() * 1e4).rem_euclid(1.0)).collect()
}

fn locate(model: &Model, search: Optimize) -> Location {
    Locate::new().search(search).run(model).unwrap()
}

/// Twelve sites, with tables on both sides of the size at which customers get lists.
fn small_models() -> Vec<Model> {
    let mut fixed = Facility::points(numbers(24), 2).count(4).build().unwrap();
    fixed.fix(5, 0).unwrap();
    let mut models = vec![fixed];
    for customers in [10, 400] {
        let table: Vec<_> =
            numbers(12 * customers).iter().map(|u| u * 10.0 / customers as f64).collect();
        let utilities = Facility::utilities(table.clone(), 12).opening_cost(1.0);
        let costs = Facility::costs(table, 12);
        let all = [utilities, costs.clone().opening_cost(0.5), costs.count(4).keep("2")];
        models.extend(all.map(|facility| facility.build().unwrap()));
    }
    models
}

#[test]
fn every_sampler_finds_what_enumeration_does() {
    for model in small_models() {
        let exact = locate(&model, Optimize::new().sampler(Sampler::Exact));
        for sampler in [Sampler::Auto, Sampler::Gibbs, Sampler::Mana, Sampler::Una, Sampler::Lb] {
            let found = locate(&model, Optimize::new().sampler(sampler).steps(100));
            assert!((found.objective - exact.objective).abs() < 1e-9, "{sampler} on {model:?}");
        }
    }
}

#[test]
fn probabilities_of_being_open_match_enumeration() {
    for model in small_models() {
        let exact = Sample::new().sampler(Sampler::Exact).run(&model).unwrap();
        let tempered = Sample::new().sampler(Sampler::Gibbs).temperatures(3);
        for sample in [Sample::new(), Sample::new().sampler(Sampler::Mana), tempered] {
            let found = sample.clone().steps(1500).run(&model).unwrap();
            let error = found.max_standard_error.unwrap();
            assert!(error < 0.03, "{sample:?}");
            for (found, exact) in found.marginals().zip(exact.marginals()) {
                assert!((found[1] - exact[1]).abs() < 4.5 * error, "{sample:?} on {model:?}");
            }
        }
    }
}

#[test]
fn many_points_go_to_their_nearest_site_and_each_cluster_gets_one() {
    const POINTS: usize = 5200;
    let offset = |(k, x): (usize, f64)| x + 50.0 * (k / 2 % 4 * (k % 2)) as f64;
    let coordinates: Vec<_> = numbers(2 * POINTS).into_iter().enumerate().map(offset).collect();
    let gap =
        |a: usize, b: usize, axis: usize| coordinates[2 * a + axis] - coordinates[2 * b + axis];
    let distance = |a, b| gap(a, b, 0).hypot(gap(a, b, 1));
    let points = Facility::points(coordinates.clone(), 2);
    for facility in [points.clone().count(4).keep("7"), points.opening_cost(400.0)] {
        // A target ends the search once there is a site in each cluster.
        let location = locate(&facility.build().unwrap(), Optimize::new().steps(1).target(1e4));
        let mut clusters: Vec<_> = location.open.iter().map(|site| site % 4).collect();
        clusters.sort_unstable();
        assert_eq!(clusters, [0, 1, 2, 3]);
        let served = location.assignment.iter().zip(location.service());
        for (customer, (&site, cost)) in served.enumerate() {
            assert!(site % 4 == customer % 4 && (cost - distance(site, customer)).abs() < 1e-12);
        }
    }
}

#[test]
fn with_a_high_penalty_nothing_opens() {
    let model = Facility::utilities(numbers(6), 2).opening_cost(9.0).build().unwrap();
    let location = locate(&model, Optimize::new().steps(10));
    assert_eq!((location.objective, location.open, location.assignment), (0.0, vec![], vec![]));
}

#[test]
fn names_stay_text_in_the_assignment() {
    let names = ["=SUM(A1)", "b, c"].map(String::from).to_vec();
    let model = Facility::points(vec![0.0, 2.0], 1).site_names(names).count(1).keep("b, c");
    let mut csv = Vec::new();
    locate(&model.build().unwrap(), Optimize::new().steps(1)).write_csv(&mut csv).unwrap();
    let csv = String::from_utf8(csv).unwrap();
    assert!(!csv.contains("\n=") && csv.ends_with(",\"b, c\",2\n\"b, c\",\"b, c\",0\n"), "{csv}");
}

#[test]
fn other_models_and_samplers_are_refused() {
    let ising = Locate::new().run(&Model::ising(2, 2, 0.2, 0.2).unwrap());
    assert!(ising.unwrap_err().to_string().contains("no sites and customers"));
    let counted = Facility::points(numbers(8), 2).count(2).build().unwrap();
    let refused = Locate::new().search(Optimize::new().sampler(Sampler::Rmala)).run(&counted);
    assert!(refused.unwrap_err().to_string().contains("cannot keep to a count"));
}

fn data(name: &str) -> PathBuf {
    PathBuf::from(std::env::var_os("NEWTON_DATA").expect("NEWTON_DATA")).join(name)
}

#[test]
#[ignore = "needs NEWTON_DATA"]
fn the_published_optima_are_found() {
    for (name, optimum) in [
        ("cap71", 932_615.750),
        ("cap131", 793_439.562),
        ("capb", 12_979_071.582),
        ("Kcapmo1", 1156.909),
        ("Kcapmp1", 2460.101),
    ] {
        let model = Model::read(data(&format!("facility/{name}.txt"))).unwrap();
        let found = locate(&model, Optimize::new().steps(500).target(optimum + 1e-3)).objective;
        assert!((found - optimum).abs() < 2e-3, "{name}: {found}");
    }
}

#[test]
#[ignore = "needs NEWTON_DATA"]
fn fifty_medoids_beat_the_usual_local_optimum() {
    let model = Reader::new().format(Format::Points).count(50).read(data("mfeat/kar.csv")).unwrap();
    let location = locate(&model, Optimize::new().steps(300).target(27_265.0));
    assert!(location.objective <= 27_265.0 && location.open.len() == 50, "{}", location.objective);
}
