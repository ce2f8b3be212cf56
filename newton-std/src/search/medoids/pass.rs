//! One pass from the smallest sample to the largest that time allows.

use newton_core::internal::Random;

use super::level::{ALWAYS_OPENED, Level};
use super::samples::Samples;
use crate::budget::Budget;
use crate::search::cooling::Range;

/// The first sample has at least this many points, and this many for each site.
const FIRST_SIZE: usize = 2000;
const FIRST_FOR_A_SITE: usize = 8;
/// Each sample is this many times as large as the one before.
const GROWTH: usize = 4;
/// With this many points for each site, a sample tells apart choices that differ by a few in a thousand.
const TELLING_FOR_A_SITE: usize = 300;
/// Seconds that seeding may take beyond the limit, since there is no answer without it.
const GRACE: f64 = 0.25;
/// A point takes this many times as long in the next sample, which fits the caches less well.
const SLOWING: f64 = 1.25;
/// Candidates for each site that is seeded, of which the best opens.
const CANDIDATES: usize = 4;
/// Without a count, seeding ends once so many sites in a row would not pay.
const REFUSALS: usize = 8;
/// A descent ends once a round saves less than this share of the cost.
const SETTLED: f64 = 1e-4;
/// The first and last temperatures, as shares of the cost for each site.
const T_OVER_COST_AT_START: f64 = 0.02;
const T_OVER_COST_AT_END: f64 = 0.001;
/// The share of the time left that annealing takes: on the last sample, and before larger ones.
const LAST_ANNEALING: f64 = 0.9;
const EARLY_ANNEALING: f64 = 0.5;
/// Tries between two reports of progress.
const BETWEEN_REPORTS: u64 = 64;

/// What a pass works on, and what it may spend.
#[derive(Clone, Copy)]
pub(crate) struct Effort<'a> {
    pub samples: &'a Samples<'a>,
    /// Its steps are the sites that annealing tries.
    pub budget: Budget<'a>,
    /// Shows progress, given the share of those tries that is spent.
    pub report: &'a (dyn Fn(f64) + Sync),
}

/// The result of a pass.
pub(crate) struct Chosen {
    /// In ascending order.
    pub open: Vec<usize>,
    /// How many of them were drawn at random, for lack of time.
    pub at_random: usize,
}

/// A pass from `start`: the kept sites, or an earlier answer. `None` if the fixed sites leave too
/// few to open.
pub(crate) fn pass(start: &[usize], effort: Effort, random: &mut Random) -> Option<Chosen> {
    let Effort { samples, budget, .. } = effort;
    let overtime = budget.ending_at(budget.seconds.max(budget.elapsed()) + GRACE);
    let sites = samples.problem.count.unwrap_or(start.len());
    let mut size = FIRST_SIZE.max(FIRST_FOR_A_SITE * sites);
    let (mut open, mut is_annealed) = (start.to_vec(), false);
    for is_first in (0..).map(|round| round == 0) {
        (effort.report)(0.0);
        let (began, setting_up) = (budget.elapsed(), if is_first { overtime } else { budget });
        let Some(mut level) = Level::new(samples, size, &open, setting_up) else { break };
        seed(&mut level, samples.problem.count, setting_up, random);
        if is_first {
            level.recentre(overtime);
        }
        descend(&mut level, budget, random);

        let growth = samples.points_in(GROWTH * size) as f64 / samples.points_in(size) as f64;
        let next_takes = SLOWING * growth * (budget.elapsed() - began);
        let is_last = samples.is_whole(size) || next_takes > budget.left();
        open = level.sites();
        if is_last || (!is_annealed && level.len() >= TELLING_FOR_A_SITE * level.open) {
            let share = if is_last { LAST_ANNEALING } else { EARLY_ANNEALING };
            let annealing = budget.share_of_rest(share).with_steps(budget.steps);
            // After a sample that told good choices apart, only the sites' exact places are in doubt.
            let (heat, before) = (if is_annealed { 0.0 } else { 1.0 }, level.cost());
            anneal(&mut level, heat, Effort { budget: annealing, ..effort }, random);
            descend(&mut level, budget, random);
            if level.cost() < before {
                open = level.sites();
            }
            is_annealed = true;
        }
        if is_last || budget.is_spent() {
            break;
        }
        size *= GROWTH;
    }
    fill_at_random(samples, open, random)
}

/// Opens sites until there are `count` or, without one, until more would not pay.
fn seed(level: &mut Level, count: Option<usize>, budget: Budget, random: &mut Random) {
    let mut refused = 0;
    while count.map_or(refused < REFUSALS, |count| level.open < count) && level.may_go_on(budget) {
        let is_hurried = count.unwrap_or(level.open) > ALWAYS_OPENED && budget.left() < GRACE;
        let candidates = if is_hurried { 1 } else { CANDIDATES };
        let weigh = |_| level.draw_far(random).map(|site| (level.saving(site), site));
        let best = (0..candidates).filter_map(weigh).max_by(|a, b| a.0.total_cmp(&b.0));
        let Some((saving, site)) = best else { return };
        refused += 1;
        if count.is_some() || saving > 0.0 || level.open == 0 {
            level.add(site);
            refused = 0;
        }
    }
}

/// Centres the sites, and moves them to badly served customers, while that helps.
fn descend(level: &mut Level, budget: Budget, random: &mut Random) {
    while !budget.is_spent() && level.open > 0 {
        let before = level.cost();
        for _ in (0..2 * level.open).take_while(|_| !budget.is_spent()) {
            level.draw_far(random).into_iter().for_each(|site| level.try_site(site, 0.0));
        }
        level.recentre(budget);
        if before - level.cost() <= SETTLED * before.abs() {
            break;
        }
    }
}

/// Anneals with this share of the usual `heat`.
fn anneal(level: &mut Level, heat: f64, effort: Effort, random: &mut Random) {
    /// A candidate is the nearest to an open site of up to 2⁷ customers, or else a badly served one.
    const KINDS: usize = 9;
    let scale = heat * level.cost().abs() / level.open.max(1) as f64;
    let range = Range::geometric(T_OVER_COST_AT_START, T_OVER_COST_AT_END);
    for (tried, beta) in (0..).zip(range.cool(effort.budget)) {
        if tried % BETWEEN_REPORTS == 0 {
            (effort.report)(effort.budget.steps.map_or(0.0, |all| tried as f64 / all as f64));
        }
        let least = scale / beta * libm::log(1.0 - f64::from(random.uniform()));
        let site = match random.below(KINDS) {
            0 => level.draw_far(random),
            kind => level.draw_near(1 << (kind - 1), random),
        };
        site.into_iter().for_each(|site| level.try_site(site, least));
        level.try_closing(random.below(level.open.max(1)), least);
    }
}

/// Makes up the count, if seeding was cut short or its sample held too few sites.
fn fill_at_random(samples: &Samples, mut open: Vec<usize>, random: &mut Random) -> Option<Chosen> {
    let missing = samples.problem.count.unwrap_or(open.len().max(1)).checked_sub(open.len())?;
    if missing > 0 {
        let is_free =
            |site: &usize| (samples.fixed)(*site).is_none() && open.binary_search(site).is_err();
        let mut free: Vec<_> = (0..samples.points.len()).filter(is_free).collect();
        crate::random::shuffle(&mut free, random);
        open.extend(free.get(..missing)?);
        open.sort_unstable();
    }
    Some(Chosen { open, at_random: missing })
}
