//! A model as a Rust module.

use super::Example;
use super::constraints::WholeConstraint;
use super::source::wrapped;
use super::tables::Layout;
use super::whole::WholeModel;

const OPENING: &str = "\
// A model in whole numbers, written by `newton export`. It needs newton-core alone:
//
//     #[allow(dead_code)]
//     mod model;
//
//     let (mut memory, mut optimizer) = (model::Memory::new(), model::optimizer());
//     let mut problem = model::problem(&mut memory)?;
//     loop {
//         optimizer.run(&mut problem, 100)?;
//         if let Some((state, score)) = optimizer.best() { /* act on it */ }
//     }
";

pub(super) fn write(whole: &WholeModel, example: Option<Example>) -> String {
    let allowance = if example.is_some() { "#![allow(dead_code)]\n" } else { "" };
    let main = match example {
        None => String::new(),
        Some(Example::Optimize) => {
            [include_str!("examples/optimize.rs"), include_str!("examples/shared.rs")].join("\n")
        }
        Some(Example::Sample) if whole.is_tiny() => {
            [include_str!("examples/enumerate.rs"), include_str!("examples/print.rs")].join("\n")
        }
        Some(Example::Sample) => [
            include_str!("examples/sample.rs"),
            include_str!("examples/shared.rs"),
            include_str!("examples/print.rs"),
        ]
        .join("\n"),
    };
    let parts = [
        format!("{OPENING}{allowance}"),
        solvers(whole),
        problem(whole),
        names(whole),
        tables(whole),
        main,
    ];
    parts.join("\n").trim_end().to_owned() + "\n"
}

fn solvers(whole: &WholeModel) -> String {
    let (variables, levels, constraints) =
        (whole.model.variables(), whole.most_levels(), whole.constraints.len());
    let (beta, objective) = (whole.scale.beta, whole.objective("score as f64"));
    format!(
        "\
use newton_core::{{Invalid, fixed}};

pub const VARIABLES: usize = {variables};
pub const MOST_LEVELS: usize = {levels};
/// The inverse temperature at which the scores give the model's distribution.
pub const BETA: i32 = {beta};

pub type Optimizer = fixed::Optimizer<VARIABLES, {constraints}>;
pub type Sampler = fixed::Sampler<VARIABLES, MOST_LEVELS, {constraints}>;
pub type Enumerator = fixed::Enumerator<VARIABLES, MOST_LEVELS, {constraints}>;

/// Looks for the best allowed state.
pub const fn optimizer() -> Optimizer {{
    Optimizer::new()
}}

/// Estimates the marginals.
pub const fn sampler() -> Sampler {{
    let mut sampler = Sampler::new();
    sampler.set_beta(BETA);
    sampler
}}

/// Finds both exactly, by visiting every state.
pub const fn enumerator() -> Enumerator {{
    let mut enumerator = Enumerator::new();
    enumerator.set_beta(BETA);
    enumerator
}}

/// A score in the model's own units and sense. Nothing else here uses floating point.
pub fn objective(score: i64) -> f64 {{
    {objective}
}}
"
    )
}

fn problem(whole: &WholeModel) -> String {
    let (kind, fields, body) = match whole.layout {
        Layout::Dense => {
            ("Quadratic", "VARIABLES", "fixed::Quadratic::dense(&LINEAR, &WEIGHTS, fields)")
        }
        Layout::Sparse { .. } => (
            "Quadratic",
            "VARIABLES",
            "let graph = newton_core::models::Graph::new(&STARTS, &NEIGHBOURS, &WEIGHTS)?;
    fixed::Quadratic::sparse(&LINEAR, graph, fields)",
        ),
        Layout::Factors(_) => (
            "Factors",
            "0",
            "let [] = fields;
    fixed::Factors::new(fixed::FactorTables {
        levels: &LEVELS,
        scope_starts: &SCOPE_STARTS,
        scopes: &SCOPES,
        table_starts: &TABLE_STARTS,
        entries: &ENTRIES,
        member_starts: &MEMBER_STARTS,
        members: &MEMBERS,
    })",
        ),
    };
    let observe = |(variable, level)| format!("    evidence[{variable}] = Some({level});\n");
    let evidence: String = whole.evidence().map(observe).collect();
    format!(
        "\
/// The working memory of a problem, which can live in a `static`.
pub struct Memory {{
    fields: [i32; {fields}],
    evidence: [Option<u8>; VARIABLES],
}}

impl Memory {{
    pub const fn new() -> Self {{
        Self {{ fields: [0; {fields}], evidence: [None; VARIABLES] }}
    }}
}}

impl Default for Memory {{
    fn default() -> Self {{
        Self::new()
    }}
}}

/// The scores alone, without constraints or evidence.
pub fn target(fields: &mut [i32; {fields}]) -> Result<fixed::{kind}<'_>, Invalid> {{
    {body}
}}

/// The model with its constraints and evidence. `observe` changes the evidence.
pub fn problem(memory: &mut Memory) -> Result<fixed::Problem<'_, fixed::{kind}<'_>>, Invalid> {{
    let Memory {{ fields, evidence }} = memory;
    evidence.fill(None);
{evidence}    fixed::Problem::new(target(fields)?).with_constraints(&CONSTRAINTS)?.with_evidence(evidence)
}}
"
    )
}

/// `Debug` escapes all that could end a string or mislead its reader.
fn names(whole: &WholeModel) -> String {
    let model = whole.model;
    let variables =
        wrapped((0..model.variables()).map(|variable| format!("{:?}", model.name(variable))));
    let levels = model.all_level_names().map_or(String::new(), |all| {
        let lists = wrapped(all.iter().map(|names| format!("&{names:?}")));
        format!("pub static LEVEL_NAMES: [&[&str]; VARIABLES] = [{lists}];\n")
    });
    format!("pub static NAMES: [&str; VARIABLES] = [{variables}];\n{levels}")
}

fn tables(whole: &WholeModel) -> String {
    let mut text = String::new();
    for array in &whole.arrays {
        let (name, count, entries) =
            (&array.name, array.values.len(), array.entries("fixed::Factors::ZERO"));
        let (sign, bits) = (if array.is_signed { 'i' } else { 'u' }, array.bits);
        text += &format!("pub static {name}: [{sign}{bits}; {count}] = [{entries}];\n");
    }
    let (count, constraints) =
        (whole.constraints.len(), wrapped(whole.constraints.iter().enumerate().map(constraint)));
    text + &format!("pub static CONSTRAINTS: [fixed::Constraint; {count}] = [{constraints}];\n")
}

fn constraint((index, constraint): (usize, &WholeConstraint)) -> String {
    let [lower, upper] = [constraint.lower, constraint.upper].map(|bound| match bound {
        i64::MIN => "i64::MIN".into(),
        i64::MAX => "i64::MAX".into(),
        _ => bound.to_string(),
    });
    let among = constraint
        .variables
        .as_ref()
        .map_or(String::new(), |_| format!(".among(&VARIABLES_{index})"));
    match constraint.coefficients {
        Some(_) => {
            format!("fixed::Constraint::linear(&COEFFICIENTS_{index}, {lower}..={upper}){among}")
        }
        None => format!("fixed::Constraint::count({lower}..={upper}){among}"),
    }
}
