//! Cuts prose into sentences, as byte ranges of the text, so that none is ever rewritten.

use std::ops::Range;

use super::block::{Block, is_unspaced};

/// Marks that end a sentence only before a space, and not always then.
const AMBIGUOUS_STOPS: &str = ".!?…";
/// The stops of Chinese, Japanese, Devanagari, Arabic, Urdu, Armenian, Ethiopic, Burmese, Khmer
/// and Greek, which have no other use.
const STOPS: &str = "。！？｡।॥؟۔։።፧။។\u{37e}";
/// What may follow a stop and still belong to its sentence.
const CLOSERS: &str = "\"'”’»)]*_」』）】》";

/// Abbreviations that lead into what follows.
const LEADING: &str = "mr mrs ms mx dr prof rev fr hon gen col maj capt lt sgt gov sen rep pres \
    messrs mme mlle sra dra hr e.g i.e cf vs viz approx incl esp bzw vgl inkl evtl ggf sog z.b d.h डॉ";
/// Abbreviations that lead into a number.
const BEFORE_NUMBER: &str = "no nos nr fig figs eq eqs sec ch chap art tab ref para pp vol ver op \
    ca est tel ext rs jan feb mar apr jun jul aug sep sept oct nov dec";
/// Abbreviations that can also be the last word.
const TRAILING: &str = "etc al inc ltd co corp bros jr sr st mt ft ave blvd rd dept univ assn ed \
    eds oz lb lbs hrs usw mio mrd tsd str calif fla jan feb aug sept oct nov dec";
/// After such an abbreviation or an initial, these words show that a new sentence has begun.
const OPENERS: &str = "A An The This That These Those There It Its He She They We I You His Her \
    Their Our My In On At As If But And So Yet However Then When While After Before For What Why \
    How Most Many Some All Each Both Nobody Everyone Mr Mrs Ms Dr \
    Der Die Das Ein Eine Er Sie Es Wir Ich Im Am Auch Aber Dann";
/// German writes a day as an ordinal with a full stop.
const AFTER_ORDINAL: &str = "Januar Februar März Mai Juni Juli Oktober Dezember Jahrhundert";
/// German words after which a number with a full stop is an ordinal too.
const BEFORE_ORDINAL: &str = "der dem den des im vom zum zur beim";
/// Verbs that follow a quotation and its speaker.
const SPEECH: &str = "said says asked asks shouted cried replied exclaimed whispered yelled added";
const CHINESE_SPEECH: &str = "说說道问問喊叫答";
/// Each Chinese or Japanese quotation mark with the one that closes it.
const QUOTES: [(char, char); 3] = [('“', '”'), ('「', '」'), ('『', '』')];
/// A quotation of more characters than this is cut into its sentences.
const LONGEST_QUOTATION: usize = 80;

/// Whether `word` is one of those that `list` has between spaces.
pub(super) fn listed(list: &str, word: impl AsRef<[u8]>) -> bool {
    list.split(' ').any(|entry| entry.as_bytes() == word.as_ref())
}

fn is_stop(c: char) -> bool {
    AMBIGUOUS_STOPS.contains(c) || STOPS.contains(c)
}

pub(super) fn ends_sentence(text: &str) -> bool {
    text.trim_end_matches(|c| CLOSERS.contains(c)).ends_with(is_stop)
}

fn trimmed(text: &str, range: Range<usize>) -> Range<usize> {
    let blank = |c: char| c.is_whitespace() || c == '\u{feff}';
    let rest = text[range.clone()].trim_start_matches(blank);
    let start = range.end - rest.len();
    start..start + rest.trim_end().len()
}

/// Every line without the white space around it, whichever way lines end.
pub(super) fn lines(text: &str) -> impl Iterator<Item = Range<usize>> {
    let ending = if text.contains('\n') { '\n' } else { '\r' };
    text.split_inclusive(ending).scan(0, |end, line| {
        *end += line.len();
        Some(trimmed(text, *end - line.len()..*end))
    })
}

