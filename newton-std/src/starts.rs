//! Where chains start: far apart, so that chains which cannot meet are found out.

use newton_core::internal::Random;

use crate::model::Density;
use crate::{Error, Result};

const ATTEMPTS: usize = 2000;

/// An allowed state for a chain. Of every four chains one starts with all variables at their
/// lowest level and one at their highest, which is where ordered modes lie; two start at random.
pub(crate) fn find(
    density: &mut dyn Density,
    chain: usize,
    random: &mut Random,
) -> Result<Vec<u8>> {
    if let Some(state) = density.start(random)
        && is_allowed(density, &state)?
    {
        return Ok(state);
    }
    let mut state = vec![0; density.shape().variables()];
    for attempt in 0..ATTEMPTS {
        // Constraints often bound a count, so later attempts try every share of raised variables.
        let raised = match (attempt, chain % 4) {
            (0, 1) | (64, _) => Some(0.0),
            (0, 2) | (65, _) => Some(1.0),
            (0..4, _) => None,
            _ => Some(random.uniform().powi(1 + attempt as i32 % 2)),
        };
        let shape = density.shape();
        for (variable, level) in state.iter_mut().enumerate() {
            let top = shape.levels(variable) - 1;
            *level = match raised {
                None => random.below(top + 1),
                Some(1.0) => top,
                Some(share) if random.uniform() < share => top - random.below(top),
                Some(_) => 0,
            } as u8;
        }
        if is_allowed(density, &state)? {
            return Ok(state);
        }
        let drawn = state.clone();
        density.repair(&mut state, random)?;
        if state != drawn && is_allowed(density, &state)? {
            return Ok(state);
        }
    }
    Err(Error::input(format!(
        "no state to start from: each of {ATTEMPTS} tried has log density -inf; check any evidence \
         and fixed variables, or make the constraints a finite penalty"
    )))
}

pub(crate) fn is_allowed(density: &mut dyn Density, state: &[u8]) -> Result<bool> {
    Ok(newton_core::Error::check(density.log_density(state))? > f64::NEG_INFINITY)
}
