//! Learns from good states which variables belong together.

use newton_core::internal::Random;

use crate::random::shuffle;

/// Distances below this are none but for rounding.
const SAME: f32 = 1e-5;

/// The sets of variables in a tree that joins the most dependent first, smallest first. It leaves out
/// the set of all, and the parts of a set whose variables always change together.
pub(super) fn clusters(states: &[&[u8]], random: &mut Random) -> Vec<Vec<u32>> {
    let count = states[0].len();
    let mut order = Vec::from_iter(0..count);
    shuffle(&mut order, random);
    let mut distances = distances(states, &order);
    let mut open: Vec<Vec<u32>> = order.iter().map(|&variable| vec![variable as u32]).collect();
    let (mut found, mut chain, mut left) = (Vec::new(), Vec::new(), Vec::from_iter(0..count));
    // Average linkage, by following nearest neighbours until two are each other's.
    while left.len() > 1 {
        let last = chain.pop().unwrap_or(left[0]);
        let row = &distances[last * count..][..count];
        let others = chain.last().into_iter().chain(&left).filter(|&&other| other != last);
        let nearest =
            others.copied().reduce(|a, b| if row[b] < row[a] { b } else { a }).unwrap_or(last);
        if chain.last() != Some(&nearest) {
            chain.extend([last, nearest]);
            continue;
        }
        chain.pop();
        if row[nearest] > SAME {
            found.extend([open[last].clone(), open[nearest].clone()]);
        }
        let joined = std::mem::take(&mut open[nearest]);
        let share = joined.len() as f32 / (joined.len() + open[last].len()) as f32;
        open[last].extend(joined);
        left.retain(|&other| other != nearest);
        for &other in &left {
            let [ours, theirs] = [last, nearest].map(|row| distances[row * count + other]);
            let mean = ours + share * (theirs - ours);
            (distances[last * count + other], distances[other * count + last]) = (mean, mean);
        }
    }
    shuffle(&mut found, random);
    found.sort_by_key(Vec::len);
    found
}

/// For each pair of variables, the share of their joint entropy that is not mutual information.
fn distances(states: &[&[u8]], order: &[usize]) -> Vec<f32> {
    let column = |&variable: &usize| Vec::from_iter(states.iter().map(|state| state[variable]));
    let (columns, count) = (Vec::from_iter(order.iter().map(column)), order.len());
    let surprise = |times: usize| {
        let share = times as f32 / states.len() as f32;
        if times == 0 { 0.0 } else { -share * libm::logf(share) }
    };
    let surprises = Vec::from_iter((0..=states.len()).map(surprise));
    let mut counts = vec![0_u16; 1 << 16];
    let mut entropy = |a: &[u8], b: &[u8]| -> f32 {
        let cells = || a.iter().zip(b).map(|(&a, &b)| usize::from(a) << 8 | usize::from(b));
        cells().for_each(|cell| counts[cell] += 1);
        cells().map(|cell| surprises[usize::from(std::mem::take(&mut counts[cell]))]).sum()
    };
    let own = Vec::from_iter(columns.iter().map(|column| entropy(column, column)));
    let mut distances = vec![0.0; count * count];
    for (a, b) in (0..count).flat_map(|a| (0..a).map(move |b| (a, b))) {
        let joint = entropy(&columns[a], &columns[b]);
        let distance = if joint > 0.0 { 2.0 - (own[a] + own[b]) / joint } else { 0.0 };
        (distances[a * count + b], distances[b * count + a]) = (distance, distance);
    }
    distances
}
