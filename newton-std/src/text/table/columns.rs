//! Gives each column of a table in text its use.

use super::head::Head;
use super::labels::{Edge, Judgement};
use super::options::{Chosen, Purpose, TableOptions};
use super::{cell, heading};
use crate::text::{Rules, finite, quoted};
use crate::{Message, Result};

/// The use of each column. Those that are not named here are left out.
#[derive(Default)]
pub(super) struct Columns {
    pub(super) values: Vec<usize>,
    pub(super) names: Option<usize>,
    pub(super) weight: Option<usize>,
    /// Columns that were left out for holding text or nothing. A number in one would be lost.
    pub(super) without_numbers: Vec<usize>,
    /// Whether the values are a latitude and a longitude.
    pub(super) in_degrees: bool,
    /// The message for a first column of values that may just as well be labels.
    pub(super) undecided: Option<Message>,
    pub(super) warnings: Vec<Message>,
}

/// Decides the columns. A first row that proves to be labels becomes the header.
pub(super) fn find(
    head: &mut Head,
    options: &TableOptions,
    purpose: Purpose,
    rules: &Rules,
) -> Result<Columns> {
    if head.header.is_none() && options.header.is_none() {
        settle_first_row(head, purpose, rules)?;
    }
    let chosen = head.choose(options)?;
    let mut guess = Guess::new(head, &chosen, purpose, rules);
    if purpose == Purpose::Places {
        guess.keep_degrees(&chosen);
    }
    match chosen.names {
        Some(names) => guess.columns.names = names,
        None if guess.find_names() || !chosen.values.is_empty() => {}
        None => guess.settle_first_column(),
    }
    Ok(guess.columns)
}

fn settle_first_row(head: &mut Head, purpose: Purpose, rules: &Rules) -> Result<()> {
    let Some(edge) = Edge::row(head) else { return Ok(()) };
    let (source, line) = (head.source(), head.first_line());
    let (yes, no) = (message!([header = "yes"]), message!([header = "no"]));
    let doubt = match rules.judge(&edge, purpose) {
        Judgement::Values => return Ok(()),
        Judgement::LikelyValues => message!(
            "this could number the columns but was read as data; if it is a header, give " {yes}
        ),
        Judgement::Undecided => {
            let doubt = "this could be a header of numbered sites or the first customer";
            return Err(source.error(line, message!("{doubt}; give " {yes} " or " {no})));
        }
        Judgement::Labels => {
            head.header = Some(head.rows.remove(0).record.owned_cells(head.width));
            let doubt = "this numbers the columns and was taken as a header";
            message!("{doubt}; if it is data, give " {no})
        }
    };
    head.warnings.push(source.note(line, doubt));
    Ok(())
}

/// The columns, while they are being decided.
struct Guess<'a> {
    head: &'a Head<'a>,
    purpose: Purpose,
    rules: &'a Rules,
    columns: Columns,
    /// The columns that could name the rows.
    labels: Vec<usize>,
}

impl<'a> Guess<'a> {
    /// Sorts the columns that were not `chosen` into values and labels.
    fn new(head: &'a Head<'a>, chosen: &Chosen, purpose: Purpose, rules: &'a Rules) -> Self {
        let columns =
            Columns { values: chosen.values.clone(), weight: chosen.weight, ..Columns::default() };
        let mut guess = Self { head, purpose, rules, columns, labels: Vec::new() };
        let taken = [chosen.weight, chosen.names.flatten()];
        let is_free = |&at: &usize| !taken.contains(&Some(at)) && !chosen.values.contains(&at);
        for column in (0..head.width).filter(is_free) {
            let (is_first, is_empty) = (column <= head.corner, head.is_empty(column));
            // One row is too few to tell a column of text from a mistyped number.
            let is_text = head.holds_text(column)
                && (is_first || head.header.is_some() || head.rows.len() > 1);
            // Once the user has settled the names, a first column is like any other.
            let is_headed =
                guess.is_headed_as_labels(column, is_first && chosen.names.is_none(), chosen);
            if is_text || is_empty || is_headed {
                guess.labels.push(column);
                let must_hold_none = is_empty || (!is_headed && !is_first);
                if must_hold_none && chosen.values.is_empty() {
                    guess.columns.without_numbers.push(column);
                }
            } else if chosen.values.is_empty() {
                guess.columns.values.push(column);
            }
        }
        guess
    }

    /// Whether the heading of `column` says that it holds labels, and its cells do not say otherwise.
    fn is_headed_as_labels(&mut self, column: usize, is_first: bool, chosen: &Chosen) -> bool {
        let head = self.head;
        let Some(heading) = head.heading(column) else { return false };
        let is_numbers = head.holds_numbers(column);
        let has_fractions = is_numbers && head.cells(column).any(|cell| cell.contains(['.', ',']));
        let (described, is_guess) = (head.describe(column), is_numbers && chosen.values.is_empty());
        if !heading::is_identifier(heading) {
            // A word among headings that are numbers is the name of the rows' labels.
            let is_numbered = |at: usize| head.heading(at).is_some_and(cell::is_digits);
            let is_odd = !is_numbered(column)
                && head.width > column + 2
                && (column + 1..head.width).all(is_numbered);
            // A heading like "store" may stand over that store's costs.
            let is_known = heading.is_empty() || (heading::is_corner(heading) && !has_fractions);
            return is_first
                && (is_known || self.rules.adds(is_odd && is_numbers && !has_fractions));
        }
        if is_guess && self.rules.adds(self.is_place_in_idaho(column)) {
            return false;
        }
        if is_guess && !is_first && !heading::is_index(heading) && self.purpose == Purpose::Sites {
            self.warn(message!(
                "{described} was taken as labels; if it is a site, list the sites with "[columns]
            ));
        }
        true
    }

