//! Points, and the gaps between them: one at a time or to a group at once, with the same bits.

use newton_core::internal::Isa;
use newton_core::vectorized;

use super::metric::Metric;

/// The points in a group.
pub(crate) const GROUP: usize = 32;

/// A row of coordinates for each point, as its metric stores them.
#[derive(Clone, Debug)]
pub(crate) struct Points {
    pub coordinates: Vec<f64>,
    pub columns: usize,
    pub metric: Metric,
    /// The headings of the columns that the user gave.
    #[cfg_attr(not(feature = "plots"), expect(dead_code, reason = "only maps show them"))]
    pub axes: Option<Vec<String>>,
}

impl Points {
    pub fn len(&self) -> usize {
        self.coordinates.len() / self.columns
    }

    #[inline(always)]
    pub fn get(&self, index: usize) -> &[f64] {
        &self.coordinates[index * self.columns..][..self.columns]
    }

    #[inline(always)]
    pub(crate) fn gap(&self, a: usize, b: usize) -> f64 {
        self.metric.gap(self.get(a), self.get(b))
    }

    /// A gap that no two points exceed.
    pub(crate) fn diameter(&self) -> f64 {
        2.0 * (0..self.len()).map(|other| self.gap(0, other)).fold(0.0, f64::max)
    }

    /// For each point the nearest of `sites`: itself if it is one, and otherwise the first of equals.
    /// The search goes outward along the widest column, until the difference in that column alone is
    /// more than the least gap.
    pub(crate) fn nearest(&self, mut sites: Vec<usize>) -> Vec<usize> {
        let width = |column: usize| {
            let values = sites.iter().map(|&site| self.get(site)[column]);
            values.clone().fold(f64::MIN, f64::max) - values.fold(f64::MAX, f64::min)
        };
        let widest = (0..self.columns).max_by(|&a, &b| width(a).total_cmp(&width(b))).unwrap_or(0);
        sites.sort_by(|&a, &b| self.get(a)[widest].total_cmp(&self.get(b)[widest]));
        let groups = PointGroups::new(self, sites.iter().copied());
        let members: Vec<_> = sites.chunks(GROUP).collect();
        let starts: Vec<_> = members.iter().map(|sites| self.get(sites[0])[widest]).collect();

        let mut found = Vec::with_capacity(self.len());
        vectorized!(Isa::best(), _ => for point in self.coordinates.chunks(self.columns) {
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
                let offer = least(&groups.gaps(group, point), members[group]);
                best = if offer < best { offer } else { best };
            }
            found.push(best.1);
        });
        sites.into_iter().for_each(|site| found[site] = site);
        found
    }
}

/// The least of the `gaps` to `sites`, and the first site that has it. Gaps are not negative, so
/// their bits are in the same order, and whole numbers are compared without a branch.
#[inline(always)]
fn least(gaps: &[f64; GROUP], sites: &[usize]) -> (f64, usize) {
    let offers = gaps.iter().map(|gap| gap.to_bits()).zip(sites);
    let gap = offers.clone().fold(u64::MAX, |least, (gap, _)| least.min(gap));
    let site = offers.fold(usize::MAX, |first, (own, &site)| {
        first.min(site | usize::from(own != gap).wrapping_neg())
    });
    (f64::from_bits(gap), site)
}

/// Points in groups, each stored column by column. The last group is filled up with the origin.
pub(crate) struct PointGroups {
    columns: usize,
    metric: Metric,
    values: Vec<[f64; GROUP]>,
}

impl PointGroups {
    pub fn new(points: &Points, members: impl ExactSizeIterator<Item = usize>) -> Self {
        let Points { columns, metric, .. } = *points;
        let mut values = vec![[0.0; GROUP]; members.len().div_ceil(GROUP) * columns];
        for (index, member) in members.enumerate() {
            let group = &mut values[index / GROUP * columns..];
            for (column, &value) in group.iter_mut().zip(points.get(member)) {
                column[index % GROUP] = value;
            }
        }
        Self { columns, metric, values }
    }

    #[inline(always)]
    pub fn gaps(&self, group: usize, point: &[f64]) -> [f64; GROUP] {
        let mut sums = [0.0; GROUP];
        let columns = self.values[group * self.columns..].iter().zip(point);
        if self.metric == Metric::Manhattan {
            for (column, &x) in columns {
                for lane in 0..GROUP {
                    sums[lane] += (column[lane] - x).abs();
                }
            }
            return sums;
        }
        for (column, &x) in columns {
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
