//! Tells whether two parts of a run have the same model and settings.
//!
//! A model is known by its file's checksum and by how it scores some fixed states, never by its
//! tables in memory, which a later release may lay out differently.

use newton_core::Shape;
use newton_core::internal::Isa;
use newton_core::rand_core::{Rng, SeedableRng};
use rand_xoshiro::SplitMix64;

use super::stored::{Identity, Outline};
use crate::constraints::Constraint;
use crate::formats::Format;
use crate::text::significant;
use crate::{Error, Message, Model, Result, Runtime, Setting, Wording, warning};

/// In 256ths, the share of variables above level 0 in each state that is scored.
const PROBES: [u64; 10] = [0, 256, 128, 128, 128, 128, 192, 64, 16, 4];

/// The last of those, which are quick to score even where each raised variable is a site.
const SPARSE_PROBES: usize = 2;

/// Stands among the settings, from version 2 on.
const CONSTRAINTS: &str = "constraints";

/// The settings that all parts of a sampling run share. Each is stored under [`stored_key`].
const OF_A_RUN: [&str; 16] = [
    "sampler",
    "seed",
    "beta",
    "step_size",
    "block_size",
    "particles",
    "encoding",
    "temperatures",
    "chains",
    "warmup",
    "thin",
    "log_z",
    "exchangeable",
    "joint",
    "statistics",
    "likelihood",
];

/// The value of a setting that is a switch, if it is given.
pub(crate) const SWITCHED_ON: &str = "on";

/// The first checkpoints were written by the command alone, so keys are spelt as its flags.
pub(super) fn stored_key(name: &str) -> String {
    if OF_A_RUN.contains(&name) { format!("--{}", name.replace('_', "-")) } else { name.into() }
}

/// Whether two log densities are equal but for the rounding of another machine or batch size.
pub(super) fn agree(a: f64, b: f64) -> bool {
    a == b || a.is_nan() && b.is_nan() || (a - b).abs() <= 1e-6 * a.abs().min(b.abs()).max(1.0)
}

impl Identity {
    /// From the `settings` that must not change, each with its value.
    pub(super) fn of(
        settings: Vec<(&str, String)>,
        model: &Model,
        runtime: &Runtime,
    ) -> Result<Self> {
        let of_model =
            [("likelihood", likelihoods(model)), (CONSTRAINTS, fingerprint(model.constraints()))];
        let all = settings.into_iter().chain(of_model);
        let settings = all.map(|(name, value)| (stored_key(name), value)).collect();
        Ok(Self { settings, digest: model.digest(), probes: probe(model, runtime)? })
    }

    /// A setting of a run that its release did not have was not given. Of others, nothing is known.
    fn setting(&self, key: &str) -> Option<&str> {
        let found = self.settings.iter().find(|setting| setting.0 == key);
        let is_of_a_run = OF_A_RUN.into_iter().any(|name| stored_key(name) == key);
        found.map(|setting| setting.1.as_str()).or(is_of_a_run.then_some(""))
    }

    /// How `self` differs from the `other` part of a run, if it does.
    pub(super) fn difference(&self, other: &Self) -> Option<Message> {
        let name_of = |key: &str| OF_A_RUN.into_iter().find(|name| stored_key(name) == key);
        let show = |key: &str, value: &str| match name_of(key) {
            Some(name) if value.is_empty() => message!("no " {Message::setting(name)}),
            Some(name) if value == SWITCHED_ON => Message::setting(name),
            Some(name) => Setting::new(name, Some(value.into())).into(),
            None => message!("{key} {value}"),
        };
        for (key, _) in self.settings.iter().chain(&other.settings) {
            let values = self.setting(key).zip(other.setting(key));
            let Some((value, theirs)) = values.filter(|(a, b)| a != b) else { continue };
            return Some(match key.as_str() {
                CONSTRAINTS => "another model, with other constraints".into(),
                _ => message!({show(key, value)} ", not " {show(key, theirs)}),
            });
        }
        let same_file = self.digest.zip(other.digest).is_none_or(|(ours, theirs)| ours == theirs);
        let same_scores = self.probes.iter().zip(&other.probes).all(|(&a, &b)| agree(a, b));
        (!(same_file && same_scores)).then(|| "another model".into())
    }
}

fn likelihoods(model: &Model) -> String {
    const DIGITS: usize = 9;
    let shown = |(variable, logarithms): &(usize, Vec<f64>)| {
        let weights = logarithms.iter().map(|&term| significant(libm::exp(term), DIGITS));
        format!("{}={}", model.name(*variable), Vec::from_iter(weights).join(","))
    };
    Vec::from_iter(model.likelihoods().iter().map(shown)).join(" ")
}

fn fingerprint(constraints: &[Constraint]) -> String {
    let mut sum = crc32fast::Hasher::new();
    constraints.iter().for_each(|constraint| sum.combine(&constraint.checksum()));
    sum.finalize().to_string()
}

