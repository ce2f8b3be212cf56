//! From the numbers of a UAI file to a model.

use std::f64::consts::LN_10;

use super::exports::{self, Listed};
use crate::text::{Rules, Source, Token, Tokens};
use crate::{FactorGraph, Message, Model, Result, limits};

pub(in crate::formats) fn parse(source: &Source, rules: &Rules) -> Result<Model> {
    const KINDS: &str = "MARKOV or BAYES";
    let mut words = Tokens::new(source);
    let kind = words.expect(KINDS)?;
    if !kind.is("markov") && !kind.is("bayes") {
        return Err(kind.expected(KINDS));
    }
    let variables = words.count_of(1..=limits::VARIABLES, "the number of variables")?;
    let mut levels = Vec::new();
    for variable in 0..variables {
        let what = format_args!("the number of levels of variable {variable}");
        levels.push(words.expect(what)?.within(1..=limits::LEVELS, what)? as u16);
    }
    let factors = words.count_of(0..=limits::TABLE_CELLS, "the number of factors")?;
    let scopes = (0..factors).map(|factor| scope(&mut words, factor, variables));
    let scopes = scopes.collect::<Result<Vec<_>>>()?;
    let mut listed = Vec::with_capacity(factors);
    for (factor, (scope_line, scope)) in scopes.into_iter().enumerate() {
        let size = scope.iter().map(|&at| usize::from(levels[at])).fold(1, usize::saturating_mul);
        let (table_line, log_table) = table(&mut words, factor, size)?;
        listed.push(Listed { scope, log_table, scope_line, table_line });
    }
    words.end(format_args!("the tables of {factors} factors"))?;

    let export = exports::recognise(source, kind.is("bayes"), &levels, &listed);
    let warning = match export {
        Some(export) if rules.adds(true) => {
            listed.iter_mut().zip(export.scopes).for_each(|(factor, scope)| factor.scope = scope);
            Some(message!({source.name()} ": " {export.notice}))
        }
        _ if kind.is("bayes") => stray_row(source, &levels, &listed),
        _ => None,
    };
    let mut graph = FactorGraph::new(levels);
    for Listed { scope, log_table, table_line, .. } in listed {
        graph.add(&scope, log_table).map_err(|error| source.error(table_line, error))?;
    }
    let mut model = graph.build().map_err(|error| source.refuse(error))?;
    warning.into_iter().for_each(|warning| model.warn(warning));
    Ok(model)
}

/// The line on which a scope begins, and its variables.
fn scope(words: &mut Tokens, factor: usize, variables: usize) -> Result<(usize, Vec<usize>)> {
    let what = format_args!("the number of variables in factor {factor}");
    let start = words.expect(what)?;
    let mut scope = Vec::new();
    for _ in 0..start.within(0..=variables, what)? {
        let what = format_args!("a variable of factor {factor}");
        scope.push(words.expect(what)?.within(0..=variables - 1, what)?);
    }
    let mut sorted = scope.clone();
    sorted.sort_unstable();
    match sorted.windows(2).find(|pair| pair[0] == pair[1]) {
        Some(pair) => Err(start.error(format!("factor {factor} names variable {} twice", pair[0]))),
        None => Ok((start.line, scope)),
    }
}

/// The line on which a table begins, and the logarithms of its entries.
fn table(words: &mut Tokens, factor: usize, size: usize) -> Result<(usize, Vec<f64>)> {
    let what = format_args!("the size of factor {factor}'s table");
    let start = words.expect(what)?;
    if start.whole(what).ok() != Some(size) {
        let what = format_args!("{size} as {what}, from the levels of its variables");
        return Err(start.expected(what));
    }
    start.within(1..=limits::TABLE_CELLS, what)?;
    let mut table = Vec::with_capacity(size.min(words.room()));
    for index in 1..=size {
        let what = format_args!("entry {index} of {size} in factor {factor}'s table");
        table.push(logarithm(words.expect(what)?, what)?);
    }
    if table.iter().all(|&entry| entry == f64::NEG_INFINITY) {
        let cause = format!("every entry of factor {factor}'s table is 0, so no state is possible");
        return Err(start.error(cause));
    }
    Ok((start.line, table))
}

fn logarithm(entry: Token, what: std::fmt::Arguments) -> Result<f64> {
    // An entry like 1e-400 is beyond the range of a float, but its logarithm is not.
    let beyond_range = entry.text.parse().is_ok_and(|value: f64| !value.is_normal());
    let parts = entry.text.split_once(['e', 'E']).filter(|_| beyond_range);
    let parts = parts
        .and_then(|(mantissa, exponent)| mantissa.parse().ok().zip(exponent.parse::<i32>().ok()));
    let (mantissa, exponent) =
        parts.map_or_else(|| entry.number(what).map(|value| (value, 0)), Ok)?;
    if mantissa < 0.0 {
        return Err(entry.error(format!(
            "{what} is negative, {mantissa}; expected a probability or weight of 0 or more, not its logarithm"
        )));
    }
    Ok(libm::log(mantissa) + f64::from(exponent) * LN_10)
}

/// A warning if a row of a conditional table is far from adding up to 1.
fn stray_row(source: &Source, levels: &[u16], listed: &[Listed]) -> Option<Message> {
    listed.iter().enumerate().find_map(|(number, factor)| {
        let mut sums = exports::row_sums(&factor.log_table, levels[*factor.scope.last()?].into(), false);
        let sum = sums.find(|sum| (sum - 1.0).abs() > exports::ROUNDING)?;
        let doubt = format!(
            "a row of factor {number} adds up to {sum:.3}, not 1; in a BAYES table the child is the scope's last \
             variable and runs fastest"
        );
        Some(source.note(factor.table_line, doubt))
    })
}
