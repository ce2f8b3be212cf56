//! What commands show of a model whose variables are sites.

use std::io::{self, Write};

use newton_std::{Estimates, Format, Model};

use crate::output::{figure, printable};

/// The formats of facility problems.
pub const FORMATS: [Format; 4] = [Format::OrLib, Format::Facility, Format::Costs, Format::Points];

pub fn has_sites(model: &Model) -> bool {
    FORMATS.iter().any(|format| model.format() == Some(format.name()))
}

/// Lists at most so many `rows` of sites, those that are likeliest to be open first.
pub fn likeliest(out: &mut dyn Write, estimates: &Estimates, rows: usize) -> io::Result<()> {
    let (model, open) = (estimates.model(), |site: usize| estimates.marginal(site)[1]);
    let mut sites = Vec::from_iter(0..model.variables());
    sites.sort_by(|&a, &b| open(b).total_cmp(&open(a)));
    sites.truncate(rows);
    let names: Vec<_> = sites.iter().map(|&site| printable(&model.name(site))).collect();
    let width = names.iter().map(|name| name.chars().count()).fold("site".len(), usize::max);
    writeln!(out, "{:width$}  {:>6}  probability of being open", "site", "error")?;
    for (site, name) in sites.into_iter().zip(names) {
        let error = match model.fixed(site) {
            Some(_) => "fixed".into(),
            None => figure(estimates.standard_error(site, 1), 4),
        };
        writeln!(out, "{name:width$}  {error:>6}  {:.4}", open(site))?;
    }
    Ok(())
}
