//! The keywords that say how to read a file.

use newton_std::{Layout, Reader};
use pyo3::prelude::*;

use crate::keywords::Keywords;

const LAYOUTS: [(&str, Layout); 2] = [("wide", Layout::Wide), ("long", Layout::Long)];

pub fn reader(keywords: &Keywords<'_>) -> PyResult<Reader> {
    let list = |name| keywords.get::<Vec<String>>(name, "names").map(Option::unwrap_or_default);
    let names = |reader: Reader, name: String| reader.names((name != "none").then_some(&name));
    let mut reader = Reader::new().columns(list("columns")?);
    reader = keywords.parsed("input_format")?.into_iter().fold(reader, Reader::format);
    reader = keywords.parsed("vartype")?.into_iter().fold(reader, Reader::vartype);
    reader = keywords.path("evidence")?.into_iter().fold(reader, Reader::evidence);
    reader = keywords.number("penalty")?.into_iter().fold(reader, Reader::penalty);
    reader = keywords.number("open_cost")?.into_iter().fold(reader, Reader::open_cost);
    reader = keywords.whole("count")?.into_iter().fold(reader, Reader::count);
    reader = list("keep")?.into_iter().fold(reader, Reader::keep);
    reader = keywords.switch("header")?.into_iter().fold(reader, Reader::header);
    reader = keywords.choice("layout", &LAYOUTS)?.into_iter().fold(reader, Reader::layout);
    reader = keywords.text("names")?.into_iter().fold(reader, names);
    reader = keywords.text("weight")?.into_iter().fold(reader, Reader::weight);
    reader = keywords.text("sheet")?.into_iter().fold(reader, Reader::sheet);
    Ok(keywords.parsed("metric")?.into_iter().fold(reader, Reader::metric))
}
