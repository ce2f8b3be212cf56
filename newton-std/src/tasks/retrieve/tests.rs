//! Holds rankings against the score's formula, exact marginals and known groups.

use newton_core::internal::Isa;

use super::*;
use crate::Runtime;
use crate::random::{Purpose, stream};

/// Points of 4 columns, item i in group `group(i)`, and the groups `spread` apart on one axis each.
fn table(len: usize, seed: u64, spread: f64, group: impl Fn(usize) -> usize) -> Vec<f64> {
    let mut random = stream(seed, Purpose::Pilot, 0, 0);
    let value =
        |cell: usize| f64::from(random.uniform()) + spread * f64::from(group(cell / 4) == cell % 4);
    (0..4 * len).map(value).collect()
}

fn collection(tables: &[Vec<f64>]) -> Collection {
    tables.iter().fold(Collection::new(), |all, table| all.with_view("table", table, 4).unwrap())
}

/// Four overlapping groups in three views.
fn groups(len: usize) -> Collection {
    collection(&[0, 1, 2].map(|seed| table(len, seed, 0.6, |item| item % 4)))
}

fn matches(task: &Retrieve, collection: &Collection, item: usize) -> Vec<Match> {
    task.run(collection, &[Query::Item(item)]).unwrap().rankings.remove(0).matches
}

fn indices(matches: &[Match]) -> Vec<usize> {
    matches.iter().map(|found| found.index).collect()
}

/// U of a set of matches for item 0, straight from its definition, when the graph leaves no item out.
fn plain_score(collection: &Collection, k: usize) -> impl Fn(&[usize]) -> f64 {
    let (len, size) = (collection.items(), k as f64);
    let ranks_in = |view: &view::View| {
        let ranks_from = |a: usize| {
            let far = view.distances(Isa::scalar(), &[view.row(a)]).remove(0);
            let rank = |b: usize| 1 + (0..len).filter(|&c| c != a && far[c] < far[b]).count();
            Vec::from_iter((0..len).map(|b| rank(b) as f64))
        };
        Vec::from_iter((0..len).map(ranks_from))
    };
    let ranks: Vec<_> = collection.views.iter().map(ranks_in).collect();
    let mean = move |a: usize, b: usize, term: &dyn Fn(f64, f64) -> f64| {
        ranks.iter().map(|r| term(r[a][b], r[b][a])).sum::<f64>() / ranks.len() as f64
    };
    let affinity = Vec::from_iter((0..len).map(|i| mean(0, i, &|out, _| (-out / size).exp())));
    let link = move |a, b| 10.0 / size * mean(a, b, &|out, back| (-(out + back) / size).exp());
    let mut order: Vec<usize> = Vec::new();
    while let Some(next) = (1..len).filter(|i| !order.contains(i)).max_by(|&a, &b| {
        let gain = |i: usize| affinity[i] + order.iter().take(k).map(|&j| link(i, j)).sum::<f64>();
        gain(a).total_cmp(&gain(b))
    }) {
        order.push(next);
    }
    move |set| {
        let places = (0..order.len()).filter(|&place| set.contains(&order[place]));
        let anchors: f64 = places.map(|place| (-(place as f64) / size).exp()).sum();
        let pairs = (0..set.len()).flat_map(|i| (0..i).map(move |j| (set[i], set[j])));
        10.0 * (5.0 * anchors + pairs.map(|(a, b)| link(a, b)).sum::<f64>())
    }
}

#[test]
fn frequencies_are_the_marginals_of_the_score() {
    let mut open_choices = 0;
    for seed in 0..8 {
        // With 15 items and k = 10, all 14 others are candidates.
        let collection = collection(&[10, 20, 30].map(|view| table(15, view + seed, 0.0, |_| 0)));
        let score = plain_score(&collection, 10);
        let sets = (0..1_u32 << 14).filter(|bits| bits.count_ones() == 10);
        let sets = sets.map(|bits| Vec::from_iter((1..15).filter(|i| bits >> (i - 1) & 1 == 1)));
        let sets: Vec<_> = sets.map(|set| (score(&set), set)).collect();
        let top = sets.iter().map(|(u, _)| *u).fold(0.0, f64::max);
        let total: f64 = sets.iter().map(|(u, _)| (u - top).exp()).sum();

        let task = Retrieve::new().steps(20_000);
        let ranking = task.run(&collection, &[Query::Item(0)]).unwrap().rankings.remove(0);
        assert!(sets.iter().any(|(u, _)| (u - ranking.trace[99]).abs() < 1e-3));
        for found in ranking.matches {
            let holding = sets.iter().filter(|(_, set)| set.contains(&found.index));
            let exact = holding.map(|(u, _)| (u - top).exp()).sum::<f64>() / total;
            // The standard error if one step in four is independent.
            let error = (exact * (1.0 - exact) / 4000.0).sqrt().max(2e-4);
            assert!((found.frequency - exact).abs() < 4.0 * error, "{found:?} against {exact}");
            open_choices += usize::from(exact < 0.98);
        }
    }
    assert!(open_choices > 0, "a chain that never moved would have passed");
}

