//! The flags that say which model to work on.

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::time::Duration;

use clap::ValueHint;
use clap::builder::{PathBufValueParser, PossibleValuesParser, TypedValueParser};
use newton_std::{Folder, Format, Model, Program, Reader, Sense, Shape, Vartype};

use crate::common::{count, seconds, stop_flag};
use crate::fix::{fix, weigh};
use crate::progress::show;
use crate::table_args::{CustomerArgs, TableArgs};
use crate::usage::usage;

/// The lattices' coupling and field in the paper.
const PAPER_STRENGTH: f64 = 0.2;

const MOST_LEVELS: usize = 256;

#[derive(clap::Args)]
#[command(next_help_heading = "Model")]
#[command(group = clap::ArgGroup::new("model").required(true))]
#[command(mut_group("table", |group| group.conflicts_with_all(["ising", "potts", "dim"])))]
pub struct ModelArgs {
    /// A model file, or - for standard input
    #[arg(value_name = "MODEL", group = "model", value_hint = ValueHint::FilePath)]
    file: Option<PathBuf>,
    #[command(flatten)]
    reading: FileArgs,
    /// An Ising model on a periodic lattice
    #[arg(long, value_name = "WxH", value_parser = lattice, group = "model")]
    ising: Option<(usize, usize)>,
    /// A Potts model on a periodic lattice
    #[arg(long, value_name = "WxH", value_parser = lattice, group = "model", requires = "levels")]
    potts: Option<(usize, usize)>,
    /// The number of variables that PROGRAM scores
    #[arg(long, value_name = "D", value_parser = count, group = "model", requires = "program")]
    #[arg(conflicts_with_all = ["coupling", "field"])]
    dim: Option<usize>,
    /// A program that reads states, one a line, and prints their log densities
    #[arg(last = true, requires = "dim", conflicts_with_all = ["file", "ising", "potts"], value_hint = ValueHint::CommandName)]
    program: Vec<OsString>,
    /// The longest wait for PROGRAM's next answer [default: 60]
    #[arg(long, value_name = "SECONDS", value_parser = seconds, conflicts_with_all = ["file", "ising", "potts"])]
    eval_timeout: Option<Duration>,
    /// The levels of each variable of --potts or --dim [default for --dim: 2], or each one's own: 2,3,4
    #[arg(long, value_name = "L", value_delimiter = ',', action = clap::ArgAction::Set, conflicts_with_all = ["file", "ising"])]
    levels: Vec<u16>,
    /// The D variables of --dim have D levels, and take each once
    #[arg(long, conflicts_with_all = ["file", "ising", "potts", "levels", "count"])]
    permutation: bool,
    /// The levels are labels, as of clusters: the verdict is about which variables share one
    #[arg(long, conflicts_with_all = ["permutation", "count", "fix", "evidence", "likelihood"])]
    exchangeable: bool,
    /// Exactly this many binary variables are 1, or sites are open
    #[arg(long, value_name = "K", value_parser = count)]
    count: Option<usize>,
    /// The objective of PROGRAM or of a QUBO is a cost, to be made small
    #[arg(long, conflicts_with = "maximize")]
    minimize: bool,
    /// It is a score, to be made large
    #[arg(long)]
    maximize: bool,
    /// The lattice's coupling [default: 0.2]
    #[arg(long, value_name = "J", value_parser = finite, conflicts_with = "file")]
    coupling: Option<f64>,
    /// The lattice's field [default: 0.2]
    #[arg(long, value_name = "H", value_parser = finite, conflicts_with = "file")]
    field: Option<f64>,
    /// Multiplies the log density
    #[arg(long, default_value_t = 1.0, value_parser = finite)]
    beta: f64,
    /// Fixes the variables in a UAI evidence file [default: MODEL.evid, if it exists]
    #[arg(long, value_name = "FILE", value_hint = ValueHint::FilePath)]
    #[arg(value_parser = PathBufValueParser::new().try_map(evidence_file))]
    evidence: Option<PathBuf>,
    /// Fixes one variable (repeatable) at a level's name, its value or else its number from 0
    #[arg(long, value_name = "NAME=LEVEL", value_parser = assignment)]
    fix: Vec<String>,
    /// Soft evidence (repeatable): multiplies the probability of each level; a 0 rules it out
    #[arg(long, value_name = "NAME=W0,W1,...", value_parser = weights)]
    likelihood: Vec<String>,
    #[command(flatten)]
    table: TableArgs,
    #[command(flatten)]
    customers: CustomerArgs,
}

/// The flags that say how to read a model file.
#[derive(clap::Args)]
#[group(id = "reading", multiple = true, conflicts_with_all = ["ising", "potts", "dim"])]
struct FileArgs {
    /// The file's format [default: guessed from its name and content]
    #[arg(long, value_name = "FORMAT", value_parser = format(), ignore_case = true)]
    input_format: Option<Format>,
    /// The variables of a dimod file that has no vartype line
    #[arg(long, value_parser = vartype(), ignore_case = true)]
    vartype: Option<Vartype>,
    /// The utility lost for each open site of a facility table
    #[arg(long, value_name = "LAMBDA", value_parser = finite, conflicts_with = "open_cost")]
    penalty: Option<f64>,
    /// The cost of each open site of a costs or points table
    #[arg(long, value_name = "C", value_parser = finite)]
    open_cost: Option<f64>,
    /// Keeps this site open (repeatable)
    #[arg(long, value_name = "NAME")]
    keep: Vec<String>,
}

impl ModelArgs {
    /// The model, whose warnings are the caller's to print.
    pub fn load(&self) -> anyhow::Result<Model> {
        self.load_resuming(None)
    }

