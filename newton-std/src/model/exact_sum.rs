//! Sums and products of doubles that lose no digit (Shewchuk, 1997).

/// `a + b` as it is rounded, and what the rounding took from it.
#[inline]
pub(crate) fn two_sum(a: f64, b: f64) -> [f64; 2] {
    let sum = a + b;
    let of_b = sum - a;
    [sum, (a - (sum - of_b)) + (b - of_b)]
}

/// The same for `a · b`.
pub(crate) fn two_product(a: f64, b: f64) -> [f64; 2] {
    let product = a * b;
    [product, if b == 0.0 || b == 1.0 { 0.0 } else { libm::fma(a, b, -product) }]
}

/// A sum of finite numbers, held as parts whose digits do not overlap, the smallest first.
#[derive(Clone, Debug, Default)]
pub(crate) struct ExactSum(Vec<f64>);

impl ExactSum {
    pub(crate) fn add(&mut self, mut term: f64) {
        self.0.retain_mut(|part| {
            [term, *part] = two_sum(term, *part);
            *part != 0.0 && term.is_finite()
        });
        if term != 0.0 {
            self.0.push(term);
        }
    }

    /// Numbers that add up to it exactly.
    pub(crate) fn parts(&self) -> impl Iterator<Item = f64> {
        self.0.iter().copied()
    }

    /// The sum, to within its last bit.
    pub(crate) fn value(&self) -> f64 {
        self.0.iter().rev().fold(0.0, |sum, part| sum + part)
    }

    /// Becomes the opposite of `other`, in the room that it has.
    pub(crate) fn set_to_opposite(&mut self, other: &Self) {
        self.0.clear();
        self.0.extend(other.parts().map(|part| -part));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn small_terms_outlast_huge_ones_of_several_sizes() {
        let mut sum = ExactSum::default();
        [0.25, -1e300, 1e150, 0.5, 1e300, 1e20, -1e150, -1e20].into_iter().for_each(|x| sum.add(x));
        assert_eq!(sum.value(), 0.75);
        assert_eq!(two_product(2_f64.powi(52) + 1.0, 3.0), [3.0 * 2_f64.powi(52) + 4.0, -1.0]);
    }
}
