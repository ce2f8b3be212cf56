use super::Report;
use super::chart::{Chart, Mark, Scale};
use crate::{
    Collection, Compare, Document, Facility, Locate, Model, Optimize, Query, Retrieve, Sample,
    Summarize,
};

const HOSTILE: &str = "<script>&\"";

fn names(count: usize) -> Vec<String> {
    (0..count).map(|number| format!("{HOSTILE}{number}")).collect()
}

fn sample(sampler: &str) -> Sample {
    Sample::new().sampler(sampler.parse().unwrap())
}

/// The page, which must run nothing and fetch nothing.
fn checked(report: Report) -> String {
    for forbidden in ["<script", "http:", "https:", "url(", "NaN"] {
        assert!(!report.html.contains(forbidden), "found {forbidden}");
    }
    report.html
}

#[test]
fn names_and_sentences_stay_text() {
    let model = Model::potts(2, 2, 3, 0.2, 0.2).unwrap().with_names(names(4)).unwrap();
    let search = Optimize::new().steps(20).top(3);
    let points = Facility::points(vec![0.0, 0.0, 1.0, 0.0, 5.0, 5.0], 2).count(2);
    let points = points.site_names(names(3)).build().unwrap();
    let documents =
        [Document::new(HOSTILE, format!("Ships {HOSTILE} sail. Ships dock."))
            .one_sentence_a_line()];
    let items = Collection::new().with_view("view", &[1.0, 2.0, 4.0], 1).unwrap();
    let (items, queries) = (items.with_names(names(3)).unwrap(), [Query::Item(0)]);
    for report in [
        Report::of_estimates(&Sample::new().steps(200).run(&model).unwrap()),
        Report::of_optimum(&search.run(&model).unwrap()),
        Report::of_location(&Locate::new().search(search).run(&points).unwrap()),
        Report::of_summary(&Summarize::new().run(&documents).unwrap(), &documents),
        Report::of_retrieval(&Retrieve::new().run(&items, &queries).unwrap(), &items, &queries),
    ] {
        assert!(checked(report).contains("&lt;script&gt;&amp;&quot;"));
    }
}

#[test]
fn the_verdict_follows_the_run() {
    let verdict = |sampler: &str, coupling, steps| {
        let model = Model::ising(4, 4, coupling, 0.0).unwrap();
        let estimates = sample(sampler).steps(steps).run(&model).unwrap();
        let html = checked(Report::of_estimates(&estimates));
        html.split(['<', '>']).skip_while(|&part| part != "strong").nth(1).unwrap().to_owned()
    };
    assert_eq!(verdict("gibbs", 0.1, 2000), "Converged.");
    assert_eq!(verdict("gibbs", 2.0, 2000), "Not converged.");
    assert_eq!(verdict("gibbs", 0.1, 1), "Not converged.");
    assert_eq!(verdict("una", 0.1, 20_000), "Biased.");
    assert_eq!(verdict("exact", 0.1, 1), "Exact.");
}

#[test]
fn a_comparison_names_its_reference_and_its_samplers() {
    let compare = Compare::new().samplers(["mana", "gwg"].map(|name| name.parse().unwrap()));
    let comparison = compare.steps(100).run(&Model::ising(2, 2, 0.2, 0.2).unwrap()).unwrap();
    let html = checked(Report::of_comparison(&comparison));
    assert!(html.contains("exact marginals") && html.matches("\ngwg\n").count() == 4);
}

#[test]
fn a_large_model_makes_a_small_page() {
    let sample = sample("gibbs").chains(2).warmup(0).steps(8);
    let estimates = sample.run(&Model::ising(400, 250, 0.2, 0.0).unwrap()).unwrap();
    assert!(checked(Report::of_estimates(&estimates)).len() < 500_000);
}

#[test]
fn a_chart_takes_any_numbers() {
    let wild = [f64::NAN, f64::INFINITY, f64::MAX, -1e300, 1e300, 0.0, 1e-320, 1.0, 1.0 + 1e-15];
    for values in wild.windows(2).chain(wild.chunks(1)).chain([&[][..]]) {
        for scale in [Scale::Linear, Scale::Count, Scale::Log] {
            let mut chart = Chart::new("chart", scale("x".into()), scale("y".into()));
            chart.add("line", 9, Mark::Line, values.iter().map(|&v| (v, v)));
            let svg = chart.svg();
            assert!(!svg.contains("NaN") && svg.len() < 20_000, "{values:?}");
        }
    }
}
