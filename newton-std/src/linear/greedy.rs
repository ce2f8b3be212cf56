//! A first guess in one pass: each column in turn takes its cheapest value that the rows still allow.

use super::bounds::Bounds;
use super::interval::Interval;
use super::program::{Column, Program};

/// It stops propagating once contradictions have made it read the program this often, and so many terms more.
const MOST_PASSES: u64 = 8;
const MOST_EXTRA: u64 = 1 << 22;

/// Values for all columns, which often meet all rows. Columns go by what they cost or gain for their
/// share of the rows, so that a knapsack is packed by ratio.
pub(crate) fn greedy(program: &Program) -> Vec<f64> {
    let norm = |terms: &[(u32, f64)]| terms.iter().map(|term| term.1.abs()).sum::<f64>();
    let norms = Vec::from_iter(program.by_row.lines().map(norm));
    let rank = |column: usize| {
        let terms =
            program.by_column[column].iter().filter(|term| term.0 as usize != program.cost_row());
        let share: f64 = terms.map(|&(row, a)| a.abs() / norms[row as usize]).sum();
        let own = &program.columns[column];
        (own.is_binary(), own.cost.abs() / (share + f64::MIN_POSITIVE), column)
    };
    // Other columns mostly follow the binary ones, so they come last.
    let mut order = Vec::from_iter((0..program.columns.len()).map(rank));
    order.sort_by(|a, b| b.0.cmp(&a.0).then(b.1.total_cmp(&a.1)));

    let mut bounds = Bounds::new(program);
    let capped = bounds.propagate(program).and_then(|()| {
        (0..program.columns.len()).try_for_each(|column| bounds.cap(program, column))?;
        bounds.propagate(program)
    });
    for (.., column) in order.into_iter().filter(|_| capped.is_ok()) {
        let own = bounds.columns[column];
        let ends = match program.columns[column].cost < 0.0 {
            true => [own.upper, own.lower],
            false => [own.lower, own.upper],
        };
        for end in ends.into_iter().filter(|end| end.is_finite() && !own.is_point()) {
            if bounds.work > MOST_PASSES * program.size() + MOST_EXTRA
                || bounds.try_fixing(program, column, end)
            {
                break;
            }
        }
    }
    let value = |(column, &bounds): (&Column, &Interval)| Column { bounds, ..*column }.resting();
    program.columns.iter().zip(&bounds.columns).map(value).collect()
}
