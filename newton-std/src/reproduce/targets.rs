//! The experiments' models and made-up data, with their exact answers.

use super::matrix::Matrix;
use crate::kernels::normals;
use crate::random::{Purpose, stream};
use crate::{Collection, Facility, Model, Result, Runtime, Sample};

/// A model with each variable's marginal.
#[derive(Clone)]
pub(super) struct Solved {
    pub model: Model,
    pub marginals: Vec<Vec<f64>>,
}

pub(super) fn enumerated(model: Model, runtime: &Runtime) -> Result<Solved> {
    let exact = Sample::exactly(&model, runtime.clone().on_progress(|_| {}))?;
    Ok(Solved { marginals: exact.marginals().map(<[f64]>::to_vec).collect(), model })
}

pub(super) const MIXTURE: &str = "an even mixture of N(1, 1) and N(4, 1)";

/// 15 sites and 64 customers, with utilities from the [`MIXTURE`] and a penalty of 10.
pub(super) fn facility(seed: u64) -> Result<Model> {
    let (mut utilities, mut random) = (vec![0.0; 15 * 64], stream(seed, Purpose::Pilot, 1, 0));
    normals(&mut random, &mut utilities);
    utilities.iter_mut().for_each(|utility| *utility += [1.0, 4.0][random.below(2)]);
    Facility::utilities(utilities, 15).opening_cost(10.0).build()
}

/// A Potts model of three levels on `width` × 4 sites, solved by its transfer matrix between
/// rows, since at a width of 4 it has too many states to enumerate.
pub(super) fn potts(width: u32, coupling: f64, field: f64) -> Result<Solved> {
    let level = |row: usize, site: u32| row / 3_usize.pow(site % width) % 3;
    let transfer = Matrix::from_fn(3_usize.pow(width), |row, next| {
        let terms = (0..width).map(|site| {
            let agrees = |other: usize| f64::from(level(row, site) == other);
            coupling * (agrees(level(row, site + 1)) + agrees(level(next, site)))
                + field * agrees(0)
        });
        libm::exp(terms.sum())
    });
    // The lattice is periodic, so every site has the marginal of the first.
    let (around, mut marginal) = (transfer.squared().squared(), vec![0.0; 3]);
    (0..around.size).for_each(|row| marginal[level(row, 0)] += around[(row, row)]);
    super::matrix::normalize(&mut marginal);
    let model = Model::potts(width as usize, 4, 3, coupling, field)?;
    Ok(Solved { marginals: vec![marginal; model.variables()], model })
}

pub(super) const CLUSTERS: &str = "300 made-up items in 10 classes, in three views of 8 numbers, \
    each its class's standard normal centre plus normal noise of deviation 1.25";

/// The [`CLUSTERS`], with each item's class.
pub(super) fn clusters(seed: u64) -> Result<(Collection, Vec<String>)> {
    let (mut collection, mut random) = (Collection::new(), stream(seed, Purpose::Pilot, 2, 0));
    for _ in 0..3 {
        let (mut centres, mut values) = ([0.0; 10 * 8], vec![0.0; 300 * 8]);
        normals(&mut random, &mut centres);
        normals(&mut random, &mut values);
        let pairs = values.iter_mut().zip(centres.iter().cycle());
        pairs.for_each(|(value, centre)| *value = centre + 1.25 * *value);
        collection = collection.with_view("view", &values, 8)?;
    }
    Ok((collection, (0..300).map(|item| (item % 10).to_string()).collect()))
}
