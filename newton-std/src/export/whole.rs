//! A model in whole numbers, ready to be written in either language.

use newton_core::fixed::Factors;

use super::constraints::WholeConstraint;
use super::scale::Scale;
use super::source::Array;
use super::tables::{Layout, Tables};
use crate::{Error, Model, Result, Sense};

/// A variable's number has 16 bits.
const MOST_VARIABLES: usize = u16::MAX as usize;

/// Rounding may move a term by this much, which no sampler could tell, or else by this share of the
/// small terms, which a tenth of all are below.
const HARMLESS: f64 = 1e-3;
const MOST_SHARE: f64 = 1e-2;

/// The example enumerates a model if its free states have no more levels than this, all told.
const FEW_LEVELS: f64 = 2e6;

pub(super) struct WholeModel<'a> {
    pub model: &'a Model,
    pub layout: Layout,
    pub arrays: Vec<Array>,
    pub scale: Scale,
    /// The log density of a state whose score is 0.
    offset: f64,
    pub constraints: Vec<WholeConstraint>,
    pub warnings: Vec<String>,
}

impl<'a> WholeModel<'a> {
    pub(super) fn new(model: &'a Model) -> Result<Self> {
        if !(1..=MOST_VARIABLES).contains(&model.variables()) {
            let count = model.variables();
            return Err(Error::input(format!(
                "a model of {count} variables cannot be exported; the most is {MOST_VARIABLES}"
            )));
        }
        let tables = Tables::of(model)?;
        let mut sizes: Vec<_> = tables
            .numbers
            .iter()
            .map(|number| number.abs())
            .filter(|size| size.is_normal())
            .collect();
        sizes.sort_by(f64::total_cmp);
        let small = sizes.get(sizes.len() / 10).copied().unwrap_or(0.0);
        sizes.dedup();
        let scale = Scale::choose(&tables, &sizes, model.beta());
        if scale.error > HARMLESS.max(MOST_SHARE * small) {
            let (reach, variable) = tables.reach;
            return Err(Error::input(format!(
                "the weights of variable {} reach {reach:.1e}, so that those of {small:.1e} would be lost in 32 \
                 bits; state a large penalty as a constraint, or make it smaller",
                model.name(variable)
            )));
        }
        let mut warnings = Vec::new();
        if scale.error > HARMLESS {
            let error = scale.error;
            warnings.push(format!(
                "the weights are so large that rounding moves each by up to {error:.1e}"
            ));
        }
        if scale.beta_error > HARMLESS {
            let (found, asked) =
                (f64::from(scale.beta) * scale.unit / 2_f64.powi(32), model.beta());
            warnings.push(format!(
                "at the scale of these weights a sampler runs at beta {found:.3e}, not {asked}"
            ));
        }
        let constraints =
            model.constraints().iter().map(|row| WholeConstraint::new(row, model, &mut warnings));
        let constraints = constraints.collect::<Result<Vec<_>>>()?;
        let round = |&number: &f64| {
            if number.is_finite() { (number * scale.unit).round() as i32 } else { Factors::ZERO }
        };
        let rounded: Vec<_> = tables.numbers.iter().map(round).collect();
        let arrays = arrays(model, &tables.layout, &rounded, &constraints);
        Ok(Self {
            model,
            layout: tables.layout,
            arrays,
            scale,
            offset: tables.constant,
            constraints,
            warnings,
        })
    }

    pub(super) fn is_quadratic(&self) -> bool {
        !matches!(self.layout, Layout::Factors(_))
    }

    /// The model's working memory, padded to a solver's alignment.
    pub(super) fn field_bytes(&self) -> usize {
        let fields = if self.is_quadratic() { self.model.variables() } else { 0 };
        (fields * size_of::<i32>()).next_multiple_of(align_of::<u64>())
    }

    pub(super) fn most_levels(&self) -> usize {
        self.levels().max().unwrap_or(1)
    }

    fn levels(&self) -> impl Iterator<Item = usize> {
        (0..self.model.variables()).map(|variable| self.model.levels(variable))
    }

    /// Each variable that is held, with its level.
    pub(super) fn evidence(&self) -> impl Iterator<Item = (usize, u8)> {
        (0..self.model.variables())
            .filter_map(|variable| Some((variable, self.model.fixed(variable)?)))
    }

    pub(super) fn is_tiny(&self) -> bool {
        let free =
            self.levels().enumerate().filter(|&(variable, _)| self.model.fixed(variable).is_none());
        free.map(|(_, levels)| levels as f64).product::<f64>() * self.model.variables() as f64
            <= FEW_LEVELS
    }

    /// The objective in the model's own units and sense, as an expression in a floating-point `score`.
    pub(super) fn objective(&self, score: &str) -> String {
        let sense = self.model.sense();
        let sign = if sense == Sense::Min { '-' } else { '+' };
        format!("{:?} {sign} {score} / {:?}", sense.orient(self.offset), self.scale.unit)
    }
}

/// A model's tables, under the names that newton-core gives them. `rounded` are the numbers of its
/// [`Tables`].
fn arrays(
    model: &Model,
    layout: &Layout,
    rounded: &[i32],
    constraints: &[WholeConstraint],
) -> Vec<Array> {
    let mut arrays = vec![Array::new(
        "LEVELS",
        (0..model.variables()).map(|variable| model.levels(variable) as u16),
    )];
    let numbers = |name, numbers: &[i32]| Array::new(name, numbers.iter().copied());
    let indices = |name, indices: &[u32]| Array::new(name, indices.iter().copied());
    if let Layout::Sparse { starts, neighbours } = layout {
        arrays.extend([indices("STARTS", starts), indices("NEIGHBOURS", neighbours)]);
    }
    if let Layout::Factors(factors) = layout {
        arrays.extend([
            indices("SCOPE_STARTS", &factors.scope_starts),
            Array::new("SCOPES", factors.scopes.iter().copied()),
            indices("TABLE_STARTS", &factors.table_starts),
            numbers("ENTRIES", rounded),
            indices("MEMBER_STARTS", &factors.member_starts),
            indices("MEMBERS", &factors.members),
        ]);
    } else {
        let (linear, weights) = rounded.split_at(model.variables());
        arrays.extend([numbers("LINEAR", linear), numbers("WEIGHTS", weights)]);
    }
    for (index, constraint) in constraints.iter().enumerate() {
        let WholeConstraint { variables, coefficients, .. } = constraint;
        arrays.extend(
            variables
                .iter()
                .map(|all| Array::new(format!("VARIABLES_{index}"), all.iter().copied())),
        );
        arrays.extend(
            coefficients
                .iter()
                .map(|all| Array::new(format!("COEFFICIENTS_{index}"), all.iter().copied())),
        );
    }
    arrays
}
