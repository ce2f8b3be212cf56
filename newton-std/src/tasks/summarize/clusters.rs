//! Groups sentences by topic with spherical k-means.

use rand_xoshiro::Xoshiro256PlusPlus;
use rand_xoshiro::rand_core::{Rng, SeedableRng};
use rayon::prelude::*;

use super::terms::{Index, Sparse, added_up, normalize};
use crate::Runtime;

/// Sparse vectors settle in a few rounds, since each is a good part of its own centre.
const ROUNDS: usize = 10;

/// The cluster of each vector, below `count`. `index` holds the same vectors.
pub(super) fn clusters(
    vectors: &[Sparse],
    index: &Index,
    count: usize,
    runtime: &Runtime,
) -> Vec<usize> {
    let mut clusters = seeded(vectors, index, count);
    for round in (0..ROUNDS).take_while(|_| !runtime.is_stopped()) {
        runtime.report("clustering", round as f64 / ROUNDS as f64);
        let mut centres = vec![Sparse::new(); count];
        for (vector, &cluster) in vectors.iter().zip(&clusters) {
            centres[cluster].extend(vector);
        }
        for centre in &mut centres {
            *centre = added_up(std::mem::take(centre));
            normalize(centre);
        }
        let centres = Index::new(&centres);
        let nearest = |(vector, &present): (&Sparse, &usize)| {
            let cosines = centres.products(vector).into_iter().enumerate();
            cosines.fold((present, 0.0), |best, next| if next.1 > best.1 { next } else { best }).0
        };
        let next: Vec<usize> = vectors.par_iter().zip(&clusters).map(nearest).collect();
        if next == clusters {
            break;
        }
        clusters = next;
    }
    clusters
}

/// The k-means++ start. Its seed is fixed, so that the objective depends on the text alone.
fn seeded(vectors: &[Sparse], index: &Index, count: usize) -> Vec<usize> {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(0);
    let mut clusters = vec![0; vectors.len()];
    // Half the squared distance to the nearest centre so far.
    let mut distances = vec![1.0_f64; vectors.len()];
    for cluster in 0..count {
        let share = f64::from(random.next_u32()) / 2.0_f64.powi(32);
        let mut left = share * distances.iter().sum::<f64>();
        let reaches = |distance: &f64| {
            left -= distance;
            left < 0.0
        };
        let Some(centre) = distances.iter().position(reaches) else { break };
        for (i, cosine) in index.products(&vectors[centre]).into_iter().enumerate() {
            // Rounding must not leave a copy of a centre any chance of becoming another.
            let distance = if cosine > 0.9999 { 0.0 } else { 1.0 - f64::from(cosine) };
            if distance < distances[i] {
                (distances[i], clusters[i]) = (distance, cluster);
            }
        }
    }
    clusters
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::tasks::summarize::terms::tf_idf;

    #[test]
    fn separate_topics_get_separate_clusters() {
        let sentence = |i: u32| (0..20).map(|word| i % 3 * 100 + word).chain([1000 + i]).collect();
        let vectors = tf_idf(&(0..12).map(sentence).collect::<Vec<_>>());
        let found = clusters(&vectors, &Index::new(&vectors), 3, &Runtime::new());
        assert!((0..12).all(|i| (0..12).all(|j| (found[i] == found[j]) == (i % 3 == j % 3))));
    }

    #[test]
    fn copies_share_a_cluster() {
        let vectors = tf_idf(&vec![vec![1, 2, 3]; 10]);
        assert_eq!(clusters(&vectors, &Index::new(&vectors), 2, &Runtime::new()), [0; 10]);
    }
}
