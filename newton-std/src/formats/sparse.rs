//! A matrix Q as a list of entries: Biq Mac's files, and Matrix Market's.

use super::dimod::Vartype;
use super::entries::{Entries, Entry};
use super::format::Format;
use crate::text::{Market, Rules, Source};
use crate::{Model, Quadratic, Result, Sense};

/// xᵀQx, where the file lists one triangle of a symmetric Q unless a banner says otherwise.
pub(super) fn biq_mac(source: &Source, rules: &Rules) -> Result<Model> {
    let (variables, mut entries) = if Market::has_banner(source) {
        let market = Market::read(source)?;
        if rules.adds(market.mirror != Some(1.0)) {
            return quadratic(source, &market, Vartype::Binary);
        }
        Entries::of_market(source, &market)?
    } else {
        Entries::read_counted(source, "a variable", false)?
    };
    entries.drop_mirror_images();
    let mut terms = Quadratic::binary(variables);
    for Entry { i, j, weight, .. } in entries.iter() {
        terms.add(i as usize - 1, j as usize - 1, if i == j { weight } else { 2.0 * weight });
    }
    entries.build(terms, Sense::Min, 1)
}

/// A Matrix Market file as a model in `format`. Its variables count from 1, as its rows do.
pub(super) fn from_market(
    source: &Source,
    format: Format,
    vartype: Option<Vartype>,
) -> Result<Model> {
    let vartype = vartype.or((format != Format::Dimod).then_some(Vartype::Binary));
    let missing =
        message!("a Matrix Market file has no vartype; give " [vartype] " spin or binary");
    let vartype = vartype.ok_or_else(|| source.refuse(missing))?;
    quadratic(source, &Market::read(source)?, vartype)
}

/// The whole matrix, with its diagonal as linear terms.
fn quadratic(source: &Source, market: &Market, vartype: Vartype) -> Result<Model> {
    let (variables, entries) = Entries::of_market(source, market)?;
    let (mut terms, copies) = (vartype.terms(variables), 1.0 + market.mirror.unwrap_or(0.0));
    for Entry { i, j, weight, .. } in entries.iter() {
        match (i as usize - 1, j as usize - 1) {
            (i, j) if i == j => terms.add_linear(i, weight),
            (i, j) => terms.add(i, j, copies * weight),
        };
    }
    Ok(terms.build(Sense::Min).map_err(|error| source.refuse(error))?.numbered_from(1))
}
