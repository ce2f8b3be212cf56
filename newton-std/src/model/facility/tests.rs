//! Holds each density against plain evaluation.

use newton_core::internal::{Isa, Random};
use proptest::prelude::*;

use super::*;
use crate::model::testing::{assert_incremental, seeded};
use crate::random::{Purpose, stream};

/// A way to build the density, whatever the problem's size.
pub(crate) type Engine = fn(Arc<Problem>) -> Box<dyn Density>;

pub(crate) const TABLE: Engine = |problem| Box::new(Table::new(problem));
pub(crate) const RANKED: Engine =
    |problem| Box::new(Served::new(problem.clone(), Ranked::new(&problem)));
pub(crate) const NEARBY: Engine =
    |problem| Box::new(Served::new(problem.clone(), Nearby::new(&problem).unwrap()));

pub(crate) fn built(facility: Facility, engine: Engine) -> Model {
    facility.build_with(engine).unwrap()
}

/// Numbers from −1 to 3. With few `values` there are many ties.
pub(crate) fn numbers(len: usize, values: usize, random: &mut Random) -> Vec<f64> {
    (0..len).map(|_| random.below(values) as f64 * 4.0 / values as f64 - 1.0).collect()
}

/// `points` under a metric drawn at random. On the globe they lie within a few km of each other.
fn measured(points: &[f64], columns: usize, random: &mut Random) -> Facility {
    let metric = Metric::ALL[random.below(Metric::ALL.len())];
    let ends =
        points.chunks(columns).flat_map(|row| [row[0] / 100.0, row[columns - 1] / 100.0 + 0.001]);
    match metric {
        Metric::GreatCircle | Metric::Cosine => Facility::points(ends.collect(), 2),
        _ => Facility::points(points.to_vec(), columns),
    }
    .metric(metric)
}

/// Walks by flips and exchanges from a few open sites. Every exchange must equal plain evaluation,
/// and must not differ by a bit from that of a cache built afresh.
fn assert_exchanges(density: &dyn Density, random: &mut Random) {
    let [mut chain, mut fresh] = [Isa::best(), Isa::scalar()].map(|isa| density.fork(isa));
    let (count, exchange_level) =
        (density.shape().variables(), density.structure().sites().unwrap().exchange_level());
    let mut state = vec![0; count];
    state[0] = 1;
    let mut now = chain.reset(&state).unwrap();
    for _ in 0..40 {
        assert_eq!(now, fresh.reset(&state).unwrap());
        let at = |level| Vec::from_iter((0..count as u32).filter(|&i| state[i as usize] == level));
        let (own, partners) = (at(exchange_level), at(exchange_level ^ 1));
        if let Some(&variable) = own.get(random.below(own.len())) {
            let [found, afresh] = [&mut chain, &mut fresh].map(|density| {
                let mut out = vec![0.0; partners.len()];
                density.exchanges(&mut state, now, variable as usize, &partners, &mut out).unwrap();
                out
            });
            assert_eq!(found, afresh);
            for (&partner, found) in partners.iter().zip(found) {
                let mut exchanged = state.clone();
                exchanged.swap(variable as usize, partner as usize);
                let plain = fresh.log_density(&exchanged).unwrap();
                assert!((found - (plain - now)).abs() < 1e-9, "{found} is not {}", plain - now);
            }
        }
        let open = Vec::from_iter(problem::open_sites(&state));
        let closes = open.len() > 1 && random.uniform() < 0.4;
        let site = if closes { open[random.below(open.len())] } else { random.below(count) };
        let change = newton_core::Change::new(site, state[site], u8::from(!closes));
        if change.from() != change.to() {
            now = chain.apply(&mut state, now, &[change]).unwrap();
        }
    }
}

