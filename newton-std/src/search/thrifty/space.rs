//! The allowed states, and the moves between them. None of this calls the function.

use newton_core::internal::Random;

use crate::constraints::Constraint;
use crate::random::shuffle;
use crate::starts::Mender;
use crate::{Budget, Reduced};

/// The tries at meeting the constraints again after a move, and the terms that each may read beside
/// some for each term that there is.
const REPAIRS: usize = 4;
const PATIENCE: u64 = 2000;
const PATIENCE_FOR_A_TERM: u64 = 16;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Move {
    /// Puts a variable at a level.
    Set(u32, u8),
    /// These three keep a permutation. The second moves an item from one place to another, and the
    /// third turns round all from one place to another.
    Swap(u8, u8),
    Insert(u8, u8),
    Reverse(u8, u8),
}

impl Move {
    pub(super) fn apply(self, state: &mut [u8]) {
        match self {
            Self::Set(variable, level) => state[variable as usize] = level,
            Self::Swap(a, b) => state.swap(a.into(), b.into()),
            Self::Insert(from, to) if from < to => state[from.into()..=to.into()].rotate_left(1),
            Self::Insert(from, to) => state[to.into()..=from.into()].rotate_right(1),
            Self::Reverse(a, b) => state[a.into()..=b.into()].reverse(),
        }
    }

    /// A number that moves of the same kind share.
    pub(super) fn kind(self) -> u8 {
        match self {
            Self::Set(..) => 0,
            Self::Swap(..) => 1,
            Self::Insert(..) => 2,
            Self::Reverse(..) => 3,
        }
    }

    pub(super) fn changes(self, state: &[u8]) -> bool {
        !matches!(self, Self::Set(variable, level) if state[variable as usize] == level)
    }
}

pub(super) struct Space<'a> {
    pub levels: Vec<u16>,
    /// If the state is a permutation, the levels that its variables share.
    pub items: Option<Vec<u8>>,
    /// Those that moves do not keep by themselves.
    pub constraints: Vec<&'a Constraint>,
    /// How many of the moves change a given state.
    pub neighbours: usize,
    mender: Option<(Mender, u64)>,
    budget: Budget<'a>,
}

impl<'a> Space<'a> {
    pub(super) fn new(model: &'a Reduced, budget: Budget<'a>) -> Self {
        let levels = model.levels();
        let (of_permutation, constraints): (Vec<_>, Vec<_>) =
            model.constraint_list().iter().partition(|one| one.is_of_permutation);
        // A level that a fixed variable has taken is to be taken by no other.
        let open = (0..=u8::MAX).zip(&of_permutation).filter(|(_, one)| one.bounds.contains(&1.0));
        let items = model.is_permutation().then(|| open.map(|(level, _)| level).collect());
        let patience = PATIENCE + PATIENCE_FOR_A_TERM * model.constraint_terms();
        let mends = !constraints.is_empty() && of_permutation.is_empty();
        let mender = mends.then(|| (Mender::new(model), patience));
        let mut this =
            Self { levels, items, constraints, neighbours: model.differences(), mender, budget };
        if this.items.is_some() {
            this.neighbours = this.moves().len();
        }
        this
    }

    /// Every move, those that change nothing in a given state too.
    pub(super) fn moves(&self) -> Vec<Move> {
        let places = 0..self.levels.len();
        if self.items.is_none() {
            let own = |i: usize| (0..self.levels[i]).map(move |to| Move::Set(i as u32, to as u8));
            return places.flat_map(own).collect();
        }
        let pairs = places.flat_map(|b| (0..b).map(move |a| (a as u8, b as u8)));
        let between = |(a, b): (u8, u8)| {
            let all =
                [Move::Swap(a, b), Move::Insert(a, b), Move::Insert(b, a), Move::Reverse(a, b)];
            // Between near places some of them are the same.
            all.into_iter().take([1, 3, 4][usize::from(b - a - 1).min(2)])
        };
        pairs.flat_map(between).collect()
    }

    pub(super) fn allows(&self, state: &[u8]) -> bool {
        self.constraints.iter().all(|one| one.bounds.contains(&one.sum(state)))
    }

    /// The allowed state that `moves` lead to, with any further changes that the constraints need.
    pub(super) fn moved(
        &mut self,
        state: &[u8],
        moves: impl IntoIterator<Item = Move>,
        random: &mut Random,
    ) -> Option<Vec<u8>> {
        let mut moved = state.to_vec();
        moves.into_iter().for_each(|one| one.apply(&mut moved));
        (0..REPAIRS)
            .find_map(|_| self.mended(moved.clone(), random).filter(|mended| mended != state))
    }

    pub(super) fn mended(&mut self, mut state: Vec<u8>, random: &mut Random) -> Option<Vec<u8>> {
        if self.allows(&state) {
            return Some(state);
        }
        let (mender, patience) = self.mender.as_mut()?;
        mender.search(&mut state, random, (self.budget, *patience)).then_some(state)
    }

    /// Some state, which may break constraints.
    pub(super) fn uniform(&self, random: &mut Random) -> Vec<u8> {
        let Some(mut items) = self.items.clone() else {
            return self.levels.iter().map(|&levels| random.below(levels.into()) as u8).collect();
        };
        shuffle(&mut items, random);
        items
    }

    /// Gives some `variables` of `state` the levels that they have in a `donor`.
    pub(super) fn copy(
        &self,
        state: &mut [u8],
        donor: &[u8],
        variables: impl Iterator<Item = usize>,
    ) {
        for variable in variables {
            let holder = || state.iter().position(|&level| level == donor[variable]);
            match self.items.as_ref().and_then(|_| holder()) {
                Some(holder) => state.swap(variable, holder),
                None => state[variable] = donor[variable],
            }
        }
    }
}
