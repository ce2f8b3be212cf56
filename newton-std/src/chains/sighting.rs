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
    /// The variables on which two sightings differ although one holds them, each counted by
    /// its `weight`, and then all that differ.
    pub(crate) fn distance(&self, other: &Self, weights: &[u32]) -> (u64, usize) {
        let levels = self.state.iter().zip(&other.state);
        let holds = self.held.iter().zip(&other.held).map(|(ours, theirs)| ours | theirs);
        levels.zip(holds).zip(weights).fold((0, 0), |(held, all), (((a, b), is_held), &weight)| {
            (held + u64::from((a != b) & is_held) * u64::from(weight), all + usize::from(a != b))
        })
    }
}
