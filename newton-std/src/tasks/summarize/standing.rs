//! Judges from its form alone whether a sentence can stand in a summary.

use super::sentences::{ends_sentence, listed};

/// A sentence of fewer words says too little to be worth its place.
const FEWEST_WORDS: usize = 6;
/// Words that open a caption or a credit, when a number or a colon follows.
const CAPTION_OPENERS: &str =
    "figure fig table listing photo photograph image picture source credit";
/// What marks a caption, a legal notice or a page's furniture, in lower case.
const CLUTTER_MARKS: [&str; 16] = [
    "(pictured",
    ", pictured",
    "(left)",
    "(right)",
    "(file ",
    "getty images",
    "©",
    "copyright (c)",
    "all rights reserved",
    "licensed under",
    "can redistribute it",
    "without any warranty",
    "permission is hereby granted",
    "click here",
    "scroll down",
    "we use cookies",
];

/// How a sentence begins that only sends the reader to a link, in lower case.
const POINTERS: [&str; 7] =
    ["see ", "check out ", "visit ", "read ", "refer to ", "for more ", "please "];

/// The better comes first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Standing {
    Whole,
    /// Very short, or without an end.
    Fragment,
    /// A caption, a link, a piece of code, or the lead-in to something that is not prose.
    Clutter,
}

impl Standing {
    /// `linked` of the sentence's `words` are the text of links. A line that the user `gave` as a
    /// sentence need not end like one.
    pub(super) fn of(plain: &str, words: usize, linked: usize, gave: bool) -> Self {
        let is_link = 4 * linked >= 3 * words
            || is_mostly(plain, |word| word.contains("://") || word.starts_with("www."))
            || (linked > 0 && is_pointer(plain));
        let is_no_prose =
            || plain.ends_with([':', '：']) || is_caption(plain) || is_mostly(plain, is_code);
        if is_link || (!gave && is_no_prose()) {
            Self::Clutter
        } else if words < FEWEST_WORDS || !(gave || ends_sentence(plain)) {
            Self::Fragment
        } else {
            Self::Whole
        }
    }
}

/// Whether the words of a `kind` take up half of `text`.
fn is_mostly(text: &str, kind: impl Fn(&str) -> bool) -> bool {
    2 * text.split(' ').filter(|word| kind(word)).map(str::len).sum::<usize>() >= text.len()
}

fn is_pointer(text: &str) -> bool {
    let text = text.to_lowercase();
    POINTERS.iter().any(|start| text.starts_with(start))
}

fn is_code(word: &str) -> bool {
    word.contains(['=', '{', '}', '<', '>', '|', '\\', '_'])
        || word.contains("::")
        || word.starts_with("--")
}

fn is_caption(text: &str) -> bool {
    let text = text.to_lowercase();
    let (opener, rest) =
        text.split_at(text.find(|c: char| !c.is_alphabetic()).unwrap_or(text.len()));
    // "Figure 2: The pier" is a caption, and "Figure 2 shows the pier" is not.
    let after_number = rest
        .trim_start_matches(['.', ' '])
        .trim_start_matches(|c: char| c.is_numeric() || c == '-');
    (listed(CAPTION_OPENERS, opener) && after_number.trim_start().starts_with([':', '.', '–', '—']))
        || CLUTTER_MARKS.iter().any(|mark| text.contains(mark))
}

#[cfg(test)]
mod tests {
    use super::Standing::{self, *};

    #[test]
    fn form_tells_sentences_from_clutter() {
        for (text, standing) in [
            ("The pier was rebuilt after the storm.", Whole),
            ("Figure 2 shows the pier after the storm.", Whole),
            ("The plan is set out at https://a.org in some detail.", Whole),
            ("It worked.", Fragment),
            ("The pier and the storm of last May", Fragment),
            ("Figure 2: The pier after the storm in May.", Clutter),
            ("The mayor (pictured) opened the pier in May.", Clutter),
            ("To rebuild the pier with Homebrew, run:", Clutter),
            ("See https://example.org/pier/plans/2024/may.", Clutter),
            ("let pier_length = old_length + extra_length;", Clutter),
        ] {
            assert_eq!(Standing::of(text, text.split(' ').count(), 0, false), standing, "{text}");
        }
        let linked = |text| Standing::of(text, 8, 2, false);
        assert_eq!(linked("See the harbour guide for all the details."), Clutter);
        assert_eq!(linked("The harbour guide was rewritten in early May."), Whole);
    }
}
