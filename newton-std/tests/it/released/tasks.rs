//! Locating facilities, summarising and retrieving.

use std::borrow::Cow;
use std::io::sink;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::time::Duration;

use newton_std::{
    Collection, Document, Locate, Location, Match, Model, Optimize, Optimum, Query, Ranking,
    Retrieval, Retrieve, Runtime, Sampler, Sentence, Summarize, Summary, Vote,
};

use super::Outcome;

fn locate(model: &Model) -> Outcome {
    let found: Location = Locate::new().search(Optimize::new()).run(model)?;
    let _: [Cow<str>; 2] = [found.site_name(0_usize), found.customer_name(0_usize)];
    let _: (f64, Vec<f64>) = (found.objective, found.service().collect());
    let ((), ()) = (found.write_csv(sink())?, found.write_json(sink())?);
    let _: ([Vec<usize>; 2], Optimum) = ([found.open, found.assignment], found.optimum);
    Ok(())
}

fn summarize(path: &Path) -> Outcome {
    let documents: [Document; 2] =
        [Document::new("name", String::new()).one_sentence_a_line(), Document::read(path)?];
    let _: [&str; 2] = [documents[0].name(), documents[0].text()];
    let summarize: Summarize = Summarize::new()
        .bytes(665_u64)
        .words(100_u64)
        .sentences(3_u64)
        .vote(Vote::Best)
        .vote(Vote::Sample)
        .sampler(Sampler::Una)
        .steps(100_u64)
        .step_size(0.5_f64)
        .step_decay(0.9_f64)
        .runtime(Runtime::new());
    let found: Summary = summarize.run(&documents)?;

    let _: [f64; 2] = [found.objective, found.greedy_objective];
    let _: (usize, Duration) = (found.total_sentences, found.elapsed);
    let (mut sentences, _, _): (Vec<Sentence>, Vec<f64>, Vec<String>) =
        (found.sentences, found.trace, found.warnings);
    let Sentence { document, index, range, text, .. } = sentences.remove(0);
    let _: ([usize; 2], Range<usize>, String) = ([document, index], range, text);
    Ok(())
}

fn retrieve(path: &Path) -> Outcome {
    let _: Collection = Collection::read_tables([path])?;
    let items: Collection = Collection::new()
        .with_view("size", &[1.0_f64], 1_usize)?
        .with_names(vec![String::new()])?;
    let _: (usize, Cow<str>, Option<usize>) = (items.items(), items.name(0_usize), items.find("a"));
    let _: &[String] = items.warnings();
    #[cfg(feature = "images")]
    let _: Option<&Path> = items.picture(0_usize);
    let retrieve: Retrieve = Retrieve::new()
        .count(3_usize)
        .sampler(Sampler::Mana)
        .steps(100_u64)
        .step_size(0.5_f64)
        .step_decay(0.9_f64)
        .runtime(Runtime::new());
    let found: Retrieval =
        retrieve.run(&items, &[Query::Item(0_usize), Query::Picture(PathBuf::new())])?;

    let (mut rankings, _, _): (Vec<Ranking>, Duration, Vec<String>) =
        (found.rankings, found.elapsed, found.warnings);
    let Ranking { matches, trace, .. } = rankings.remove(0);
    let (mut matches, _): (Vec<Match>, Vec<f64>) = (matches, trace);
    let Match { index, name, frequency, .. } = matches.remove(0);
    let _: (usize, String, f64) = (index, name, frequency);
    Ok(())
}