#[test]
fn the_vote_finds_more_of_a_group_than_affinity_alone() {
    let (collection, mut voted, mut nearest) = (groups(400), 0, 0);
    for item in 0..12 {
        let hits = |items: &[usize]| items[..40].iter().filter(|&&i| i % 4 == item % 4).count();
        let found = matches(&Retrieve::new().count(40), &collection, item);
        assert!(found.is_sorted_by(|a, b| a.frequency >= b.frequency));
        assert!(!indices(&found).contains(&item));
        voted += hits(&indices(&found));
        let probe = collection.probe(&Query::Item(item)).unwrap();
        nearest += hits(&Shortlist::new(&probe, 40, 40, Isa::best()).items);
    }
    assert!(voted > nearest, "{voted} against {nearest}");
}

#[test]
fn a_query_from_a_small_group_is_not_drawn_to_a_large_one() {
    let group = |item: usize| if item < 5 { 3 } else { item % 3 };
    let collection = collection(&[0, 1, 2].map(|seed| table(600, seed, 1.5, group)));
    let found = indices(&matches(&Retrieve::new().count(3), &collection, 0));
    assert!(found.iter().all(|&item| item < 5), "{found:?}");
}

#[test]
fn near_copies_come_first() {
    let mut table = table(300, 0, 0.6, |item| item % 4);
    for (column, nudge) in [0.01, 0.0, -0.01, 0.0].into_iter().enumerate() {
        (table[4 * 77 + column], table[4 * 200 + column]) = (table[column] + nudge, table[column]);
    }
    assert_eq!(indices(&matches(&Retrieve::new(), &collection(&[table]), 0))[..2], [200, 77]);
}

#[test]
fn an_answer_depends_on_the_query_and_the_seed_alone() {
    let (collection, task) = (groups(300), Retrieve::new().count(30));
    let alone =
        matches(&task.clone().runtime(Runtime::new().threads(1).simd(false)), &collection, 7);
    let together = task.run(&collection, &[3, 7].map(Query::Item)).unwrap();
    assert_eq!(alone, together.rankings[1].matches);
    assert_eq!(alone[..5], matches(&task.clone().count(5), &collection, 7));
    assert_ne!(alone, matches(&task.runtime(Runtime::new().seed(1)), &collection, 7));
}

#[test]
fn any_count_gives_that_many_different_items() {
    for (len, count) in [(2, 1), (3, 2), (12, 11), (1600, 1599)] {
        let collection = collection(&[table(len, 0, 0.0, |_| 0)]);
        let mut found = indices(&matches(&Retrieve::new().count(count).steps(2), &collection, 0));
        found.sort_unstable();
        assert_eq!(found, Vec::from_iter(1..len));
    }
    assert_eq!(matches(&Retrieve::new(), &groups(5), 0).len(), 4);
}

#[test]
fn what_cannot_be_searched_is_named() {
    let says = |error: Option<Error>, why: &str| {
        let message = error.unwrap().to_string();
        assert!(message.contains(why), "{message}");
    };
    let run = |task: Retrieve, collection, query| task.run(&collection, &[query]).err();
    says(run(Retrieve::new().count(8), groups(8), Query::Item(0)), "more than the 7 items");
    says(run(Retrieve::new(), groups(8), Query::Item(8)), "numbered from 0 to 7");
    says(run(Retrieve::new(), groups(8), Query::Picture("a.png".into())), "needs `images`");
    says(run(Retrieve::new(), groups(1), Query::Item(0)), "no item beside the query");
    says(run(Retrieve::new(), collection(&[vec![1.0; 12]]), Query::Item(0)), "rows are the same");
    says(groups(8).with_view("b", &[1.0, 2.0], 1).err(), "b: found 2 rows, but table has 8");
    says(Collection::new().with_view("a", &[1.0, f64::NAN], 1).err(), "row 1, column 0: found NaN");
}

#[test]
fn tables_must_name_their_items_alike() {
    let folder = tempfile::tempdir().unwrap();
    let paths = ["a.csv", "b.csv"].map(|name| folder.path().join(name));
    std::fs::write(&paths[0], "name,x\nash,1\nelm,2\noak,4\n").unwrap();
    std::fs::write(&paths[1], "name,y\nash,1\noak,2\nelm,4\n").unwrap();
    assert_eq!(Collection::read_tables(&paths[..1]).unwrap().find("oak"), Some(2));
    let message = Collection::read_tables(&paths).unwrap_err().to_string();
    assert!(message.contains("item 1 is \"oak\" here, but \"elm\""), "{message}");
}

#[test]
#[ignore = "needs NEWTON_DATA"]
fn digits_are_found_with_high_precision() {
    let path = |name: &str| crate::tasks::testing::data("mfeat").join(name);
    let views = ["fac", "fou", "kar", "mor", "pix", "zer"].map(|view| path(&format!("{view}.csv")));
    let labels = std::fs::read_to_string(path("labels.txt")).unwrap();
    let labels: Vec<_> = labels.lines().collect();
    let queries: Vec<_> = (0..100).map(Query::Item).collect();
    let found = Retrieve::new().count(100).run(&Collection::read_tables(views).unwrap(), &queries);
    let mut total = 0.0;
    for (query, ranking) in found.unwrap().rankings.iter().enumerate() {
        let hits =
            (1..).zip(&ranking.matches).filter(|(_, found)| labels[found.index] == labels[query]);
        total +=
            (1..).zip(hits).map(|(hits, (rank, _))| f64::from(hits) / f64::from(rank)).sum::<f64>();
    }
    assert!(total / 1e4 >= 0.945, "mean average precision {}", total / 1e4);
}