    /// The same, with its file read as the run in `folder` read it.
    pub fn load_resuming(&self, folder: Option<&Folder>) -> anyhow::Result<Model> {
        let reader = folder.into_iter().fold(Reader::new(), Reader::resuming);
        let reader = self.customers.apply(self.table.apply(reader));
        let reader = self.count.into_iter().fold(reader, Reader::count);
        let mut model = match &self.file {
            Some(file) => self.reading.read(reader, file, self.evidence.as_deref())?,
            None => {
                let mut model =
                    self.count.into_iter().try_fold(self.described()?, Model::with_count)?;
                self.evidence.iter().try_for_each(|path| model.read_evidence(path))?;
                model
            }
        };
        model = self.sense().into_iter().try_fold(model, Model::with_sense)?;
        for assignment in &self.fix {
            fix(&mut model, assignment)
                .map_err(|cause| usage(format!("--fix {assignment}: {cause}")))?;
        }
        model = model.with_beta(self.beta)?;
        for assignment in &self.likelihood {
            model = weigh(model, assignment)
                .map_err(|cause| usage(format!("--likelihood {assignment}: {cause}")))?;
        }
        Ok(if self.exchangeable { model.with_exchangeable()? } else { model })
    }

    /// Takes `--sheet` for a table beside the model, unless the model is a workbook.
    pub fn take_sheet(&mut self) -> Option<String> {
        let extension = self.file.as_ref().and_then(|file| file.extension());
        self.table.sheet.take_if(|_| !extension.is_some_and(|own| own.eq_ignore_ascii_case("xlsx")))
    }

    fn sense(&self) -> Option<Sense> {
        self.minimize.then_some(Sense::Min).or(self.maximize.then_some(Sense::Max))
    }

    /// The model that flags alone describe.
    fn described(&self) -> anyhow::Result<Model> {
        if let Some((variables, (name, args))) = self.dim.zip(self.program.split_first()) {
            let program = Program::new(name).args(args).stop_on(stop_flag()).on_message(show);
            let program = self.eval_timeout.into_iter().fold(program, Program::timeout);
            let shape = match &self.levels[..] {
                _ if self.permutation && variables > MOST_LEVELS => {
                    return Err(usage(format!("--permutation orders at most {MOST_LEVELS} items")));
                }
                _ if self.permutation => Shape::uniform(variables, variables as u16),
                [] => Shape::binary(variables),
                &[levels] => Shape::uniform(variables, levels),
                each if each.len() == variables => Shape::mixed(each),
                each => {
                    let found = each.len();
                    return Err(usage(format!(
                        "--levels has {found} numbers, but --dim is {variables}; give one for each variable, or one for all"
                    )));
                }
            };
            let model = self.sense().into_iter().fold(program, Program::sense).build(shape)?;
            return Ok(if self.permutation { model.with_permutation()? } else { model });
        }
        let [coupling, field] =
            [self.coupling, self.field].map(|value| value.unwrap_or(PAPER_STRENGTH));
        Ok(match (self.ising, self.potts, &self.levels[..]) {
            (Some((width, height)), ..) => Model::ising(width, height, coupling, field)?,
            (_, Some((width, height)), &[levels]) => {
                Model::potts(width, height, levels, coupling, field)?
            }
            (_, Some(_), _) => return Err(usage("--potts takes one number for --levels")),
            _ => return Err(usage("expected a model: a file, --ising, --potts or --dim")),
        })
    }
}

impl FileArgs {
    fn read(
        &self,
        mut reader: Reader,
        file: &Path,
        evidence: Option<&Path>,
    ) -> newton_std::Result<Model> {
        reader = self.input_format.into_iter().fold(reader, Reader::format);
        reader = self.vartype.into_iter().fold(reader, Reader::vartype);
        reader = self.penalty.into_iter().fold(reader, Reader::penalty);
        reader = self.open_cost.into_iter().fold(reader, Reader::open_cost);
        reader = self.keep.iter().fold(reader, Reader::keep);
        evidence.into_iter().fold(reader, Reader::evidence).read(file)
    }
}

fn format() -> impl TypedValueParser<Value = Format> {
    let names = Format::ALL.iter().map(|format| format.name());
    PossibleValuesParser::new(names).try_map(|name| name.parse::<Format>())
}

fn vartype() -> impl TypedValueParser<Value = Vartype> {
    PossibleValuesParser::new(["spin", "binary"]).try_map(|name| name.parse::<Vartype>())
}

fn finite(text: &str) -> Result<f64, &'static str> {
    text.trim()
        .parse()
        .ok()
        .filter(|value: &f64| value.is_finite())
        .ok_or("expected a finite number")
}

fn lattice(text: &str) -> Result<(usize, usize), &'static str> {
    let sides = text.split_once(['x', 'X', '×']);
    let sides = sides.and_then(|(width, height)| width.parse().ok().zip(height.parse().ok()));
    sides.ok_or("expected a width and a height, like 16x16")
}

fn evidence_file(path: PathBuf) -> Result<PathBuf, &'static str> {
    let is_assignment = path.to_string_lossy().contains('=') && !path.exists();
    if is_assignment { Err("no such file; for NAME=LEVEL, use --fix") } else { Ok(path) }
}

fn weights(text: &str) -> Result<String, &'static str> {
    assignment(text).map_err(|_| "expected a name and a weight for each level, like xray=0.2,0.8")
}

fn assignment(text: &str) -> Result<String, &'static str> {
    text.contains('=').then(|| text.into()).ok_or("expected NAME=LEVEL, like 3=1")
}