/// The sentences of one block of `text`.
pub(super) fn split(text: &str, block: &Block) -> Vec<Range<usize>> {
    let text = &text[..block.range.end];
    let mut sentences = Vec::new();
    let (mut start, mut position) = (block.range.start, block.range.start);
    while let Some((offset, stop)) = text[position..].char_indices().find(|&(_, c)| is_stop(c)) {
        let at = position + offset;
        if block.is_markup(at) {
            position = at + stop.len_utf8();
            continue;
        }
        position = end_of_marks(text, block, at);
        // Without spaces, a straight quote after a stop may open the next sentence.
        if STOPS.contains(stop)
            && text[..position].ends_with('"')
            && text[start..position].matches('"').count() == 1
            && text[position..].starts_with(is_unspaced)
            && text[position..].contains('"')
        {
            position -= 1;
        }
        if is_boundary(&text[start..at], &text[at..position], &text[position..]) {
            sentences.push(trimmed(text, start..position));
            // The `>` of a quotation's next line belongs to neither sentence.
            let rest = text[position..].trim_start_matches(|c: char| c.is_whitespace() || c == '>');
            position = text.len() - rest.len();
            start = position;
        }
    }
    sentences.push(trimmed(text, start..text.len()));
    sentences.retain(|sentence| !sentence.is_empty());
    sentences
}

/// The end of the stops, closing quotes and references such as `[12]` that begin at `position`.
fn end_of_marks(text: &str, block: &Block, mut position: usize) -> usize {
    while let Some(c) = text[position..].chars().next() {
        let rest = &text[position..];
        let after_number = rest.strip_prefix('[').map(|r| r.trim_start_matches(char::is_numeric));
        // German closes a quotation with the mark that opens one in Chinese.
        let closes_german = c == '“' && !rest[c.len_utf8()..].starts_with(char::is_alphanumeric);
        if is_stop(c) || CLOSERS.contains(c) || closes_german || block.is_markup(position) {
            position += c.len_utf8();
        } else if let Some(after) =
            [" »", "\u{a0}»", " ."].iter().find_map(|m| rest.strip_prefix(m))
            && !after.starts_with(char::is_alphanumeric)
        {
            position = text.len() - after.len();
        } else if let Some(after) = after_number.and_then(|after| after.strip_prefix(']')) {
            position = text.len() - after.len();
        } else {
            break;
        }
    }
    position
}

/// Whether `marks`, which begin with a stop, end the sentence `before` them.
fn is_boundary(before: &str, marks: &str, after: &str) -> bool {
    if marks.contains(|c| STOPS.contains(c)) {
        return !goes_on_to_its_speaker(before, marks, after);
    }
    if !after.starts_with(char::is_whitespace) {
        return before.ends_with(is_unspaced) && after.starts_with(is_unspaced) && marks.len() == 1;
    }
    let after = after.trim_start_matches(|c: char| !c.is_alphanumeric() && c != '`');
    let next = after.split(|c: char| !c.is_alphanumeric()).next().unwrap_or_default();
    let goes_on = next.starts_with(char::is_lowercase) && !next.contains(char::is_uppercase);
    // Someone who began the sentence without a capital will begin the next one so too.
    let no_capitals = before.trim_start().starts_with(char::is_lowercase);
    if !marks.starts_with('.') || marks.starts_with("..") {
        let ends_clause = |c: char| !c.is_alphabetic() && !c.is_whitespace();
        let clause = after.split(ends_clause).next().unwrap_or_default();
        let names_speaker = marks.ends_with(['"', '”', '’', '\''])
            && clause.split_whitespace().take(3).any(|word| listed(SPEECH, word))
            && before.trim_start().starts_with(['"', '“', '‘', '\'']);
        return !(goes_on || names_speaker) || no_capitals && matches!(marks, "!" | "?");
    }

    let token = before.rsplit(char::is_whitespace).next().unwrap_or_default();
    let word = token.trim_start_matches(|c: char| !c.is_alphanumeric()).to_lowercase();
    let letters = |part: &str| part.chars().count() <= 2 && part.chars().all(char::is_alphabetic);
    let dotted = word.contains('.') && word.split('.').all(letters);
    let initial = word.chars().count() == 1 && word.starts_with(char::is_lowercase);
    let is_article = |word: &str| listed(BEFORE_ORDINAL, word.to_lowercase());
    let is_after_article = || before.split_whitespace().nth_back(1).is_some_and(is_article);
    if listed(LEADING, &word)
        || listed(BEFORE_NUMBER, &word) && next.starts_with(char::is_numeric)
        || word.parse::<u8>().is_ok()
            && (listed(AFTER_ORDINAL, next) || before.trim() == word || is_after_article())
    {
        false
    } else if dotted || initial || listed(TRAILING, &word) {
        let next_is_initial = next.len() == 1 && after[1..].starts_with('.');
        listed(OPENERS, next) && !next_is_initial
    } else {
        // Before a small letter, a short word is more likely an abbreviation that is not listed.
        !goes_on || marks == "." && (no_capitals || !(1..=5).contains(&word.chars().count()))
    }
}

