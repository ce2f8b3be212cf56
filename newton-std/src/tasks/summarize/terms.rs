//! Sentences as sparse vectors of terms.

use std::collections::HashMap;

use rust_stemmers::{Algorithm, Stemmer};

/// The entries that are not zero, in the order of their indices.
pub(super) type Sparse = Vec<(u32, f32)>;

/// Each sentence's words as numbers. Words that differ only in case or in an English ending share one.
pub(super) fn stems<'a>(sentences: impl Iterator<Item = &'a [&'a str]>) -> Vec<Vec<u32>> {
    let stemmer = Stemmer::create(Algorithm::English);
    let (mut of_word, mut of_stem) = (HashMap::new(), HashMap::new());
    let mut number = |word: &'a str| {
        *of_word.entry(word).or_insert_with(|| {
            let stem = stemmer.stem(&word.to_lowercase().replace('’', "'")).into_owned();
            let next = of_stem.len() as u32;
            *of_stem.entry(stem).or_insert(next)
        })
    };
    sentences.map(|words| words.iter().map(|word| number(word)).collect()).collect()
}

/// TF-IDF vectors of length 1 over stems and pairs of neighbouring stems. A term that occurs in
/// n of the N sentences weighs 1 + ln((1 + N)/(1 + n)) each time.
pub(super) fn tf_idf(stems: &[Vec<u32>]) -> Vec<Sparse> {
    let mut numbers = HashMap::new();
    let count = |stems: &Vec<u32>| {
        let singles = stems.iter().map(|&stem| (stem, None));
        let pairs = stems.windows(2).map(|pair| (pair[0], Some(pair[1])));
        let number = |term| {
            let next = numbers.len() as u32;
            (*numbers.entry(term).or_insert(next), 1.0)
        };
        added_up(singles.chain(pairs).map(number).collect())
    };
    let mut vectors: Vec<Sparse> = stems.iter().map(count).collect();
    let mut occurrences = vec![0.0; numbers.len()];
    vectors.iter().flatten().for_each(|&(term, _)| occurrences[term as usize] += 1.0);
    for vector in &mut vectors {
        for (term, weight) in vector.iter_mut() {
            let rarity = (1.0 + stems.len() as f32) / (1.0 + occurrences[*term as usize]);
            *weight *= 1.0 + libm::logf(rarity);
        }
        normalize(vector);
    }
    vectors
}

/// Vectors of length 1 in which every stem that occurs weighs the same.
pub(super) fn word_set(stems: &[u32]) -> Sparse {
    let mut vector = added_up(stems.iter().map(|&stem| (stem, 1.0)).collect());
    vector.iter_mut().for_each(|(_, weight)| *weight = 1.0);
    normalize(&mut vector);
    vector
}

/// Sorts entries and adds up those of one index.
pub(super) fn added_up(mut entries: Sparse) -> Sparse {
    entries.sort_by_key(|&(index, _)| index);
    let same_index = entries.chunk_by(|a, b| a.0 == b.0);
    same_index.map(|run| (run[0].0, run.iter().map(|&(_, weight)| weight).sum())).collect()
}

pub(super) fn normalize(vector: &mut Sparse) {
    let length = vector.iter().map(|(_, weight)| weight * weight).sum::<f32>().sqrt();
    vector.iter_mut().for_each(|(_, weight)| *weight /= length);
}

/// Vectors filed by term, so that a product with all of them touches only the terms they share.
pub(super) struct Index {
    by_term: Vec<Sparse>,
    len: usize,
}

impl Index {
    pub(super) fn new(vectors: &[Sparse]) -> Self {
        let mut by_term = vec![Sparse::new(); terms(vectors)];
        for (number, vector) in vectors.iter().enumerate() {
            for &(term, weight) in vector {
                by_term[term as usize].push((number as u32, weight));
            }
        }
        Self { by_term, len: vectors.len() }
    }

    /// The dot product of `vector` with each of the vectors.
    pub(super) fn products(&self, vector: &Sparse) -> Vec<f32> {
        let mut products = vec![0.0; self.len];
        for &(term, weight) in vector {
            for &(number, other) in self.by_term.get(term as usize).into_iter().flatten() {
                products[number as usize] += weight * other;
            }
        }
        products
    }
}

/// Each vector's mean product with all of them, in linear time: its product with their mean.
pub(super) fn mean_products(vectors: &[Sparse]) -> Vec<f64> {
    let sums = weighted_products(vectors, &vec![1.0; vectors.len()]);
    sums.into_iter().map(|sum| sum / vectors.len() as f64).collect()
}

/// Each vector's product with the sum of all of them, each times its weight.
pub(super) fn weighted_products(vectors: &[Sparse], weights: &[f64]) -> Vec<f64> {
    let mut sums = vec![0.0; terms(vectors)];
    for (vector, weight) in vectors.iter().zip(weights) {
        vector.iter().for_each(|&(term, value)| sums[term as usize] += weight * f64::from(value));
    }
    let product = |&(term, value): &(u32, f32)| f64::from(value) * sums[term as usize];
    vectors.iter().map(|vector| vector.iter().map(product).sum()).collect()
}

/// The number of terms that `vectors` are over.
fn terms(vectors: &[Sparse]) -> usize {
    let lasts = vectors.iter().filter_map(|vector| vector.last());
    lasts.map(|&(term, _)| term as usize + 1).max().unwrap_or(0)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn of(sentences: &[&str]) -> Vec<Vec<u32>> {
        let words: Vec<Vec<_>> = sentences.iter().map(|text| text.split(' ').collect()).collect();
        stems(words.iter().map(Vec::as_slice))
    }

    #[test]
    fn case_and_endings_do_not_matter() {
        assert_eq!(of(&["Batteries lasted", "battery LASTS long"]), [vec![0, 1], vec![0, 1, 2]]);
    }

    #[test]
    fn cosines_match_a_calculation_by_hand() {
        let vectors = tf_idf(&of(&["red fox", "red hen", "owl"]));
        let (shared, own) = (1.0 + (4.0_f32 / 3.0).ln(), 1.0 + 2.0_f32.ln());
        let cosine = shared * shared / (shared * shared + 2.0 * own * own);
        let index = Index::new(&vectors);
        for (found, wanted) in index.products(&vectors[0]).iter().zip([1.0, cosine, 0.0]) {
            assert!((found - wanted).abs() < 1e-6);
        }
        let mean = mean_products(&vectors)[1];
        assert!((mean - f64::from(1.0 + cosine) / 3.0).abs() < 1e-6);
    }
}
