//! How many rows fit in a call to the user's code, which nothing can stop once it has begun.

/// In seconds. A call may take longer if its fixed cost would otherwise exceed this share of it.
const LONGEST_CALL: f64 = 0.1;
const MOST_OVERHEAD: f64 = 0.1;

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Pace {
    /// The seconds of the quickest call, and of each row beyond a call's first.
    quickest: Option<f64>,
    row_seconds: f64,
    /// Whether any call had several rows.
    has_had_rows: bool,
    /// The most rows a second that calls have lately reached.
    rate: f64,
}

impl Pace {
    pub(super) fn note(&mut self, rows: usize, seconds: f64) {
        let quickest = *self.quickest.insert(self.quickest.unwrap_or(seconds).min(seconds));
        if rows > 1 {
            self.row_seconds = (seconds - quickest) / (rows - 1) as f64;
            self.has_had_rows = true;
        }
        let rate = rows as f64 / seconds;
        self.rate = if seconds > self.longest() { rate } else { rate.max(self.rate) };
    }

    fn longest(&self) -> f64 {
        LONGEST_CALL.max((self.quickest.unwrap_or(0.0) - self.row_seconds) / MOST_OVERHEAD)
    }

    /// The rows of the next call, if it has to end within `seconds`: one, until more is known.
    pub(super) fn rows(&self, seconds: f64) -> usize {
        ((self.rate * self.longest().min(seconds)) as usize).max(1)
    }

    /// The fewest rows that repay the fixed cost of a call. A process that is killed loses no more.
    pub(super) fn fewest_rows(&self) -> usize {
        match self.quickest {
            Some(quickest) if self.has_had_rows => {
                let fixed = quickest - self.row_seconds;
                ((fixed / (MOST_OVERHEAD * self.row_seconds)) as usize).max(1)
            }
            _ => 2,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::Pace;

    #[test]
    fn dear_rows_are_split_up_and_dear_calls_are_not() {
        let settled = |call: f64, row: f64, left: f64| {
            let mut pace = Pace::default();
            for _ in 0..6 {
                let rows = pace.rows(left).min(1000);
                pace.note(rows, call + row * rows as f64);
            }
            pace.rows(left).min(1000)
        };
        assert!((15..=20).contains(&settled(1e-5, 5e-3, f64::INFINITY)));
        assert!((3..=4).contains(&settled(1e-5, 5e-3, 0.02)));
        assert_eq!(settled(1.0, 1e-6, f64::INFINITY), 1000);
    }
}
