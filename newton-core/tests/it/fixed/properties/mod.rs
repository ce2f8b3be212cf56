//! What must hold of the fixed-point proposal for any input. Each property draws its case from raw
//! bytes, and panics if it fails, so the fuzz target and the seeded tests share it.

mod case;
pub mod rig;
pub mod solvers;

use arbitrary::{Result, Unstructured};
use newton_core::fixed::internal::{Binary, CERTAIN, Categorical, Layout};
use newton_core::fixed::{FORBIDDEN, Method, ONE, StepSize};

use crate::table::states;
use rig::{Problem, Rig};

/// One variable's probabilities sum to exactly 1, follow their formula, and are what a draw uses.
pub fn normalised(bytes: &mut Unstructured) -> Result<()> {
    let (step_size, beta) = settings(bytes)?;
    let levels = if bytes.ratio(1, 8)? { bytes.int_in_range(1..=256)? } else { few(bytes)? };
    let (present, (wild, tested)) = (bytes.choose_index(levels.into())?, bytes.arbitrary()?);
    let mut line = (0..levels).map(|_| number(bytes, wild)).collect::<Result<Vec<_>>>()?;
    line[present] = 0;
    let log_density = &|state: &[u8]| line[usize::from(state[0])];
    let method = if tested { Method::mana } else { Method::una };
    let problem = Problem { levels: &[levels], log_density, method, step_size, beta };
    if levels == 2 {
        assert_normalised::<Binary>(problem, present as u8, tested);
    }
    assert_normalised::<Categorical>(problem, present as u8, tested);
    Ok(())
}

fn assert_normalised<L: Layout>(problem: Problem, present: u8, tested: bool) {
    let rig = Rig::<L>::new(problem, &[present]);
    let levels = (0..problem.levels[0]).map(|level| level as u8);
    let mut order: Vec<_> = levels.collect();
    // A binary variable's flip takes the lowest uniform numbers.
    order.sort_by_key(|&level| L::BINARY && level == present);

    let mut below = 0;
    for level in order {
        let probability = L::probability(rig.row(0), present, level);
        let allowed = (problem.log_density)(&[level]) != FORBIDDEN;
        assert!(if allowed { probability > 0 || !tested } else { probability == 0 }, "{level}");
        if probability > 0 {
            for uniform in [below, below + probability - 1] {
                assert_eq!(L::draw(rig.row(0), present, uniform), level);
            }
        }
        below += probability;
    }
    assert_eq!(below, CERTAIN);

    let Some(formula) = formula(problem, present) else { return };
    let likeliest = formula.iter().copied().fold(0.0, f64::max);
    for (level, exact) in formula.into_iter().enumerate() {
        // The likeliest level takes what rounding leaves of all the others.
        let rounding = if exact > 0.99 * likeliest { 1e-3 } else { 3.0 / f64::from(CERTAIN) };
        let found = rig.log_chance(&[level as u8]).exp();
        assert!((found - exact).abs() <= 0.01 * exact + rounding, "{found}, not {exact}");
        assert!(tested || found == 0.0 || exact > 1e-8, "a move with no test was rounded up");
    }
}

/// The documented probabilities of a lone variable, unless a number is so large that it saturates.
fn formula(problem: Problem, present: u8) -> Option<Vec<f64>> {
    let (alpha, beta) = (real(problem.step_size.get()), real(problem.beta));
    let cost = if problem.levels[0] == 2 { 0.5 / alpha } else { 1.0 / alpha };
    let logit = |level: u16| match (problem.log_density)(&[level as u8]) {
        _ if level == u16::from(present) => Some(0.0),
        FORBIDDEN => Some(f64::NEG_INFINITY),
        difference => {
            let tempered = beta * real(i32::try_from(difference).ok()?);
            (tempered.abs() < 32_768.0 && cost < 4_096.0).then_some(tempered / 2.0 - cost)
        }
    };
    let logits = (0..problem.levels[0]).map(logit).collect::<Option<Vec<_>>>()?;
    let largest = logits.iter().copied().fold(0.0, f64::max);
    let total = logits.iter().map(|logit| (logit - largest).exp()).sum::<f64>();
    Some(logits.iter().map(|logit| (logit - largest).exp() / total).collect())
}

