//! A network's marginals: a panel for each variable, with a bar for each of its levels by name.

use super::page::{Escaped, Page};
use crate::Estimates;

/// The most bars on a page.
const MOST_BARS: usize = 10_000;

pub(super) fn add(page: &mut Page, run: &Estimates) {
    let model = run.model();
    let mut bars = 0;
    let fits = |&variable: &usize| {
        bars += model.levels(variable);
        bars <= MOST_BARS
    };
    let shown = (0..model.variables()).take_while(fits).count();
    page.heading("Marginals");
    page.markup("<div class=\"bars\">\n");
    for variable in 0..shown {
        let class = if model.fixed(variable).is_some() { " class=\"observed\"" } else { "" };
        let note = if class.is_empty() { "" } else { " <small>observed</small>" };
        let name = model.name(variable);
        page.markup(format_args!("<table{class}><caption>{}{note}</caption>", Escaped(&name)));
        for (level, probability) in run.marginal(variable).iter().enumerate() {
            let error = run.standard_error(variable, level).filter(|&error| error > 0.0);
            let error = error.map_or(String::new(), |error| format!(" ± {error:.4}"));
            page.markup(format_args!(
                "<tr><th>{}</th><td class=\"bar\"><span style=\"width:{:.1}%\"></span></td>\
                 <td>{probability:.4}{error}</td></tr>",
                Escaped(&model.level_name(variable, level as u8)),
                100.0 * probability,
            ));
        }
        page.markup("</table>\n");
    }
    page.markup("</div>\n");
    page.more(shown, model.variables());
}
