//! A model as a C file.

use super::Example;
use super::constraints::WholeConstraint;
use super::source::wrapped;
use super::tables::Layout;
use super::whole::WholeModel;

const OPENING: &str = r#"/* A model in whole numbers, written by `newton export`. Include it in one file of your own:
 *
 *     static _Alignas(NEWTON_ALIGNMENT) uint8_t memory[MODEL_OPTIMIZER_BYTES];
 *     newton_solver *solver;
 *     if (model_optimizer(memory, sizeof memory, &solver)) fail();
 *     for (;;) {
 *         uint8_t state[MODEL_VARIABLES];
 *         newton_solver_run(solver, 100);
 *         if (!newton_solver_get_best(solver, state, sizeof state, NULL)) act_on(state);
 *     }
 */

#include "newton.h"
"#;

/// Each solver, what it does, and the arguments of the macro for its size.
const SOLVERS: [(&str, &str, &str); 3] = [
    ("optimizer", "looks for the best allowed state", ""),
    ("sampler", "estimates the marginals", " MODEL_MOST_LEVELS,"),
    ("enumerator", "finds both exactly, by visiting every state", " MODEL_MOST_LEVELS,"),
];

pub(super) fn write(whole: &WholeModel, example: Option<Example>) -> String {
    let (shared, print) = (include_str!("examples/shared.c"), include_str!("examples/print.c"));
    let main = match example {
        None => String::new(),
        Some(Example::Optimize) => [shared, include_str!("examples/optimize.c")].join("\n"),
        Some(Example::Sample) if whole.is_tiny() => {
            [shared, print, include_str!("examples/enumerate.c")].join("\n")
        }
        Some(Example::Sample) => [shared, print, include_str!("examples/sample.c")].join("\n"),
    };
    let parts = [
        OPENING.into(),
        constants(whole),
        tables(whole),
        names(whole),
        problem(whole),
        solvers(),
        main,
    ];
    parts.join("\n").trim_end().to_owned() + "\n"
}

fn constants(whole: &WholeModel) -> String {
    let (variables, levels, constraints) =
        (whole.model.variables(), whole.most_levels(), whole.constraints.len());
    let (beta, objective) = (whole.scale.beta, whole.objective("(double)(score)"));
    let fields = whole.field_bytes();
    format!(
        "\
#define MODEL_VARIABLES {variables}
#define MODEL_MOST_LEVELS {levels}
#define MODEL_CONSTRAINTS {constraints}
/* The inverse temperature at which the scores give the model's distribution. */
#define MODEL_BETA ({beta})
/* A score in the model's own units and sense. Nothing else here uses floating point. */
#define MODEL_OBJECTIVE(score) ({objective})
/* The model's own working memory, which comes before the solver's. */
#define MODEL_FIELD_BYTES {fields}
"
    )
}

fn tables(whole: &WholeModel) -> String {
    let mut text = String::new();
    for array in &whole.arrays {
        let (name, sign, bits) = (&array.name, if array.is_signed { "" } else { "u" }, array.bits);
        // C has no empty arrays.
        let entries =
            if array.values.is_empty() { "0".into() } else { array.entries("NEWTON_FACTOR_ZERO") };
        text += &format!("static const {sign}int{bits}_t MODEL_{name}[] = {{{entries}}};\n");
    }
    text
}

/// A string literal, in which only plain ASCII stands for itself. A `?` could begin a trigraph.
fn literal(text: &str) -> String {
    let spell = |byte: u8| match byte {
        b'"' | b'\\' | b'?' => format!("\\{}", char::from(byte)),
        b' '..=b'~' => char::from(byte).into(),
        _ => format!("\\{byte:03o}"),
    };
    format!("\"{}\"", text.bytes().map(spell).collect::<String>())
}

