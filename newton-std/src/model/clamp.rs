//! Which variables are held, and at what levels.

/// Which variables are free, and the levels of the others.
#[derive(Clone, Debug)]
pub(crate) struct Clamp {
    free: Vec<u32>,
    places: Vec<Place<u32>>,
}

/// What has become of a variable.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Place<Index = usize> {
    /// It has this index among the free variables.
    Free(Index),
    /// It is held at this level.
    Held(u8),
}

impl Clamp {
    /// From the level that each variable is held at, if any.
    pub(crate) fn new(held: impl Iterator<Item = Option<u8>>) -> Self {
        let mut free = Vec::new();
        let place = |(variable, level): (u32, Option<u8>)| match level {
            Some(level) => Place::Held(level),
            None => {
                free.push(variable);
                Place::Free(free.len() as u32 - 1)
            }
        };
        let places = (0..).zip(held).map(place).collect();
        Self { free, places }
    }

    pub(crate) fn free(&self) -> &[u32] {
        &self.free
    }

    pub(crate) fn place(&self, variable: usize) -> Place {
        match self.places[variable] {
            Place::Free(index) => Place::Free(index as usize),
            Place::Held(level) => Place::Held(level),
        }
    }

    /// The levels of all variables, given those of the free ones.
    pub(crate) fn expand<'a>(&'a self, state: &'a [u8]) -> impl Iterator<Item = u8> {
        self.places.iter().map(|place| match *place {
            Place::Free(index) => state[index as usize],
            Place::Held(level) => level,
        })
    }
}
