//! Holds summaries against the formula, against enumeration and against their promises.

use std::collections::BTreeSet;

use newton_core::Target;
use newton_core::internal::{Isa, Random};
use proptest::prelude::*;

use super::*;
use crate::model::Density;
use crate::model::testing::{assert_incremental, seeded};
use crate::random::{Purpose, stream};
use crate::tasks::votes::state_of;
use crate::{Reduced, Runtime};

/// Lines of 4 to 19 words, of which a few are common and most are rare.
fn lines(count: usize, seed: u64) -> Vec<String> {
    let word = |random: &mut Random| format!("w{}", (random.uniform().powi(3) * 60.0) as u8);
    let random = &mut stream(seed, Purpose::Pilot, 0, 0);
    let line = |_| Vec::from_iter((0..4 + random.below(16)).map(|_| word(random))).join(" ");
    (0..count).map(line).collect()
}

fn document(lines: &[String]) -> [Document; 1] {
    [Document::new("lines", lines.join("\n")).one_sentence_a_line()]
}

fn paper() -> Summarize {
    Summarize::new().objective(SummaryObjective::Paper)
}

fn with_sampler(name: &str) -> Summarize {
    Summarize::new().sampler(name.parse().unwrap())
}

fn objective(task: &Summarize, [document]: &[Document; 1]) -> Objective {
    let sentences = document.sentences(0);
    task.objective_over(&sentences, task.costs(&sentences)).unwrap()
}

/// The best value of any way to add candidates from `first` on for at most `left`.
fn enumerate(objective: &mut Objective, first: usize, left: u64) -> f64 {
    let mut best = objective.value();
    for i in first..objective.candidates.len() {
        if let Some(left) = left.checked_sub(objective.candidates[i].cost) {
            objective.flip(i);
            best = best.max(enumerate(objective, i + 1, left));
            objective.flip(i);
        }
    }
    best
}

/// The summary, whose objective must be the best of all that fit.
fn optimal(task: &Summarize, documents: &[Document; 1]) -> Summary {
    let summary = task.run(documents).unwrap();
    let optimum = enumerate(&mut objective(task, documents), 0, task.limit);
    assert!((summary.objective - optimum).abs() < 1e-9, "{task:?} of {}", documents[0].name());
    summary
}

fn texts(summary: &Summary) -> Vec<&str> {
    summary.sentences.iter().map(|sentence| sentence.text.as_str()).collect()
}

proptest! {
    #![proptest_config(seeded(32))]

    #[test]
    fn the_objective_is_the_formula(seed: u64, picks in prop::collection::btree_set(0..25_usize, 0..12)) {
        let mut lines = lines(29, seed);
        lines.insert(1, format!("{} again", lines[0]));
        let mut objective = objective(&paper().sentences(5), &document(&lines));
        assert_incremental(&Reduced::new(objective.fork(Isa::best()).into(), Default::default()), seed);

        let words: Vec<Vec<_>> = lines.iter().map(|line| line.split(' ').collect()).collect();
        let stems = terms::stems(words.iter().map(Vec::as_slice));
        let vectors = terms::tf_idf(&stems);
        let index = terms::Index::new(&vectors);
        let w: Vec<_> = vectors.iter().map(|vector| index.products(vector)).collect();
        let mean = |i: usize| w[i].iter().sum::<f32>() / 30.0;
        let chosen = || picks.iter().map(|&i| &objective.candidates[i]);
        let cover = |i: usize| chosen().map(|c| w[i][c.sentence]).sum::<f32>().min(5.0 * mean(i));
        let reward = |k| chosen().filter(|c| c.cluster == k).map(|c| mean(c.sentence)).sum::<f32>().sqrt();
        let wanted = (0..30).map(cover).sum::<f32>() + 6.0 * (0..6).map(reward).sum::<f32>();
        let sets: Vec<_> = chosen().map(|c| BTreeSet::from_iter(&stems[c.sentence])).collect();
        let same = |a: &BTreeSet<_>, b| 25 * (a & b).len().pow(2) >= 16 * a.len() * b.len();
        let repeats = (0..sets.len()).any(|i| sets[..i].iter().any(|other| same(&sets[i], other)));

        let found = objective.log_density(&state_of(picks, objective.candidates.len())).unwrap();
        prop_assert_eq!(found == f64::NEG_INFINITY, repeats);
        prop_assert!(repeats || (found - f64::from(wanted)).abs() < 1e-3);
    }

    #[test]
    fn the_default_objective_is_incremental_and_reaches_its_optimum(seed: u64) {
        let mut lines = lines(14, seed);
        lines.push(format!("{} {}", lines[0], lines[1]));
        let (task, documents) = (Summarize::new().words(50), document(&lines));
        assert_incremental(&Reduced::new(objective(&task, &documents).fork(Isa::best()).into(), Default::default()), seed);
        optimal(&task, &documents);
    }

    #[test]
    fn lazy_greedy_chooses_as_plain_greedy_does(seed: u64) {
        let empty = objective(&paper().bytes(300), &document(&lines(40, seed)));
        let (mut plain, mut wanted, mut left) = (empty.clone(), Vec::new(), 300);
        let cost = |i: usize| empty.candidates[i].cost;
        while let Some((i, _)) = (0..empty.candidates.len())
            .filter(|&i| cost(i) <= left && !wanted.contains(&i) && plain.gain(i) > 0.0)
            .map(|i| (i, plain.gain(i) / cost(i) as f64))
            .max_by(|a, b| a.1.total_cmp(&b.1))
        {
            plain.flip(i);
            wanted.push(i);
            left -= cost(i);
        }
        prop_assert_eq!(search::greedy(&empty, 300), wanted);
    }
}

