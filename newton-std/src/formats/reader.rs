//! From a file and its options to a model.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use super::sites::Terms;
use super::{Format, Vartype, dimod, edges, evidence, guess, matrix, qubo, sites, uai};
use crate::text::{Content, Input, quoted};
use crate::{Error, Model, Result};

/// Reads a model from a file in any [`Format`], however the file is encoded or packed.
///
/// ```
/// use newton_std::{Format, Reader};
///
/// let triangle = "3 3\n1 2 1\n2 3 1\n1 3 2.5\n";
/// let model = Reader::new().format(Format::MaxCut).parse("triangle", triangle)?;
/// assert_eq!(model.objective(&[1, 0, 0])?, 3.5);
/// # Ok::<(), newton_std::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Reader {
    format: Option<Format>,
    vartype: Option<Vartype>,
    evidence: Option<PathBuf>,
    terms: Terms,
}

impl Model {
    /// Reads the model in a file, guessing its format. [`Reader`] has the options.
    pub fn read(path: impl AsRef<Path>) -> Result<Self> {
        Reader::new().read(path)
    }
}

impl Reader {
    /// A reader that guesses the format from a file's name and content.
    pub fn new() -> Self {
        Self::default()
    }

    /// Reads the file in this format.
    pub fn format(self, format: Format) -> Self {
        Self { format: Some(format), ..self }
    }

    /// The kind of variables in a [`Format::Dimod`] file that does not say.
    pub fn vartype(self, vartype: Vartype) -> Self {
        Self { vartype: Some(vartype), ..self }
    }

    /// Takes the evidence from this file, in place of a `NAME.uai.evid` beside the model.
    pub fn evidence(self, path: impl Into<PathBuf>) -> Self {
        Self { evidence: Some(path.into()), ..self }
    }

    /// The utility lost for each open site of a [`Format::Facility`] table.
    pub fn penalty(mut self, penalty: f64) -> Self {
        self.terms.penalty = Some(penalty);
        self
    }

    /// The cost of each open site of a [`Format::Costs`] or [`Format::Points`] table.
    pub fn open_cost(mut self, cost: f64) -> Self {
        self.terms.open_cost = Some(cost);
        self
    }

    /// Opens exactly this many sites.
    pub fn count(mut self, count: usize) -> Self {
        self.terms.count = Some(count);
        self
    }

    /// Keeps the site with this name open. Call it once for each such site.
    pub fn keep(mut self, name: impl Into<String>) -> Self {
        self.terms.keep.push(name.into());
        self
    }

    /// Reads the file at `path`, or standard input for `-`. Whatever had to be guessed is in the
    /// model's [`warnings`](Model::warnings).
    pub fn read(&self, path: impl AsRef<Path>) -> Result<Model> {
        let path = path.as_ref();
        if path == Path::new("-") && self.evidence.as_deref() == Some(path) {
            return Err(Error::input(
                "the model and --evidence cannot both come from standard input",
            ));
        }
        let mut model = self.load(Input::read(path)?)?;
        if self.evidence.is_none() && model.format() == Some(Format::Uai.name()) {
            evidence::read_beside(&mut model, path)?;
        }
        Ok(model)
    }

    /// Reads `bytes` as the contents of a file called `name`.
    pub fn parse(&self, name: &str, bytes: impl Into<Vec<u8>>) -> Result<Model> {
        self.load(Input::new(name, bytes.into())?)
    }

    fn load(&self, input: Input) -> Result<Model> {
        let (digest, content) = (input.digest(), Content::new(input)?);
        let hint = match (self.terms.penalty, self.vartype) {
            (Some(_), _) => Some(Format::Facility),
            (_, Some(_)) => Some(Format::Dimod),
            _ => None,
        };
        let guess = self.format.map_or_else(
            || guess::format(&content, hint),
            |format| Ok(guess::Guess::sure(format)),
        )?;
        let format = guess.format;
        self.check_options(format).map_err(|error| error.at(content.name()))?;
        let mut model = self
            .parse_as(format, &content)
            .map_err(|error| guess.qualify(error))?
            .read_as(format.name())
            .with_digest(digest);
        content.warning().into_iter().for_each(|warning| model.warn(warning));
        if let Some(path) = &self.evidence {
            model.read_evidence(path)?;
        }
        Ok(model)
    }

    fn parse_as(&self, format: Format, content: &Content) -> Result<Model> {
        match format {
            Format::Uai => uai::parse(content.text()?),
            Format::MaxCut => edges::max_cut(content.text()?),
            Format::BiqMac => edges::biq_mac(content.text()?),
            Format::Qubo => qubo::parse(content.text()?),
            Format::Dimod => dimod::parse(content.text()?, self.vartype),
            Format::Matrix => matrix::parse(content),
            Format::OrLib => sites::or_library(content.text()?, &self.terms),
            Format::Facility | Format::Costs | Format::Points => {
                sites::table(content, format, &self.terms)
            }
        }
    }

    /// Refuses an option that would have no effect.
    fn check_options(&self, format: Format) -> Result<()> {
        use Format::{Costs, Dimod, Facility, OrLib, Points};
        let options: [(_, _, &[Format]); 5] = [
            ("--vartype", self.vartype.is_some(), &[Dimod]),
            ("--penalty", self.terms.penalty.is_some(), &[Facility]),
            ("--open-cost", self.terms.open_cost.is_some(), &[Costs, Points]),
            ("--count", self.terms.count.is_some(), &[OrLib, Facility, Costs, Points]),
            ("--keep", !self.terms.keep.is_empty(), &[OrLib, Facility, Costs, Points]),
        ];
        let Some((flag, _, formats)) =
            options.iter().find(|(_, given, formats)| *given && !formats.contains(&format))
        else {
            return Ok(());
        };
        let advice = match format {
            Facility if *flag == "--open-cost" => "; use --penalty",
            Costs | Points if *flag == "--penalty" => "; use --open-cost",
            _ => "",
        };
        let formats = formats.iter().map(|format| format.name()).collect::<Vec<_>>().join(" or ");
        Err(Error::input(format!("the format is {format}, but {flag} is for {formats}{advice}")))
    }
}

/// A warning if two variables in the file `file` share a name.
pub(super) fn repeated_name(file: &str, names: &[String]) -> Option<String> {
    let mut seen = HashSet::new();
    let name = names.iter().find(|&name| !seen.insert(name))?;
    Some(format!(
        "{file}: the name {} is used more than once; an option that names it means the first",
        quoted(name)
    ))
}