fn probe(model: &Model, runtime: &Runtime) -> Result<Vec<f64>> {
    let (mut states, mut random) = (Vec::new(), SplitMix64::seed_from_u64(0));
    for share in PROBES {
        states.extend((0..model.variables()).map(|variable| {
            let (bits, top) = (random.next_u64(), model.levels(variable) as u64 - 1);
            let raised = if top > 0 && bits % 256 < share { 1 + (bits >> 8) % top } else { 0 };
            model.fixed(variable).unwrap_or(raised as u8)
        }));
    }
    if model.calls_user() {
        return ask_user(model, states, runtime);
    }
    let (mut scores, mut evaluator) = (vec![0.0; PROBES.len()], model.evaluator(Isa::best()));
    evaluator.log_densities(&states, &mut scores)?;
    // Constraints forbid nearly all of these states, which then tell no two models apart.
    if !model.constraints().is_empty() {
        scores.resize(PROBES.len() + SPARSE_PROBES, 0.0);
        let sparse = states.len() - SPARSE_PROBES * model.variables();
        evaluator.density.log_densities(&states[sparse..], &mut scores[PROBES.len()..])?;
    }
    Ok(scores)
}

/// The same for the user's code, which gets only the first few states if its calls are dear.
fn ask_user(model: &Model, mut states: Vec<u8>, runtime: &Runtime) -> Result<Vec<f64>> {
    /// A run with fewer evaluations left cannot spare one.
    const LEAST_LEFT: u64 = 16;
    if let Some(first) = model.constraints().first() {
        // The user's code is only asked about allowed states, as these two are under a count.
        let (count, ones) = (model.variables(), first.stored_upper_bound() as usize);
        let raised = |i: usize, is_one: bool| {
            model.fixed(i).unwrap_or(u8::from(is_one && model.levels(i) > 1))
        };
        let ends = (0..count)
            .map(|i| raised(i, i < ones))
            .chain((0..count).map(|i| raised(i, count - i <= ones)));
        states.extend(ends);
        if model.is_permutation() {
            states.extend((0..count).map(|i| model.fixed(i).unwrap_or(i as u8)));
        }
    }
    let mut evaluator = model.behind_door(runtime, 1).evaluator(Isa::best());
    let (mut scores, before) = (Vec::new(), runtime.meter.evaluations());
    for state in states.chunks(model.variables()) {
        let has_paid = runtime.scorebook.is_dear() && runtime.meter.evaluations() > before;
        if has_paid || runtime.meter.left().is_some_and(|left| left < LEAST_LEFT) {
            break;
        }
        let mut score = [0.0];
        evaluator.log_densities(state, &mut score)?;
        scores.extend(score);
    }
    Ok(scores)
}

impl Outline {
    pub(super) fn of(model: &Model, wording: Wording) -> Self {
        let all = || 0..model.variables();
        let first = model.name(0).parse().unwrap_or(0_u32);
        let is_numbered = all().all(|i| model.name(i) == (first as usize + i).to_string());
        Self {
            levels: all().map(|i| model.levels(i) as u16).collect(),
            fixed: all().filter_map(|i| Some((i as u32, model.fixed(i)?))).collect(),
            names: all().filter(|_| !is_numbered).map(|i| model.name(i).into_owned()).collect(),
            first_number: first,
            format: model.format().map(String::from),
            grid: model.grid().map(|(width, height)| (width as u32, height as u32)),
            beta: model.beta(),
            warnings: warning::texts(model.typed_warnings(), wording),
        }
    }

    pub(super) fn has_variables_of(&self, other: &Self) -> bool {
        self.levels == other.levels && self.fixed == other.fixed
    }

    /// A model with these variables, which cannot score a state.
    pub(super) fn model(&self, level_names: Option<Vec<Vec<String>>>) -> Result<Model> {
        let absent =
            |_: &[u8], _: &mut [f64]| Err(Error::run("a merged run does not hold its model"));
        let mut model =
            Model::from_batch_fn(Shape::mixed(&self.levels), absent)?.with_beta(self.beta)?;
        model = model.numbered_from(self.first_number as usize);
        model = model.on_grid(self.grid.map(|(width, height)| (width as usize, height as usize)));
        if !self.names.is_empty() {
            model = model.with_names(self.names.clone())?;
        }
        if let Some(names) = level_names {
            model = model.with_level_names(names)?;
        }
        let mut formats =
            Format::ALL.iter().map(|format| format.name()).chain(["ising", "potts", "program"]);
        if let Some(format) = formats.find(|&name| Some(name) == self.format.as_deref()) {
            model = model.read_as(format);
        }
        self.fixed.iter().try_for_each(|&(variable, level)| model.fix(variable as usize, level))?;
        Ok(model)
    }
}
