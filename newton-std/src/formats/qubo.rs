//! qbsolv's `.qubo` files.

use super::entries::{Entries, Entry};
use crate::text::{Source, Tokens};
use crate::{Model, Quadratic, Result, Sense, limits};

const HEADER: &str = "the line \"p qubo 0 variables nodes couplers\"";

pub(super) fn parse(source: &Source) -> Result<Model> {
    let mut lines = Tokens::new(source).skipping_all_c_lines();
    let words = lines.expect_line(HEADER)?;
    let header = words[0];
    let (variables, nodes, couplers) = match words[..] {
        [p, qubo, _topology, variables, nodes, couplers, ..] if p.is("p") && qubo.is("qubo") => (
            variables.within(1..=limits::VARIABLES, "the number of variables")?,
            nodes.whole("the number of nodes")?,
            couplers.whole("the number of couplers")?,
        ),
        _ if header.is("p") => {
            return Err(header.error(format!("expected {HEADER} with all its six words")));
        }
        _ => return Err(header.expected(HEADER)),
    };
    let entries = Entries::read(source, lines, "a variable", 0..=variables - 1, false)?;
    entries.check_count(nodes.saturating_add(couplers), header, "entry")?;
    entries.check_variables(variables, header)?;
    let mut terms = Quadratic::binary(variables);
    for Entry { i, j, weight, .. } in entries.iter() {
        terms.add(i as usize, j as usize, weight);
    }
    entries.build(terms, Sense::Min, 0)
}
