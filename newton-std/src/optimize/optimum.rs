//! What a search found.

use std::borrow::Cow;
use std::io::{self, Write};

use serde::Serialize;

use crate::json::{self, Each, SCHEMA};
use crate::model::facility::open_sites;
use crate::{Error, Model, Result, Runtime, Sampler, SeriesFit, Value, Warning, Wording};

/// The best state found. Every objective is computed afresh from its state, in `f64`.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Optimum {
    /// The best objective, in the model's own sense.
    pub objective: f64,
    /// The level of every variable, fixed ones too.
    pub state: Vec<u8>,
    /// Whether no state is better, for certain.
    pub proven: bool,
    /// The best distinct states, best first.
    pub top: Vec<Solution>,
    /// The sampler that annealed or proved, or `auto` if the [`method`](Self::method) is no sampler.
    pub sampler: Sampler,
    /// The time that the search took.
    pub seconds: f64,
    /// When it first reached the best objective.
    pub seconds_to_best: f64,
    /// The states that were scored. In a model of tables, a difference counts as one.
    pub evaluations: u64,
    /// Each improvement in turn, or an even selection if there were very many.
    pub history: Vec<Improvement>,
    /// The series that was fitted to a function's scores, if any was.
    pub series: Option<SeriesFit>,
    /// Whether it was stopped early through [`Runtime::stop_on`](crate::Runtime::stop_on).
    pub interrupted: bool,
    /// What the user should know.
    pub warnings: Vec<String>,
    typed_warnings: Vec<Warning>,
    method: String,
    /// For a folder's search of sites: each customer's site, or none until the search has ended.
    pub(crate) assignment: Option<Vec<usize>>,
    pub(crate) model: Model,
    /// False if it was merged from a folder that does not say whether its variables are spins.
    pub(crate) knows_values: bool,
    /// If it was merged, the computed variables of each of the top states, with their values.
    pub(crate) computed: Vec<Vec<(u32, f64)>>,
    pub(crate) seed: u64,
    wording: Wording,
}

/// A moment at which a search found a better state.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Improvement {
    /// The states that had been scored, that one included.
    pub evaluations: u64,
    /// The time since the search began.
    pub seconds: f64,
    /// The state's objective, in the model's own sense.
    pub objective: f64,
}

/// A state with its objective.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Solution {
    /// The objective, in the model's own sense.
    pub objective: f64,
    /// The level of every variable, fixed ones too.
    pub state: Vec<u8>,
}

impl Optimum {
    /// From the `top` states, best first, and without any timings yet.
    pub(crate) fn new(
        model: &Model,
        top: Vec<Solution>,
        method: &str,
        runtime: &Runtime,
    ) -> Result<Self> {
        let Solution { objective, state } = top.first().cloned().ok_or_else(Error::interrupted)?;
        Ok(Self {
            objective,
            state,
            proven: false,
            top,
            sampler: method.parse().unwrap_or_default(),
            method: method.into(),
            seconds: 0.0,
            seconds_to_best: 0.0,
            interrupted: false,
            warnings: Vec::new(),
            typed_warnings: Vec::new(),
            assignment: None,
            model: model.clone(),
            knows_values: true,
            computed: Vec::new(),
            seed: runtime.seed,
            wording: runtime.words(),
            evaluations: 0,
            history: Vec::new(),
            series: None,
        })
    }

    /// Keeps the first and the last improvement, and evenly many between.
    pub(crate) fn thin_history(&mut self) {
        const MOST: usize = 1000;
        let (count, all) = (self.history.len(), &self.history);
        if count > MOST {
            self.history = (0..MOST).map(|place| all[place * (count - 1) / (MOST - 1)]).collect();
        }
    }

    pub(crate) fn warn_first(&mut self, warnings: impl IntoIterator<Item = Warning>) {
        self.typed_warnings.splice(0..0, warnings.into_iter().map(|one| one.worded(self.wording)));
        self.warnings = self.typed_warnings.iter().map(Warning::to_string).collect();
    }

    /// The [`warnings`](Self::warnings), each with its kind.
    pub fn typed_warnings(&self) -> &[Warning] {
        &self.typed_warnings
    }