/// Whether a Chinese or Japanese stop lies inside a short quotation, or between one and its speaker.
fn goes_on_to_its_speaker(before: &str, marks: &str, after: &str) -> bool {
    const LONGEST_SPEAKER: usize = 20;
    let is_open = |&(opens, closes): &(char, char)| {
        let mut inside = before.chars().rev().take(LONGEST_QUOTATION).take_while(|&c| c != closes);
        !marks.contains(closes)
            && inside.any(|c| c == opens)
            && after.chars().take(LONGEST_QUOTATION).any(|c| c == closes)
    };
    let clause: Vec<char> =
        after.chars().take(LONGEST_SPEAKER).take_while(|c| c.is_alphanumeric()).collect();
    let leads_to_speech = after.chars().nth(clause.len()).is_some_and(|c| "：:“「".contains(c));
    let names_speaker =
        clause.iter().rev().take(2).any(|&c| CHINESE_SPEECH.contains(c)) && !leads_to_speech;
    // Japanese goes on after a quotation with a particle.
    let has_particle =
        marks.ends_with(['」', '』']) && after.starts_with(['と', 'っ', 'の', 'を', 'が']);
    QUOTES.iter().any(is_open)
        || has_particle
        || (marks.ends_with(['”', '"', '」', '』']) && names_speaker)
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use crate::model::testing::seeded;
    use crate::tasks::summarize::Document;

    fn sentences(document: &Document) -> Vec<String> {
        document.sentences(0).into_iter().map(|found| found.sentence.text).collect()
    }

    /// Checks that `text` is cut at each `|`, and nowhere else.
    #[track_caller]
    fn cuts(text: &str) {
        let wanted: Vec<_> = text.split('|').map(str::trim).collect();
        assert_eq!(sentences(&Document::new("a.txt", text.replace('|', ""))), wanted);
    }

    #[test]
    fn abbreviations_numbers_and_initials_end_nothing() {
        cuts("Dr. Lee paid $3.50 at 5 p.m. on Jan. 4.| She left at 6 p.m.| The shop shut.");
        cuts("J. R. R. Tolkien met A. A. Milne in St. Ives.| So did I.| It rained.");
        cuts("The U.S. Senate met, e.g. Tuesday (see Fig. 2, p. 14).| He said no.| Nobody came.");
        cuts("Acme Inc. sells nails, bolts, etc. to Lee et al. (2020).| iPhones cost more.");
        cuts("See example.com/a.html?b=1 for v1.2.3.| It has 3.| 4 are planned.");
        cuts("Am 3. Oktober kam z. B. Herr Roth.| Er sagte: „Gut.“| Dann ging er.");
        cuts("Sie kostet ca. 5 Mio. Euro.| Im 2. Jahr waren es 7 Mrd.| Das ist viel.");
    }

    #[test]
    fn quotations_and_references_stay_with_their_sentence() {
        cuts("\"Why?\" she asked.| \"Go home!\"| He waited... and left.[12]| Really?!| Yes.");
        cuts("Il a dit : « Bonjour. »| Puis il est parti.");
        cuts("\"Get back!\" Tom shouted.| \"Why?\"| Ann ran.");
        cuts(
            "\"渡轮照常出发。\"船长说。|乘客在排队。|“风浪太大了！快回来！”一位老人喊道。|他走了。|\"好。\"|她说：“行。”",
        );
    }

    #[test]
    fn text_without_capitals_is_cut() {
        cuts("the fan is loud.| it runs hot!| mr. lee likes it .| so be it");
    }

    #[test]
    fn other_scripts_are_cut() {
        cuts("今天下雨。|他说：“价格是3.5元！”|“你去吗？”|不去.|好");
        cuts("彼は「行くよ。」と言った。|雨が降った！|本当？");
        cuts("डॉ. शर्मा घर गए।| क्या वे आएँगे?| हाँ।");
        cuts("هل وصل القطار؟| نعم وصل.| یہ اچھا ہے۔| شکریہ");
        cuts("А. С. Пушкин родился в Москве.| Он писал стихи.");
    }

    #[test]
    fn wrapped_lines_join_and_paragraphs_do_not() {
        cuts(
            "    The board met\r\nMr. Ash in room\r\n12.| It rose at\nnoon\n\n|Nothing else happened.",
        );
        cuts("The plan was short\n- too short - and it failed.");
    }

    #[test]
    fn plain_text_loses_its_titles_and_bullets() {
        let text =
            "Annual Report\n\nCosts\n-----\nWe need:\n• more\n  nails\n2. fewer bolts. Soon.";
        let wanted = ["We need:", "more\n  nails", "fewer bolts.", "Soon."];
        assert_eq!(sentences(&Document::new("a.txt", text)), wanted);
    }

    #[test]
    fn markdown_gives_its_prose_alone() {
        let text = "---\ntitle: No. Not this.\n---\n# Title\n\n![A badge. Green.](b.svg)\n\n\
            Call `a. B` **first.** Read [the guide.](g.md \"A. The\") Then rest.\n\n\
            ```\nlet a = 1. Next.\n```\n\n    indented. Code.\n\n| a | b |\n|---|---|\n| c. | D |\n\n\
            - [ ] One item\n  - Nested item.\n\n> Quoted here.\n> And here.\n\n<!-- Hidden. -->\n";
        let wanted = [
            "Call `a. B` **first.**",
            "Read [the guide.](g.md \"A. The\")",
            "Then rest.",
            "One item",
            "Nested item.",
            "Quoted here.",
            "And here.",
        ];
        assert_eq!(sentences(&Document::new("a.md", text)), wanted);
        assert_eq!(sentences(&Document::new("-", text)), wanted);
    }

    #[test]
    fn a_line_is_a_sentence_on_request() {
        let document =
            Document::new("a.md", " # One. Two \r\n\r\n...\nthree").one_sentence_a_line();
        assert_eq!(sentences(&document), ["# One. Two", "three"]);
    }

    proptest! {
        #![proptest_config(seeded(2000))]

        #[test]
        fn sentences_are_in_order_and_apart(
            text in "([aB1é好.!。“»>*`#\\\\\\[\\]()<|-]| |\n|\r|Dr|\\]\\(x\\)){0,40}",
            name in "a\\.(md|txt)",
        ) {
            let mut end = 0;
            for found in Document::new(name, text.as_str()).sentences(0) {
                let sentence = &text[found.sentence.range.clone()];
                prop_assert!(found.sentence.range.start >= end && sentence == sentence.trim());
                prop_assert!(sentence.contains(char::is_alphanumeric));
                end = found.sentence.range.end;
            }
        }
    }
}
