//! The headings of an LP file.

use std::collections::HashMap;

use crate::presolve::stated::Domain;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Section {
    Constraints,
    Bounds,
    Declarations(Domain),
    /// What its entries are. Writers leave such sections empty, and that is accepted.
    Unsupported(&'static str),
    End,
}

const SEMI_CONTINUOUS: Section = Section::Unsupported("a semi-continuous variable");

/// Each heading's lexemes. A longer one stands before any that it starts with.
pub(super) const HEADINGS: &[(&[&str], Section)] = &[
    (&["subject", "to"], Section::Constraints),
    (&["such", "that"], Section::Constraints),
    (&["st"], Section::Constraints),
    (&["st."], Section::Constraints),
    (&["s.t."], Section::Constraints),
    (&["lazy", "constraints"], Section::Constraints),
    (&["user", "cuts"], Section::Constraints),
    (&["bounds"], Section::Bounds),
    (&["bound"], Section::Bounds),
    (&["general", "constraints"], Section::Unsupported("a general constraint")),
    (&["general"], Section::Declarations(Domain::Integer)),
    (&["generals"], Section::Declarations(Domain::Integer)),
    (&["gen"], Section::Declarations(Domain::Integer)),
    (&["integer"], Section::Declarations(Domain::Integer)),
    (&["integers"], Section::Declarations(Domain::Integer)),
    (&["binary"], Section::Declarations(Domain::Binary)),
    (&["binaries"], Section::Declarations(Domain::Binary)),
    (&["bin"], Section::Declarations(Domain::Binary)),
    (&["semi", "-", "continuous"], SEMI_CONTINUOUS),
    (&["semi"], SEMI_CONTINUOUS),
    (&["semis"], SEMI_CONTINUOUS),
    (&["sos"], Section::Unsupported("a special ordered set")),
    (&["pwlobj"], Section::Unsupported("a piecewise-linear term")),
    (&["end"], Section::End),
];

/// The declared variables whose names have a sign in them, as Gurobi allows, or start with a digit, as
/// HiGHS does. Both set every name apart by spaces, and the lists of names show which words those are.
pub(super) fn odd_names(text: &str) -> HashMap<&str, Domain> {
    let (mut names, mut now) = (HashMap::new(), Section::Constraints);
    for line in text.lines().map(|line| line.split('\\').next().unwrap_or(line).trim()) {
        let starts = |words: &[&str]| {
            line.split([' ', '-']).next().is_some_and(|first| first.eq_ignore_ascii_case(words[0]))
        };
        let is_heading =
            |words: &[&str]| starts(words) && (words.len() > 1 || line.len() == words[0].len());
        if let Some((_, section)) = HEADINGS.iter().find(|(words, _)| is_heading(words)) {
            now = *section;
        } else if let Section::Declarations(domain) = now {
            let is_odd = |word: &&str| {
                word.starts_with(|first: char| first.is_ascii_digit())
                    || word.starts_with(char::is_alphabetic)
                        && word.contains(['-', '+', '*', '^', '−'])
            };
            names.extend(line.split_whitespace().filter(is_odd).map(|word| (word, domain)));
        }
    }
    names
}
