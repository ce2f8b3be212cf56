//! Observed variables in the format of the UAI competitions.

use std::path::{Path, PathBuf};

use crate::text::{Source, Token, Tokens, counted, quoted};
use crate::{Model, Result};

impl Model {
    /// Fixes the variables that a UAI evidence file lists: their number, then the position (from 0)
    /// and level of each. A leading count of samples, which must be 1, may come first.
    pub fn read_evidence(&mut self, path: impl AsRef<Path>) -> Result<()> {
        observe(self, &Source::read(path.as_ref())?).map(drop)
    }
}

/// Applies the evidence file that lies beside the model file at `path`, if there is one.
pub(super) fn read_beside(model: &mut Model, path: &Path) -> Result<()> {
    let packed = path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("gz"));
    let stems = [Some(path.to_owned()), packed.then(|| path.with_extension(""))];
    let mut candidates = stems.into_iter().flatten().flat_map(|stem| {
        [".evid", ".EVID", ".evid.gz"].map(|ending| {
            let mut name = stem.clone().into_os_string();
            name.push(ending);
            PathBuf::from(name)
        })
    });
    if let Some(path) = candidates.find(|path| path.is_file()) {
        let source = Source::read(&path)?;
        let fixed = observe(model, &source)?;
        if fixed > 0 {
            let (file, fixed) = (source.name(), counted(fixed, "variable"));
            model.warn(format!("using the evidence in {file}, which fixes {fixed}"));
        }
    }
    Ok(())
}

/// Fixes the variables in `source` and returns their number.
fn observe(model: &mut Model, source: &Source) -> Result<usize> {
    let mut words = Tokens::new(source);
    let Some(mut count) = words.next() else { return Ok(0) };
    const WHAT: &str = "the number of observed variables";
    let (first, mut rest) = (count.whole(WHAT)?, words.clone().count());
    // Pairs alone would make the rest even.
    if first == 1 && rest % 2 == 1 {
        (count, rest) = (words.expect(WHAT)?, rest - 1);
    }
    let observed = count.whole(WHAT)?;
    if observed.saturating_mul(2) != rest {
        return Err(count.error(if first > 1 && holds_samples(words, first) {
            let advice = "put each in a file of its own";
            format!("found {first} samples of evidence, expected one; {advice}")
        } else {
            let (pairs, found) = (counted(observed, "pair"), counted(rest, "number"));
            format!("expected {pairs} of a variable and its level after this count, found {found}")
        }));
    }
    let mut doubt = None;
    while let Some((variable, level)) = words.next().zip(words.next()) {
        doubt = doubt.or(fix(model, variable, level)?);
    }
    doubt.into_iter().for_each(|doubt| model.warn(format!("{}: {doubt}", source.name())));
    Ok(observed)
}

/// Returns a warning if the level could be mistaken for its name.
fn fix(model: &mut Model, variable: Token, level: Token) -> Result<Option<String>> {
    let variable = variable.within(0..=model.variables() - 1, "an observed variable")?;
    let value = level
        .within(0..=model.levels(variable) - 1, format_args!("the level of variable {variable}"))?;
    model.fix(variable, value as u8).map_err(|error| level.error(error))?;
    let name = model.level_name(variable, value as u8);
    let is_other_number = name.parse().is_ok_and(|number: f64| number != value as f64);
    Ok(is_other_number.then(|| {
        let (variable, name) = (quoted(&model.name(variable)), quoted(&name));
        format!("levels count from 0 here, so {value} fixes {variable} at {name}")
    }))
}

/// Whether `words` are exactly `samples` counts, each with its pairs.
fn holds_samples(mut words: Tokens, samples: usize) -> bool {
    let mut skip_sample = || {
        let length = words.next()?.whole("").ok()?.checked_mul(2)?;
        (words.by_ref().take(length).count() == length).then_some(())
    };
    (0..samples).all(|_| skip_sample().is_some()) && words.next().is_none()
}
