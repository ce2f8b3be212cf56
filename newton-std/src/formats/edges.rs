//! Edge lists that start with `n m`: Gset's graphs and Biq Mac's sparse matrices.

use super::entries::{Entries, Entry, Syntax};
use crate::text::{Source, Tokens};
use crate::{Model, Quadratic, Result, Sense, limits};

pub(super) fn max_cut(source: &Source) -> Result<Model> {
    let (variables, mut entries) = read(source, "a vertex", true)?;
    let mut cut = Quadratic::binary(variables);
    for Entry { i, j, weight, .. } in entries.iter().filter(|entry| entry.i != entry.j) {
        let (i, j) = (i as usize - 1, j as usize - 1);
        cut.add_linear(i, weight).add_linear(j, weight).add(i, j, -2.0 * weight);
    }
    let first_loop = entries.iter().find(|entry| entry.i == entry.j);
    if let Some(Entry { i, line, .. }) = first_loop {
        let advice = "if this is a QUBO matrix, give --input-format biqmac";
        entries.warn(line, format!("an edge from {i} to itself is never cut; {advice}"));
    }
    Ok(entries.build(cut, Sense::Max)?.numbered_from(1))
}

pub(super) fn biq_mac(source: &Source) -> Result<Model> {
    let (variables, entries) = read(source, "a variable", false)?;
    let mut terms = Quadratic::binary(variables);
    for Entry { i, j, weight, .. } in entries.iter() {
        terms.add(i as usize - 1, j as usize - 1, if i == j { weight } else { 2.0 * weight });
    }
    Ok(entries.build(terms, Sense::Min)?.numbered_from(1))
}

/// Whether the line of counts is Matrix Market's `n n m`, as in SuiteSparse's copy of Gset.
pub(super) fn is_matrix_market(source: &Source) -> bool {
    const BANNER: &str = "%%MatrixMarket";
    source.text().get(..BANNER.len()).is_some_and(|start| start.eq_ignore_ascii_case(BANNER))
}

fn read<'a>(
    source: &'a Source,
    index: &'static str,
    weights_optional: bool,
) -> Result<(usize, Entries<'a>)> {
    const COUNTS: &str = "the numbers of variables and edges";
    let (mut lines, mut words) = (Tokens::of_list(source), Vec::new());
    let header = lines.clone().expect(COUNTS)?;
    lines.line(&mut words);
    let variables = header.within(1..=limits::VARIABLES, "the number of variables")?;
    let edges = words.get(1 + usize::from(is_matrix_market(source)));
    let edges = edges
        .ok_or_else(|| header.error(format!("expected {COUNTS} on this line")))?
        .whole("the number of edges")?;
    let mut entries =
        Entries::read(source, lines, &Syntax { index, indices: 1..=variables, weights_optional })?;
    entries.check_count(edges, header, "edge")?;
    entries.check_variables(variables, header)?;
    entries.drop_mirror_images();
    Ok((variables, entries))
}