    /// Whether a heading that ends in "ID" is a site's name, as "Boise ID" is.
    fn is_place_in_idaho(&mut self, column: usize) -> bool {
        let head = self.head;
        let heading = head.heading(column).unwrap_or_default();
        let Some(stem) = heading::before_code(heading).filter(|stem| !heading::is_corner(stem))
        else {
            return false;
        };
        let is_identifier = |at: usize| head.heading(at).is_some_and(heading::is_identifier);
        let is_value = |&at: &usize| head.holds_numbers(at) && !is_identifier(at);
        let others: Vec<_> = (0..head.width).filter(is_value).collect();
        if self.purpose != Purpose::Sites || others.is_empty() {
            return false;
        }
        let coded = others.iter().filter_map(|&at| heading::before_code(head.heading(at)?)).count();
        let has_fractions =
            head.cells(column).any(|cell| finite(cell).is_some_and(|value| value.fract() != 0.0));
        if has_fractions || 2 * coded >= others.len() {
            return true;
        }
        let mut edge = Edge::column(head, column, &others);
        edge.titles.clear();
        let is_site = column > head.corner
            && stem.ends_with(' ')
            && heading.ends_with("ID")
            && edge.judge(self.purpose) == Judgement::Values;
        if is_site {
            self.warn(message!(
                {head.describe(column)} " was read as a site; if it holds labels, list the sites "
                "with " [columns]
            ));
        }
        is_site
    }

    /// If the headings name one latitude and one longitude, keeps those two alone.
    fn keep_degrees(&mut self, chosen: &Chosen) {
        let (head, values) = (self.head, &self.columns.values);
        let only = |is_it: fn(&str) -> bool| {
            let mut found =
                values.iter().copied().filter(|&at| head.heading(at).is_some_and(is_it));
            found.next().filter(|_| found.next().is_none())
        };
        let (latitude, longitude) = match (only(heading::is_latitude), only(heading::is_longitude))
        {
            (Some(latitude), Some(longitude)) => (latitude, longitude),
            (Some(alone), None) | (None, Some(alone)) if chosen.values.is_empty() => {
                let alone = head.describe(alone);
                return self.warn(message!(
                    "{alone} has no partner to make a latitude and a longitude, so distances are "
                    "flat unless " [metric] " says otherwise"
                ));
            }
            _ => return,
        };
        let angles =
            head.cells(latitude).filter_map(finite).filter(|value| value.abs() <= 90.0).count();
        if latitude == longitude || chosen.values.len() > 2 || 2 * angles < head.rows.len() {
            self.warn(message!(
                "the headings say latitude and longitude, but the columns are not just those two "
                "in degrees, or are swapped, so distances are flat unless " [columns] " and "
                [metric] " say otherwise"
            ));
        } else if self.rules.adds(true) {
            let is_key = |&at: &usize| {
                at == head.corner
                    && ![latitude, longitude].contains(&at)
                    && head.cells(at).all(cell::is_digits)
            };
            self.labels.extend(values.iter().copied().find(is_key));
            (self.columns.values, self.columns.in_degrees) = (vec![latitude, longitude], true);
            self.columns.without_numbers.clear();
        }
    }

    /// Takes the names from the best column of labels, if there is one.
    fn find_names(&mut self) -> bool {
        let head = self.head;
        let is_filled = |&at: &usize| {
            2 * head.cells(at).filter(|cell| cell.is_empty()).count() < head.rows.len()
        };
        let filled = self.labels.iter().copied().filter(is_filled);
        let texts = filled.clone().filter(|&at| head.holds_text(at));
        // Of a state and a city, it is the city that tells the rows apart.
        let telling = texts.clone().find(|&at| cell::are_distinct(head.cells(at)));
        self.columns.names = telling.or(texts.clone().next()).or(filled.clone().next());
        let could_head_values =
            |text: &str| text.contains(char::is_alphabetic) && !heading::is_identifier(text);
        if let Some(column) = self.columns.names
            && head.holds_numbers(column)
            && !self.columns.in_degrees
            && head.heading(column).is_some_and(could_head_values)
        {
            let advice = message!("if it holds values, give "[names = "none"]);
            self.warn(message!({head.describe(column)} " was taken as names; " {advice}));
        }
        // Text further along, such as a class, leaves open whether the first column numbers the rows.
        self.columns.names.is_some_and(|column| column <= head.corner) || self.columns.in_degrees
    }

    fn settle_first_column(&mut self) {
        let head = self.head;
        let Some((&first, others)) = self.columns.values.split_first() else { return };
        let described = head.describe(first);
        let naming =
            message!([names = head.heading(first).map_or((first + 1).to_string(), quoted)]);
        let none = message!([names = "none"]);
        match self.rules.judge(&Edge::column(head, first, others), self.purpose) {
            Judgement::Values => {}
            Judgement::LikelyValues => self.warn(message!(
                "{described} could number the rows but was read as data; if it does, give " {naming}
            )),
            Judgement::Undecided => {
                let doubt = format!("{described} could number the customers or be a site");
                let doubt = message!("{doubt}; give " {naming} " or " {none});
                self.columns.undecided = Some(head.note(doubt));
            }
            Judgement::Labels => {
                self.columns.values.remove(0);
                self.columns.names.get_or_insert(first);
                let doubt = format!("{described} numbers the rows and was taken as labels");
                self.warn(message!("{doubt}; if it is data, give " {none}));
            }
        }
    }

    fn warn(&mut self, doubt: Message) {
        self.columns.warnings.push(self.head.note(doubt));
    }
}
