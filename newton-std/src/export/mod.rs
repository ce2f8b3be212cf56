//! A model as source code for firmware: `tables` lays it out, `scale` and `constraints` round it to whole
//! numbers, and `rust` or `c` writes it.

mod c;
mod constraints;
mod footprint;
mod rust;
mod scale;
mod source;
mod tables;
mod whole;

use crate::text::quoted;
use crate::{Error, Model, Result};
use whole::WholeModel;

/// The language of an [`Export`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Language {
    /// A module that needs newton-core alone.
    Rust,
    /// A file to include, which needs `newton.h` and `libnewton.a` alone.
    C,
}

/// A `main` function that tries an exported model on the host, in under a second.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Example {
    /// Prints `objective VALUE`.
    Optimize,
    /// Prints each variable's name and the probabilities of its levels.
    Sample,
}

/// Writes a model's tables, constraints and names as whole-number constants, for newton-core's solvers.
///
/// ```
/// use newton_std::{Export, Language, Model};
///
/// let exported = Export::new(Language::Rust).run(&Model::ising(4, 4, 0.25, 0.0)?)?;
/// assert!(exported.source.contains("pub const VARIABLES: usize = 16;"));
/// assert_eq!(exported.rounding_error, 0.0);
/// # Ok::<(), newton_std::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Export {
    language: Language,
    example: Option<Example>,
}

/// A model as source code, with what it needs on a 32-bit chip. Sizes are in bytes.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Exported {
    /// The whole file.
    pub source: String,
    /// Roughly the flash of a Cortex-M0 program that optimises the model, tables included.
    pub optimizer_flash: usize,
    /// Its RAM at most, without the stack.
    pub optimizer_ram: usize,
    /// The flash of one that samples it.
    pub sampler_flash: usize,
    /// The RAM of that.
    pub sampler_ram: usize,
    /// The tables' and the constraints' part of either flash.
    pub table_flash: usize,
    /// What the names add, if they are used.
    pub name_flash: usize,
    /// The most that rounding changed a term of the objective, in the objective's units.
    pub rounding_error: f64,
    /// What else rounding has changed.
    pub warnings: Vec<String>,
}

impl Export {
    /// An export without a `main` function.
    pub fn new(language: Language) -> Self {
        Self { language, example: None }
    }

    /// Adds a `main` function.
    #[must_use]
    pub fn example(self, example: Example) -> Self {
        Self { example: Some(example), ..self }
    }

    /// Fails for a function or a facility problem, and for numbers that do not fit 32 bits.
    pub fn run(&self, model: &Model) -> Result<Exported> {
        if let Some(variable) = model.computed().and_then(|computed| computed.variables().min()) {
            let name = quoted(&model.name(variable));
            return Err(Error::input(format!(
                "variable {name} is computed from the others, which firmware cannot do"
            )));
        }
        if self.example != Some(Example::Optimize) {
            model.check_has_all_states("only the example that optimises can be exported")?;
        }
        let whole = WholeModel::new(model)?;
        let source = match self.language {
            Language::Rust => rust::write(&whole, self.example),
            Language::C => c::write(&whole, self.example),
        };
        let in_c = self.language == Language::C;
        let (optimizer_flash, optimizer_ram) = footprint::optimizer(&whole, in_c);
        let (sampler_flash, sampler_ram) = footprint::sampler(&whole, in_c);
        Ok(Exported {
            source,
            optimizer_flash,
            optimizer_ram,
            sampler_flash,
            sampler_ram,
            table_flash: footprint::tables(&whole),
            name_flash: footprint::names(&whole),
            rounding_error: whole.scale.error,
            warnings: whole.warnings,
        })
    }
}
