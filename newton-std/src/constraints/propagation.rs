//! Closes the levels that the zeros of some table rule out (generalised arc consistency).

/// Each variable with its stride, and log weights of which −∞ forbids its levels.
pub(crate) struct Table<'a> {
    pub scope: Vec<(usize, usize)>,
    pub entries: &'a [f64],
}

/// The levels that are still open, with a way back to earlier ones.
pub(crate) struct Domains<'a> {
    /// Those that have a zero, each with its slowest variable first.
    tables: Vec<Table<'a>>,
    /// The tables that each variable is in.
    memberships: Vec<Vec<u32>>,
    pub open: Vec<Vec<bool>>,
    /// The levels closed so far, in order.
    trail: Vec<(usize, usize)>,
    queue: Vec<usize>,
    is_queued: Vec<bool>,
    /// How many contradictions each variable had a part in.
    pub blame: Vec<u32>,
    /// The entries that have been read, as a measure of work.
    pub reads: u64,
}

impl<'a> Domains<'a> {
    /// With every level open, until the first [`propagate`](Self::propagate).
    pub(crate) fn new(levels: &[u16], tables: impl Iterator<Item = Table<'a>>) -> Self {
        let mut tables =
            Vec::from_iter(tables.filter(|one| one.entries.contains(&f64::NEG_INFINITY)));
        let mut memberships = vec![Vec::new(); levels.len()];
        for (number, table) in (0..).zip(&mut tables) {
            table.scope.sort_by_key(|&(_, stride)| std::cmp::Reverse(stride));
            table.scope.iter().for_each(|&(variable, _)| memberships[variable].push(number));
        }
        Self {
            open: levels.iter().map(|&levels| vec![true; levels.into()]).collect(),
            trail: Vec::new(),
            queue: (0..tables.len()).rev().collect(),
            is_queued: vec![true; tables.len()],
            blame: vec![0; levels.len()],
            reads: 0,
            memberships,
            tables,
        }
    }

    /// A point that [`back_to`](Self::back_to) can return to.
    pub(crate) fn mark(&self) -> usize {
        self.trail.len()
    }

    pub(crate) fn back_to(&mut self, mark: usize) {
        self.trail.drain(mark..).for_each(|(variable, level)| self.open[variable][level] = true);
    }

    pub(crate) fn close(&mut self, variable: usize, closes: impl Fn(usize) -> bool) {
        let before = self.trail.len();
        for (level, open) in self.open[variable].iter_mut().enumerate() {
            if closes(level) && std::mem::take(open) {
                self.trail.push((variable, level));
            }
        }
        for &table in self.memberships[variable].iter().filter(|_| self.trail.len() > before) {
            if !std::mem::replace(&mut self.is_queued[table as usize], true) {
                self.queue.push(table as usize);
            }
        }
    }

    /// Closes whatever follows from the levels closed so far. Returns false at a contradiction.
    pub(crate) fn propagate(&mut self) -> bool {
        const TABLE_OVERHEAD: usize = 16;
        let mut used = Vec::new();
        while let Some(number) = self.queue.pop() {
            let Table { scope, entries } = &self.tables[number];
            self.reads += (entries.len() * scope.len() + TABLE_OVERHEAD) as u64;
            used.clear();
            used.resize(scope.len(), [false; 256]);
            if !self.supports(scope, entries, &mut used) {
                scope.iter().for_each(|&(variable, _)| self.blame[variable] += 1);
                self.queue.drain(..).chain([number]).for_each(|one| self.is_queued[one] = false);
                return false;
            }
            for (place, used) in used.iter().enumerate() {
                self.close(self.tables[number].scope[place].0, |level| !used[level]);
            }
            self.is_queued[number] = false;
        }
        true
    }

    /// Whether an entry at open levels is allowed. Marks the levels of all such entries as `used`.
    fn supports(
        &self,
        scope: &[(usize, usize)],
        entries: &[f64],
        used: &mut [[bool; 256]],
    ) -> bool {
        let ([(variable, stride), rest @ ..], [own, later @ ..]) = (scope, used) else {
            return entries[0].is_finite();
        };
        let mut any = false;
        for (level, _) in self.open[*variable].iter().enumerate().filter(|(_, open)| **open) {
            let is_used = self.supports(rest, &entries[level * stride..], later);
            (own[level], any) = (own[level] | is_used, any | is_used);
        }
        any
    }
}