    /// What found the result: a sampler's name, `guided`, `linear`, `greedy`, `medoids`, `descent`, or `start` if nothing
    /// was tried; for a function also `local`, `mixing`, `series` or `annealing`.
    pub fn method(&self) -> &str {
        &self.method
    }

    /// The model that was searched.
    pub fn model(&self) -> &Model {
        &self.model
    }

    /// What each variable stands at in the state of this `rank` among the [`top`](Self::top) ones, from
    /// 0. Unlike [`Model::value`], it has the variables that are computed from the others.
    pub fn values(&self, rank: usize) -> Vec<Value<'_>> {
        let Some(state) = self.state_of(rank) else { return Vec::new() };
        let mut values =
            Vec::from_iter(state.iter().enumerate().map(|(i, &level)| self.model.value(i, level)));
        for (variable, value) in self.computed_values(rank) {
            values
                .get_mut(variable as usize)
                .into_iter()
                .for_each(|own| *own = Value::of_computed(value));
        }
        values
    }

    /// The best one is there even if a caller has taken the `top` states away.
    fn state_of(&self, rank: usize) -> Option<&[u8]> {
        if rank == 0 { Some(&self.state) } else { self.top.get(rank).map(|one| &one.state[..]) }
    }

    pub(crate) fn computed_values(&self, rank: usize) -> Vec<(u32, f64)> {
        self.computed.get(rank).cloned().unwrap_or_else(|| {
            self.state_of(rank).map_or(Vec::new(), |state| self.model.computed_values(state))
        })
    }

    /// Writes the JSON that the command prints. Give it a buffered writer.
    pub fn write_json(&self, out: impl Write) -> io::Result<()> {
        let top = self.top.iter().map(|one| Ranked { objective: one.objective, state: &one.state });
        let object = Object {
            head: self.head(),
            variables: Each((0..self.model.variables()).map(|variable| self.model.name(variable))),
            level_names: self.model.all_level_names(),
            state: &self.state,
            values: self.knows_values.then(|| self.values(0)),
            evaluations: self.evaluations,
            history: &self.history,
            series: self.series,
            sites: self.assignment.as_deref().map(|assignment| self.sites(assignment)),
            top: top.collect(),
        };
        json::write(out, &object)
    }

    fn sites<'a>(&'a self, assignment: &'a [usize]) -> Sites<'a> {
        let open = Vec::from_iter(open_sites(&self.state));
        let open_names = open.iter().map(|&site| self.model.name(site)).collect();
        Sites { open, open_names, assignment }
    }

    pub(crate) fn head(&self) -> Head<'_> {
        Head {
            schema: SCHEMA,
            input_format: self.model.format(),
            table: self.model.table(),
            sampler: &self.method,
            seed: self.seed,
            seconds: self.seconds,
            seconds_to_best: self.seconds_to_best,
            objective: self.objective,
            proven: self.proven,
            sense: self.model.sense().name(),
            warnings: &self.warnings,
        }
    }
}

/// The JSON keys of every search.
#[derive(Serialize)]
pub(crate) struct Head<'a> {
    schema: u32,
    input_format: Option<&'a str>,
    table: Option<&'a crate::TableReading>,
    sampler: &'a str,
    seed: u64,
    seconds: f64,
    seconds_to_best: f64,
    objective: f64,
    proven: bool,
    sense: &'a str,
    warnings: &'a [String],
}

#[derive(Serialize)]
struct Object<'a, V> {
    #[serde(flatten)]
    head: Head<'a>,
    variables: V,
    level_names: Option<&'a [Vec<String>]>,
    state: &'a [u8],
    values: Option<Vec<Value<'a>>>,
    evaluations: u64,
    history: &'a [Improvement],
    series: Option<SeriesFit>,
    #[serde(flatten)]
    sites: Option<Sites<'a>>,
    top: Vec<Ranked<'a>>,
}

/// The keys of `locate`, which its summary and its merged shards have too.
#[derive(Serialize)]
struct Sites<'a> {
    open: Vec<usize>,
    open_names: Vec<Cow<'a, str>>,
    assignment: &'a [usize],
}

#[derive(Serialize)]
struct Ranked<'a> {
    objective: f64,
    state: &'a [u8],
}
