//! Euclidean distances, one at a time or to a group of points at once, with the same bits.

use newton_core::internal::Isa;
use newton_core::vectorized;

/// The points in a group.
pub(super) const GROUP: usize = 32;

pub(super) fn distance(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).fold(0.0, |sum, (a, b)| sum + (a - b) * (a - b)).sqrt()
}

/// Points in groups, each stored column by column. The last group is filled up with the origin.
pub(super) struct Groups {
    columns: usize,
    values: Vec<[f64; GROUP]>,
}

impl Groups {
    pub fn new<'a>(points: impl ExactSizeIterator<Item = &'a [f64]>, columns: usize) -> Self {
        let mut values = vec![[0.0; GROUP]; points.len().div_ceil(GROUP) * columns];
        for (index, point) in points.enumerate() {
            for (column, &value) in values[index / GROUP * columns..].iter_mut().zip(point) {
                column[index % GROUP] = value;
            }
        }
        Self { columns, values }
    }

    #[inline(always)]
    pub fn distances(&self, group: usize, point: &[f64]) -> [f64; GROUP] {
        let mut sums = [0.0; GROUP];
        for (column, &x) in self.values[group * self.columns..].iter().zip(point) {
            for lane in 0..GROUP {
                sums[lane] += (column[lane] - x) * (column[lane] - x);
            }
        }
        for sum in &mut sums {
            *sum = f64::sqrt(*sum);
        }
        sums
    }
}

/// For each point the nearest of `sites`, the first of equals. The search goes outward along the
/// widest column, until the gap in that column alone is more than the least distance.
pub(super) fn nearest(coordinates: &[f64], columns: usize, mut sites: Vec<usize>) -> Vec<usize> {
    let point = |index: usize| &coordinates[index * columns..][..columns];
    let width = |column: usize| {
        let values = sites.iter().map(|&site| point(site)[column]);
        values.clone().fold(f64::MIN, f64::max) - values.fold(f64::MAX, f64::min)
    };
    let widest = (0..columns).max_by(|&a, &b| width(a).total_cmp(&width(b))).unwrap_or(0);
    sites.sort_by(|&a, &b| point(a)[widest].total_cmp(&point(b)[widest]));
    let groups = Groups::new(sites.iter().map(|&site| point(site)), columns);
    let members: Vec<_> = sites.chunks(GROUP).collect();
    let starts: Vec<_> = members.iter().map(|sites| point(sites[0])[widest]).collect();

    let mut found = Vec::new();
    vectorized!(Isa::best(), _ => for point in coordinates.chunks(columns) {
        let (x, mut best) = (point[widest], (f64::INFINITY, 0));
        // The groups from `low` to before `high` have been searched.
        let mut low = starts[1..].partition_point(|&start| start <= x) + 1;
        let mut high = low;
        loop {
            let below = if low == 0 { f64::INFINITY } else if low == high { 0.0 } else { x - starts[low] };
            let above = starts.get(high).map_or(f64::INFINITY, |start| start - x);
            if below.min(above) > best.0 {
                break;
            }
            (low, high) = if below <= above { (low - 1, high) } else { (low, high + 1) };
            let group = if below <= above { low } else { high - 1 };
            for (&distance, &site) in groups.distances(group, point).iter().zip(members[group]) {
                if distance <= best.0 && (distance, site) < best {
                    best = (distance, site);
                }
            }
        }
        found.push(best.1);
    });
    found
}
