//! Which loads to shed: exactly four of twelve, to free enough power at the least cost. Each solver
//! has a go, and the checksum of its saved state shows that every processor took the same way.

use newton_core::fixed::{
    Constraint, Enumerator, ONE, Optimizer, Problem, Rounded, Sampler, from_fn,
};
use newton_core::{Invalid, Shape};

use crate::report::{Console, print_line};

/// Made-up costs, and watts.
const COSTS: [u8; 12] = [24, 41, 28, 33, 30, 35, 27, 60, 48, 31, 45, 36];
static WATTS: [i32; 12] = [600, 1150, 700, 580, 790, 820, 930, 1240, 960, 510, 1630, 200];
static RULES: [Constraint; 2] =
    [Constraint::count(4..=4), Constraint::linear(&WATTS, 4_200..=i64::MAX)];

fn cost(state: &[u8]) -> u32 {
    state.iter().zip(COSTS).map(|(&is_shed, cost)| u32::from(is_shed) * u32::from(cost)).sum()
}

fn checksum(save: impl FnOnce(&mut [u8]) -> Result<usize, Invalid>) -> Option<[u32; 1]> {
    let mut bytes = [0; 700];
    let length = save(&mut bytes).ok()?;
    Some([u32::from_le_bytes(*bytes.get(..length)?.last_chunk()?)])
}

pub(crate) fn run(console: &mut Console) -> Option<()> {
    let target = from_fn(Shape::binary(12), |state| -i64::from(cost(state) * (ONE as u32 / 16)));
    let mut problem = Problem::new(target).with_constraints(&RULES).ok()?;
    let per_thousand = |probability: i32| (probability * 1_000 / ONE) as u32;

    let mut optimizer = Optimizer::<12, 2>::new().with_seed(1);
    optimizer.run(&mut problem, 2_000).ok()?;
    print_line(console, "shedding", "best", optimizer.best()?.0.iter().map(|&bit| bit.into()));
    print_line(console, "shedding", "optimizer", checksum(|bytes| optimizer.save(bytes))?);

    let mut sampler = Sampler::<12, 2, 2>::new().with_seed(1);
    sampler.run(&mut problem, 50_000).ok()?;
    let estimates = || (0..12).filter_map(|load| sampler.estimate(load, 1));
    print_line(
        console,
        "shedding",
        "marginals/1000",
        estimates().map(|found| per_thousand(found.probability)),
    );
    print_line(
        console,
        "shedding",
        "errors/1000",
        estimates().map(|found| per_thousand(found.standard_error)),
    );
    print_line(console, "shedding", "sampler", checksum(|bytes| sampler.save(bytes))?);

    let mut enumerator = Enumerator::<12, 2, 2>::new();
    enumerator.run(&mut problem, 10_000).ok()?;
    let exact = (0..12).filter_map(|load| enumerator.probability(load, 1));
    print_line(console, "shedding", "exact/1000", exact.map(per_thousand));

    let target = newton_core::from_fn(Shape::binary(12), |state| -0.1 * f64::from(cost(state)));
    let mut problem = Problem::new(Rounded::new(target)).with_constraints(&RULES).ok()?;
    optimizer.run(&mut problem, 2_000).ok()?;
    print_line(console, "shedding", "in floating point", checksum(|bytes| optimizer.save(bytes))?);
    Some(())
}
