//! The weights of a Potts model.

use newton_core::models;

use super::clamp::{Clamp, Place};
use super::remainder::{Monomial, Remainder};
use super::rows::Rows;

/// U(x) = `constant` + Σ_edges Wᵢⱼ \[xᵢ = xⱼ\] + Σᵢ hᵢ(xᵢ).
pub(crate) struct PottsTables {
    pub sites: usize,
    pub levels: u16,
    pub rows: Rows,
    /// h: a row of levels for each site, or one row for them all.
    pub(super) fields: Vec<f64>,
    pub constant: f64,
    pub(super) remainder: Remainder,
}

impl PottsTables {
    #[inline(always)]
    pub(super) fn view(&self) -> models::Potts<'_, f64> {
        models::Potts::unchecked(self.rows.graph(), self.levels, &self.fields)
    }

    /// h at each level of `site`.
    pub(crate) fn fields_of(&self, site: usize) -> &[f64] {
        let levels = usize::from(self.levels);
        &self.fields[site * levels % self.fields.len()..][..levels]
    }

    pub(super) fn largest_difference(&self) -> f64 {
        let field = self.fields.iter().fold(0.0, |largest, field| field.abs().max(largest));
        (0..self.sites).map(|site| self.rows.bound(site, 2.0 * field)).fold(0.0, f64::max)
    }

    /// The same model, with further `terms` for the levels of some sites.
    pub(super) fn with_fields(&self, terms: &[(usize, Vec<f64>)]) -> Self {
        let mut fields =
            Vec::from_iter((0..self.sites).flat_map(|site| self.fields_of(site)).copied());
        for (site, terms) in terms {
            fields[site * terms.len()..]
                .iter_mut()
                .zip(terms)
                .for_each(|(field, term)| *field += term);
        }
        Self { fields, rows: self.rows.clone(), remainder: self.remainder.clone(), ..*self }
    }

    /// The model of the free sites, on each of which a held neighbour acts as a field.
    pub(crate) fn conditioned(&self, clamp: &Clamp) -> Self {
        let (mut fields, mut pairs, mut constant) = (Vec::new(), Vec::new(), self.constant);
        // A whole lattice can only have a remainder in its constant.
        let mut remainder = self.remainder.clone();
        for site in 0..self.sites {
            let (place, first) = (clamp.place(site), fields.len());
            match place {
                Place::Free(_) => fields.extend_from_slice(self.fields_of(site)),
                Place::Held(level) => {
                    let field = self.fields_of(site)[usize::from(level)];
                    remainder.add_to(&mut constant, field, Monomial::One);
                }
            }
            for (other, weight) in self.rows.edges(site) {
                match (place, clamp.place(other)) {
                    (Place::Free(i), Place::Free(j)) if i < j => {
                        pairs.push((i as u32, j as u32, weight))
                    }
                    (Place::Free(i), Place::Held(level)) => {
                        let field = &mut fields[first + usize::from(level)];
                        remainder.add_to(field, weight, Monomial::Indicator(i as u32, level));
                    }
                    (Place::Held(x), Place::Held(y)) if x == y && site < other => {
                        remainder.add_to(&mut constant, weight, Monomial::One);
                    }
                    _ => {}
                }
            }
        }
        let sites = clamp.free().len();
        let rows = Rows::symmetric(sites, pairs.into_iter(), &mut remainder);
        Self { sites, levels: self.levels, rows, fields, constant, remainder }
    }
}
