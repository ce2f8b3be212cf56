//! Which release's rules a file is read by, and the guesses that the first release made.

use std::cell::Cell;

use super::number::finite;
use super::table::{Edge, Judgement, Layout, Purpose, TableOptions};

/// A run folder that release 0.1.0 wrote must go on with the model that it read, even where today's
/// guesses are better. Every guess that has changed since is therefore made through this type.
#[derive(Default)]
pub(crate) struct Rules {
    /// The file's checksum, which is all that the first release knew a model by.
    checksum: u32,
    /// The checksum of that and of the options that came later.
    with_options: u32,
    has_later_options: bool,
    as_first_release: bool,
    /// Whether the two sets of rules have disagreed about this file.
    differ: Cell<bool>,
}

impl Rules {
    /// The rules for a file with this `checksum`, given the digest `stored` in a folder to resume.
    pub(crate) fn new(
        checksum: u32,
        stored: Option<u32>,
        table: &TableOptions,
        metric: Option<&str>,
    ) -> Self {
        let has_later_options = *table != TableOptions::default() || metric.is_some();
        let as_first_release = stored == Some(checksum) && !has_later_options;
        // Folders store this, so the formula is frozen.
        let TableOptions { header, layout, names, columns, weight } = table;
        let is_long = layout.map(|layout| layout == Layout::Long);
        let options = serde_json::json!([header, is_long, names, columns, weight, metric]);
        let with_options = crc32fast::hash(format!("{checksum} {options}").as_bytes());
        Self { checksum, with_options, has_later_options, as_first_release, ..Self::default() }
    }

    /// Whether to act on something that was `found` and that the first release did not look for.
    pub(crate) fn adds(&self, found: bool) -> bool {
        self.differ.set(self.differ.get() || found);
        found && !self.as_first_release
    }

    /// What a run folder knows the model by, once it is read: the checksum of its file and, unless
    /// that was read as the first release read it, of the options.
    pub(crate) fn digest(&self) -> u32 {
        let is_later = self.has_later_options || (self.differ.get() && !self.as_first_release);
        if is_later { self.with_options } else { self.checksum }
    }

    /// A notice for the user, if today's rules would have read `file` in another way.
    pub(crate) fn warning(&self, file: &str) -> Option<String> {
        let notice =
            "read as by the release that began this run; a new run would read it differently";
        (self.as_first_release && self.differ.get()).then(|| format!("{file}: {notice}"))
    }

    /// Whether a table's first row or column holds values or labels.
    pub(super) fn judge(&self, edge: &Edge, purpose: Purpose) -> Judgement {
        // A line that the first release took for labels has the signs of them.
        if was_labels(edge, purpose) {
            return Judgement::Labels;
        }
        match edge.judge(purpose) {
            Judgement::Labels | Judgement::Undecided if !self.adds(true) => Judgement::Values,
            today => today,
        }
    }

    /// Whether a table's last row or column is a total, given whether it `looks` so today. `sum` is
    /// its name, if it is called a total and adds up the others.
    pub(super) fn is_total(&self, looks: bool, sum: Option<&str>) -> bool {
        let was_total = sum.is_some_and(|name| !name.eq_ignore_ascii_case("all"));
        was_total || self.adds(looks)
    }
}

/// Whether the first release took this line for labels.
fn was_labels(edge: &Edge, purpose: Purpose) -> bool {
    /// From this length on, a bare row that counts from 0 was a header.
    const WIDE: usize = 5;
    let (from_0, stands_out) = (edge.counts_from(0), edge.stands_out());
    let (length, is_bare) = (edge.cells.len(), edge.titles.is_empty());
    if !(from_0 || edge.counts_from(1)) || edge.beside.is_empty() || edge.is_symmetric() {
        false
    } else if purpose == Purpose::Square {
        edge.makes_square()
    } else if edge.is_row {
        let is_wide = length >= WIDE && finite(edge.beside[0][0]) != Some(length as f64);
        let is_dwarfed = length > 2 && edge.mean() > (10 * length) as f64;
        (stands_out && (from_0 || length > 2)) || (is_bare && from_0 && (is_wide || is_dwarfed))
    } else {
        is_bare && stands_out && length > 3
    }
}
