//! ROUGE-2 (Lin, 2004): how many pairs of neighbouring words a summary shares with a reference.

use std::collections::HashMap;

use rust_stemmers::{Algorithm, Stemmer};

/// How often each pair occurs. Words are runs of letters and digits, in lower case, and are
/// stemmed if longer than three.
fn pairs(text: &str) -> HashMap<[String; 2], f64> {
    let (stemmer, text) = (Stemmer::create(Algorithm::English), text.to_lowercase());
    let words = text.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty());
    let stem =
        |word: &str| if word.len() > 3 { stemmer.stem(word).into() } else { word.to_owned() };
    let mut counts = HashMap::new();
    for pair in Vec::from_iter(words.map(stem)).windows(2) {
        *counts.entry([pair[0].clone(), pair[1].clone()]).or_default() += 1.0;
    }
    counts
}

/// Recall, F-measure and precision in percent, each averaged over the `references`.
pub(super) fn rouge_2(summary: &str, references: &[String]) -> [f64; 3] {
    let (ours, mut means) = (pairs(summary), [0.0; 3]);
    for theirs in references.iter().map(|reference| pairs(reference)) {
        let shared: f64 = ours.iter().filter_map(|(pair, n)| Some(n.min(*theirs.get(pair)?))).sum();
        let [theirs, ours] = [&theirs, &ours].map(|counts| counts.values().sum::<f64>().max(1.0));
        for (mean, size) in means.iter_mut().zip([theirs, theirs.midpoint(ours), ours]) {
            *mean += 100.0 * shared / size / references.len() as f64;
        }
    }
    means
}
