use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Duration;

use crate::random::{Purpose, stream};
use crate::{Facility, Locate, Location, Metric, Model, Optimize, Runtime, Sampler};

/// The groups lie ten apart along a line. The last is small, and a thousand times as far away.
const GROUPS: usize = 6;
const POINTS: usize = 20_000;

fn group(point: usize) -> usize {
    if point < 20 { GROUPS - 1 } else { point % (GROUPS - 1) }
}

fn groups() -> Facility {
    let mut random = stream(0, Purpose::Pilot, 0, 0);
    let place = |point| {
        let centre = if group(point) == GROUPS - 1 { 1e4 } else { 10.0 * group(point) as f64 };
        [centre, 0.0].map(|x| x + f64::from(random.uniform()))
    };
    Facility::points((0..POINTS).flat_map(place).collect(), 2)
}

fn locate(model: &Model, search: Optimize) -> Location {
    Locate::new().search(search).run(model).unwrap()
}

#[test]
fn every_group_gets_a_site_at_its_centre() {
    // The mean distances from the centre of a unit square.
    for (facility, mean) in [(groups(), 0.3826), (groups().metric(Metric::Manhattan), 0.5)] {
        let location = locate(&facility.count(GROUPS).build().unwrap(), Optimize::new().steps(1));
        let Location { assignment, objective, .. } = location;
        assert!(assignment.iter().enumerate().all(|(point, &site)| group(point) == group(site)));
        assert!((objective / POINTS as f64 / mean - 1.0).abs() < 0.01, "{objective}");
    }
    let priced = groups().opening_cost(2000.0).build().unwrap();
    assert_eq!(locate(&priced, Optimize::new().steps(1)).open.len(), GROUPS);
}

#[test]
fn weights_and_fixed_sites_are_respected() {
    let weights = (0..POINTS).map(|point| f64::from(u8::from(group(point) == 2))).collect();
    let mut model = groups().weights(weights).count(3).keep("25").build().unwrap();
    let first = locate(&model, Optimize::new().steps(1)).open;
    assert!(first.contains(&25) && first.iter().filter(|&&site| group(site) == 2).count() == 2);
    first.iter().filter(|&&site| site != 25).for_each(|&site| model.fix(site, 0).unwrap());
    let second = locate(&model, Optimize::new().steps(1)).open;
    assert_eq!(Vec::from_iter(second.iter().filter(|site| first.contains(site))), [&25]);
}

#[test]
fn counted_steps_repeat_and_a_start_is_never_lost() {
    let model = groups().count(40).build().unwrap();
    let run = |runtime| locate(&model, Optimize::new().steps(4).runtime(runtime));
    let best = run(Runtime::new().threads(1).simd(false));
    assert_eq!(best.open, run(Runtime::new().threads(3)).open);
    let hurried = Optimize::new().time_limit(Duration::from_nanos(1)).start(best.optimum.state);
    assert!(locate(&model, hurried).objective <= best.objective);
}

#[test]
fn a_search_that_is_stopped_at_once_still_opens_its_count() {
    let stopped = Runtime::new().stop_on(Arc::new(AtomicBool::new(true)));
    let search = Optimize::new().steps(1 << 40).runtime(stopped);
    let location = locate(&groups().count(9000).build().unwrap(), search);
    assert!(location.optimum.interrupted && location.open.len() == 9000);
    assert!(location.optimum.warnings[0].contains("8750 sites had to be drawn at random"));
}

#[test]
fn a_few_sites_are_seeded_however_short_the_time() {
    let search = Optimize::new().time_limit(Duration::from_nanos(1));
    let location = locate(&groups().count(GROUPS).build().unwrap(), search);
    let mut served = Vec::from_iter(location.open.iter().map(|&site| group(site)));
    served.sort_unstable();
    assert_eq!((served, location.optimum.warnings), (Vec::from_iter(0..GROUPS), vec![]));
}

#[test]
fn a_kernel_that_would_outlast_the_limit_is_passed_over() {
    let search = Optimize::new().sampler(Sampler::Mana).time_limit(Duration::from_millis(50));
    let location = locate(&groups().count(2).build().unwrap(), search);
    assert!(location.optimum.warnings[0].contains("`sampler`") && location.open.len() == 2);
    assert_eq!(location.optimum.typed_warnings()[0].settings().last().unwrap().name, "top");
}
