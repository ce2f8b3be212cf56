//! `locate`, `summarize` and `retrieve`.

use newton_std::{
    Collection, Document, Locate, Query, Report, Retrieve, Summarize, SummaryObjective, Vote,
};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;
use pyo3::types::PyDict;

use crate::answer::{Answer, Answered, untyped};
use crate::arrays::{bytes_of, doubles};
use crate::keywords::Keywords;
use crate::model::Model;
use crate::optimize::search_settings;
use crate::supervisor::Supervisor;

const OBJECTIVES: [(&str, SummaryObjective); 2] =
    [("auto", SummaryObjective::Auto), ("paper", SummaryObjective::Paper)];
const VOTES: [(&str, Vote); 2] = [("best", Vote::Best), ("sample", Vote::Sample)];

/// A task of type `$kind` with the keywords that choose its chain.
macro_rules! with_chain {
    ($kind:ident, $keywords:expr) => {{
        let mut task = $kind::new().sampler($keywords.parsed("sampler")?.unwrap_or_default());
        task = $keywords.whole("steps")?.into_iter().fold(task, $kind::steps);
        task = $keywords.number("step_size")?.into_iter().fold(task, $kind::step_size);
        $keywords.number("step_decay")?.into_iter().fold(task, $kind::step_decay)
    }};
}

#[pyfunction]
pub fn locate(py: Python<'_>, model: &Model, keywords: &Bound<'_, PyDict>) -> Answered {
    let keywords = Keywords::new(keywords)?;
    let (search, supervisor) =
        (search_settings(&keywords)?, Supervisor::new(&keywords, model.calls_python)?);
    keywords.finish()?;
    let outcome = supervisor
        .run(py, |runtime| Locate::new().search(search.runtime(runtime)).run(&model.inner));
    Answer::of(outcome, |location| {
        let service = bytes_of(location.service());
        let answer = Answer::new(
            py,
            location,
            |location, out| location.write_json(out),
            |location| untyped(&location.optimum.warnings),
            Report::of_location,
        );
        Ok(answer?.with_arrays(py, vec![("service", service)]))
    })
}

/// Each of the `texts` comes after its name.
#[pyfunction]
pub fn summarize(
    py: Python<'_>,
    texts: Vec<(String, String)>,
    keywords: &Bound<'_, PyDict>,
) -> Answered {
    let keywords = Keywords::new(keywords)?;
    let mut task = with_chain!(Summarize, keywords);
    task = keywords.choice("objective", &OBJECTIVES)?.into_iter().fold(task, Summarize::objective);
    task = keywords.choice("vote", &VOTES)?.into_iter().fold(task, Summarize::vote);
    task = match (keywords.whole("bytes")?, keywords.whole("words")?, keywords.whole("sentences")?)
    {
        (None, None, None) => task,
        (Some(bytes), None, None) => task.bytes(bytes),
        (None, Some(words), None) => task.words(words),
        (None, None, Some(sentences)) => task.sentences(sentences),
        _ => return Err(PyValueError::new_err("give only one of bytes, words and sentences")),
    };
    let (lines, supervisor) =
        (keywords.switch("lines")? == Some(true), Supervisor::new(&keywords, false)?);
    keywords.finish()?;
    let document = |(name, text)| match Document::new(name, text) {
        document if lines => document.one_sentence_a_line(),
        document => document,
    };
    let documents: Vec<_> = texts.into_iter().map(document).collect();
    Answer::of(supervisor.run(py, |runtime| task.runtime(runtime).run(&documents)), |summary| {
        Answer::new(
            py,
            summary,
            |summary, out| summary.write_json(out),
            |summary| untyped(&summary.warnings),
            move |summary| Report::of_summary(summary, &documents),
        )
    })
}

/// Each of the `views` is a name, the values row by row, and the number of columns.
#[pyfunction]
pub fn retrieve(
    py: Python<'_>,
    views: Vec<(String, PyBackedBytes, usize)>,
    names: Option<Vec<String>>,
    queries: Vec<usize>,
    keywords: &Bound<'_, PyDict>,
) -> Answered {
    let keywords = Keywords::new(keywords)?;
    let task =
        keywords.whole("count")?.into_iter().fold(with_chain!(Retrieve, keywords), Retrieve::count);
    let supervisor = Supervisor::new(&keywords, false)?;
    keywords.finish()?;
    let queries: Vec<_> = queries.into_iter().map(Query::Item).collect();
    let outcome = supervisor.run(py, |runtime| {
        let collection =
            views.iter().try_fold(Collection::new(), |collection, (name, values, columns)| {
                collection.with_view(name, &Vec::from_iter(doubles(values)), *columns)
            });
        let collection = names.into_iter().try_fold(collection?, Collection::with_names)?;
        Ok((task.runtime(runtime).run(&collection, &queries)?, collection))
    });
    Answer::of(outcome, |(retrieval, collection)| {
        Answer::new(
            py,
            retrieval,
            |retrieval, out| retrieval.write_json(out),
            |retrieval| untyped(&retrieval.warnings),
            move |retrieval| Report::of_retrieval(retrieval, &collection, &queries),
        )
    })
}