proptest! {
    #![proptest_config(seeded(16))]

    #[test]
    fn incremental_answers_equal_plain_evaluation(seed: u64, ties: bool, few: bool) {
        let random = &mut stream(seed, Purpose::Pilot, 0, 0);
        let values = if ties { 3 } else { 1 << 30 };
        let sites = 1 + random.below(if few { 4 } else { 20 });
        let table = numbers(sites * (1 + random.below(70)), values, random);
        let opening = numbers(sites, values, random);
        let columns = 1 + random.below(3);
        let points = numbers(columns * sites, values, random);
        let utilities = Facility::utilities(table.clone(), sites).opening_costs(opening.clone());
        let costs = Facility::costs(table, sites).opening_costs(opening.clone());
        let weights = |count: usize| Vec::from_iter((0..count).map(|j| ((j + 1) % 3) as f64 / 2.0));
        let weighted = costs.clone().weights(weights(costs.values.len() / sites));
        let measured = measured(&points, columns, random).weights(weights(sites)).opening_costs(opening.clone());
        let points = Facility::points(points, columns).opening_costs(opening);
        for (facility, engines) in [
            (utilities, &[TABLE, RANKED][..]),
            (costs, &[TABLE, RANKED]),
            (weighted, &[TABLE, RANKED]),
            (measured, &[TABLE, RANKED, NEARBY]),
            (points, &[TABLE, RANKED, NEARBY]),
        ] {
            for &engine in engines {
                let model = built(facility.clone(), engine);
                assert_incremental(&model.reduced().unwrap(), seed);
                assert_exchanges(model.density(), random);
                if sites > 1 {
                    let kept = built(facility.clone().keep("1"), engine);
                    assert_incremental(&kept.reduced().unwrap(), seed);
                }
            }
        }
    }

    #[test]
    fn the_tree_finds_every_customer_that_a_site_concerns(seed: u64, ties: bool) {
        let random = &mut stream(seed, Purpose::Pilot, 0, 0);
        let (count, columns) = (60 + random.below(400), 1 + random.below(3));
        let points = numbers(count * columns, if ties { 7 } else { 1 << 30 }, random);
        let model = built(measured(&points, columns, random).opening_cost(0.5), NEARBY);
        assert_exchanges(model.density(), random);

        let problem = model.density().structure().sites().unwrap().problem();
        let state = Vec::from_iter((0..count).map(|_| random.below(2) as u8));
        for (customer, site) in problem.assignment(&state).into_iter().enumerate() {
            let cost = |&site: &usize| -problem.utility(site, customer);
            let plain = problem::open_sites(&state).min_by(|a, b| cost(a).total_cmp(&cost(b)));
            assert_eq!(Some(site), if state[customer] == 1 { Some(customer) } else { plain });
        }
    }
}

#[test]
fn a_placeholder_cost_leaves_the_other_digits_alone() {
    let random = &mut stream(0, Purpose::Pilot, 0, 0);
    let mut table = numbers(100 * 100, 1 << 30, random);
    table[7] = 1e30;
    let model = Facility::costs(table, 100).opening_cost(1.0).build().unwrap();
    assert_incremental(&model.reduced().unwrap(), 0);
}

#[test]
fn bad_settings_name_their_cause() {
    let costs = || Facility::costs(vec![1.0, 2.0, 3.0, 4.0], 2);
    let point = |row: [f64; 2]| Facility::points(row.into(), 2).count(1);
    for (facility, cause) in [
        (costs(), "`open_cost`"),
        (Facility::utilities(vec![1.0], 1), "`penalty`"),
        (costs().count(3), "`count = 3`: expected from 1 to 2"),
        (costs().count(0), "`count = 0`"),
        (costs().count(1).keep("0").keep("1"), "`keep` names 2 sites"),
        (costs().count(1).keep("Leeds"), "`keep`: no site is called"),
        (costs().opening_cost(f64::NAN), "the opening cost (`open_cost`): found NaN"),
        (costs().opening_costs(vec![1.0]), "1 opening costs for 2 sites"),
        (costs().count(1).customer_names(vec!["a".into()]), "1 names for 2 customers"),
        (Facility::costs(vec![1.0, f64::INFINITY], 2).count(1), "row 1, column 2: found inf"),
        (Facility::points(vec![1.0; 5], 2).count(1), "5 numbers do not fill rows of 2"),
        (Facility::points(Vec::new(), 2).count(1), "empty"),
        (costs().count(1).weights(vec![1.0, -1.0]), "row 2: found the weight -1"),
        (costs().count(1).weights(vec![0.0; 2]), "every weight is 0"),
        (costs().count(1).metric(Metric::Cosine), "a metric is for points"),
        (point([0.0, 0.0]).metric(Metric::Cosine), "row 1: a row of zeros"),
        (point([91.0, 0.0]).metric(Metric::GreatCircle), "found 91 and 0"),
    ] {
        let message = facility.build().unwrap_err().to_string();
        assert!(message.contains(cause), "{message}");
    }
}
