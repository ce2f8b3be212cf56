//! What each sentence is worth to a reader: the more central, early and complete, the more.

use super::document::Found;
use super::standing::Standing;
use super::terms::{Sparse, weighted_products};

/// A sentence's likeness to itself counts this much, so that in a short text it does not hide the others'.
const OWN_LIKENESS: f64 = 0.3;
/// In running text, a sentence's worth grows with this power of its words, up to so many.
const LENGTH_POWER: f64 = 0.8;
const LONGEST: usize = 35;
/// The weight of a place falls with its square root. In a longer text than this, half of it falls
/// more slowly, so that later parts have a chance.
const USUAL_SENTENCES: f64 = 40.0;
/// Each section begins this many places later than the one before, however long that is.
const SECTION_PLACES: f64 = 0.5;
/// What is left of the worth of a sentence that needs its context, or that stands aside from the text.
const DISCOUNT: f64 = 0.6;

/// The merit of each of the `sentences`, at most 1.
pub(super) fn merits(sentences: &[Found], vectors: &[Sparse]) -> Vec<f64> {
    let documents = || sentences.chunk_by(|a, b| a.sentence.document == b.sentence.document);
    let prominence: Vec<f64> = documents().flat_map(prominences).collect();
    let says = |(sentence, weight): (&Found, &f64)| {
        if sentence.standing == Standing::Clutter { weight * DISCOUNT.powi(2) } else { *weight }
    };
    let voices: Vec<f64> = sentences.iter().zip(&prominence).map(says).collect();
    let likeness = weighted_products(vectors, &voices);
    let centrality =
        |i: usize| (likeness[i] - (1.0 - OWN_LIKENESS) * voices[i]) * (1.0 + sentences[i].on_title);
    let mut centralities: Vec<f64> = (0..sentences.len()).map(centrality).collect();
    let mut start = 0;
    for document in documents() {
        favour_opening(document, &mut centralities[start..][..document.len()]);
        start += document.len();
    }
    let merit = |(i, sentence): (usize, &Found)| {
        centralities[i] * prominence[i] * if sentence.is_line { 1.0 } else { form(sentence) }
    };
    let merits: Vec<f64> = sentences.iter().enumerate().map(merit).collect();
    let most = merits.iter().copied().fold(f64::MIN_POSITIVE, f64::max);
    merits.into_iter().map(|merit| merit / most).collect()
}

/// Makes the first whole sentence of running text as central as any. It says what the text is
/// about, often in words that do not recur, and without repeating the title.
fn favour_opening(sentences: &[Found], centralities: &mut [f64]) {
    let can_open = |sentence: &Found| {
        sentence.standing == Standing::Whole && !sentence.is_line && !sentence.is_aside
    };
    if let Some(opening) = sentences.iter().position(can_open) {
        centralities[opening] = centralities.iter().copied().fold(0.0, f64::max);
    }
}

/// The weight of each place in one document. Under headings, early means early in a section, and
/// far less so which section it is. Lines, such as reviews, come in no order.
fn prominences(sentences: &[Found]) -> impl Iterator<Item = f64> {
    let pace = (USUAL_SENTENCES / sentences.len() as f64).min(1.0);
    let sections = sentences.chunk_by(|a, b| a.section == b.section).enumerate();
    sections.flat_map(move |(number, section)| {
        section.iter().scan(number as f64 * SECTION_PLACES, move |before: &mut f64, sentence| {
            let [steep, gentle] = [1.0, pace].map(|pace| (1.0 + pace * *before).sqrt().recip());
            *before += f64::from(sentence.standing == Standing::Whole);
            Some(if sentence.is_line { 1.0 } else { steep.midpoint(gentle) })
        })
    })
}

/// What a sentence's length and setting do to its worth.
fn form(found: &Found) -> f64 {
    let is_set_off = found.sentence.plain.starts_with(['"', '\'', '“', '‘', '«', '„', '「', '(']);
    let is_partial = found.standing != Standing::Whole;
    let drawbacks = [is_set_off, !found.opens_block, found.is_aside, is_partial];
    let drawbacks = drawbacks.into_iter().filter(|&applies| applies).count();
    libm::pow(found.words.len().min(LONGEST) as f64, LENGTH_POWER)
        * libm::pow(DISCOUNT, drawbacks as f64)
}
