//! From a file and its options to a model.

use std::path::{Path, PathBuf};

use super::sites::Terms;
use super::{
    Format, Vartype, bif, dimod, evidence, foreign, graph, guess, lp, matrix, mps, qubo, sites,
    sparse, uai,
};
use crate::text::{Content, Input, Layout, Market, Purpose, Rules, Table, TableOptions};
use crate::{Error, Message, Metric, Model, Result};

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
    table: TableOptions,
    sheet: Option<String>,
    /// The digest of the model in a run folder that is to be resumed.
    pub(crate) stored_digest: Option<u32>,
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

    /// Opens exactly this many sites or, in any other binary model, has this many variables at 1.
    pub fn count(mut self, count: usize) -> Self {
        self.terms.count = Some(count);
        self
    }

    /// Keeps the site with this name open. Call it once for each such site.
    pub fn keep(mut self, name: impl Into<String>) -> Self {
        self.terms.keep.push(name.into());
        self
    }

    /// Whether the first row of a table holds names, or the first line of a [`Format::MaxCut`] list
    /// the counts.
    pub fn header(mut self, present: bool) -> Self {
        self.table.header = Some(present);
        self
    }

    /// Whether a [`Format::Costs`] or [`Format::Facility`] table is wide or long.
    pub fn layout(mut self, layout: Layout) -> Self {
        self.table.layout = Some(layout);
        self
    }

    /// The column that names the rows of a table, or `None` if there is none. A column is given by
    /// its heading or, failing that, by its number from 1.
    pub fn names(mut self, column: Option<&str>) -> Self {
        self.table.names = Some(column.map(String::from));
        self
    }

    /// The columns that hold a table's values. Others are left out.
    pub fn columns(mut self, columns: impl IntoIterator<Item = impl Into<String>>) -> Self {
        self.table.columns = columns.into_iter().map(Into::into).collect();
        self
    }

    /// The column that each customer's cost or utility is multiplied by.
    pub fn weight(mut self, column: impl Into<String>) -> Self {
        self.table.weight = Some(column.into());
        self
    }

    /// The sheet of an `.xlsx` workbook. By default it is the first that holds a number.
    pub fn sheet(self, name: impl Into<String>) -> Self {
        Self { sheet: Some(name.into()), ..self }
    }

    /// The distance between [`Format::Points`]. By default it is along the globe if the headings say
    /// latitude and longitude, and otherwise Euclidean.
    pub fn metric(mut self, metric: Metric) -> Self {
        self.terms.metric = Some(metric);
        self
    }

    /// Reads the file at `path`, or standard input for `-`. Whatever had to be guessed is in the
    /// model's [`warnings`](Model::warnings).
    pub fn read(&self, path: impl AsRef<Path>) -> Result<Model> {
        let path = path.as_ref();
        if path == Path::new("-") && self.evidence.as_deref() == Some(path) {
            return Err(Error::input(message!(
                "the model and " [evidence] " cannot both come from standard input"
            )));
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
        let (content, checksum) = Content::new(input, self.sheet.as_deref())?;
        let explained = |error| content.text().ok().and_then(foreign::explain).unwrap_or(error);
        let hint = match (self.terms.penalty, self.vartype) {
            (Some(_), _) => Some(Format::Facility),
            (_, Some(_)) => Some(Format::Dimod),
            _ if self.terms.metric.is_some() => Some(Format::Points),
            _ => None,
        };
        let metric = self.terms.metric.map(Metric::name);
        let rules = Rules::new(checksum, self.stored_digest, &self.table, metric);
        let guess = match self.format {
            Some(format) => guess::Guess::sure(format),
            None => guess::format(&content, hint, self.table.header, &rules).map_err(explained)?,
        };
        let format = guess.format;
        self.check_options(format).map_err(|error| error.at(content.name()))?;
        let mut model = self
            .parse_as(format, &content, &rules)
            .map_err(|error| explained(guess.qualify(error)))?
            .read_as(format.name())
            .with_file(content.name(), rules.digest());
        let has_sites = || model.density().structure().sites().is_some();
        if let Some(count) = self.terms.count.filter(|_| !has_sites()) {
            model = model.with_count(count).map_err(|error| error.at(content.name()))?;
        }
        rules.warning(content.name()).into_iter().for_each(|warning| model.warn(warning));
        content.warning().into_iter().for_each(|warning| model.warn(warning));
        if let Some(path) = &self.evidence {
            model.read_evidence(path)?;
        }
        Ok(model)
    }

    /// The table of features in the file at `path`, with all its warnings.
    pub(crate) fn read_features(&self, path: &Path) -> Result<Table> {
        if self.table.layout.is_some() || self.table.weight.is_some() || self.terms.metric.is_some()
        {
            let cause = "a table of features has no layout, weights or metric to choose";
            return Err(Error::input(cause));
        }
        let (content, _) = Content::new(Input::read(path)?, self.sheet.as_deref())?;
        let mut table = Table::of(&content, &self.table, Purpose::Features, &Rules::default())?;
        table.warnings.extend(content.warning());
        Ok(table)
    }

    fn parse_as(&self, format: Format, content: &Content, rules: &Rules) -> Result<Model> {
        let market = content.text().ok().filter(|source| Market::has_banner(source));
        if let Some(source) = market
            && rules.adds(matches!(format, Format::Qubo | Format::Dimod | Format::Matrix))
        {
            if self.table != TableOptions::default() {
                let options = message!([header] ", " [names] " and " [columns]);
                let cause = message!({options} " do not apply to a Matrix Market matrix");
                return Err(source.refuse(cause));
            }
            return sparse::from_market(source, format, self.vartype);
        }
        match format {
            Format::Uai => uai::parse(content.text()?, rules),
            Format::Bif => bif::parse(content.text()?),
            Format::Lp => lp::parse(content.text()?),
            Format::Mps => mps::parse(content.text()?),
            Format::MaxCut => {
                let (header, is_named) = (self.table.header, self.format.is_some());
                graph::max_cut(content.text()?, &graph::Told { header, is_named, rules })
            }
            Format::BiqMac => sparse::biq_mac(content.text()?, rules),
            Format::Qubo => qubo::parse(content.text()?),
            Format::Dimod => dimod::parse(content.text()?, self.vartype),
            Format::Matrix => matrix::parse(content, &self.table, rules),
            Format::OrLib => sites::or_library(content.text()?, &self.terms),
            Format::Facility | Format::Costs | Format::Points => {
                sites::table(content, format, &self.terms, &self.table, rules)
            }
        }
    }

    /// Refuses an option that would have no effect.
    fn check_options(&self, format: Format) -> Result<()> {
        use Format::{Costs, Dimod, Facility, Matrix, MaxCut, OrLib, Points};
        let options: &[(_, _, &[Format])] = &[
            ("header", self.table.header.is_some(), &[MaxCut, Matrix, Facility, Costs, Points]),
            ("layout", self.table.layout.is_some(), &[Facility, Costs]),
            ("names", self.table.names.is_some(), &[Matrix, Facility, Costs, Points]),
            ("columns", !self.table.columns.is_empty(), &[Matrix, Facility, Costs, Points]),
            ("weight", self.table.weight.is_some(), &[Facility, Costs, Points]),
            ("metric", self.terms.metric.is_some(), &[Points]),
            ("vartype", self.vartype.is_some(), &[Dimod]),
            ("penalty", self.terms.penalty.is_some(), &[Facility]),
            ("open_cost", self.terms.open_cost.is_some(), &[Costs, Points]),
            ("keep", !self.terms.keep.is_empty(), &[OrLib, Facility, Costs, Points]),
        ];
        let misplaced =
            options.iter().find(|(_, given, formats)| *given && !formats.contains(&format));
        let Some(&(name, _, formats)) = misplaced else { return Ok(()) };
        let advice = match format {
            Facility if name == "open_cost" => message!("; use "[penalty]),
            Costs | Points if name == "penalty" => message!("; use "[open_cost]),
            _ => Message::default(),
        };
        let formats = formats.iter().map(|format| format.name()).collect::<Vec<_>>().join(" or ");
        Err(Error::input(message!(
            "the format is {format}, but " {Message::setting(name)} " is for {formats}" {advice}
        )))
    }
}
