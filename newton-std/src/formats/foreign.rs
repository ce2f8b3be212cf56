//! Names the model formats that are not read, with the way to convert each.

use crate::Error;
use crate::text::Source;

/// What to say of a file that could not be read, if it is in another tool's format.
pub(super) fn explain(source: &Source) -> Option<Error> {
    let text = source.opening().trim_start().to_ascii_lowercase();
    let is_comment = |line: &str| ["%", "*", "//", "/*", "c "].iter().any(|c| line.starts_with(c));
    let mut lines =
        text.lines().map(str::trim).filter(|line| !line.is_empty() && !is_comment(line));
    let first = lines.next().unwrap_or_default();
    let first_word = first.split([' ', '\t', '{']).next().unwrap_or_default();
    let has_tag = |tag: &str| text.starts_with('<') && text.contains(tag);

    let by_pyagrum = |format: &str, extension: &str| {
        format!(
            "{format}, which is not read; pyAgrum converts a file named model.{extension} to BIF with \
             pyagrum.saveBN(pyagrum.loadBN(\"model.{extension}\"), \"model.bif\")"
        )
    };
    let what = match first_word {
        _ if has_tag("<bif") => by_pyagrum("XMLBIF", "bifxml"),
        _ if has_tag("<smile") => by_pyagrum("GeNIe's XDSL", "xdsl"),
        "net" | "node" | "class" if text.contains("states") && text.contains('{') => {
            by_pyagrum("Hugin's NET", "net")
        }
        "bnet" => "Netica's DNE, which is not read; GeNIe opens it and saves XDSL, which pyAgrum \
                   converts to BIF"
            .into(),
        "belief" if first.starts_with("belief network") => {
            "a DSC network, which is not read; in R, bnlearn converts it to BIF with \
             write.bif(\"model.bif\", read.dsc(\"model.dsc\"))"
                .into()
        }
        _ if text.starts_with("* #variable=") => {
            "OPB, which is not read; SCIP converts it to LP with scip -c \"read model.opb write \
             problem model.lp quit\""
                .into()
        }
        _ if ["max:", "min:"].iter().any(|sense| first.starts_with(sense))
            && first.ends_with(';') =>
        {
            "lp_solve's own LP format, which is not read; have the model written in CPLEX's, with \
             sections such as Maximize and Subject To"
                .into()
        }
        _ => return None,
    };
    Some(source.refuse(format!("this is {what}")))
}
