//! Builds a page. Every method takes plain text and escapes it, unless it says otherwise.

use std::fmt::Display;

use super::Report;
use super::chart::Chart;

pub(super) use super::escaped::Escaped;

/// The page may use only what it contains, whatever a browser makes of the user's text.
const POLICY: &str = "default-src 'none'; img-src data:; style-src 'unsafe-inline'";

pub(crate) struct Page(String);

impl Page {
    /// A page that opens with a verdict: a few words in bold, then the reasons.
    pub(crate) fn new(title: &str, trusted: bool, [verdict, reasons]: [&str; 2]) -> Self {
        let (title, style) = (Escaped(title), include_str!("style.css"));
        let (verdict, reasons) = (Escaped(verdict), Escaped(reasons));
        let doubt = if trusted { "" } else { " doubtful" };
        Self(format!(
            "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n\
             <meta http-equiv=\"Content-Security-Policy\" content=\"{POLICY}\">\n\
             <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n\
             <link rel=\"icon\" href=\"data:,\">\n\
             <title>{title}</title>\n<style>\n{style}</style>\n</head>\n<body>\n<h1>{title}</h1>\n\
             <p class=\"verdict{doubt}\"><strong>{verdict}</strong> {reasons}</p>\n"
        ))
    }

    /// Adds markup as it is.
    pub(super) fn markup(&mut self, html: impl Display) {
        self.0 += &html.to_string();
    }

    fn element(&mut self, tag: &str, text: &str) {
        self.markup(format_args!("<{tag}>{}</{tag}>", Escaped(text)));
    }

    pub(crate) fn heading(&mut self, text: &str) {
        self.element("h2", text);
    }

    pub(crate) fn paragraph(&mut self, text: &str) {
        self.element("p", text);
    }

    pub(crate) fn warnings(&mut self, warnings: &[String]) {
        self.markup("<ul>");
        warnings.iter().for_each(|warning| self.element("li", &format!("Warning: {warning}")));
        self.markup("</ul>\n");
    }

    /// Named figures, side by side. Those without a value are left out.
    pub(super) fn facts(&mut self, facts: &[(&str, Option<String>)]) {
        self.markup("<dl class=\"facts\">");
        for (name, value) in facts {
            let Some(value) = value else { continue };
            let (name, value) = (Escaped(name), Escaped(value));
            self.markup(format_args!("<div><dt>{name}</dt><dd>{value}</dd></div>"));
        }
        self.markup("</dl>\n");
    }

    pub(crate) fn table<R: AsRef<[String]>>(
        &mut self,
        head: &[&str],
        rows: impl IntoIterator<Item = R>,
    ) {
        self.markup("<div class=\"scroll\"><table><tr>");
        head.iter().for_each(|name| self.element("th", name));
        for row in rows {
            self.markup("</tr>\n<tr>");
            row.as_ref().iter().for_each(|cell| self.element("td", cell));
        }
        self.markup("</tr></table></div>\n");
    }

    /// Says how many rows a table left out, if any.
    pub(super) fn more(&mut self, shown: usize, all: usize) {
        if all > shown {
            self.paragraph(&format!(
                "The first {shown} of {all} are shown; the result itself has them all."
            ));
        }
    }

    /// `svg` is markup.
    pub(super) fn figure(&mut self, svg: &str, caption: &str) {
        let caption = Escaped(caption);
        self.markup(format_args!("<figure>{svg}<figcaption>{caption}</figcaption></figure>\n"));
    }

    pub(crate) fn chart(&mut self, chart: &Chart, caption: &str) {
        self.figure(&chart.inline(), caption);
    }

    pub(crate) fn finish(self) -> Report {
        Report { html: self.0 + "\n</body>\n</html>\n" }
    }
}