/// The flow π(x) q(y | x) a(x, y) between two states is the same both ways, within the documented
/// error. The acceptance probability a is measured on the chain itself.
pub fn balanced(bytes: &mut Unstructured) -> Result<()> {
    let (step_size, beta) = settings(bytes)?;
    let (binary, wild) = (bytes.ratio(1, 3)?, bytes.arbitrary()?);
    let copies = if wild { 1 } else { *bytes.choose(&[1, 1, 4, 20])? };
    let levels = (0..bytes.int_in_range(1..=3)?).map(|_| if binary { Ok(2) } else { few(bytes) });
    let levels = levels.collect::<Result<Vec<_>>>()?;

    let all: Vec<_> = states(&levels).collect();
    let [x, y] = [bytes.choose_index(all.len())?, bytes.choose_index(all.len())?];
    let mut table = all.iter().map(|_| number(bytes, wild)).collect::<Result<Vec<_>>>()?;
    table[x] = table[x].max(if wild { FORBIDDEN + 1 } else { (-8 * ONE).into() });
    let log_density = &|state: &[u8]| {
        let score = |copy| table[all.iter().position(|other| other == copy).unwrap()];
        let allowed =
            state.chunks(levels.len()).map(|copy| Some(score(copy)).filter(|&u| u != FORBIDDEN));
        allowed.sum::<Option<i64>>().unwrap_or(FORBIDDEN)
    };
    let problem = Problem {
        levels: &levels.repeat(copies),
        log_density,
        method: Method::mana,
        step_size,
        beta,
    };
    let check = if binary { assert_balanced::<Binary> } else { assert_balanced::<Categorical> };
    check(problem, &all[x].repeat(copies), &all[y].repeat(copies));
    Ok(())
}

/// Checks the moves from `x` to `y`, which may be very unlikely, and to the chain's own proposal.
fn assert_balanced<L: Layout>(problem: Problem, x: &[u8], y: &[u8]) {
    let at_x = Rig::<L>::new(problem, x);
    for y in [y, at_x.proposed()] {
        let (there, log_density) = (at_x.log_chance(y), problem.log_density);
        if there == f64::NEG_INFINITY {
            continue;
        }
        if log_density(y) == FORBIDDEN {
            assert_eq!(at_x.acceptance(y), 0.0, "a forbidden state was accepted");
            continue;
        }
        let at_y = Rig::<L>::new(problem, y);
        let back = at_y.log_chance(x);
        if back == f64::NEG_INFINITY {
            assert_eq!(at_x.acceptance(y), 0.0, "a move that cannot be taken back was accepted");
            continue;
        }
        let gain = (i128::from(log_density(y)) - i128::from(log_density(x))) as f64 * real(1);
        let log_odds = real(problem.beta) * gain + back - there;
        for (found, log_odds) in [(at_x.acceptance(y), log_odds), (at_y.acceptance(x), -log_odds)] {
            let exact = log_odds.exp().min(1.0);
            let error = (x.len() + 1) as f64 * 1e-8 * exact + 2e-9;
            assert!((found - exact).abs() <= error, "{found}, not {exact}");
        }
    }
}

/// The value of a fixed-point number.
fn real(number: i32) -> f64 {
    f64::from(number) / f64::from(ONE)
}

/// A step size and a β, which are usually moderate.
fn settings(bytes: &mut Unstructured) -> Result<(StepSize, i32)> {
    let alpha = if bytes.ratio(7, 8)? { ONE / 20..=3 * ONE } else { 1..=i32::MAX };
    let (alpha, any) = (bytes.int_in_range(alpha)?, bytes.arbitrary()?);
    let alpha = if bytes.ratio(15, 16)? { alpha } else { *bytes.choose(&[1, 9, i32::MAX])? };
    let betas = [ONE, ONE, ONE, ONE / 3, 3 * ONE, -ONE, 0, 1, i32::MIN, i32::MAX, any];
    Ok((StepSize::new(alpha).unwrap(), *bytes.choose(&betas)?))
}

/// A small number of levels.
fn few(bytes: &mut Unstructured) -> Result<u16> {
    bytes.int_in_range(1..=5)
}

/// A log density within ±8, or a forbidden one or, if `wild`, any at all.
fn number(bytes: &mut Unstructured, wild: bool) -> Result<i64> {
    const EDGES: [i64; 6] = [1, 40 * ONE as i64, (1 << 31) - 1, 1 << 31, 1 << 47, i64::MAX];
    Ok(match bytes.int_in_range(0..=9)? {
        9 => FORBIDDEN,
        7 | 8 if wild => bytes.choose(&EDGES)? * bytes.choose(&[1, -1])?,
        6 if wild => bytes.arbitrary::<i64>()? >> bytes.int_in_range(0..=44)?,
        _ => bytes.int_in_range(-8 * ONE..=8 * ONE)?.into(),
    })
}