#[test]
fn small_documents_get_the_optimum() {
    let mut above_greedy = 0;
    for seed in 0..60 {
        let lines = lines(8 + seed as usize % 13, seed);
        let task = match seed % 3 {
            0 => paper().bytes(60 + 4 * seed),
            1 => paper().words(20 + seed),
            _ => paper().sentences(1 + seed % 5),
        };
        let summary = optimal(&task, &document(&lines));
        above_greedy += usize::from(summary.objective > summary.greedy_objective);
    }
    assert!(above_greedy >= 10, "greedy would have passed");
}

#[test]
fn every_sampler_and_vote_keeps_to_the_budget_the_order_and_the_text() {
    let lines = lines(60, 1);
    let documents = [document(&lines[..25]), document(&lines[25..])].concat();
    for sampler in ["auto", "gibbs", "lb", "mana", "una"] {
        for vote in [Vote::Best, Vote::Sample] {
            let task = with_sampler(sampler).bytes(200).vote(vote).steps(300);
            let summary = task.run(&documents).unwrap();
            assert!((1..=200).contains(&texts(&summary).concat().len()));
            assert!(summary.sentences.is_sorted_by_key(|s| (s.document, s.index)));
            assert!(summary.sentences.iter().all(|s| s.text == lines[25 * s.document + s.index]));
            assert!(vote == Vote::Sample || summary.objective >= summary.greedy_objective);
            assert!(summary.trace.iter().any(|&value| value != summary.trace[0]), "{sampler}");
        }
    }
}

#[test]
fn only_the_seed_changes_a_run_and_more_steps_extend_it() {
    let documents = document(&lines(200, 2));
    let trace = |steps, runtime| {
        Summarize::new().steps(steps).runtime(runtime).run(&documents).unwrap().trace
    };
    let first = trace(60, Runtime::new().threads(1).simd(false));
    assert_eq!(first, trace(90, Runtime::new().threads(3))[..60]);
    assert_ne!(first, trace(60, Runtime::new().seed(1)));
}

#[test]
fn a_decayed_step_size_brings_the_chain_to_rest() {
    let task = with_sampler("mana").bytes(200).step_size(0.25).steps(400);
    let moves_late = |task: Summarize| {
        let trace = task.run(&document(&lines(60, 3))).unwrap().trace;
        trace[200..].iter().any(|&value| value != trace[200])
    };
    assert!(moves_late(task.clone()) && !moves_late(task.step_decay(0.95)));
}

#[test]
fn near_duplicates_are_never_both_chosen() {
    let text = "The battery lasts all day long. The battery lasts all day long. The batteries \
        last all day long, too! The screen is hard to read outside.";
    let summary = Summarize::new().sentences(3).run(&[Document::new("a", text)]).unwrap();
    assert_eq!(texts(&summary)[1..], ["The screen is hard to read outside."]);
    assert!(summary.warnings[0].contains("would repeat"));
}

#[test]
fn fragments_are_chosen_only_for_want_of_sentences() {
    let text = "Yes. The pump was replaced in May. Why? The pump has run well since.";
    let summary = |task: Summarize| task.run(&[Document::new("a", text)]).unwrap();
    assert_eq!(summary(Summarize::new().bytes(40)).sentences.len(), 1);
    assert_eq!(summary(Summarize::new().bytes(5)).sentences.len(), 1);
    let all = summary(Summarize::new().sentences(9));
    assert_eq!(all.sentences.len(), 4);
    assert_eq!(all.warnings, ["the budget of 9 sentences is more than the text's 4"]);
}