fn names(whole: &WholeModel) -> String {
    let model = whole.model;
    let variables = wrapped((0..model.variables()).map(|variable| literal(&model.name(variable))));
    let mut text = format!(
        "\
static const char *const MODEL_NAMES[] = {{{variables}}};

static inline const char *model_name(size_t variable) {{
    return variable < MODEL_VARIABLES ? MODEL_NAMES[variable] : NULL;
}}
"
    );
    if let Some(all) = model.all_level_names() {
        let levels = wrapped(all.iter().flatten().map(|name| literal(name)));
        text += &format!(
            "
static const char *const MODEL_LEVEL_NAMES[] = {{{levels}}};

static inline const char *model_level_name(size_t variable, size_t level) {{
    if (variable >= MODEL_VARIABLES || level >= MODEL_LEVELS[variable]) return NULL;
    while (variable > 0) level += MODEL_LEVELS[--variable];
    return MODEL_LEVEL_NAMES[level];
}}
"
        );
    }
    text
}

fn problem(whole: &WholeModel) -> String {
    let target = match &whole.layout {
        Layout::Dense => "newton_solver_use_quadratic(
        solver, MODEL_LINEAR, NULL, NULL, MODEL_WEIGHTS, (int32_t *)fields);"
            .into(),
        Layout::Sparse { .. } => "newton_solver_use_quadratic(
        solver, MODEL_LINEAR, MODEL_STARTS, MODEL_NEIGHBOURS, MODEL_WEIGHTS, (int32_t *)fields);"
            .into(),
        Layout::Factors(scopes) => format!(
            "newton_solver_use_factors(
        solver, {}, MODEL_SCOPE_STARTS, MODEL_SCOPES, MODEL_TABLE_STARTS,
        sizeof MODEL_ENTRIES / sizeof(int32_t), MODEL_ENTRIES, MODEL_MEMBER_STARTS, MODEL_MEMBERS);
    (void)fields;",
            scopes.table_starts.len()
        ),
    };
    let constraints = whole.constraints.iter().enumerate().map(constraint);
    let evidence =
        whole.evidence().map(|(variable, level)| format!("observe(solver, {variable}, {level})"));
    let calls: String = constraints
        .chain(evidence)
        .map(|call| format!("    if (!status) status = newton_solver_{call};\n"))
        .collect();
    format!(
        "\
/* Gives a solver the model, its constraints and its evidence. `newton_solver_observe` changes that. */
static inline newton_status model_load(newton_solver *solver, void *fields) {{
    newton_status status = {target}
{calls}    return status;
}}
"
    )
}

fn constraint((index, constraint): (usize, &WholeConstraint)) -> String {
    let [lower, upper] = [constraint.lower, constraint.upper].map(|bound| match bound {
        i64::MIN => "INT64_MIN".into(),
        i64::MAX => "INT64_MAX".into(),
        _ => bound.to_string(),
    });
    let (terms, variables) = match &constraint.variables {
        Some(variables) => (variables.len().to_string(), format!("MODEL_VARIABLES_{index}")),
        None => ("MODEL_VARIABLES".into(), "NULL".into()),
    };
    let coefficients = constraint
        .coefficients
        .as_ref()
        .map_or("NULL".into(), |_| format!("MODEL_COEFFICIENTS_{index}"));
    format!(
        "set_constraint(\n        solver, {index}, {terms}, {variables}, {coefficients}, {lower}, {upper})"
    )
}

fn solvers() -> String {
    let one = |(name, purpose, levels): (&str, &str, &str)| {
        let upper = name.to_uppercase();
        let beta = if levels.is_empty() {
            ""
        } else {
            "    if (!status) status = newton_solver_set_beta(*solver, MODEL_BETA);\n"
        };
        format!(
            "\
#define MODEL_{upper}_BYTES \\
    (MODEL_FIELD_BYTES + NEWTON_{upper}_BYTES(MODEL_VARIABLES,{levels} MODEL_CONSTRAINTS))

/* Makes a solver that {purpose}. */
static inline newton_status model_{name}(void *memory, size_t size, newton_solver **solver) {{
    if (!memory) return NEWTON_NULL_POINTER;
    if (size < MODEL_{upper}_BYTES) return NEWTON_SHORT_BUFFER;
    newton_status status = newton_solver_init_{name}(
        (uint8_t *)memory + MODEL_FIELD_BYTES, size - MODEL_FIELD_BYTES, MODEL_VARIABLES,
        MODEL_LEVELS, MODEL_CONSTRAINTS, solver);
{beta}    return status ? status : model_load(*solver, memory);
}}
"
        )
    };
    SOLVERS.map(one).join("\n")
}
