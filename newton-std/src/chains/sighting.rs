//! States that were seen before the chains started.

/// A state at which a scout or a pilot's chain ended, and what is known of the weight around it.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Sighting {
    pub state: Vec<u8>,
    /// β U.
    pub log_weight: f64,
    /// The logarithm of the summed weights of the states around it, as far as they were found.
    pub log_mass: f64,
    /// Whether each variable has its level in most of those states.
    pub held: Vec<bool>,
    /// Whether a chain tends to stay in this very state. The chains count their visits to it.
    pub is_sticky: bool,
    /// Whether some change of one variable is forbidden.
    pub has_forbidden_neighbour: bool,
}

impl Sighting {
    /// The variables on which two sightings differ although one holds them, and then all that differ.
    pub(crate) fn distance(&self, other: &Self) -> (usize, usize) {
        let levels = self.state.iter().zip(&other.state);
        let holds = self.held.iter().zip(&other.held);
        levels.zip(holds).fold((0, 0), |(held, all), ((ours, theirs), (&we_hold, &they_hold))| {
            let differs = ours != theirs;
            (held + usize::from(differs & (we_hold | they_hold)), all + usize::from(differs))
        })
    }
}