fn plain(name: &str, text: &str, task: Summarize) -> Vec<String> {
    let summary = task.run(&[Document::new(name, text)]).unwrap();
    summary.sentences.into_iter().map(|sentence| sentence.plain).collect()
}

#[test]
fn a_readme_gives_its_prose_without_markup() {
    let text = "# Kiln\n\n![A kiln](k.png)\n*Kiln at work on a large project of many files.*\n\n\
        **Kiln** is a [build tool](https://a.org) that compiles only\nthe `*.c` files &amp; headers which changed.\n\n\
        To install Kiln with Homebrew on a Mac, run:\n\n```\nbrew install kiln\n```\n\n\
        - <https://example.org/kiln/download>\n- [How to contribute to Kiln and its tools.](#contributing)\n";
    let opening = "Kiln is a build tool that compiles only the *.c files & headers which changed.";
    assert_eq!(plain("a.md", text, Summarize::new()), [opening]);
    let unwrapped = plain("a.txt", "今天下雨，所以\n渡轮停航。", Summarize::new());
    assert_eq!(unwrapped, ["今天下雨，所以渡轮停航。"]);
}

#[test]
fn a_web_page_gives_its_main_prose() {
    let page = "<!-- saved --><!DOCTYPE html><title>Bridge</title><style>p { a: b }</style>\
        <script>if (a <p) write('<p>Not this sentence of the script.</p>')</script>\
        <p>This banner is no part of the article at all.<main><h1>Bridge</h1><nav><p>Go to the next page of the site.</nav>\
        <p>The <b>bridge</b> opened in\n May &amp; June.<sup class=reference>[1]</sup><p>Traffic on it doubled by the autumn.\
        <figure><img src=a><figcaption>The bridge is seen here at dusk.</figcaption></figure>\
        <ul><li><a href=b>Ten other bridges that you must see.</a></ul></main>";
    let wanted = ["The bridge opened in May & June.", "Traffic on it doubled by the autumn."];
    assert_eq!(plain("-", page, Summarize::new()), wanted);
}

#[test]
fn an_early_sentence_wins_unless_each_line_is_one() {
    let text = "The harbour will close for repairs in May.\n\nThe new pier is said to be too short.\n\n\
        Some say the new pier is too narrow.\n\nFew like the look of the new pier.";
    let first = |document: Document| {
        Summarize::new().sentences(1).run(&[document]).unwrap().sentences[0].index
    };
    assert_eq!(first(Document::new("a", text)), 0);
    assert_ne!(first(Document::new("a", text).one_sentence_a_line()), 0);
}

#[test]
fn the_opening_sentence_is_kept_though_its_words_do_not_recur() {
    let text = "# Gauge\n\nA small library that shows progress in terminals.\n\n\
        Use the log bridge to make Gauge work with the log crate.\n\n\
        Use the trace bridge to make Gauge work alongside any tracing crate.";
    let opening = "A small library that shows progress in terminals.";
    assert_eq!(plain("a.md", text, Summarize::new().words(20))[0], opening);
}

#[test]
fn words_are_runs_between_spaces_or_unspaced_characters() {
    assert_eq!(["It's a well-known\nfact .", "今天下雨。"].map(|s| Unit::Words.cost(s)), [5, 4]);
}

#[test]
fn what_cannot_be_summarised_is_named() {
    let fails = |task: Summarize, text: &str, why: &str| {
        let message = task.run(&[Document::new("a.md", text)]).unwrap_err().to_string();
        assert!(message.contains(why), "{message}");
    };
    let task = Summarize::new;
    fails(task(), " \n", "a.md is empty");
    fails(task(), "# Title\n```\ncode\n```", "a.md has no sentences");
    fails(task().bytes(8), "Très bien. Très bien aussi.", "the shortest needs `bytes = 11`");
    fails(with_sampler("dula"), "Fine.", "`dula` cannot keep to a budget");
    fails(task().step_size(0.5), "Fine.", "need `sampler` mana or una");
    fails(with_sampler("mana").step_decay(1.5), "Fine.", "`step_decay = 1.5`");
    let partly = task().sentences(1).run(&[Document::new("a", ""), Document::new("b", "Fine.")]);
    assert_eq!(partly.unwrap().warnings, ["a is empty"]);
}

#[test]
#[ignore = "needs NEWTON_DATA"]
fn opinosis_summaries_are_the_optimum() {
    let folder = crate::tasks::testing::data("opinosis/topics");
    let mut topics = 0;
    for entry in folder.read_dir().unwrap() {
        let document = Document::read(entry.unwrap().path()).unwrap().one_sentence_a_line();
        optimal(&paper().bytes(150), &[document]);
        topics += 1;
    }
    assert!(topics > 0);
}
