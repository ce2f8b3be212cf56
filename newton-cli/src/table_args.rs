//! The flags that settle how a table is read.

use clap::builder::{PossibleValuesParser, TypedValueParser};
use newton_std::{Layout, Metric, Reader};

/// The flags of every table.
#[derive(clap::Args)]
#[command(next_help_heading = "Tables (a COLUMN is a heading, or a number from 1)")]
#[group(id = "table", multiple = true)]
pub struct TableArgs {
    /// Whether the first row holds names, or an edge list's first line its counts [default: guessed]
    #[arg(long, value_parser = ["yes", "no"])]
    header: Option<String>,
    /// The column that names the rows [default: guessed]
    #[arg(long, value_name = "COLUMN|none")]
    names: Option<String>,
    /// The columns that hold the values [default: all that hold numbers]
    #[arg(long, value_name = "A,B,...", value_delimiter = ',')]
    columns: Vec<String>,
    /// The sheet of an .xlsx workbook [default: the first that holds a number]
    #[arg(long, value_name = "NAME")]
    pub sheet: Option<String>,
}

/// The flags of a table of customers.
#[derive(clap::Args)]
#[group(id = "customers", multiple = true, conflicts_with_all = ["ising", "potts", "dim"])]
pub struct CustomerArgs {
    /// A row for each customer, or one for each customer, site and cost [default: guessed]
    #[arg(long, value_parser = ["wide", "long"])]
    layout: Option<String>,
    /// Multiplies each customer's cost by this column
    #[arg(long, value_name = "COLUMN")]
    weight: Option<String>,
    /// The distance between points [default: great-circle, in km, for latitudes and longitudes; else euclidean]
    #[arg(long, value_parser = metric(), ignore_case = true)]
    metric: Option<Metric>,
}

impl TableArgs {
    pub fn apply(&self, mut reader: Reader) -> Reader {
        reader = self.header.iter().fold(reader, |reader, word| reader.header(word == "yes"));
        reader = self
            .names
            .iter()
            .fold(reader, |reader, name| reader.names((name != "none").then_some(name)));
        self.sheet.iter().fold(reader, Reader::sheet).columns(&self.columns)
    }
}

impl CustomerArgs {
    pub fn apply(&self, mut reader: Reader) -> Reader {
        let layout = self
            .layout
            .as_ref()
            .map(|word| if word == "long" { Layout::Long } else { Layout::Wide });
        reader = layout.into_iter().fold(reader, Reader::layout);
        reader = self.weight.iter().fold(reader, Reader::weight);
        self.metric.into_iter().fold(reader, Reader::metric)
    }
}

fn metric() -> impl TypedValueParser<Value = Metric> {
    let names = Metric::ALL.iter().map(|metric| metric.name());
    PossibleValuesParser::new(names).try_map(|name| name.parse::<Metric>())
}
